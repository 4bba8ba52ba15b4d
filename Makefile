# `make` runs the example, and `make test` the tests. Both need only Go.

# The packages whose code runs on several goroutines.
CONCURRENT := ./internal/gateway/... ./internal/libs/serve/... ./internal/libs/diagnostics/...
# The packages that call the assembly.
VECTORISED := ./internal/libs/kernels/... ./internal/libs/dense/... ./internal/services/gravity/... ./internal/services/daytoday/... ./internal/services/privacy/...
FUZZTIME ?= 30s
# The folder of public data sets, and a pattern that picks rows of a table by name.
DATA ?= data
ONLY ?=

.PHONY: example build test test-portable test-faults test-race test-long fuzz evaluate experiments bench lint generate check-generated

example: build
	bin/odbayes example contingency --out runs/example --overwrite | sh -e

build:
	go build -o bin/ ./cmd/...

test:
	go test ./...

# The plain Go twins of the assembly, and a build for a processor that has only them.
test-portable:
	go test -tags noasm $(VECTORISED)
	GOARCH=arm64 go build ./...

# Hundreds of faults among real processes. `make test` has a short form.
test-faults:
	ODBAYES_LONG=1 go test -timeout 1h -v ./internal/cli -run Faults

# The race detector needs a C compiler.
test-race:
	go test -race $(CONCURRENT)

# The statistical tests, with twenty times the draws.
test-long:
	ODBAYES_LONG=1 go test -timeout 2h ./...

# Every fuzz target, in turn.
fuzz:
	grep -r --include '*_test.go' -o '^func Fuzz[A-Za-z]*' . | sed 's|/[^/]*:func| |' | while read -r package target; do \
		go test $$package -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 10x || exit; done

evaluate:
	go run ./bench evaluate $(DATA) '$(ONLY)'

experiments:
	go run ./bench experiments . '$(ONLY)'

bench:
	go run ./bench speed $(DATA) '$(ONLY)'

lint: bin/golangci-lint bin/buf proto/.imports
	go vet ./...
	bin/golangci-lint run ./...
	cd tools && GOWORK=off go vet ./... && GOWORK=off ../bin/golangci-lint run ./...
	bin/buf lint
	bin/buf format --diff --exit-code --path proto/odbayes
	go mod tidy -diff

GENERATORS := bin/buf bin/protoc-gen-go bin/protoc-gen-go-grpc bin/kernelgen proto/.imports
KERNELGEN := $(CURDIR)/bin/kernelgen -pkg kernels -out vectors_amd64.s -stubs vectors_amd64.go

generate: $(GENERATORS)
	bin/buf generate
	cd internal/libs/kernels && $(KERNELGEN)

check-generated: $(GENERATORS)
	fresh=$$(mktemp -d) && trap 'rm -r $$fresh' EXIT && bin/buf generate --output $$fresh && \
		diff -r --exclude '*.proto' $$fresh/proto/odbayes proto/odbayes && \
		diff $$fresh/internal/libs/openapi/*.json internal/libs/openapi && cd $$fresh && $(KERNELGEN) && \
		for file in vectors_*; do diff $$file $(CURDIR)/internal/libs/kernels || exit; done

bin/kernelgen: $(wildcard tools/kernelgen/*.go)

proto/.imports: bin/protoimports
	bin/protoimports $@ && touch $@

# A tool is built at the version that tools/go.mod pins.
bin/%: tools/go.mod
	cd tools && GOWORK=off go build -ldflags '-s -w' -o ../bin/$* $$(GOWORK=off go list tool | grep '/$*$$')
