# The plan in docs/sizing.md. A service's pod holds one run of four chains.
common:
  resources:
    requests: {cpu: "4", memory: 4Gi}
transit:
  replicas: 7
gateway:
  replicas: 4
  resources:
    requests: {cpu: "1", memory: 8Gi}
