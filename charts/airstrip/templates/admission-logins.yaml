{{- /* The server believes a Login, and looks for this policy's message before it does. */}}
{{- $name := printf "%s-logins-are-true" (include "airstrip.name" .) }}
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
      - {apiGroups: [airstrip.dev], apiVersions: ["*"], resources: [logins], operations: [CREATE, UPDATE]}
  variables:
    - {name: claimed, expression: dyn(object).spec}
    - {name: actual, expression: dyn(request.userInfo)}
    - {name: managed, expression: "dyn(object).metadata.?managedFields.orValue([])"}
  validations:
    - expression: >-
        variables.claimed.username == variables.actual.username &&
        variables.claimed.groups == variables.actual.?groups.orValue([]) &&
        variables.claimed.?uid.orValue('') == variables.actual.?uid.orValue('') &&
        variables.claimed.?extra.orValue({}) == variables.actual.?extra.orValue({})
      reason: Forbidden
      message: a Login must describe whoever creates it, as a SelfSubjectReview does
    # Anyone may create one, so it must be small and must go when the server deletes it.
    - expression: dyn(object).metadata.all(field, !(field in ['labels', 'annotations', 'finalizers', 'ownerReferences']))
      reason: Forbidden
      message: a Login takes no labels, annotations, finalizers or owners
    # The API server keeps what a client puts here, so only the one entry that it makes itself may pass.
    - expression: >-
        size(variables.managed) <= 1 && variables.managed.all(entry,
          entry.apiVersion == object.apiVersion && entry.fieldsV1.all(top, top == 'f:spec' || top == 'f:metadata') &&
          entry.fieldsV1.all(top, entry.fieldsV1[top].all(field,
            field in ['.', 'f:username', 'f:groups', 'f:uid', 'f:extra', 'f:generateName'] &&
            entry.fieldsV1[top][field].all(key,
              field == 'f:extra' && size(entry.fieldsV1[top][field][key]) == 0 &&
              (key == '.' || key.startsWith('f:') && key.substring(2) in variables.claimed.?extra.orValue({}))))))
      reason: Forbidden
      message: a Login takes no managedFields
    {{- if not (include "airstrip.logins" .) }}
    - expression: "false"
      reason: Forbidden
      message: Logins are turned off, by the chart's server.logins
    {{- end }}
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: {{ $name }}
  labels:
    {{- include "airstrip.labels" . | nindent 4 }}
spec:
  policyName: {{ $name }}
  validationActions: [Deny]
