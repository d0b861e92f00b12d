{{- if (.Values.prometheusRule).enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "airstrip.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- merge (dict) (.Values.prometheusRule.labels | default dict) (include "airstrip.labels" . | fromYaml) | toYaml | nindent 4 }}
spec:
  {{- .Files.Get "files/alerts.yaml" | nindent 2 }}
{{- end }}
{{- if (.Values.grafanaDashboard).enabled }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "airstrip.name" . }}-dashboard
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- merge (dict) (.Values.grafanaDashboard.labels | default (dict "grafana_dashboard" "1")) (include "airstrip.labels" . | fromYaml) | toYaml | nindent 4 }}
data:
  airstrip.json: {{ .Files.Get "files/dashboard.json" | toJson }}
{{- end }}
