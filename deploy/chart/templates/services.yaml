{{- range $name, $piece := include "odbayes.pieces" . | fromJson }}
{{- if .enabled }}
---
apiVersion: v1
kind: Service
metadata:
  {{- toYaml .metadata | nindent 2 }}
  annotations: {{ toJson .service.annotations }}
spec:
  {{- if .service.headless }}
  clusterIP: None
  {{- end }}
  selector: {{- toYaml .selector | nindent 4 }}
  ports:
    - {name: grpc, port: 7070, targetPort: grpc{{ if not .tls.secret }}, appProtocol: kubernetes.io/h2c{{ end }}}
    - {name: metrics, port: 9090, targetPort: metrics}
    {{- if eq $name "gateway" }}
    - {name: http, port: 8080, targetPort: http}
    {{- end }}
{{- end }}
{{- end }}
