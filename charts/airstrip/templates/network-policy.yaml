{{- with .Values.networkPolicy }}
{{- if .enabled }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "airstrip.metadata" $ | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "airstrip.selector" $ | nindent 6 }}
  policyTypes: [Ingress{{ if .egress }}, Egress{{ end }}]
  ingress:
    - ports: [{port: http}]
      from:
        # Task pods, warm ones too, in the namespaces that are served.
        - podSelector:
            matchExpressions: [{key: airstrip.dev/run-uid, operator: Exists}]
          {{- if $.Values.watchNamespaces }}
          namespaceSelector:
            matchExpressions:
              - {key: kubernetes.io/metadata.name, operator: In, values: {{ toJson $.Values.watchNamespaces }}}
          {{- else }}
          namespaceSelector: {}
          {{- end }}
        {{- range .serverFrom }}
        - {{ toJson . }}
        {{- end }}
    {{- with .metricsFrom }}
    - ports: [{port: metrics}]
      from: {{ toJson . }}
    {{- end }}
  {{- with .egress }}
  egress: {{ toJson . }}
  {{- end }}
{{- end }}
{{- end }}
