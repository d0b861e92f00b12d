{{- /* None of these may write a status, so only the operator says what a run did. */}}
{{- $name := include "airstrip.name" . }}
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}-view
  labels:
    {{- include "airstrip.labels" . | nindent 4 }}
    {{- if .Values.rbac.aggregate }}
    rbac.authorization.k8s.io/aggregate-to-view: "true"
    {{- end }}
rules:
  - apiGroups: [airstrip.dev]
    resources: [tasks, taskruns, runbooks, runbookruns, formanswers, approvals]
    verbs: [get, list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}-run
  labels:
    {{- include "airstrip.labels" . | nindent 4 }}
rules:
  - apiGroups: [airstrip.dev]
    resources: [tasks, runbooks]
    verbs: [get, list, watch, execute]
  - apiGroups: [airstrip.dev]
    resources: [taskruns, runbookruns]
    verbs: [get, list, watch, create, patch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}-edit
  labels:
    {{- include "airstrip.labels" . | nindent 4 }}
    {{- if .Values.rbac.aggregate }}
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
    {{- end }}
rules:
  - apiGroups: [airstrip.dev]
    resources: [tasks, taskruns, runbooks, runbookruns]
    verbs: [get, list, watch, create, update, patch, delete, deletecollection]
  - apiGroups: [airstrip.dev]
    resources: [tasks, runbooks]
    verbs: [execute]
  - apiGroups: [airstrip.dev]
    resources: [tasks, runbooks]
    verbs: [answer]
  - apiGroups: [airstrip.dev]
    resources: [tasks]
    verbs: [approve]
  - apiGroups: [airstrip.dev]
    resources: [formanswers, approvals]
    verbs: [get, list, watch, create]
---
# Apart from -run, so that one person can start a runbook and another approve it.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}-answer
  labels:
    {{- include "airstrip.labels" . | nindent 4 }}
rules:
  - apiGroups: [airstrip.dev]
    resources: [runbooks]
    verbs: [get, list, watch, answer]
  - apiGroups: [airstrip.dev]
    resources: [tasks]
    verbs: [answer]
  - apiGroups: [airstrip.dev]
    resources: [formanswers]
    verbs: [get, list, watch, create]
  - apiGroups: [airstrip.dev]
    resources: [runbookruns]
    verbs: [get, list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}-approve
  labels:
    {{- include "airstrip.labels" . | nindent 4 }}
rules:
  - apiGroups: [airstrip.dev]
    resources: [tasks]
    verbs: [get, list, watch, approve]
  - apiGroups: [airstrip.dev]
    resources: [approvals]
    verbs: [get, list, watch, create]
  - apiGroups: [airstrip.dev]
    resources: [taskruns]
    verbs: [get, list, watch]
