# `make` runs the example, and `make test` the tests. Both need only Go.

# The settings of a release, so that the tests and `make dist` share what they compile.
export CGO_ENABLED := 0
export GOFLAGS += -trimpath

# The packages whose code runs on several goroutines.
CONCURRENT := ./gateway/... ./internal/server/serve/... ./libs/numerics/diagnostics/...
# The packages that call the assembly.
VECTORISED := ./libs/numerics/kernels/... ./libs/numerics/dense/... ./services/gravity/... ./services/daytoday/... ./services/privacy/...
FUZZTIME ?= 30s
# The folder of public data sets, and a pattern that picks rows of a table by name.
DATA ?= data
ONLY ?=
VERSION ?= dev
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
# These two take minutes to build. Set them to use copies that you have.
BUF ?= bin/buf
LINTER ?= bin/golangci-lint

.PHONY: example build dist test test-portable test-faults test-race test-long fuzz evaluate experiments bench lint generate check-generated fix-contract

example: build
	bin/odbayes example contingency --out runs/example --overwrite | sh -e

build:
	go build -o bin/ ./cmd/...

dist:
	go run ./deploy/dist -version '$(VERSION)' -platforms '$(PLATFORMS)'

# Go's cache of results cannot see what a test builds or runs, so it is not used. `make lint` does the vetting.
test:
	go test -vet off -count 1 -timeout 20m work

# The plain Go twins of the assembly, and their build for a processor that has only them.
test-portable:
	go test -vet off -tags noasm $(VECTORISED)
	GOARCH=arm64 go build ./libs/numerics/kernels

# Hundreds of faults among real processes. `make test` has a short form.
test-faults:
	ODBAYES_LONG=1 go test -timeout 1h -v ./internal/cli -run Faults

# The race detector needs a C compiler. The test that it leaves out only moves a great many bytes.
test-race:
	CGO_ENABLED=1 go test -vet off -race -skip TestSmall $(CONCURRENT)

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

lint: $(LINTER) $(BUF) proto/.imports
	go vet work
	$(LINTER) run ./... ./deploy/... ./examples/...
	cd tools && GOWORK=off go vet ./... && GOWORK=off $(abspath $(LINTER)) run ./...
	$(BUF) lint
	$(BUF) format --diff --exit-code --path proto/odbayes
	$(BREAKING)
	for module in . deploy examples; do go -C $$module mod tidy -diff || exit; done

CONTRACT := $(BUF) build --path proto/odbayes
BREAKING := $(CONTRACT) --output - | $(BUF) breaking - --exclude-imports --against proto/released.binpb
DESCRIPTORS := $(CONTRACT) --exclude-source-info --as-file-descriptor-set

# At a release: what the contract has gained is from now on guarded too.
fix-contract: $(BUF) proto/.imports
	$(BREAKING)
	$(CONTRACT) --exclude-source-info --output proto/released.binpb

GENERATORS := $(BUF) bin/protoc-gen-go bin/protoc-gen-go-grpc bin/kernelgen proto/.imports
KERNELGEN := $(CURDIR)/bin/kernelgen -pkg kernels -out vectors_amd64.s -stubs vectors_amd64.go

generate: $(GENERATORS)
	$(BUF) generate
	$(DESCRIPTORS) --output proto/odbayes.binpb
	cd libs/numerics/kernels && $(KERNELGEN)

check-generated: $(GENERATORS)
	$(DESCRIPTORS) --output - | cmp - proto/odbayes.binpb
	fresh=$$(mktemp -d) && trap 'rm -r $$fresh' EXIT && $(BUF) generate --output $$fresh && \
		diff -r --exclude '*.proto' $$fresh/proto/odbayes proto/odbayes && \
		diff $$fresh/internal/contract/openapi/*.json internal/contract/openapi && cd $$fresh && $(KERNELGEN) && \
		for file in vectors_*; do diff $$file $(CURDIR)/libs/numerics/kernels || exit; done

bin/kernelgen: $(wildcard tools/kernelgen/*.go)

proto/.imports: bin/protoimports
	bin/protoimports $@ && touch $@

# A tool is built at the version that tools/go.mod pins.
bin/%: tools/go.mod
	cd tools && GOWORK=off go build -ldflags '-s -w' -o ../bin/$* $$(GOWORK=off go list tool | grep '/$*$$')
