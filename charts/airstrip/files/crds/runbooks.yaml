# Generated from operator/api by `npm run generate`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: runbooks.airstrip.dev
spec:
  group: airstrip.dev
  scope: Namespaced
  names:
    kind: Runbook
    plural: runbooks
    singular: runbook
    shortNames:
      - abook
    categories:
      - airstrip
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Slug
          type: string
          jsonPath: .status.slug
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
      schema:
        openAPIV3Schema:
          type: object
          description: A Runbook is a sequence of tasks, forms and notes, with typed parameters.
          required:
            - spec
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              type: object
              required:
                - blocks
              description: Parameters, and a sequence of blocks.
              properties:
                slug:
                  description: The runbook's identifier. The default is its name with _ for -.
                  type: string
                name:
                  description: The title shown to people.
                  type: string
                description:
                  description: What the runbook does.
                  type: string
                parameters:
                  description: The inputs, checked before any block starts.
                  type: array
                  items:
                    type: object
                    required:
                      - slug
                      - type
                    properties:
                      slug:
                        type: string
                        description: "The parameter's identifier: lower-case letters, digits and _, starting with a letter."
                      type:
                        type: string
                        enum:
                          - shorttext
                          - longtext
                          - sql
                          - boolean
                          - integer
                          - float
                          - upload
                          - date
                          - datetime
                          - configvar
                          - json
                        description: The type that values are checked against.
                      name:
                        description: The label shown to people.
                        type: string
                      description:
                        description: Help shown beside the input.
                        type: string
                      required:
                        description: Whether a run must have a value. The default is true.
                        type: boolean
                      default:
                        description: The value used when a run gives none, or null.
                        nullable: true
                        x-kubernetes-preserve-unknown-fields: true
                      multi:
                        description: Whether the value is a list. Constraints apply to each element.
                        type: boolean
                      secret:
                        description: Whether the value is secret. A run gives it through paramsFrom.
                        type: boolean
                      options:
                        description: "The allowed values: a list of values, {label, value} or {label, config}; or {slug, params} for a list from a task."
                        nullable: true
                        x-kubernetes-preserve-unknown-fields: true
                      regex:
                        description: An RE2 expression that the whole value must match.
                        type: string
                      validate:
                        description: A JavaScript expression over params. A truthy result is the error.
                        type: string
                      hidden:
                        description: A JavaScript expression over params. If truthy, no value is required.
                        type: string
                configs:
                  description: The config variables that templates may read as configs.NAME.
                  type: array
                  items:
                    type: string
                schedules:
                  description: Times at which to run, by slug.
                  type: object
                  additionalProperties:
                    type: object
                    required:
                      - cron
                    properties:
                      cron:
                        type: string
                        description: "Five fields: minute, hour, day of month, month, day of week."
                      timeZone:
                        description: An IANA zone such as Europe/Paris. The default is UTC.
                        type: string
                      name:
                        description: The label shown to people.
                        type: string
                      description:
                        description: What it is for.
                        type: string
                      paramValues:
                        description: The parameters of each run.
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                      suspend:
                        description: Pauses the schedule. Its active runs go on, and no tick is made up later.
                        type: boolean
                      concurrencyPolicy:
                        description: While a run of this schedule is active, a tick runs too (the default), is skipped, or cancels it.
                        type: string
                        enum:
                          - Allow
                          - Forbid
                          - Replace
                      startingDeadlineSeconds:
                        description: A tick that is later than this is missed.
                        type: integer
                        minimum: 1
                blocks:
                  minItems: 1
                  maxItems: 50
                  type: array
                  description: What to do, in order.
                  items:
                    type: object
                    required:
                      - slug
                    x-kubernetes-validations:
                      - rule: "[has(self.task), has(self.form), has(self.note)].exists_one(set, set)"
                        message: a block needs exactly one of task, form, note
                    properties:
                      slug:
                        type: string
                        description: The name by which later templates see the block.
                      name:
                        description: The title shown to people.
                        type: string
                      description:
                        description: What the block is for.
                        type: string
                      startCondition:
                        description: An expression, bare or in {{ }}. If falsy, the block is skipped.
                        type: string
                      task:
                        type: object
                        description: Runs a task.
                        x-kubernetes-validations:
                          - rule: has(self.taskRef) != has(self.taskSpec)
                            message: a task block needs exactly one of taskRef and taskSpec
                        properties:
                          taskRef:
                            description: The Task to run.
                            type: object
                            required:
                              - name
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The name of a Task in this namespace.
                          taskSpec:
                            type: object
                            description: What to run, and with which parameters.
                            x-kubernetes-validations:
                              - rule: "[has(self.docker), has(self.shell), has(self.node), has(self.python), has(self.sql), has(self.rest), has(self.graphql), has(self.slack)].exists_one(set, set)"
                                message: a task needs exactly one of docker, shell, node, python, sql, rest, graphql, slack
                            properties:
                              slug:
                                description: The task's identifier. The default is its name with _ for -.
                                type: string
                              name:
                                description: The title shown to people.
                                type: string
                              description:
                                description: What the task does, in Markdown.
                                type: string
                              group:
                                description: The heading under which the web page lists it.
                                type: string
                              hidden:
                                description: Leaves it out of that list until it is asked for. It restricts nothing.
                                type: boolean
                              outputDisplay:
                                description: How the web page draws the output of a run that succeeded.
                                type: object
                                properties:
                                  type:
                                    description: The default is table. A text is Markdown.
                                    type: string
                                    enum:
                                      - table
                                      - statistic
                                      - text
                                      - descriptionList
                                      - code
                                      - json
                                      - file
                                  value:
                                    description: What to draw, with templates that see output. The default is all of it.
                                    nullable: true
                                    x-kubernetes-preserve-unknown-fields: true
                                  columns:
                                    description: A table's columns, in order. The default is every key.
                                    type: array
                                    items:
                                      type: object
                                      required:
                                        - accessor
                                      properties:
                                        accessor:
                                          type: string
                                          description: A key of each row, or a path such as user.name.
                                        label:
                                          description: The heading.
                                          type: string
                                  label:
                                    description: A template, above a statistic.
                                    type: string
                                  sublabel:
                                    description: A template, below it.
                                    type: string
                                  language:
                                    description: The language of code, shown as its caption.
                                    type: string
                              parameters:
                                description: The inputs, checked before a pod exists.
                                type: array
                                items:
                                  type: object
                                  required:
                                    - slug
                                    - type
                                  properties:
                                    slug:
                                      type: string
                                      description: "The parameter's identifier: lower-case letters, digits and _, starting with a letter."
                                    type:
                                      type: string
                                      enum:
                                        - shorttext
                                        - longtext
                                        - sql
                                        - boolean
                                        - integer
                                        - float
                                        - upload
                                        - date
                                        - datetime
                                        - configvar
                                        - json
                                      description: The type that values are checked against.
                                    name:
                                      description: The label shown to people.
                                      type: string
                                    description:
                                      description: Help shown beside the input.
                                      type: string
                                    required:
                                      description: Whether a run must have a value. The default is true.
                                      type: boolean
                                    default:
                                      description: The value used when a run gives none, or null.
                                      nullable: true
                                      x-kubernetes-preserve-unknown-fields: true
                                    multi:
                                      description: Whether the value is a list. Constraints apply to each element.
                                      type: boolean
                                    secret:
                                      description: Whether the value is secret. A run gives it through paramsFrom.
                                      type: boolean
                                    options:
                                      description: "The allowed values: a list of values, {label, value} or {label, config}; or {slug, params} for a list from a task."
                                      nullable: true
                                      x-kubernetes-preserve-unknown-fields: true
                                    regex:
                                      description: An RE2 expression that the whole value must match.
                                      type: string
                                    validate:
                                      description: A JavaScript expression over params. A truthy result is the error.
                                      type: string
                                    hidden:
                                      description: A JavaScript expression over params. If truthy, no value is required.
                                      type: string
                              configs:
                                description: The config variables that templates may read as configs.NAME.
                                type: array
                                items:
                                  type: string
                              resources:
                                description: "The databases and APIs that the task's code may use: a list of slugs, or a map of aliases to slugs."
                                nullable: true
                                x-kubernetes-preserve-unknown-fields: true
                              timeout:
                                description: Seconds that an attempt's container may run. The default is 3600.
                                type: integer
                                minimum: 1
                              retries:
                                description: How often a failed attempt is repeated. The default is 0.
                                type: integer
                                minimum: 0
                                maximum: 20
                              constraints:
                                description: Labels that the node must have.
                                type: object
                                additionalProperties:
                                  type: string
                              concurrencyKey:
                                description: A template. Runs in a namespace that share its value take turns.
                                type: string
                              concurrencyLimit:
                                description: How many runs with the key may be active. The default is 1.
                                type: integer
                                minimum: 1
                              allowCachedMaxAge:
                                description: Lets a run reuse the result of an identical one this many seconds old. The default, 0, is off.
                                type: integer
                                minimum: 0
                                maximum: 172800
                              requireRequests:
                                description: Whether every run waits for an Approval, whatever made it.
                                type: boolean
                              allowSelfApprovals:
                                description: Whether a run's runner may approve it. The default is true.
                                type: boolean
                              requestTimeout:
                                description: Seconds that a run waits for its Approval. The default is 86400.
                                type: integer
                                minimum: 1
                                maximum: 31622400
                              previewParams:
                                description: Values that make a dry run. One runs with them first, unapproved, and the approver sees its output.
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                              mayExecute:
                                description: The slugs of the tasks that its code may execute. The default is any in its namespace.
                                type: array
                                items:
                                  type: string
                              schedules:
                                description: Times at which to run, by slug.
                                type: object
                                additionalProperties:
                                  type: object
                                  required:
                                    - cron
                                  properties:
                                    cron:
                                      type: string
                                      description: "Five fields: minute, hour, day of month, month, day of week."
                                    timeZone:
                                      description: An IANA zone such as Europe/Paris. The default is UTC.
                                      type: string
                                    name:
                                      description: The label shown to people.
                                      type: string
                                    description:
                                      description: What it is for.
                                      type: string
                                    paramValues:
                                      description: The parameters of each run.
                                      type: object
                                      x-kubernetes-preserve-unknown-fields: true
                                    suspend:
                                      description: Pauses the schedule. Its active runs go on, and no tick is made up later.
                                      type: boolean
                                    concurrencyPolicy:
                                      description: While a run of this schedule is active, a tick runs too (the default), is skipped, or cancels it.
                                      type: string
                                      enum:
                                        - Allow
                                        - Forbid
                                        - Replace
                                    startingDeadlineSeconds:
                                      description: A tick that is later than this is missed.
                                      type: integer
                                      minimum: 1
                                    allowCachedMaxAge:
                                      description: Lets a tick reuse a result this many seconds old. The default is 0.
                                      type: integer
                                      minimum: 0
                                      maximum: 172800
                              webhooks:
                                description: URLs at which others start the task, by slug.
                                type: object
                                additionalProperties:
                                  type: object
                                  properties:
                                    name:
                                      description: The label shown to people.
                                      type: string
                                    description:
                                      description: What it is for.
                                      type: string
                                    scheme:
                                      description: How a delivery proves itself. With none, the URL is the secret, and webhook_payload has the body.
                                      type: string
                                      enum:
                                        - github
                                        - standard
                                        - bearer
                                    secret:
                                      description: What the sender signs with, or sends as its token.
                                      type: object
                                      required:
                                        - config
                                      properties:
                                        config:
                                          type: string
                                          description: The name of a config variable.
                                    requireAirplaneToken:
                                      description: "With no scheme: the sender must also have the token of someone who may run the task."
                                      type: boolean
                                    condition:
                                      description: An expression over webhook. If falsy, the delivery makes no run.
                                      type: string
                                    key:
                                      description: A template. Deliveries with the same key make one run.
                                      type: string
                                    paramValues:
                                      description: The parameters. Templates see webhook.body and webhook.headers.
                                      type: object
                                      x-kubernetes-preserve-unknown-fields: true
                              subscriptions:
                                description: Events in this namespace, such as another task's failure, that start the task, by slug.
                                type: object
                                additionalProperties:
                                  type: object
                                  required:
                                    - events
                                  properties:
                                    name:
                                      description: The label shown to people.
                                      type: string
                                    description:
                                      description: What it is for.
                                      type: string
                                    events:
                                      minItems: 1
                                      type: array
                                      description: What to run for.
                                      items:
                                        type: string
                                        enum:
                                          - Succeeded
                                          - Failed
                                          - Cancelled
                                          - Recovered
                                          - WaitingForApproval
                                          - WaitingForAnswer
                                          - ScheduleMissed
                                    tasks:
                                      description: The slugs of the tasks to hear of. With neither list, all are.
                                      type: array
                                      items:
                                        type: string
                                    runbooks:
                                      description: The same for runbooks.
                                      type: array
                                      items:
                                        type: string
                                    condition:
                                      description: An expression over event. If falsy, the event makes no run.
                                      type: string
                                    paramValues:
                                      description: The parameters. Templates see event.
                                      type: object
                                      x-kubernetes-preserve-unknown-fields: true
                              warm:
                                description: Keeps pods started, with the code loaded, so that a run need not wait for one.
                                type: object
                                required:
                                  - size
                                properties:
                                  size:
                                    type: integer
                                    description: How many pods wait. A reused pod also counts while it serves a run.
                                    minimum: 0
                                  runsPerPod:
                                    description: How many runs a pod may serve, one at a time. The default is 1.
                                    type: integer
                                    minimum: 1
                                    maximum: 1000
                              podTemplate:
                                description: Merged over the pod that runs the task.
                                type: object
                                properties:
                                  metadata:
                                    description: Added to the pod's metadata.
                                    type: object
                                    properties:
                                      labels:
                                        description: Labels for the pod.
                                        type: object
                                        additionalProperties:
                                          type: string
                                      annotations:
                                        description: Annotations for the pod.
                                        type: object
                                        additionalProperties:
                                          type: string
                                  spec:
                                    description: Merged over the pod's spec. The container is named "task".
                                    type: object
                                    x-kubernetes-preserve-unknown-fields: true
                              docker:
                                description: Runs any image.
                                type: object
                                required:
                                  - image
                                properties:
                                  image:
                                    type: string
                                    minLength: 1
                                    description: The image to run, as it is.
                                  command:
                                    description: "The container's arguments: a list, or a string that is split before templates are filled in."
                                    nullable: true
                                    x-kubernetes-preserve-unknown-fields: true
                                  entrypoint:
                                    description: Replaces the image's entrypoint. Written like command.
                                    nullable: true
                                    x-kubernetes-preserve-unknown-fields: true
                                  envVars:
                                    description: "Environment variables. Each is a template, {value: TEMPLATE} or {config: NAME}."
                                    type: object
                                    additionalProperties:
                                      nullable: true
                                      x-kubernetes-preserve-unknown-fields: true
                              shell:
                                description: Runs a script with each parameter in PARAM_<SLUG>.
                                type: object
                                properties:
                                  source:
                                    description: The code, when it is one file. It is never templated.
                                    type: string
                                  files:
                                    description: "The code, when it is several files: a map of paths to text or to {base64, gzip, executable}."
                                    type: object
                                    additionalProperties:
                                      nullable: true
                                      x-kubernetes-preserve-unknown-fields: true
                                  entrypoint:
                                    description: The path in files to run.
                                    type: string
                                  image:
                                    description: The image to run in. The default is the chart's image for this kind.
                                    type: string
                                  envVars:
                                    description: "Environment variables. Each is a template, {value: TEMPLATE} or {config: NAME}."
                                    type: object
                                    additionalProperties:
                                      nullable: true
                                      x-kubernetes-preserve-unknown-fields: true
                              node:
                                description: Calls a JavaScript or TypeScript function, whose result is the output.
                                type: object
                                properties:
                                  source:
                                    description: The code, when it is one file. It is never templated.
                                    type: string
                                  files:
                                    description: "The code, when it is several files: a map of paths to text or to {base64, gzip, executable}."
                                    type: object
                                    additionalProperties:
                                      nullable: true
                                      x-kubernetes-preserve-unknown-fields: true
                                  entrypoint:
                                    description: The path in files to run.
                                    type: string
                                  image:
                                    description: The image to run in. The default is the chart's image for this kind.
                                    type: string
                                  envVars:
                                    description: "Environment variables. Each is a template, {value: TEMPLATE} or {config: NAME}."
                                    type: object
                                    additionalProperties:
                                      nullable: true
                                      x-kubernetes-preserve-unknown-fields: true
                                  entrypointFunc:
                                    description: The function to call. The default is the airplane.task with this slug, else the default export or main.
                                    type: string
                              python:
                                description: Calls a Python function, whose result is the output.
                                type: object
                                properties:
                                  source:
                                    description: The code, when it is one file. It is never templated.
                                    type: string
                                  files:
                                    description: "The code, when it is several files: a map of paths to text or to {base64, gzip, executable}."
                                    type: object
                                    additionalProperties:
                                      nullable: true
                                      x-kubernetes-preserve-unknown-fields: true
                                  entrypoint:
                                    description: The path in files to run.
                                    type: string
                                  image:
                                    description: The image to run in. The default is the chart's image for this kind.
                                    type: string
                                  envVars:
                                    description: "Environment variables. Each is a template, {value: TEMPLATE} or {config: NAME}."
                                    type: object
                                    additionalProperties:
                                      nullable: true
                                      x-kubernetes-preserve-unknown-fields: true
                                  entrypointFunc:
                                    description: The function to call. The default is the airplane.task with this slug, else the default export or main.
                                    type: string
                                  installPackages:
                                    description: Whether the pod installs what the code requires. The default is true, but false with an image of your own.
                                    type: boolean
                              sql:
                                description: Runs statements on PostgreSQL or MySQL. Their rows are the output.
                                type: object
                                required:
                                  - resource
                                  - source
                                properties:
                                  resource:
                                    type: string
                                    minLength: 1
                                    description: The resource's slug or display name.
                                  source:
                                    type: string
                                    description: One or more statements. Write :name for a value in queryArgs.
                                  queryArgs:
                                    description: "The values bound to :name: a map whose values are templates, or one template that gives a map."
                                    nullable: true
                                    x-kubernetes-preserve-unknown-fields: true
                                  transactionMode:
                                    description: The default, auto, uses one transaction unless a statement begins one or cannot run in one.
                                    type: string
                                    enum:
                                      - auto
                                      - readOnly
                                      - readWrite
                                      - none
                              rest:
                                description: Sends an HTTP request. The response is the output.
                                type: object
                                required:
                                  - resource
                                  - method
                                  - path
                                properties:
                                  resource:
                                    type: string
                                    minLength: 1
                                    description: The resource's slug or display name.
                                  method:
                                    type: string
                                    enum:
                                      - GET
                                      - HEAD
                                      - POST
                                      - PUT
                                      - PATCH
                                      - DELETE
                                      - OPTIONS
                                    description: The HTTP method.
                                  path:
                                    type: string
                                    description: A template, added to the resource's URL. Values in it are percent-encoded.
                                  urlParams:
                                    description: "Query parameters: a map whose values are templates, or one template that gives a map."
                                    nullable: true
                                    x-kubernetes-preserve-unknown-fields: true
                                  headers:
                                    description: "Headers, which override the resource's: a map whose values are templates, or one template that gives a map."
                                    nullable: true
                                    x-kubernetes-preserve-unknown-fields: true
                                  retryFailures:
                                    description: Also retry 500, 502, 503, 504 and network errors. 408 and 429 are always retried. May be a template.
                                    nullable: true
                                    x-kubernetes-preserve-unknown-fields: true
                                  responseHeaders:
                                    description: "The response headers to put in the output, under headers: a list of names, or true for all."
                                    nullable: true
                                    x-kubernetes-preserve-unknown-fields: true
                                  bodyType:
                                    description: How the body is encoded. The default is raw for text, json for a map or list, and a form for formData.
                                    type: string
                                    enum:
                                      - json
                                      - raw
                                      - form-data
                                      - x-www-form-urlencoded
                                  body:
                                    description: "The body of a json or raw request: a template, or JSON with templates in it."
                                    nullable: true
                                    x-kubernetes-preserve-unknown-fields: true
                                  followRedirects:
                                    description: False makes a redirect the response. The default is true.
                                    type: boolean
                                  formData:
                                    description: "The fields of a form: a map whose values are templates, or one template that gives a map."
                                    nullable: true
                                    x-kubernetes-preserve-unknown-fields: true
                              graphql:
                                description: Sends a GraphQL operation. The response is the output.
                                type: object
                                required:
                                  - resource
                                  - operation
                                properties:
                                  resource:
                                    type: string
                                    minLength: 1
                                    description: The resource's slug or display name.
                                  operation:
                                    type: string
                                    description: The query or mutation.
                                  variables:
                                    description: "The operation's variables: a map whose values are templates, or one template that gives a map."
                                    nullable: true
                                    x-kubernetes-preserve-unknown-fields: true
                                  urlParams:
                                    description: "Query parameters: a map whose values are templates, or one template that gives a map."
                                    nullable: true
                                    x-kubernetes-preserve-unknown-fields: true
                                  headers:
                                    description: "Headers, which override the resource's: a map whose values are templates, or one template that gives a map."
                                    nullable: true
                                    x-kubernetes-preserve-unknown-fields: true
                                  retryFailures:
                                    description: Also retry 500, 502, 503, 504 and network errors. 408 and 429 are always retried. May be a template.
                                    nullable: true
                                    x-kubernetes-preserve-unknown-fields: true
                                  responseHeaders:
                                    description: "The response headers to put in the output, under headers: a list of names, or true for all."
                                    nullable: true
                                    x-kubernetes-preserve-unknown-fields: true
                              slack:
                                description: Posts a message or a file to Slack.
                                type: object
                                required:
                                  - resource
                                properties:
                                  resource:
                                    type: string
                                    minLength: 1
                                    description: The resource's slug or display name.
                                  channel:
                                    description: "A template: a channel's name or id, or a user's id. An incoming webhook has its own channel."
                                    type: string
                                  message:
                                    description: A template, in Slack's mrkdwn. Its values can neither mention nor link.
                                    type: string
                                  threadTs:
                                    description: "A template: the ts of the message to reply to."
                                    type: string
                                  file:
                                    description: A template that gives an upload or a URL, to share. It needs a bot token.
                                    type: string
                                  fileName:
                                    description: A template. The default is the file's own name.
                                    type: string
                                  unescaped:
                                    description: "More fields of chat.postMessage, such as blocks, with values put in as they are: a map whose values are templates, or one template that gives a map."
                                    nullable: true
                                    x-kubernetes-preserve-unknown-fields: true
                          params:
                            description: The task's parameters. Each string is a template.
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                          allowCachedMaxAge:
                            description: Replaces the task's own. 0 always runs.
                            type: integer
                            minimum: 0
                            maximum: 172800
                      form:
                        type: object
                        description: Waits for a person to answer.
                        properties:
                          parameters:
                            description: What to ask for. options and default are templates. With none, the form asks only to go on.
                            type: array
                            items:
                              type: object
                              required:
                                - slug
                                - type
                              properties:
                                slug:
                                  type: string
                                  description: "The parameter's identifier: lower-case letters, digits and _, starting with a letter."
                                type:
                                  type: string
                                  enum:
                                    - shorttext
                                    - longtext
                                    - sql
                                    - boolean
                                    - integer
                                    - float
                                    - upload
                                    - date
                                    - datetime
                                    - configvar
                                    - json
                                  description: The type that values are checked against.
                                name:
                                  description: The label shown to people.
                                  type: string
                                description:
                                  description: Help shown beside the input.
                                  type: string
                                required:
                                  description: Whether a run must have a value. The default is true.
                                  type: boolean
                                default:
                                  description: The value used when a run gives none, or null.
                                  nullable: true
                                  x-kubernetes-preserve-unknown-fields: true
                                multi:
                                  description: Whether the value is a list. Constraints apply to each element.
                                  type: boolean
                                secret:
                                  description: Whether the value is secret. A run gives it through paramsFrom.
                                  type: boolean
                                options:
                                  description: "The allowed values: a list of values, {label, value} or {label, config}; or {slug, params} for a list from a task."
                                  nullable: true
                                  x-kubernetes-preserve-unknown-fields: true
                                regex:
                                  description: An RE2 expression that the whole value must match.
                                  type: string
                                validate:
                                  description: A JavaScript expression over params. A truthy result is the error.
                                  type: string
                                hidden:
                                  description: A JavaScript expression over params. If truthy, no value is required.
                                  type: string
                          timeout:
                            description: Seconds to wait for the answer. The default is 86400.
                            type: integer
                            minimum: 1
                            maximum: 31622400
                          allowSelfApprovals:
                            description: Whether the run's runner may answer. The default is true.
                            type: boolean
                      note:
                        description: Shows text.
                        type: object
                        required:
                          - content
                        properties:
                          content:
                            type: string
                            description: Markdown, with templates.
            status:
              description: What the operator has seen and done.
              type: object
              properties:
                observedGeneration:
                  description: The generation that this status describes.
                  type: integer
                conditions:
                  description: Ready says whether the runbook can run, and if not, why.
                  type: array
                  items:
                    type: object
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                    properties:
                      type:
                        type: string
                        description: What the condition is about.
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                        description: Whether it holds.
                      reason:
                        type: string
                        description: The cause, as one word.
                      message:
                        type: string
                        description: The cause, as a sentence.
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When the status last changed.
                slug:
                  description: The slug in effect.
                  type: string
                warnings:
                  description: What is allowed but probably a mistake.
                  type: array
                  items:
                    type: string
                schedules:
                  description: The state of each schedule.
                  type: object
                  additionalProperties:
                    type: object
                    required:
                      - timing
                      - after
                    properties:
                      timing:
                        type: string
                        description: The cron expression and zone that these times belong to.
                      after:
                        type: string
                        format: date-time
                        description: Ticks up to this time are dealt with.
                      nextTime:
                        description: The next tick.
                        type: string
                        format: date-time
                      lastRun:
                        description: The name of the latest run.
                        type: string
                      replacing:
                        description: Whether a tick is waiting for the run that it cancelled to end.
                        type: boolean
                      lastMiss:
                        description: The latest tick that made no run.
                        type: object
                        required:
                          - at
                          - message
                        properties:
                          at:
                            type: string
                            format: date-time
                            description: When.
                          message:
                            type: string
                            description: Why.
                lastSuccessAt:
                  description: When a run last succeeded. It may be a minute behind.
                  type: string
                  format: date-time
                lastFailureAt:
                  description: When a run last failed. It may be a minute behind.
                  type: string
                  format: date-time
                pendingEvents:
                  description: The events for which a subscription is still owed a run.
                  type: array
                  items:
                    type: object
                    required:
                      - id
                      - type
                      - at
                      - task
                      - subscription
                    properties:
                      id:
                        type: string
                        description: Names the event.
                      type:
                        type: string
                        enum:
                          - Succeeded
                          - Failed
                          - Cancelled
                          - Recovered
                          - WaitingForApproval
                          - WaitingForAnswer
                          - ScheduleMissed
                        description: What happened.
                      at:
                        type: string
                        format: date-time
                        description: When.
                      message:
                        description: What was said of it, if the run has moved on since.
                        type: string
                      schedule:
                        description: The slug of the schedule that missed a tick.
                        type: string
                      task:
                        type: string
                        description: The name of the Task that subscribes.
                      subscription:
                        type: string
                        description: The subscription's slug.
              default:
                observedGeneration: -1
              x-kubernetes-map-type: atomic
