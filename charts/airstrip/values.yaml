# Generated from scripts/chart/values.ts and operator/api/settings.ts by `npm run generate`.

# The operator's image.
image:
  # Required: where you pushed the image built from the Dockerfile.
  repository: ""
  # The default is the chart's appVersion.
  tag: ""
  # When to pull it.
  pullPolicy: IfNotPresent

# Secrets for pulling the operator's image. Task pods take theirs from taskPods.template.
imagePullSecrets: []

# One replica leads, and the others are ready to take over.
replicas: 1

# Useful with two or more replicas.
podDisruptionBudget:
  # Lets a drain evict only one replica at a time.
  enabled: false

# The operator's CPU and memory.
resources:
  requests:
    cpu: 100m
    memory: 128Mi
  limits:
    memory: 512Mi

# The security context of the operator's pods.
podSecurityContext:
  runAsNonRoot: true
  seccompProfile:
    type: RuntimeDefault

# Added to the operator's pods.
podLabels: {}

# Added to the operator's pods.
podAnnotations: {}

# Where the operator's pods may run.
nodeSelector: {}

# Taints that the operator's pods tolerate.
tolerations: []

# Replaces the default, which prefers a different node for each replica.
affinity: {}

# The priority of the operator's pods.
priorityClassName: ""

# More environment variables for the operator.
extraEnv: []

# The operator's service account.
serviceAccount:
  # For example, a cloud identity to act as.
  annotations: {}

# An Ingress for the server.
ingress:
  # Exposes the web page and the API. It never exposes metrics.
  enabled: false
  # Required when enabled.
  host: ""
  # The IngressClass. Empty means the cluster's default.
  className: ""
  # The Secret with the host's certificate.
  tlsSecret: ""
  # For example, to lift the controller's limit on a body's size.
  annotations: {}

# A NetworkPolicy for the operator's pods.
networkPolicy:
  # Lets only task pods and the peers below reach the operator.
  enabled: false
  # Peers for the server: the ingress controller and, for the CLI, the API server.
  serverFrom: []
  # Peers for the metrics, such as Prometheus.
  metricsFrom: []
  # If any, the only egress rules. It needs DNS, the API server, S3 and the OIDC issuer.
  egress: []

# More rules for the admission policies.
admission:
  # Refuses a manifest's run that has no spec.runner.
  requireRunner: false

# A ServiceMonitor for the operator's metrics.
serviceMonitor:
  # Needs the Prometheus Operator's CRDs.
  enabled: false
  # How often to scrape.
  interval: 30s
  # Labels by which your Prometheus selects it.
  labels: {}

# A PrometheusRule with the alerts in files/alerts.yaml.
prometheusRule:
  # Needs the Prometheus Operator's CRDs.
  enabled: false
  # Labels by which your Prometheus selects it.
  labels: {}

# A ConfigMap with the dashboard in files/dashboard.json.
grafanaDashboard:
  # Needs Grafana's sidecar for dashboards.
  enabled: false
  # Labels by which the sidecar selects it. With none, grafana_dashboard: "1".
  labels: {}

# The CRDs are upgraded with the chart, and stay when it is uninstalled.
crds:
  # Turn off in all releases but one of a cluster.
  install: true

# Roles for people.
rbac:
  # Adds Airstrip's resources to the view, edit and admin roles.
  aggregate: true
  # Who may reach the server with a kubeconfig, as the CLI does. It gives no right to any task.
  signInGroups:
    - system:authenticated
  # Also lets them port-forward to any pod in the release's namespace, for where port 8080 is closed.
  portForward: false

# The namespaces to serve. Empty means all.
watchNamespaces: []

# The least severe level to log.
logLevel: info

# How long after a leader falls silent another takes over.
leaseSeconds: 15

# How often a watch is renewed, which bounds how long it can be silent.
watchSeconds: 30

# The memory that the operator's totals follow from. 0 means its container's limit, or 512 MiB if it has none.
memoryBytes: 0

# The numbers of the keys that are accepted. The first signs. The operator makes any that is new.
signingKeys:
  - 1

# The images of tasks that name none.
images:
  # The default image of shell tasks. Empty means the operator's, with -shell after the tag.
  shell: ""
  # The default image of node tasks. Empty means the operator's, with -node after the tag.
  node: ""
  # The default image of python tasks. Empty means the operator's, with -python after the tag.
  python: ""
  # The image of sql, rest, graphql and slack tasks. Empty means the operator's.
  builtin: ""

# Settings for the pods that run tasks.
taskPods:
  # Forces the restricted Pod Security settings on users' images too.
  restricted: false
  # With restricted: runs tasks as UID 65532. Always off on OpenShift, which assigns its own.
  assignUser: true
  # Merged over every task pod, before the task's own podTemplate.
  template: {}

# The HTTP server.
server:
  # Where people reach the server. The default is the Ingress's host, if any.
  url: ""
  # Where task pods reach it. The default is the release's Service.
  internalUrl: ""
  # Lets the CLI sign in by a Login. Without, it sends its kubeconfig's token.
  logins: true
  # How long the token of a CLI's sign-in works.
  tokenSeconds: 3600
  # How long a signed URL works, for uploading or for a person to download.
  urlSeconds: 900
  # The same for a task to download. It should outlast a timeout plus a cache age.
  taskUrlSeconds: 259200

# An S3 service for large output, files and logs.
s3:
  # The bucket, which must exist. Empty means the in-cluster store.
  bucket: ""
  # Put before every key, such as airstrip/.
  prefix: ""
  # The bucket's region.
  region: us-east-1
  # The URL of a service other than AWS.
  endpoint: ""
  # With an endpoint: puts the bucket in the path, not the host name.
  pathStyle: true
  # PEM certificates to trust for the service, in place of the public ones.
  ca: ""
  # The URL of an HTTP proxy to reach it through.
  proxy: ""
  # A Secret with AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY. Empty means the pod's own identity.
  credentialsSecret: ""

# How people sign in to the web page.
web:
  # How long a sign-in lasts.
  sessionSeconds: 28800
  # Whether people may sign in by pasting a Kubernetes token.
  tokenSignIn: true
  # Sign-in through an OpenID Connect provider.
  oidc:
    # The provider's https:// issuer URL. Empty turns OIDC off. It needs server.url too.
    issuer: ""
    # The client, whose redirect URI is server.url followed by /auth/oidc/callback.
    clientId: ""
    # Where the client's secret is.
    clientSecret:
      # A Secret in the release's namespace. Empty for a public client.
      name: ""
      # The key in it.
      key: client-secret
    # Where the secret is sent: in a header, or in the body. auto is basic unless the provider rules it out.
    clientAuthentication: auto
    # The URL of an HTTP proxy to reach it through.
    proxy: ""
    # PEM certificates to trust for the provider, in place of the public ones.
    ca: ""
    # What the sign-in button calls the provider.
    name: single sign-on
    # Asked for beside openid. Some providers need groups.
    scopes:
      - email
      - profile
    # The claim that names the user.
    usernameClaim: email
    # Put before it, to give the RBAC user.
    usernamePrefix: "oidc:"
    # The claim that lists the user's groups. Empty for none.
    groupsClaim: groups
    # Put before each, to give the RBAC group.
    groupsPrefix: "oidc:"

# Bounds on size and time.
limits:
  # One output command, chunks joined.
  commandBytes: 4194304
  # Output shown in the status while a run is active.
  liveOutputBytes: 16384
  # Final output in the status, as stored. Larger output goes to the store.
  statusOutputBytes: 262144
  # One output or file in the in-cluster store.
  clusterObjectBytes: 16777216
  # One output in S3.
  s3OutputBytes: 150000000
  # One file in S3.
  s3FileBytes: 2000000000
  # The files of one run, and those in a namespace that no run uses yet.
  uploads: 1000
  # The displays of one run. Further ones are left out.
  displays: 200
  # The prompts of one run.
  prompts: 100
  # Output that the server streams while a run is active.
  streamedOutputBytes: 8388608
  # The JSON body of a request to the server.
  requestBytes: 1048576
  # How deep runs that start runs may nest.
  childDepth: 10
  # How many runs one run may start, directly or through others.
  childRuns: 1000
  # The runs that one subscription starts. As many events again wait, and the rest are counted.
  eventsPerMinute: 30
  # The runs of one webhook that are active or under a minute old. Further deliveries get 503.
  webhookRuns: 200
  # The tasks and runbooks that have metrics of their own. One namespace may have half.
  metricTasks: 2000
  # One stored run log.
  logBytes: 1048576
  # All output, files and logs kept in etcd.
  etcdBytes: 536870912
  # The same, for one namespace.
  namespaceEtcdBytes: 134217728
  # The operator's disk, for compressed output that waits for its turn in memory.
  spoolBytes: 4294967296
  # Logs and runs that one replica streams at once. One namespace may have half.
  streams: 1000
  # How long an upload, a delivery or a request's body may send nothing.
  idleSeconds: 30
  # Status writes that show progress, over all runs.
  progressWritesPerSecond: 10
  # A task's code, compressed.
  codeBytes: 716800
  # Nesting in JSON output and parameters.
  jsonDepth: 256
  # The JSON values in a request, in a run's parameters, or from its templates. A list or an object counts as 4.
  jsonValues: 250000
  # A run's parameters once they are normalised, and all that its templates give.
  valueBytes: 4194304
  # The items of a list that a validate expression is run on.
  validatedItems: 10000
  # Time for one template.
  templateMilliseconds: 1000
  # Memory for one template.
  templateMemoryBytes: 67108864
  # Time for all the templates and expressions of one run.
  runTemplateMilliseconds: 30000
  # The outputs of earlier blocks that one block of a runbook may read.
  blockInputBytes: 8388608
  # The timeout of a task that gives none.
  defaultTimeoutSeconds: 3600
  # The longest timeout that a task may give.
  maxTimeoutSeconds: 43200
  # Time between SIGTERM and SIGKILL.
  killGraceSeconds: 10
  # The log size from which a launcher delivers output itself. Keep it under the kubelet's containerLogMaxSize.
  logRotationBytes: 8388608
  # How long a launcher waits for the operator to take that output.
  deliverySeconds: 300
  # The warm pods of one task, whatever its warm.size.
  warmPods: 20
  # How long a run waits for a missing Task, Secret or config variable.
  taskWaitSeconds: 300
  # How long a pod may fail to pull its image or find its Secrets.
  stuckSeconds: 300
  # How long an attempt may wait for quota, a node and its container, and a run for an error to pass.
  startSeconds: 3600

# What is removed, and when.
retention:
  # How long runs from the CLI, web page, SDKs and triggers are kept.
  ttlSeconds: 604800
  # How many such finished runs each task keeps of each sort: succeeded, failed or never started, by people or not.
  historyLimit: 100
  # How long a webhook's run is kept at least, so that a repeated delivery makes no other.
  webhookSeconds: 3600
  # How long an upload waits for a run to use it.
  uploadSeconds: 3600
  # How long a finished pod stays before it is removed.
  podSeconds: 60
