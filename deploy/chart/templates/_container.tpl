{{- define "odbayes.args" -}}
- --listen=:7070
- --health-listen=:7080
- --metrics-listen=:9090
- --grace={{ int .graceSeconds }}s
{{- if .tls.secret }}
- --tls-cert=/secrets/tls/tls.crt
- --tls-key=/secrets/tls/tls.key
{{- end }}
{{- if .tls.requireClientCertificate }}
- --tls-client-ca=/secrets/tls/ca.crt
{{- end }}
{{- if .tokenSecret }}
- --token-file=/secrets/tokens/tokens
{{- end }}
{{- end }}

{{- define "odbayes.gatewayArgs" -}}
- --http-listen=:8080
{{- range $name, $address := include "odbayes.routes" . | fromJson }}
- {{ printf "--%s=%s" $name $address | quote }}
{{- end }}
{{- with .Values.gateway.backend }}
- --patience={{ int .patienceSeconds }}s
{{- if .tlsSecret }}
- --backend-tls-ca=/secrets/backend-tls/ca.crt
{{- end }}
{{- if .clientCertificate }}
- --backend-tls-cert=/secrets/backend-tls/tls.crt
- --backend-tls-key=/secrets/backend-tls/tls.key
{{- end }}
{{- if .tokenSecret }}
- --backend-token-file=/secrets/backend-tokens/tokens
{{- end }}
{{- end }}
{{- end }}

{{- define "odbayes.env" -}}
- {name: GOMEMLIMIT, value: {{ include "odbayes.goMemory" . }}}
{{- if .otlp.endpoint }}
- {name: POD_NAME, valueFrom: {fieldRef: {fieldPath: metadata.name}}}
- {name: OTEL_RESOURCE_ATTRIBUTES, value: "service.instance.id=$(POD_NAME),k8s.namespace.name={{ .metadata.namespace }}"}
- {name: OTEL_EXPORTER_OTLP_ENDPOINT, value: {{ quote .otlp.endpoint }}}
{{- with .otlp.headersSecret }}
- {name: OTEL_EXPORTER_OTLP_HEADERS, valueFrom: {secretKeyRef: {name: {{ quote . }}, key: headers}}}
{{- end }}
{{- end }}
{{- with .env }}
{{ toYaml . }}
{{- end }}
{{- end }}
