{{- with (include "odbayes.pieces" . | fromJson).gateway }}
{{- if and .enabled .ingress.enabled }}
{{- $host := required "an ingress needs gateway.ingress.host" .ingress.host }}
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  {{- toYaml .metadata | nindent 2 }}
  annotations: {{ toJson .ingress.annotations }}
spec:
  {{- with .ingress.className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  {{- with .ingress.tlsSecret }}
  tls:
    - {hosts: [{{ quote $host }}], secretName: {{ quote . }}}
  {{- end }}
  rules:
    - host: {{ quote $host }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service: {name: {{ .metadata.name }}, port: {name: {{ .ingress.port }}}}
{{- end }}
{{- end }}
