# Mutual TLS from the gateway to the services, and TLS with bearer tokens from callers to the gateway.
common:
  tls:
    secret: odbayes-services-tls
    requireClientCertificate: true
gateway:
  tls:
    secret: odbayes-gateway-tls
    requireClientCertificate: false
  tokenSecret: odbayes-tokens
  backend:
    tlsSecret: odbayes-services-tls
    clientCertificate: true
