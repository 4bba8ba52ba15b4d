# gRPC through a controller that takes ingress-nginx's annotations. With secure.yaml, the protocol is GRPCS.
gateway:
  tokenSecret: odbayes-tokens
  networkPolicy:
    from:
      - namespaceSelector:
          matchLabels: {kubernetes.io/metadata.name: ingress-nginx}
  ingress:
    enabled: true
    className: nginx
    host: odbayes.example.org
    tlsSecret: odbayes-ingress-tls
    annotations:
      nginx.ingress.kubernetes.io/backend-protocol: GRPC
      # These bound a silence, not a call. Sample is never silent for long, but a unary call, an idle Track or a slow reader can be.
      nginx.ingress.kubernetes.io/proxy-read-timeout: "86400"
      nginx.ingress.kubernetes.io/proxy-send-timeout: "86400"
      # The gateway has its own limit on requests. The controller's is 1 MB.
      nginx.ingress.kubernetes.io/proxy-body-size: "0"
      nginx.ingress.kubernetes.io/proxy-buffering: "off"
      nginx.ingress.kubernetes.io/proxy-request-buffering: "off"
