{{/* Puts a policy in force in the namespaces that the operator serves. Takes the root context and the policy's name. */}}
{{- define "airstrip.policyBinding" -}}
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: {{ .name }}
  labels:
    {{- include "airstrip.labels" .root | nindent 4 }}
spec:
  policyName: {{ .name }}
  validationActions: [Deny]
  {{- with .root.Values.watchNamespaces }}
  matchResources:
    namespaceSelector:
      matchExpressions:
        - {key: kubernetes.io/metadata.name, operator: In, values: {{ toJson . }}}
  {{- end }}
{{- end -}}

{{/* A CEL expression that is true when the operator makes the request. */}}
{{- define "airstrip.isOperator" -}}
request.userInfo.username == 'system:serviceaccount:{{ .Release.Namespace }}:{{ include "airstrip.name" . }}'
{{- end -}}

{{/* Empty if Logins are off. `helm upgrade --reuse-values` leaves out any value that the release did not have before. */}}
{{- define "airstrip.logins" -}}
{{- if ne (toString .Values.server.logins) "false" }}on{{ end -}}
{{- end -}}
