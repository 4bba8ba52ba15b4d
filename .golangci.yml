version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocognit
    - gocritic
    - intrange
    - modernize
    - nilerr
    - noctx
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
    gocognit:
      min-complexity: 30
    # Imports run one way: commands, then the gateway or a service, then libraries.
    depguard:
      rules:
        libraries:
          files: ["**/libs/**"]
          deny:
            - { pkg: github.com/odbayes/odbayes/services, desc: a library knows no service }
            - { pkg: github.com/odbayes/odbayes/gateway, desc: a library knows no gateway }
            - { pkg: github.com/odbayes/odbayes/internal/embedded, desc: a library knows no service }
            - { pkg: github.com/odbayes/odbayes/internal/cli, desc: a library knows no command }
        gateway:
          files: ["**/gateway/**", "**/cmd/odbayes-gateway/**", "!$test"]
          deny:
            - { pkg: github.com/odbayes/odbayes/services, desc: the gateway reaches services by address }
            - { pkg: github.com/odbayes/odbayes/internal/embedded, desc: the gateway reaches services by address }
            - { pkg: github.com/odbayes/odbayes/internal/cli, desc: the gateway knows no command }
        contingency:
          files: ["**/services/contingency/**"]
          list-mode: lax
          allow: [github.com/odbayes/odbayes/internal/libs, github.com/odbayes/odbayes/services/contingency]
          deny:
            - { pkg: github.com/odbayes/odbayes/internal, desc: a service imports only libraries }
        transit:
          files: ["**/services/transit/**"]
          list-mode: lax
          allow: [github.com/odbayes/odbayes/internal/libs, github.com/odbayes/odbayes/services/transit]
          deny:
            - { pkg: github.com/odbayes/odbayes/internal, desc: a service imports only libraries }
        gravity:
          files: ["**/services/gravity/**"]
          list-mode: lax
          allow: [github.com/odbayes/odbayes/internal/libs, github.com/odbayes/odbayes/services/gravity]
          deny:
            - { pkg: github.com/odbayes/odbayes/internal, desc: a service imports only libraries }
        daytoday:
          files: ["**/services/daytoday/**"]
          list-mode: lax
          allow: [github.com/odbayes/odbayes/internal/libs, github.com/odbayes/odbayes/services/daytoday]
          deny:
            - { pkg: github.com/odbayes/odbayes/internal, desc: a service imports only libraries }
        privacy:
          files: ["**/services/privacy/**"]
          list-mode: lax
          allow: [github.com/odbayes/odbayes/internal/libs, github.com/odbayes/odbayes/services/privacy]
          deny:
            - { pkg: github.com/odbayes/odbayes/internal, desc: a service imports only libraries }
        mathematics:
          files:
            - "**/services/*/model/**"
            - "**/libs/{dense,diagnostics,fault,kernels,mcmc,random,special,table}/**"
          deny:
            - { pkg: google.golang.org, desc: the mathematics knows nothing of gRPC or protobuf }
            - { pkg: github.com/odbayes/odbayes/proto, desc: the mathematics knows nothing of the contract }
            - { pkg: github.com/odbayes/odbayes/libs/client, desc: the mathematics knows nothing of gRPC }
            - { pkg: github.com/odbayes/odbayes/internal/files/formats, desc: the mathematics does no I/O }
            - { pkg: github.com/odbayes/odbayes/internal/server/serve, desc: the mathematics knows nothing of gRPC }
            - { pkg: github.com/odbayes/odbayes/internal/run/stream, desc: the mathematics knows nothing of gRPC }
            - { pkg: github.com/odbayes/odbayes/internal/contract/wire, desc: the mathematics knows nothing of the contract }
            - { pkg: github.com/odbayes/odbayes/internal/contract/zones, desc: the mathematics knows nothing of the contract }
  exclusions:
    presets: [std-error-handling]

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/odbayes/odbayes]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
