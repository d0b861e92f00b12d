{{- $name := include "airstrip.name" . }}
apiVersion: v1
kind: ServiceAccount
metadata:
  {{- include "airstrip.metadata" . | nindent 2 }}
  {{- with .Values.serviceAccount.annotations }}
  annotations: {{ toJson . }}
  {{- end }}
---
# What the operator may do in each namespace that it serves.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}-operator
  labels:
    {{- include "airstrip.labels" . | nindent 4 }}
rules:
  - apiGroups: [airstrip.dev]
    resources: [tasks, runbooks]
    verbs: [get, list, watch, execute]
  - apiGroups: [airstrip.dev]
    resources: [taskruns, runbookruns]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [airstrip.dev]
    resources: [formanswers, approvals]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [airstrip.dev]
    resources: [tasks/status, taskruns/status, runbooks/status, runbookruns/status]
    verbs: [update, patch]
  - apiGroups: [""]
    resources: [pods]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [""]
    resources: [pods/log]
    verbs: [get]
  - apiGroups: [""]
    resources: [configmaps, secrets]
    verbs: [get, list, watch, create, update, delete]
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [patch]
  - apiGroups: [""]
    resources: [resourcequotas]
    verbs: [list, watch]
  - apiGroups: [""]
    resources: [events]
    verbs: [create, patch, list]
{{- range .Values.watchNamespaces | uniq | default (list "") }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ if . }}RoleBinding{{ else }}ClusterRoleBinding{{ end }}
metadata:
  name: {{ $name }}-operator
  {{- with . }}
  namespace: {{ quote . }}
  {{- end }}
  labels:
    {{- include "airstrip.labels" $ | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: {{ $name }}-operator}
subjects:
  - {{- include "airstrip.subject" $ | nindent 4 }}
{{- end }}
---
# What it may do in its own namespace.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  {{- include "airstrip.metadata" . | nindent 2 }}
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [get, list, watch, create, update]
  - apiGroups: [""]
    resources: [secrets]
    resourceNames:
      - {{ $name }}-key
      {{- range .Values.signingKeys }}
      {{- if ne (int .) 1 }}
      - {{ $name }}-key-{{ int . }}
      {{- end }}
      {{- end }}
    verbs: [get]
  # RBAC cannot limit a create to one name.
  - apiGroups: [""]
    resources: [secrets]
    verbs: [create]
  - apiGroups: [airstrip.dev]
    resources: [logins]
    verbs: [get, list, create, delete]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  {{- include "airstrip.metadata" . | nindent 2 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $name }}}
subjects:
  - {{- include "airstrip.subject" . | nindent 4 }}
