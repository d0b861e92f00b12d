{{/* The values that the operator itself reads, as JSON. */}}
{{- define "airstrip.settings" -}}
{{- $settings := dict -}}
{{- range regexFindAll "\\w+" (.Files.Get "files/settings.txt") -1 -}}
{{- if hasKey $.Values . -}}
{{- $_ := set $settings . (get $.Values . | deepCopy) -}}
{{- end -}}
{{- end -}}
{{- range list "shell" "node" "python" -}}
{{- $_ := set $settings.images . (get $.Values.images . | default (include "airstrip.taskImage" (list $ .))) -}}
{{- end -}}
{{- if .Capabilities.APIVersions.Has "security.openshift.io/v1" -}}
{{- $_ := set $settings.taskPods "assignUser" false -}}
{{- end -}}
{{- $service := printf "http://%s.%s.svc:8080" (include "airstrip.name" .) .Release.Namespace -}}
{{- $_ := set $settings.server "internalUrl" (.Values.server.internalUrl | default $service) -}}
{{- if and .Values.ingress.enabled (not .Values.server.url) -}}
{{- $_ := set $settings.server "url" (printf "%s://%s" (ternary "http" "https" (empty .Values.ingress.tlsSecret)) .Values.ingress.host) -}}
{{- end -}}
{{- if and .Values.web.oidc.issuer (not (and .Values.web.oidc.clientId $settings.server.url)) -}}
{{- fail "web.oidc.issuer needs web.oidc.clientId, and ingress or server.url for the redirect URI" -}}
{{- end -}}
{{- $_ := set $settings.images "builtin" (.Values.images.builtin | default (include "airstrip.image" .)) -}}
{{- toJson $settings -}}
{{- end -}}
