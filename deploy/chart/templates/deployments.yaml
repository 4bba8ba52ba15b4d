{{- range $name, $piece := include "odbayes.pieces" . | fromJson }}
{{- if .enabled }}
{{- $secrets := include "odbayes.secrets" . | fromJson }}
---
apiVersion: apps/v1
kind: Deployment
metadata: {{- toYaml .metadata | nindent 2 }}
spec:
  {{- if not .autoscaling.enabled }}
  replicas: {{ int .replicas }}
  {{- end }}
  strategy: {{ toJson .strategy }}
  selector:
    matchLabels: {{- toYaml .selector | nindent 6 }}
  template:
    metadata:
      labels: {{- toYaml .metadata.labels | nindent 8 }}
      annotations: {{ toJson .podAnnotations }}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # The pause before the stop, the grace, and the last telemetry.
      terminationGracePeriodSeconds: {{ add 5 .graceSeconds 5 }}
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      imagePullSecrets: {{ toJson .image.pullSecrets }}
      {{- pick . "nodeSelector" "tolerations" "affinity" "topologySpreadConstraints" | toYaml | nindent 6 }}
      containers:
        - name: {{ $name }}
          image: {{ include "odbayes.image" (dict "piece" . "chart" $.Chart) | quote }}
          imagePullPolicy: {{ .image.pullPolicy }}
          args:
            {{- include "odbayes.args" . | nindent 12 }}
            {{- if eq $name "gateway" }}
            {{- include "odbayes.gatewayArgs" $ | nindent 12 }}
            {{- end }}
            {{- range .args }}
            - {{ quote . }}
            {{- end }}
          env: {{- include "odbayes.env" . | nindent 12 }}
          ports:
            - {name: grpc, containerPort: 7070}
            - {name: health, containerPort: 7080}
            - {name: metrics, containerPort: 9090}
            {{- if eq $name "gateway" }}
            - {name: http, containerPort: 8080}
            {{- end }}
          # Probes cannot use TLS, so they have a port of their own. Their timeouts allow for cores that are all busy.
          readinessProbe:
            grpc: {port: 7080}
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            grpc: {port: 7080, service: liveness}
            timeoutSeconds: 10
            failureThreshold: 6
          # Callers learn that the pod is going before it stops listening.
          lifecycle:
            preStop:
              sleep: {seconds: 5}
          resources: {{- toYaml .resources | nindent 12 }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
      {{- if $secrets }}
          volumeMounts:
            {{- range $folder, $_ := $secrets }}
            - {name: {{ $folder }}, mountPath: /secrets/{{ $folder }}, readOnly: true}
            {{- end }}
      volumes:
        {{- range $folder, $secret := $secrets }}
        - {name: {{ $folder }}, secret: {secretName: {{ quote $secret }}, defaultMode: 0440}}
        {{- end }}
      {{- end }}
{{- end }}
{{- end }}
