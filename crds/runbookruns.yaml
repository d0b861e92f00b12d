# Generated from operator/api by `npm run generate`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: runbookruns.airstrip.dev
spec:
  group: airstrip.dev
  scope: Namespaced
  names:
    kind: RunbookRun
    plural: runbookruns
    singular: runbookrun
    shortNames:
      - abookrun
    categories:
      - airstrip
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Runbook
          type: string
          jsonPath: .spec.runbookRef.name
        - name: Phase
          type: string
          jsonPath: .status.phase
        - name: Reason
          type: string
          jsonPath: .status.reason
        - name: Block
          type: string
          jsonPath: .status.block
        - name: Duration
          type: string
          jsonPath: .status.duration
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Slug
          type: string
          jsonPath: .status.pinned.slug
          priority: 1
        - name: Runner
          type: string
          jsonPath: .spec.runner
          priority: 1
        - name: Message
          type: string
          jsonPath: .status.message
          priority: 1
      schema:
        openAPIV3Schema:
          type: object
          description: A RunbookRun goes through a runbook's blocks once.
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
                - runbookRef
              description: Which runbook to run, and with which values. Only cancel and the TTL can change.
              x-kubernetes-validations:
                - rule: "has(self.runbookRef) ? has(oldSelf.runbookRef) && self.runbookRef == oldSelf.runbookRef : !has(oldSelf.runbookRef)"
                  message: runbookRef is immutable; to run again, create a RunbookRun with a new name, or delete this one first
                - rule: "has(self.params) ? has(oldSelf.params) && self.params == oldSelf.params : !has(oldSelf.params)"
                  message: params is immutable; to run again, create a RunbookRun with a new name, or delete this one first
                - rule: "has(self.paramsText) ? has(oldSelf.paramsText) && self.paramsText == oldSelf.paramsText : !has(oldSelf.paramsText)"
                  message: paramsText is immutable; to run again, create a RunbookRun with a new name, or delete this one first
                - rule: "has(self.paramsFrom) ? has(oldSelf.paramsFrom) && self.paramsFrom == oldSelf.paramsFrom : !has(oldSelf.paramsFrom)"
                  message: paramsFrom is immutable; to run again, create a RunbookRun with a new name, or delete this one first
                - rule: "has(self.runner) ? has(oldSelf.runner) && self.runner == oldSelf.runner : !has(oldSelf.runner)"
                  message: runner is immutable; to run again, create a RunbookRun with a new name, or delete this one first
                - rule: "has(self.parent) ? has(oldSelf.parent) && self.parent == oldSelf.parent : !has(oldSelf.parent)"
                  message: parent is immutable; to run again, create a RunbookRun with a new name, or delete this one first
                - rule: "!(has(oldSelf.cancel) && oldSelf.cancel) || (has(self.cancel) && self.cancel)"
                  message: cancel is immutable once true; to run again, create a RunbookRun with a new name, or delete this one first
              properties:
                runbookRef:
                  type: object
                  required:
                    - name
                  description: The Runbook to run.
                  properties:
                    name:
                      type: string
                      minLength: 1
                      maxLength: 253
                      description: The name of a Runbook in this namespace.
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
                runner:
                  description: Who asked for the run. It must be the caller's own user name.
                  type: string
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
                  description: Ready, Reconciling, Stalled and OperatorFailing.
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
                block:
                  description: The slug of the block that the run is at, or stopped at.
                  type: string
                blocks:
                  description: Each block's state, in order.
                  type: array
                  items:
                    type: object
                    required:
                      - slug
                      - kind
                      - state
                    properties:
                      slug:
                        type: string
                        description: The block's slug.
                      kind:
                        type: string
                        enum:
                          - task
                          - form
                          - note
                        description: The block's kind.
                      state:
                        type: string
                        enum:
                          - Pending
                          - Running
                          - Waiting
                          - Succeeded
                          - Skipped
                          - Failed
                          - Cancelled
                        description: Where it stands. A block that was never reached stays Pending.
                      message:
                        description: Why it failed.
                        type: string
                      startedAt:
                        description: When the block began.
                        type: string
                        format: date-time
                      finishedAt:
                        description: When it ended.
                        type: string
                        format: date-time
                      taskRun:
                        description: A task block's TaskRun.
                        type: object
                        required:
                          - name
                          - uid
                        properties:
                          name:
                            type: string
                            description: Its name.
                          uid:
                            type: string
                            description: Its UID.
                      note:
                        description: A note's Markdown, with its templates filled in.
                        type: string
                      form:
                        description: What a form asks for, while it waits.
                        type: object
                        required:
                          - parametersText
                          - expiresAt
                        properties:
                          parametersText:
                            type: string
                            description: The parameters with their options filled in, as exact JSON text.
                          expiresAt:
                            type: string
                            format: date-time
                            description: When the form times out.
                          barred:
                            description: The runner, where they may not answer.
                            type: string
                          refused:
                            description: The last answer that was refused, and so deleted.
                            type: object
                            required:
                              - uid
                              - message
                            properties:
                              uid:
                                type: string
                                description: The FormAnswer's UID.
                              message:
                                type: string
                                description: What was wrong.
                      answer:
                        description: The answer that a form accepted. If it was a rejection, the block is Cancelled.
                        type: object
                        required:
                          - uid
                          - answeredBy
                          - paramsText
                        properties:
                          uid:
                            type: string
                            description: The FormAnswer's UID.
                          answeredBy:
                            type: string
                            description: Who answered.
                          paramsText:
                            type: string
                            description: The values, as exact JSON text.
                          comment:
                            description: What they said.
                            type: string
                startedAt:
                  description: When the parameters had passed their checks.
                  type: string
                  format: date-time
                finishedAt:
                  description: When the phase became final.
                  type: string
                  format: date-time
                duration:
                  description: The time from start to finish, for people to read.
                  type: string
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
                pinned:
                  description: What the run goes by, whatever becomes of the Runbook.
                  type: object
                  required:
                    - version
                    - slug
                    - specText
                    - paramsText
                  properties:
                    version:
                      type: integer
                      description: The version of this format.
                    slug:
                      type: string
                      description: The runbook's slug.
                    specText:
                      type: string
                      description: The runbook's spec, as JSON text.
                    paramsText:
                      type: string
                      description: The checked values that are not secret, as exact JSON text.
              default:
                observedGeneration: -1
              x-kubernetes-map-type: atomic
