{{- $name := include "airstrip.name" . }}
# The server asks Kubernetes who a caller is, and what they may do.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}-reviews
  labels:
    {{- include "airstrip.labels" . | nindent 4 }}
rules:
  - apiGroups: [authentication.k8s.io]
    resources: [tokenreviews]
    verbs: [create]
  - apiGroups: [authorization.k8s.io]
    resources: [subjectaccessreviews]
    verbs: [create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: {{ $name }}-reviews
  labels:
    {{- include "airstrip.labels" . | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: {{ $name }}-reviews}
subjects:
  - {{- include "airstrip.subject" . | nindent 4 }}
---
# What the CLI needs to reach the server and show who it is. The server then checks each request.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ $name }}-sign-in
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "airstrip.labels" . | nindent 4 }}
rules:
  - apiGroups: [""]
    resources: [services/proxy]
    resourceNames: ["{{ $name }}:http"]
    verbs: [get, create, update]
  {{- if .Values.rbac.portForward }}
  - apiGroups: [discovery.k8s.io]
    resources: [endpointslices]
    verbs: [list]
  - apiGroups: [""]
    resources: [pods/portforward]
    verbs: [get, create]
  {{- end }}
  {{- if include "airstrip.logins" . }}
  - apiGroups: [airstrip.dev]
    resources: [logins]
    verbs: [create]
  {{- end }}
{{- with include "airstrip.signInGroups" . | fromJsonArray }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: {{ $name }}-sign-in
  namespace: {{ $.Release.Namespace | quote }}
  labels:
    {{- include "airstrip.labels" $ | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $name }}-sign-in}
subjects:
  {{- range . }}
  - {apiGroup: rbac.authorization.k8s.io, kind: Group, name: {{ quote . }}}
  {{- end }}
{{- end }}
