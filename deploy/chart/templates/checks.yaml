{{- /* Refuses values that would install, and then fail every call. */}}
{{- $pieces := include "odbayes.pieces" . | fromJson }}
{{- range $key, $_ := omit .Values "global" "common" "families" }}
{{- if not (hasKey $pieces $key) }}
{{- fail (printf "%s is not a piece; choose among %s" $key (keys $pieces | sortAlpha | join ", ")) }}
{{- end }}
{{- end }}
{{- $gateway := $pieces.gateway }}
{{- if and $gateway.enabled (not (include "odbayes.routes" . | fromJson)) }}
{{- fail "the gateway has no service to route to; enable one, or give one an address, as in gravity.address=HOST:PORT" }}
{{- end }}
{{- if and $gateway.backend.clientCertificate (not $gateway.backend.tlsSecret) }}
{{- fail "gateway.backend.clientCertificate needs gateway.backend.tlsSecret" }}
{{- end }}
{{- range $name, $piece := $pieces }}
{{- if and $piece.enabled $piece.tls.requireClientCertificate (not $piece.tls.secret) }}
{{- fail (printf "%s.tls.requireClientCertificate needs %s.tls.secret" $name $name) }}
{{- end }}
{{- if and $gateway.enabled $piece.enabled (ne $name "gateway") (not $piece.address) }}
{{- if ne (empty $piece.tls.secret) (empty $gateway.backend.tlsSecret) }}
{{- fail (printf "the gateway and %s disagree on TLS; set both %s.tls.secret and gateway.backend.tlsSecret, or neither" $name $name) }}
{{- else if and $piece.tls.requireClientCertificate (not $gateway.backend.clientCertificate) }}
{{- fail (printf "%s requires a certificate; set gateway.backend.clientCertificate" $name) }}
{{- else if and $piece.tokenSecret (not $gateway.backend.tokenSecret) }}
{{- fail (printf "%s requires a token; set gateway.backend.tokenSecret" $name) }}
{{- end }}
{{- end }}
{{- end }}
