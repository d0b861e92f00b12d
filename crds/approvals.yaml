# Generated from operator/api by `npm run generate`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: approvals.airstrip.dev
spec:
  group: airstrip.dev
  scope: Namespaced
  names:
    kind: Approval
    plural: approvals
    singular: approval
    shortNames:
      - aapproval
    categories:
      - airstrip
  versions:
    - name: v1alpha1
      served: true
      storage: true
      additionalPrinterColumns:
        - name: Run
          type: string
          jsonPath: .spec.runRef.name
        - name: Decision
          type: string
          jsonPath: .spec.decision
        - name: Answered by
          type: string
          jsonPath: .spec.answeredBy
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          description: An Approval lets a TaskRun that is waiting for one start, or rejects it.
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
                - taskRef
                - runRef
                - decision
                - answeredBy
              description: Which run is decided on, and how. It cannot change.
              x-kubernetes-validations:
                - rule: "has(self.taskRef) ? has(oldSelf.taskRef) && self.taskRef == oldSelf.taskRef : !has(oldSelf.taskRef)"
                  message: taskRef is immutable; the first decision stands
                - rule: "has(self.runRef) ? has(oldSelf.runRef) && self.runRef == oldSelf.runRef : !has(oldSelf.runRef)"
                  message: runRef is immutable; the first decision stands
                - rule: "has(self.decision) ? has(oldSelf.decision) && self.decision == oldSelf.decision : !has(oldSelf.decision)"
                  message: decision is immutable; the first decision stands
                - rule: "has(self.comment) ? has(oldSelf.comment) && self.comment == oldSelf.comment : !has(oldSelf.comment)"
                  message: comment is immutable; the first decision stands
                - rule: "has(self.answeredBy) ? has(oldSelf.answeredBy) && self.answeredBy == oldSelf.answeredBy : !has(oldSelf.answeredBy)"
                  message: answeredBy is immutable; the first decision stands
              properties:
                taskRef:
                  type: object
                  required:
                    - name
                  description: The run's Task, on which deciding needs the verb approve.
                  properties:
                    name:
                      type: string
                      minLength: 1
                      maxLength: 253
                      description: The name of a Task in this namespace.
                runRef:
                  type: object
                  required:
                    - name
                    - uid
                  description: The run that is waiting.
                  properties:
                    name:
                      type: string
                      minLength: 1
                      maxLength: 253
                      description: The name of a TaskRun in this namespace.
                    uid:
                      type: string
                      minLength: 1
                      maxLength: 36
                      description: Its UID, so that no other run of that name is approved.
                decision:
                  type: string
                  enum:
                    - approve
                    - reject
                  description: Whether the run may start.
                comment:
                  description: Shown with the decision.
                  type: string
                  maxLength: 1000
                answeredBy:
                  type: string
                  description: The caller's own user name.
