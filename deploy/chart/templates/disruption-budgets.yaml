{{- range include "odbayes.pieces" . | fromJson }}
{{- if and .enabled .disruptionBudget.enabled }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {{- toYaml .metadata | nindent 2 }}
spec:
  maxUnavailable: {{ toJson .disruptionBudget.maxUnavailable }}
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {{- toYaml .selector | nindent 6 }}
{{- end }}
{{- end }}
