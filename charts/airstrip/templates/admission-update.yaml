{{- /* The CRD has rules to the same end, but those let a renamed key of a free-form map through. */}}
{{- $name := printf "%s-runs-are-immutable" (include "airstrip.name" .) }}
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: {{ $name }}
  labels:
    {{- include "airstrip.labels" . | nindent 4 }}
spec:
  failurePolicy: Fail
  matchConstraints:
    resourceRules:
      - {apiGroups: [airstrip.dev], apiVersions: ["*"], resources: [taskruns, runbookruns, formanswers, approvals], operations: [UPDATE]}
  variables:
    - {name: new, expression: dyn(object).spec}
    - {name: old, expression: dyn(oldObject).spec}
    - name: changed
      expression: >-
        (variables.new.filter(field, !(field in variables.old) || variables.new[field] != variables.old[field]) +
        variables.old.filter(field, !(field in variables.new)))
        .filter(field, !(field in ['cancel', 'ttlSecondsAfterFinished']))
  validations:
    - expression: size(variables.changed) == 0
      messageExpression: >-
        'spec.' + string(variables.changed[0]) + ' is immutable; to run again, create a ' + request.kind.kind +
        ' with a new name, or delete this one first'
---
{{ include "airstrip.policyBinding" (dict "root" . "name" $name) }}
