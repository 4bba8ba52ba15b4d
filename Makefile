# `make` runs the example, and `make test` the tests. Both need only Go.

# The settings of a release, so that the tests and `make dist` share what they compile.
export CGO_ENABLED := 0
export GOFLAGS += -trimpath

MODULE := github.com/odbayes/odbayes
# The last release, whose importable packages must keep working.
RELEASE := 702d179
# The packages whose code runs on several goroutines.
CONCURRENT := ./gateway/... ./libs/client/... ./internal/server/... ./internal/run/merge/... ./internal/run/tally/...
# The packages that call the assembly.
VECTORISED = $(shell go list -f '{{range .Imports}}{{if eq . "$(MODULE)/libs/numerics/kernels"}}{{$$.ImportPath}}{{end}}{{end}}' ./...)
FUZZTIME ?= 30s
# The folder of public data sets, and a pattern that picks rows of a table by name.
DATA ?= data
ONLY ?=
VERSION ?= dev
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
# These two take minutes to build. Set them to use copies that you have.
BUF ?= bin/buf
LINTER ?= bin/golangci-lint

.PHONY: example build dist test test-release test-portable test-faults test-race test-long fuzz evaluate experiments bench lint lint-imports lint-api generate check-generated fix-contract

example: build
	bin/odbayes example contingency --out runs/example --overwrite | sh -e

build:
	go build -o bin/ ./cmd/...

dist:
	go run ./deploy/dist -version '$(VERSION)' -platforms '$(PLATFORMS)'

# Go's cache of results cannot see what a test builds or runs, so it is not used. `make lint` does the vetting.
test:
	go test -vet off -count 1 -timeout 20m work

# The README's commands, the archives, the images and `go install`, each from a fresh copy of the source.
test-release:
	ODBAYES_RELEASE=1 go test -vet off -count 1 -run TestTheRelease ./docs ./deploy

# The plain Go twins of the assembly, and their build for a processor that has only them.
test-portable:
	go test -vet off -tags noasm ./libs/numerics/kernels $(VECTORISED)
	GOARCH=arm64 go build ./libs/numerics/kernels

# Hundreds of faults among real processes. `make test` has a short form.
test-faults:
	ODBAYES_LONG=1 go test -timeout 1h -v ./cmd/odbayes -run Faults

# The race detector needs a C compiler. The test that it leaves out only moves a great many bytes.
test-race:
	CGO_ENABLED=1 go test -vet off -race -skip TestSmall $(CONCURRENT)

# The statistical tests, the slow ones included, with twenty times the draws.
test-long:
	ODBAYES_LONG=1 go test -vet off -timeout 3h ./libs/... ./internal/... ./services/...

# Every fuzz target, in turn.
fuzz:
	grep -r --include '*_test.go' -o '^func Fuzz[A-Za-z]*' . | sed 's|/[^/]*:func| |' | while read -r package target; do \
		go test $$package -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 10x || exit; done

MEASURE = for program in ./services/*/bench ./bench; do go run $$program $(1) '$(ONLY)' || exit; done

evaluate:
	$(call MEASURE,evaluate $(DATA))

experiments:
	$(call MEASURE,experiments .)

bench:
	$(call MEASURE,speed $(DATA))

lint: lint-imports lint-api $(LINTER) $(BUF) proto/.imports
	go vet work
	$(LINTER) run ./... ./deploy/... ./examples/...
	cd tools && GOWORK=off go vet ./... && GOWORK=off $(abspath $(LINTER)) run ./...
	$(BUF) lint
	$(BUF) format --diff --exit-code --path proto/odbayes
	$(BREAKING)
	for module in . deploy examples; do go -C $$module mod tidy -diff || exit; done

# What depguard cannot say by pattern: no family imports another, and the gateway's program links only descriptors.
lint-imports:
	! go list -f '{{range .Imports}}{{$$.ImportPath}} {{.}}{{"\n"}}{{end}}' ./services/... | \
		grep ' $(MODULE)/services/' | grep -v '/services/\([^/ ]*\)[/ ].*/services/\1\(/\|$$\)'
	! go list -deps ./cmd/odbayes-gateway | grep '$(MODULE)/services/' | grep -v '/descriptor$$'

# apidiff only reports, so any report is the failure.
lint-api: bin/apidiff bin/api-$(RELEASE)
	bin/apidiff -m -incompatible bin/api-$(RELEASE) $(MODULE) > bin/api-changes
	! grep . bin/api-changes

bin/api-$(RELEASE): bin/apidiff
	old=$$(mktemp -d) && trap 'rm -r $$old' EXIT && git archive $(RELEASE) | tar -x -C $$old && \
		cd $$old && GOWORK=off $(abspath bin/apidiff) -m -w $(abspath $@) $(MODULE)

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
