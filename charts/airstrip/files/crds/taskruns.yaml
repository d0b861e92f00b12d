# Generated from operator/api by `npm run generate`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: taskruns.airstrip.dev
spec:
  group: airstrip.dev
  scope: Namespaced
  names:
    kind: TaskRun
    plural: taskruns
    singular: taskrun
    shortNames:
      - arun
    categories:
      - airstrip
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Task
          type: string
          jsonPath: .spec.taskRef.name
        - name: Phase
          type: string
          jsonPath: .status.phase
        - name: Reason
          type: string
          jsonPath: .status.reason
        - name: Cached
          type: string
          jsonPath: .status.cachedFrom
        - name: Duration
          type: string
          jsonPath: .status.duration
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Slug
          type: string
          jsonPath: .status.task.slug
          priority: 1
        - name: Runner
          type: string
          jsonPath: .spec.runner
          priority: 1
        - name: Pod
          type: string
          jsonPath: .status.podName
          priority: 1
        - name: Message
          type: string
          jsonPath: .status.message
          priority: 1
      schema:
        openAPIV3Schema:
          type: object
          description: A TaskRun runs a task once and holds its output.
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
              description: Which task to run, and with which values. Only cancel and the TTL can change.
              x-kubernetes-validations:
                - rule: has(self.taskRef) != has(self.taskSpec)
                  message: a run needs exactly one of taskRef and taskSpec
                - rule: "has(self.taskRef) ? has(oldSelf.taskRef) && self.taskRef == oldSelf.taskRef : !has(oldSelf.taskRef)"
                  message: taskRef is immutable; to run again, create a TaskRun with a new name, or delete this one first
                - rule: "has(self.taskSpec) ? has(oldSelf.taskSpec) && self.taskSpec == oldSelf.taskSpec : !has(oldSelf.taskSpec)"
                  message: taskSpec is immutable; to run again, create a TaskRun with a new name, or delete this one first
                - rule: "has(self.params) ? has(oldSelf.params) && self.params == oldSelf.params : !has(oldSelf.params)"
                  message: params is immutable; to run again, create a TaskRun with a new name, or delete this one first
                - rule: "has(self.paramsText) ? has(oldSelf.paramsText) && self.paramsText == oldSelf.paramsText : !has(oldSelf.paramsText)"
                  message: paramsText is immutable; to run again, create a TaskRun with a new name, or delete this one first
                - rule: "has(self.paramsFrom) ? has(oldSelf.paramsFrom) && self.paramsFrom == oldSelf.paramsFrom : !has(oldSelf.paramsFrom)"
                  message: paramsFrom is immutable; to run again, create a TaskRun with a new name, or delete this one first
                - rule: "has(self.allowCachedMaxAge) ? has(oldSelf.allowCachedMaxAge) && self.allowCachedMaxAge == oldSelf.allowCachedMaxAge : !has(oldSelf.allowCachedMaxAge)"
                  message: allowCachedMaxAge is immutable; to run again, create a TaskRun with a new name, or delete this one first
                - rule: "has(self.constraints) ? has(oldSelf.constraints) && self.constraints == oldSelf.constraints : !has(oldSelf.constraints)"
                  message: constraints is immutable; to run again, create a TaskRun with a new name, or delete this one first
                - rule: "has(self.timeout) ? has(oldSelf.timeout) && self.timeout == oldSelf.timeout : !has(oldSelf.timeout)"
                  message: timeout is immutable; to run again, create a TaskRun with a new name, or delete this one first
                - rule: "has(self.runner) ? has(oldSelf.runner) && self.runner == oldSelf.runner : !has(oldSelf.runner)"
                  message: runner is immutable; to run again, create a TaskRun with a new name, or delete this one first
                - rule: "has(self.reason) ? has(oldSelf.reason) && self.reason == oldSelf.reason : !has(oldSelf.reason)"
                  message: reason is immutable; to run again, create a TaskRun with a new name, or delete this one first
                - rule: "has(self.parent) ? has(oldSelf.parent) && self.parent == oldSelf.parent : !has(oldSelf.parent)"
                  message: parent is immutable; to run again, create a TaskRun with a new name, or delete this one first
                - rule: "!(has(oldSelf.cancel) && oldSelf.cancel) || (has(self.cancel) && self.cancel)"
                  message: cancel is immutable once true; to run again, create a TaskRun with a new name, or delete this one first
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
                  description: The parameters' values, by slug.
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                paramsText:
                  description: The same as JSON text, for values that YAML or the API server would alter.
                  type: string
                paramsFrom:
                  description: The values of secret parameters, by slug.
                  type: object
                  additionalProperties:
                    type: object
                    required:
                      - secretKeyRef
                    properties:
                      secretKeyRef:
                        type: object
                        required:
                          - name
                          - key
                        description: "A Secret labelled airstrip.dev/params-for: SLUG (for a runbook, runbook.SLUG), or owned by this run."
                        properties:
                          name:
                            type: string
                            description: The Secret's name.
                          key:
                            type: string
                            description: The key that holds the value.
                allowCachedMaxAge:
                  description: In place of the task's. 0 always runs.
                  type: integer
                  minimum: 0
                  maximum: 172800
                constraints:
                  description: Node labels, in addition to the task's.
                  type: object
                  additionalProperties:
                    type: string
                timeout:
                  description: Seconds that an attempt may run. It can only shorten the task's timeout.
                  type: integer
                  minimum: 1
                runner:
                  description: Who asked for the run. It must be the caller's own user name.
                  type: string
                reason:
                  description: Why the run is asked for. An approver sees it.
                  type: string
                  maxLength: 1000
                parent:
                  description: Set by the operator on a run that another run started.
                  type: object
                  required:
                    - name
                    - lineage
                  properties:
                    name:
                      type: string
                      maxLength: 253
                      description: The name of the run that started this one.
                    kind:
                      description: Its kind, if it is not a TaskRun.
                      type: string
                      enum:
                        - RunbookRun
                    lineage:
                      minItems: 1
                      maxItems: 100
                      type: array
                      description: The UIDs of its ancestors, the parent's last.
                      items:
                        type: string
                        maxLength: 36
                    trigger:
                      description: What started the first of them, if no person did.
                      type: string
                      enum:
                        - schedule
                        - webhook
                        - subscription
                ttlSecondsAfterFinished:
                  description: Deletes the run this long after it has finished.
                  type: integer
                  minimum: 0
                cancel:
                  description: Set to true to stop the run.
                  type: boolean
            status:
              description: What the operator has seen and done.
              type: object
              properties:
                observedGeneration:
                  description: The generation that this status describes.
                  type: integer
                phase:
                  description: Where the run stands. Succeeded, Failed and Cancelled never change.
                  type: string
                  enum:
                    - Queued
                    - Pending
                    - Running
                    - Succeeded
                    - Failed
                    - Cancelled
                reason:
                  description: Why, as one word.
                  type: string
                message:
                  description: Why, and what to do about it.
                  type: string
                conditions:
                  description: Ready, Reconciling, Stalled, OutputComplete and OperatorFailing.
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
                output:
                  description: The output as native JSON. Absent when it is null or too large.
                  nullable: true
                  x-kubernetes-preserve-unknown-fields: true
                outputText:
                  description: The exact JSON text, where output differs in key order or digits.
                  type: string
                outputBytes:
                  description: The size of the exact text.
                  type: integer
                outputRef:
                  description: Where the output is, when it is too large for the status.
                  type: object
                  required:
                    - version
                    - store
                    - key
                    - bytes
                    - sha256
                  properties:
                    version:
                      type: integer
                      description: The version of the stored format.
                    store:
                      type: string
                      description: 'The back end that holds the data: "cluster" or "s3".'
                    key:
                      type: string
                      description: The data's name in that back end.
                    bytes:
                      type: integer
                      description: The size of the data.
                    sha256:
                      type: string
                      description: The digest of the data, checked when it is read.
                    parts:
                      description: "In the cluster: the number of ConfigMaps, named KEY-0, KEY-1 and so on."
                      type: integer
                warnings:
                  description: The first few warnings about the output protocol.
                  type: array
                  items:
                    type: string
                warningCount:
                  description: How many warnings there were.
                  type: integer
                cachedFrom:
                  description: The name of the run whose result was reused.
                  type: string
                cache:
                  description: The run's cache key, and why it missed if it did.
                  type: object
                  required:
                    - key
                    - facets
                  properties:
                    key:
                      type: string
                      description: A keyed hash of all that decides the result. Runs with the same key can share one.
                    facets:
                      type: string
                      description: A short hash of each part of the key, from which a miss is explained.
                    missReason:
                      description: Why no earlier result was reused, as one word.
                      type: string
                    miss:
                      description: The same, as a sentence.
                      type: string
                    waitedFor:
                      description: The identical run whose execution this one set out to share.
                      type: string
                task:
                  description: The task that runs.
                  type: object
                  required:
                    - slug
                    - version
                  properties:
                    name:
                      description: The Task's name. Absent for an inline taskSpec.
                      type: string
                    slug:
                      type: string
                      description: The task's slug.
                    version:
                      type: string
                      description: The version that this run is pinned to.
                summary:
                  description: The values that are not secret, for lists and searches.
                  type: array
                  items:
                    type: object
                    required:
                      - slug
                      - text
                    properties:
                      slug:
                        type: string
                        description: The parameter's slug.
                      text:
                        type: string
                        description: The value, cut short.
                      label:
                        description: The label of the option that it is.
                        type: string
                request:
                  description: What is to be approved, if the task has requireRequests.
                  type: object
                  required:
                    - uid
                    - digest
                    - expiresAt
                  properties:
                    uid:
                      type: string
                      description: The UID of the run that asked. A copy that a backup brings back must ask again.
                    digest:
                      type: string
                      description: A keyed hash of the checked values.
                    expiresAt:
                      type: string
                      format: date-time
                      description: When the request times out.
                    barred:
                      description: The runner, where they may not approve their own request.
                      type: string
                    preview:
                      description: The TaskRun that runs with the task's previewParams.
                      type: object
                      required:
                        - name
                      properties:
                        name:
                          type: string
                          description: Its name.
                        uid:
                          description: Its UID, once it exists.
                          type: string
                    refused:
                      description: Why the last Approval was refused, and so deleted.
                      type: string
                approval:
                  description: The first valid Approval, which decided.
                  type: object
                  required:
                    - uid
                    - by
                    - at
                    - decision
                  properties:
                    uid:
                      type: string
                      description: The Approval's UID.
                    by:
                      type: string
                      description: Who decided.
                    at:
                      type: string
                      format: date-time
                      description: When.
                    decision:
                      type: string
                      enum:
                        - approve
                        - reject
                      description: What they decided.
                    comment:
                      description: What they said.
                      type: string
                prompts:
                  description: The questions that the task has put to people.
                  type: array
                  items:
                    type: object
                    required:
                      - id
                      - attempt
                      - createdAt
                      - ref
                    properties:
                      id:
                        type: string
                        description: Its identifier.
                      attempt:
                        type: integer
                        description: The attempt that made it, from 1.
                      createdAt:
                        type: string
                        format: date-time
                        description: When.
                      ref:
                        type: object
                        required:
                          - version
                          - store
                          - key
                          - bytes
                          - sha256
                        description: Where the question is stored.
                        properties:
                          version:
                            type: integer
                            description: The version of the stored format.
                          store:
                            type: string
                            description: 'The back end that holds the data: "cluster" or "s3".'
                          key:
                            type: string
                            description: The data's name in that back end.
                          bytes:
                            type: integer
                            description: The size of the data.
                          sha256:
                            type: string
                            description: The digest of the data, checked when it is read.
                          parts:
                            description: "In the cluster: the number of ConfigMaps, named KEY-0, KEY-1 and so on."
                            type: integer
                      reviewers:
                        description: Narrows who may answer, until someone has.
                        type: object
                        properties:
                          users:
                            description: User names or email addresses.
                            type: array
                            items:
                              type: string
                          groups:
                            description: Groups, as Kubernetes knows them.
                            type: array
                            items:
                              type: string
                          barred:
                            description: The runner, where they may not answer.
                            type: string
                      answer:
                        description: The first answer, which is final.
                        type: object
                        required:
                          - by
                          - at
                        properties:
                          by:
                            type: string
                            description: Who answered.
                          at:
                            type: string
                            format: date-time
                            description: When.
                          ref:
                            description: Where the values are stored. Absent if they declined.
                            type: object
                            required:
                              - version
                              - store
                              - key
                              - bytes
                              - sha256
                            properties:
                              version:
                                type: integer
                                description: The version of the stored format.
                              store:
                                type: string
                                description: 'The back end that holds the data: "cluster" or "s3".'
                              key:
                                type: string
                                description: The data's name in that back end.
                              bytes:
                                type: integer
                                description: The size of the data.
                              sha256:
                                type: string
                                description: The digest of the data, checked when it is read.
                              parts:
                                description: "In the cluster: the number of ConfigMaps, named KEY-0, KEY-1 and so on."
                                type: integer
                promptCount:
                  description: How many there are.
                  type: integer
                answeredConfigs:
                  description: The secret config variables that answers have named, whose values are masked.
                  type: array
                  items:
                    type: string
                displays:
                  description: What the task has shown to people.
                  type: array
                  items:
                    type: object
                    required:
                      - id
                      - attempt
                      - createdAt
                    properties:
                      id:
                        type: string
                        description: Its identifier.
                      attempt:
                        type: integer
                        description: The attempt that made it, from 1.
                      createdAt:
                        type: string
                        format: date-time
                        description: When.
                      ref:
                        description: Where it is stored. Absent if the store had no room.
                        type: object
                        required:
                          - version
                          - store
                          - key
                          - bytes
                          - sha256
                        properties:
                          version:
                            type: integer
                            description: The version of the stored format.
                          store:
                            type: string
                            description: 'The back end that holds the data: "cluster" or "s3".'
                          key:
                            type: string
                            description: The data's name in that back end.
                          bytes:
                            type: integer
                            description: The size of the data.
                          sha256:
                            type: string
                            description: The digest of the data, checked when it is read.
                          parts:
                            description: "In the cluster: the number of ConfigMaps, named KEY-0, KEY-1 and so on."
                            type: integer
                displayCount:
                  description: How many there are, and one more if some were left out.
                  type: integer
                cancelledBy:
                  description: Who cancelled the run, where that is known.
                  type: string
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
                timeout:
                  description: The seconds that each attempt may run.
                  type: integer
                retries:
                  description: How often a failed attempt is repeated.
                  type: integer
                attempts:
                  description: Each attempt's pod, times and result.
                  type: array
                  items:
                    type: object
                    required:
                      - podName
                      - createdAt
                    properties:
                      podName:
                        type: string
                        description: The attempt's one pod.
                      podUid:
                        description: The pod's UID, once it has been seen.
                        type: string
                      warm:
                        description: Whether the pod was waiting for a run.
                        type: boolean
                      turn:
                        description: In a reused pod, which of its runs this was. It begins the run's lines in the pod's log.
                        type: integer
                      createdAt:
                        type: string
                        format: date-time
                        description: When the attempt began to wait for its container.
                      admittedAt:
                        description: When the pod's last scheduling gate was seen to be gone.
                        type: string
                        format: date-time
                      stuckSince:
                        description: Since when an image or a Secret has kept the container from starting.
                        type: string
                        format: date-time
                      startedAt:
                        description: When the container started.
                        type: string
                        format: date-time
                      stopping:
                        description: Set once the operator has decided to stop the container.
                        type: object
                        required:
                          - reason
                          - message
                          - at
                        properties:
                          reason:
                            type: string
                            description: Why, as one word.
                          message:
                            type: string
                            description: Why, as a sentence.
                          at:
                            type: string
                            format: date-time
                            description: Since when.
                      finishedAt:
                        description: When the attempt ended.
                        type: string
                        format: date-time
                      reason:
                        description: How it ended, as one word.
                        type: string
                      message:
                        description: How it ended, as a sentence.
                        type: string
                      exitCode:
                        description: The container's exit code.
                        type: integer
                podName:
                  description: The pod of the latest attempt.
                  type: string
                exitCode:
                  description: The exit code of the last attempt.
                  type: integer
                startedAt:
                  description: When the first container started.
                  type: string
                  format: date-time
                finishedAt:
                  description: When the phase became final.
                  type: string
                  format: date-time
                duration:
                  description: The time from start to finish, for people to read.
                  type: string
                concurrency:
                  description: Which runs this one takes turns with.
                  type: object
                  required:
                    - key
                    - limit
                    - arrival
                  properties:
                    key:
                      type: string
                      description: The value of the task's concurrencyKey for this run.
                    limit:
                      type: integer
                      description: How many runs with that key may be active.
                    arrival:
                      type: string
                      description: "The run's place in the queue: its resourceVersion when it was first seen."
                arrival:
                  description: The run's resourceVersion when it was first seen. Runs take turns in this order.
                  type: string
                logRef:
                  description: Where the run log is stored.
                  type: object
                  required:
                    - version
                    - store
                    - key
                    - bytes
                    - sha256
                  properties:
                    version:
                      type: integer
                      description: The version of the stored format.
                    store:
                      type: string
                      description: 'The back end that holds the data: "cluster" or "s3".'
                    key:
                      type: string
                      description: The data's name in that back end.
                    bytes:
                      type: integer
                      description: The size of the data.
                    sha256:
                      type: string
                      description: The digest of the data, checked when it is read.
                    parts:
                      description: "In the cluster: the number of ConfigMaps, named KEY-0, KEY-1 and so on."
                      type: integer
                specHash:
                  description: A hash of the spec as first seen, which shows any later edit.
                  type: string
                checkpoint:
                  description: Lets another replica go on reading a log that has rotated.
                  type: object
                  required:
                    - version
                    - position
                    - warningCount
                  properties:
                    version:
                      type: integer
                      description: The version of this format.
                    position:
                      type: object
                      required:
                        - lines
                        - origin
                        - originTrusted
                        - last
                        - repeats
                        - latest
                      description: How far the log had been read.
                      properties:
                        lines:
                          type: integer
                          description: How many lines have been read.
                        origin:
                          type: string
                          description: A digest of the first line.
                        originTrusted:
                          type: boolean
                          description: Whether that line is known to be the container's first.
                        last:
                          type: string
                          description: The timestamp of the last line.
                        repeats:
                          type: integer
                          description: How many lines had that timestamp.
                        latest:
                          type: string
                          description: The latest timestamp of any line.
                    warningCount:
                      type: integer
                      description: The number of warnings up to there.
                    outputRef:
                      description: The output up to there, when the status does not hold it.
                      type: object
                      required:
                        - version
                        - store
                        - key
                        - bytes
                        - sha256
                      properties:
                        version:
                          type: integer
                          description: The version of the stored format.
                        store:
                          type: string
                          description: 'The back end that holds the data: "cluster" or "s3".'
                        key:
                          type: string
                          description: The data's name in that back end.
                        bytes:
                          type: integer
                          description: The size of the data.
                        sha256:
                          type: string
                          description: The digest of the data, checked when it is read.
                        parts:
                          description: "In the cluster: the number of ConfigMaps, named KEY-0, KEY-1 and so on."
                          type: integer
              default:
                observedGeneration: -1
              x-kubernetes-map-type: atomic
