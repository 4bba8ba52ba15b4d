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
    # Imports run one way: commands, then the gateway or a service, then internal, then libs.
    # No rule names a family. Go itself keeps one family out of another's internal folder.
    depguard:
      rules:
        libs:
          files: ["${base-path}/libs/**", "!$test"]
          deny:
            - { pkg: github.com/odbayes/odbayes/internal, desc: libs come last }
            - { pkg: github.com/odbayes/odbayes/services, desc: libs come last }
            - { pkg: github.com/odbayes/odbayes/gateway, desc: libs come last }
        client:
          files: ["${base-path}/libs/client/**", "!$test"]
          deny:
            - { pkg: github.com/odbayes/odbayes/libs/numerics, desc: a caller links no numerics }
            - { pkg: gonum.org, desc: a caller links no numerics }
        internal:
          files: ["${base-path}/internal/**", "!${base-path}/internal/families/**", "!$test"]
          deny:
            - { pkg: github.com/odbayes/odbayes/services, desc: only the list of families imports one }
            - { pkg: github.com/odbayes/odbayes/internal/families, desc: only a main imports the list of families }
        below-the-gateway:
          files: ["${base-path}/internal/**", "${base-path}/services/**", "!${base-path}/internal/testenv/**", "!$test"]
          deny:
            - { pkg: github.com/odbayes/odbayes/gateway, desc: only a main imports the gateway }
            - { pkg: github.com/odbayes/odbayes/internal/families, desc: only a main imports the list of families }
        gateway:
          files: ["${base-path}/gateway/**", "!$test"]
          deny:
            - { pkg: github.com/odbayes/odbayes/services, desc: the gateway is given descriptors }
            - { pkg: github.com/odbayes/odbayes/internal/families, desc: the gateway is given descriptors }
            - { pkg: github.com/odbayes/odbayes/internal/cli, desc: the gateway knows no command }
        descriptors:
          files: ["${base-path}/services/*/descriptor/**"]
          list-mode: strict
          allow:
            - $gostd
            - google.golang.org/protobuf
            - github.com/odbayes/odbayes/proto
            - github.com/odbayes/odbayes/internal/contract/family
        mathematics:
          files:
            - "${base-path}/libs/numerics/**"
            - "${base-path}/services/*/internal/model/**"
            - "${base-path}/internal/run/{inference,tally}/**"
            - "!$test"
          list-mode: lax
          allow:
            - github.com/odbayes/odbayes/internal/contract/fault
            - github.com/odbayes/odbayes/internal/contract/periods
            - github.com/odbayes/odbayes/internal/contract/wording
            - github.com/odbayes/odbayes/internal/run/inference
          deny:
            - { pkg: google.golang.org, desc: the mathematics knows nothing of gRPC or protobuf }
            - { pkg: github.com/odbayes/odbayes/proto, desc: the mathematics knows nothing of the contract }
            - { pkg: github.com/odbayes/odbayes/libs/client, desc: the mathematics knows nothing of gRPC }
            - { pkg: github.com/odbayes/odbayes/internal, desc: the mathematics does no I/O }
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
