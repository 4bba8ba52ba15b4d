version: v2
inputs:
  - directory: .
    paths:
      - proto/odbayes
plugins:
  - local: bin/protoc-gen-go
    out: proto
    opt: paths=source_relative
  - local: bin/protoc-gen-go-grpc
    out: proto
    opt: paths=source_relative
  - local: [go, tool, protoc-gen-openapiv2]
    out: internal/contract/openapi
    strategy: all
    opt: [generate_unbound_methods=true, allow_merge=true, merge_file_name=odbayes, openapi_configuration=internal/contract/openapi/title.yaml]
