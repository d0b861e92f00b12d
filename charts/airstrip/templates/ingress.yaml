{{- if .Values.ingress.enabled }}
{{- $host := required "Set ingress.host to the server's host name." .Values.ingress.host }}
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  {{- include "airstrip.metadata" . | nindent 2 }}
  {{- /* A session's cookie holds the person's groups. With 100 of Entra ID's, it passes nginx's default of 4k. */}}
  annotations: {{ merge (dict) (.Values.ingress.annotations | default dict) (dict "nginx.ingress.kubernetes.io/proxy-buffer-size" "8k") | toJson }}
spec:
  {{- with .Values.ingress.className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  {{- with .Values.ingress.tlsSecret }}
  tls:
    - hosts: [{{ quote $host }}]
      secretName: {{ quote . }}
  {{- end }}
  rules:
    - host: {{ quote $host }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service:
                name: {{ include "airstrip.name" . }}
                port: {name: http}
{{- end }}
