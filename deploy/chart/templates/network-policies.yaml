{{- $pieces := include "odbayes.pieces" . | fromJson }}
{{- range $name, $piece := $pieces }}
{{- if and .enabled .networkPolicy.enabled }}
{{- $callers := .networkPolicy.from }}
{{- if and $pieces.gateway.enabled (ne $name "gateway") }}
{{- $callers = append $callers (dict "podSelector" (dict "matchLabels" $pieces.gateway.selector)) }}
{{- end }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- toYaml .metadata | nindent 2 }}
spec:
  podSelector:
    matchLabels: {{- toYaml .selector | nindent 6 }}
  policyTypes: [Ingress, Egress]
  # A rule with no peers would admit everyone, so it is left out.
  ingress:
    {{- with $callers }}
    - from: {{ toJson . }}
      ports: [{port: 7070}{{ if eq $name "gateway" }}, {port: 8080}{{ end }}]
    {{- end }}
    {{- with .networkPolicy.metricsFrom }}
    - from: {{ toJson . }}
      ports: [{port: 9090}]
    {{- end }}
  # A policy cannot name a host, so the collector and services elsewhere are let through by port.
  egress:
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
    {{- with .otlp.endpoint }}
    - ports: [{port: {{ regexFind "[0-9]+$" . }}}]
    {{- end }}
    {{- if eq $name "gateway" }}
    {{- range omit $pieces "gateway" }}
    {{- if .address }}
    {{- range splitList "," .address }}
    - ports: [{port: {{ regexFind "[0-9]+$" . }}}]
    {{- end }}
    {{- else if .enabled }}
    - to: [{podSelector: {matchLabels: {{ toJson .selector }}}}]
      ports: [{port: 7070}]
    {{- end }}
    {{- end }}
    {{- end }}
{{- end }}
{{- end }}
