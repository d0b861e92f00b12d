{{- define "airstrip.name" -}}
{{- ternary .Release.Name (printf "%s-airstrip" .Release.Name) (contains "airstrip" .Release.Name) | trunc 53 | trimSuffix "-" -}}
{{- end -}}

{{- define "airstrip.selector" -}}
app.kubernetes.io/name: airstrip
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "airstrip.labels" -}}
{{ include "airstrip.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end -}}

{{/* The metadata of an object in the release's namespace. */}}
{{- define "airstrip.metadata" -}}
name: {{ include "airstrip.name" . }}
namespace: {{ .Release.Namespace | quote }}
labels:
  {{- include "airstrip.labels" . | nindent 2 }}
{{- end -}}

{{- define "airstrip.subject" -}}
kind: ServiceAccount
name: {{ include "airstrip.name" . }}
namespace: {{ .Release.Namespace | quote }}
{{- end -}}

{{- define "airstrip.image" -}}
{{- $repository := required "Set image.repository to where you pushed the image built from the Dockerfile." .Values.image.repository -}}
{{- $tag := .Values.image.tag | default .Chart.AppVersion -}}
{{- if hasSuffix "@sha256" $repository -}}
{{- $repository = trimSuffix "@sha256" $repository -}}
{{- $tag = printf "sha256:%s" $tag -}}
{{- end -}}
{{ $repository }}:{{ regexReplaceAll "^@?(sha256:)" $tag (printf "%s@${1}" .Chart.AppVersion) }}{{ include "airstrip.digest" (list . "operator") }}
{{- end -}}

{{/* Takes the chart and a kind. The operator's digest names one image only, so it is left out. */}}
{{- define "airstrip.taskImage" -}}
{{ regexReplaceAll "@.*" (include "airstrip.image" (first .)) "" }}-{{ last . }}{{ include "airstrip.digest" . }}
{{- end -}}

{{/* Takes the chart and an image's name. A published chart knows its images' digests, which hold unless a tag is set. */}}
{{- define "airstrip.digest" -}}
{{- $root := first . -}}
{{- if and $root.Chart.Annotations (not $root.Values.image.tag) -}}
{{- with index $root.Chart.Annotations (printf "digest-%s" (last .)) }}@{{ . }}{{ end -}}
{{- end -}}
{{- end -}}

{{/*
On GKE, system:authenticated is every Google account, and a binding to it is refused.
Argo CD and Helm 3.19.0 drop "-gke" from the version, so one of GKE's own APIs counts too.
*/}}
{{- define "airstrip.signInGroups" -}}
{{- $groups := .Values.rbac.signInGroups | default list -}}
{{- $isGke := or (contains "-gke" .Capabilities.KubeVersion.Version) (.Capabilities.APIVersions.Has "networking.gke.io/v1") -}}
{{- toJson (ternary (without $groups "system:authenticated") $groups $isGke) -}}
{{- end -}}
