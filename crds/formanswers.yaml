# Generated from operator/api by `npm run generate`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: formanswers.airstrip.dev
spec:
  group: airstrip.dev
  scope: Namespaced
  names:
    kind: FormAnswer
    plural: formanswers
    singular: formanswer
    shortNames:
      - aanswer
    categories:
      - airstrip
  versions:
    - name: v1alpha1
      served: true
      storage: true
      additionalPrinterColumns:
        - name: Answered by
          type: string
          jsonPath: .spec.answeredBy
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          description: A FormAnswer gives the values that a runbook's form is waiting for. Its name is RUN.BLOCK, with - for _.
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
                - runbookRunRef
                - block
                - answeredBy
              description: Which form is answered, and with which values. It cannot change.
              x-kubernetes-validations:
                - rule: "has(self.runbookRef) ? has(oldSelf.runbookRef) && self.runbookRef == oldSelf.runbookRef : !has(oldSelf.runbookRef)"
                  message: runbookRef is immutable; a form is answered once
                - rule: "has(self.runbookRunRef) ? has(oldSelf.runbookRunRef) && self.runbookRunRef == oldSelf.runbookRunRef : !has(oldSelf.runbookRunRef)"
                  message: runbookRunRef is immutable; a form is answered once
                - rule: "has(self.block) ? has(oldSelf.block) && self.block == oldSelf.block : !has(oldSelf.block)"
                  message: block is immutable; a form is answered once
                - rule: "has(self.params) ? has(oldSelf.params) && self.params == oldSelf.params : !has(oldSelf.params)"
                  message: params is immutable; a form is answered once
                - rule: "has(self.paramsText) ? has(oldSelf.paramsText) && self.paramsText == oldSelf.paramsText : !has(oldSelf.paramsText)"
                  message: paramsText is immutable; a form is answered once
                - rule: "has(self.decision) ? has(oldSelf.decision) && self.decision == oldSelf.decision : !has(oldSelf.decision)"
                  message: decision is immutable; a form is answered once
                - rule: "has(self.comment) ? has(oldSelf.comment) && self.comment == oldSelf.comment : !has(oldSelf.comment)"
                  message: comment is immutable; a form is answered once
                - rule: "has(self.answeredBy) ? has(oldSelf.answeredBy) && self.answeredBy == oldSelf.answeredBy : !has(oldSelf.answeredBy)"
                  message: answeredBy is immutable; a form is answered once
              properties:
                runbookRef:
                  type: object
                  required:
                    - name
                  description: The run's Runbook, on which answering needs the verb answer.
                  properties:
                    name:
                      type: string
                      minLength: 1
                      maxLength: 253
                      description: The name of a Runbook in this namespace.
                runbookRunRef:
                  type: object
                  required:
                    - name
                  description: The run that is waiting.
                  properties:
                    name:
                      type: string
                      minLength: 1
                      maxLength: 253
                      description: The name of a RunbookRun in this namespace.
                    uid:
                      description: Its UID, so that no other run of that name is answered.
                      type: string
                      minLength: 1
                      maxLength: 36
                block:
                  type: string
                  minLength: 1
                  maxLength: 63
                  description: The form's slug.
                params:
                  description: The parameters' values, by slug.
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                paramsText:
                  description: The same as JSON text, for values that YAML or the API server would alter.
                  type: string
                decision:
                  description: reject ends the run, and needs no values. The default is approve.
                  type: string
                  enum:
                    - approve
                    - reject
                comment:
                  description: Shown with the answer.
                  type: string
                  maxLength: 1000
                answeredBy:
                  type: string
                  description: The caller's own user name.
