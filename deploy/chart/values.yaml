# Settings of every piece. Any of them can be given again under a piece's own name.
common:
  enabled: true
  image:
    # Where the images were pushed. A piece's image is REPOSITORY/odbayes-NAME:TAG.
    repository: ""
    # Empty means the chart's appVersion.
    tag: ""
    pullPolicy: IfNotPresent
    pullSecrets: []

  # Not used while autoscaling is enabled.
  replicas: 1
  # A chain keeps one core busy. The memory limit must be in Mi or Gi.
  resources:
    requests: {cpu: "1", memory: 1Gi}
    limits: {memory: 4Gi}
  # GOMEMLIMIT, as a share of the memory limit. It also bounds the runs that a pod admits.
  goMemoryPercent: 90
  autoscaling:
    enabled: false
    minReplicas: 1
    maxReplicas: 10
    cpuPercent: 70
    # A chain on a pod that is removed starts again elsewhere, so pods go late, and one at a time.
    scaleDownSeconds: 600
  disruptionBudget:
    enabled: true
    maxUnavailable: 1
  # How long calls may go on once a pod is told to stop.
  graceSeconds: 25

  tls:
    # A Secret with tls.crt and tls.key, valid for SERVICE.NAMESPACE.svc.
    secret: ""
    # Admits only callers whose certificate the Secret's ca.crt signed.
    requireClientCertificate: false
  # A Secret whose key `tokens` has a bearer token on each line.
  tokenSecret: ""
  networkPolicy:
    enabled: true
    # Peers that may call, besides the release's own gateway.
    from: []
    # Peers that may scrape the metrics.
    metricsFrom: []

  otlp:
    # A collector of traces and metrics over gRPC, such as http://collector.monitoring:4317.
    endpoint: ""
    # A Secret whose key `headers` holds OTEL_EXPORTER_OTLP_HEADERS.
    headersSecret: ""

  service:
    # A headless Service lets a gRPC caller spread its calls over the pods.
    headless: true
    annotations: {}
  # Further flags, such as --max-chains=8, and further variables.
  args: []
  env: []
  podAnnotations: {}
  strategy: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  topologySpreadConstraints: []

# The services. To leave one out, set its `enabled` to false.
families: [contingency, transit, gravity, daytoday, privacy]
# A service's `address` is where the gateway calls it, if that is not in this release: HOST:PORT, or several parted by commas.
contingency:
  address: ""
transit:
  address: ""
gravity:
  address: ""
daytoday:
  address: ""
privacy:
  address: ""

gateway:
  # It summarises the chains of every family, and admits runs by the same estimate as they do.
  resources:
    limits: {memory: 8Gi}
  networkPolicy:
    # Any pod of the same namespace.
    from:
      - podSelector: {}
  # How the gateway calls the services.
  backend:
    # A Secret whose ca.crt signed their certificates.
    tlsSecret: ""
    # Presents that Secret's tls.crt and tls.key.
    clientCertificate: false
    # A Secret whose key `tokens` has the token to present.
    tokenSecret: ""
    # How long a run waits for a replica. It must outlast a pod's start and the next DNS lookup.
    patienceSeconds: 120
  ingress:
    enabled: false
    className: ""
    host: ""
    # grpc, or http for JSON.
    port: grpc
    tlsSecret: ""
    annotations: {}
