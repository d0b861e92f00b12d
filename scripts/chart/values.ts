import * as z from "zod";
import { settingsSchema } from "../../operator/api/settings.ts";

const strings = z.record(z.string(), z.string());
const object = z.record(z.string(), z.unknown());

/** How the operator is deployed. The operator itself never sees these. */
const deployment = {
  image: z
    .strictObject({
      repository: z.string().default("").describe("Required: where you pushed the image built from the Dockerfile."),
      tag: z.string().default("").describe("The default is the chart's appVersion."),
      pullPolicy: z.enum(["Always", "IfNotPresent", "Never"]).default("IfNotPresent").describe("When to pull it."),
    })
    .prefault({})
    .describe("The operator's image."),
  imagePullSecrets: z
    .array(z.strictObject({ name: z.string() }))
    .default([])
    .describe("Secrets for pulling the operator's image. Task pods take theirs from taskPods.template."),
  replicas: z.int().min(0).default(1).describe("One replica leads, and the others are ready to take over."),
  podDisruptionBudget: z
    .strictObject({ enabled: z.boolean().default(false).describe("Lets a drain evict only one replica at a time.") })
    .prefault({})
    .describe("Useful with two or more replicas."),
  resources: object
    .default({ requests: { cpu: "100m", memory: "128Mi" }, limits: { memory: "512Mi" } })
    .describe("The operator's CPU and memory."),
  podSecurityContext: object
    .default({ runAsNonRoot: true, seccompProfile: { type: "RuntimeDefault" } })
    .describe("The security context of the operator's pods."),
  podLabels: strings.default({}).describe("Added to the operator's pods."),
  podAnnotations: strings.default({}).describe("Added to the operator's pods."),
  nodeSelector: strings.default({}).describe("Where the operator's pods may run."),
  tolerations: z.array(object).default([]).describe("Taints that the operator's pods tolerate."),
  affinity: object.default({}).describe("Replaces the default, which prefers a different node for each replica."),
  priorityClassName: z.string().default("").describe("The priority of the operator's pods."),
  extraEnv: z.array(object).default([]).describe("More environment variables for the operator."),
  serviceAccount: z
    .strictObject({ annotations: strings.default({}).describe("For example, a cloud identity to act as.") })
    .prefault({})
    .describe("The operator's service account."),
  ingress: z
    .strictObject({
      enabled: z.boolean().default(false).describe("Exposes the web page and the API. It never exposes metrics."),
      host: z.string().default("").describe("Required when enabled."),
      className: z.string().default("").describe("The IngressClass. Empty means the cluster's default."),
      tlsSecret: z.string().default("").describe("The Secret with the host's certificate."),
      annotations: strings.default({}).describe("For example, to lift the controller's limit on a body's size."),
    })
    .prefault({})
    .describe("An Ingress for the server."),
  networkPolicy: z
    .strictObject({
      enabled: z.boolean().default(false).describe("Lets only task pods and the peers below reach the operator."),
      serverFrom: z
        .array(object)
        .default([])
        .describe("Peers for the server: the ingress controller and, for the CLI, the API server."),
      metricsFrom: z.array(object).default([]).describe("Peers for the metrics, such as Prometheus."),
      egress: z
        .array(object)
        .default([])
        .describe("If any, the only egress rules. It needs DNS, the API server, S3 and the OIDC issuer."),
    })
    .prefault({})
    .describe("A NetworkPolicy for the operator's pods."),
  admission: z
    .strictObject({
      requireRunner: z.boolean().default(false).describe("Refuses a manifest's run that has no spec.runner."),
    })
    .prefault({})
    .describe("More rules for the admission policies."),
  serviceMonitor: z
    .strictObject({
      enabled: z.boolean().default(false).describe("Needs the Prometheus Operator's CRDs."),
      interval: z.string().default("30s").describe("How often to scrape."),
      labels: strings.default({}).describe("Labels by which your Prometheus selects it."),
    })
    .prefault({})
    .describe("A ServiceMonitor for the operator's metrics."),
  prometheusRule: z
    .strictObject({
      enabled: z.boolean().default(false).describe("Needs the Prometheus Operator's CRDs."),
      labels: strings.default({}).describe("Labels by which your Prometheus selects it."),
    })
    .prefault({})
    .describe("A PrometheusRule with the alerts in files/alerts.yaml."),
  grafanaDashboard: z
    .strictObject({
      enabled: z.boolean().default(false).describe("Needs Grafana's sidecar for dashboards."),
      labels: strings
        .default({})
        .describe('Labels by which the sidecar selects it. With none, grafana_dashboard: "1".'),
    })
    .prefault({})
    .describe("A ConfigMap with the dashboard in files/dashboard.json."),
  crds: z
    .strictObject({ install: z.boolean().default(true).describe("Turn off in all releases but one of a cluster.") })
    .prefault({})
    .describe("The CRDs are upgraded with the chart, and stay when it is uninstalled."),
  rbac: z
    .strictObject({
      aggregate: z.boolean().default(true).describe("Adds Airstrip's resources to the view, edit and admin roles."),
      signInGroups: z
        .array(z.string())
        .default(["system:authenticated"])
        .describe("Who may reach the server with a kubeconfig, as the CLI does. It gives no right to any task."),
      portForward: z
        .boolean()
        .default(false)
        .describe("Also lets them port-forward to any pod in the release's namespace, for where port 8080 is closed."),
    })
    .prefault({})
    .describe("Roles for people."),
};

export const SETTING_NAMES = Object.keys(settingsSchema.shape);

const clash = SETTING_NAMES.find((name) => name in deployment);
if (clash) throw new Error(`${clash} is both a setting and a value of the chart's own.`);

export const valuesSchema = z.strictObject({ ...deployment, ...settingsSchema.shape });
export type Values = z.input<typeof valuesSchema>;
