# Every target needs only Go and make, but for lint (golangci-lint), race (a C
# compiler), bench (redis-server, redis-benchmark and Node.js), chaos (Linux, root,
# iproute2 and nftables), apidiff (git and tar) and dist-check (those and shasum).

GO            ?= go
GOLANGCI_LINT ?= golangci-lint
# Property tests draw the same cases on every run, unless this is changed.
RAPID_SEED    ?= 13600
export RAPID_SEED

# make soak SEED=42 DURATION=1h
SEED     ?= $(strip $(shell od -An -N4 -tu4 /dev/urandom))
DURATION ?= 10m
# make bench PARTS="throughput failover" ROUNDS=9
PARTS  ?=
ROUNDS ?= 5
# make fuzz FUZZTIME=10s FUZZ=FuzzPeer FUZZFLAGS="-parallel 1"
FUZZTIME  ?= 2m
FUZZ      ?= Fuzz
FUZZFLAGS ?=
# make dist VERSION=v1.2.3
VERSION ?= $(shell git describe --tags --always --dirty)

# The released commit. The tests in internal/dev/upgrade name it too.
RELEASE         := 490be025a45754feee245ab4cda231cf9ae28163
APIDIFF_VERSION := v0.0.0-20261121134650-e1094eeca1b5
APIDIFF         := bin/apidiff-$(APIDIFF_VERSION)

PORTABLE := ./core/... ./sim/... ./linearizability/...

.PHONY: build run lab lint-web test race vet lint apidiff wasm bench soak fuzz mutants chaos dist dist-check clean

build:
	$(GO) build -o bin/hashmask ./cmd/hashmask

run: build
	@exec bin/hashmask dev

lab: build
	@exec bin/hashmask lab

test:
	$(GO) test ./...

# The core and the simulator run in one goroutine, and the browser, the foreign
# clients and the chaos run are other processes, so they have no race to find.
CONCURRENT = $(shell $(GO) list ./... | grep -vE '/(core|sim)(/|$$)|/(web|web/site|hashmask-wasm|chaos|compat)$$')

race:
	$(GO) test -race -short $(CONCURRENT)

vet:
	$(GO) vet ./...

lint: vet
	$(GOLANGCI_LINT) run ./...

# The types and the style of the lab's page. This needs npm.
lint-web:
	cd web && npm ci --ignore-scripts && npm run check

# Fails if a program that imports the release's packages could break on these.
# The tool exits with 0 whatever it finds, and names each internal package that it skips.
apidiff: $(APIDIFF)/$(RELEASE)
	@$(APIDIFF)/apidiff -m -incompatible $< "$$($(GO) list -m)" >$(APIDIFF)/changes 2>$(APIDIFF)/log || \
		{ grep -v '^Ignoring internal package' $(APIDIFF)/log; exit 1; }
	@test ! -s $(APIDIFF)/changes || { echo "Incompatible with the release:"; cat $(APIDIFF)/changes; exit 1; }

$(APIDIFF)/apidiff:
	GOBIN="$$PWD/$(APIDIFF)" $(GO) install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)

# The release's exported names.
$(APIDIFF)/$(RELEASE): $(APIDIFF)/apidiff
	@set -e; tool="$$PWD/$<"; tree=$$(mktemp -d); trap 'rm -rf "$$tree"' EXIT; \
	git archive --output "$$tree/release.tar" $(RELEASE); \
	(cd "$$tree" && tar -xf release.tar && "$$tool" -m -w names "$$($(GO) list -m)"); \
	mv "$$tree/names" $@

wasm:
	GOOS=js GOARCH=wasm $(GO) build $(PORTABLE)
	GOOS=wasip1 GOARCH=wasm $(GO) build $(PORTABLE)

bench: build
	$(GO) run ./internal/dev/bench -hashmask bin/hashmask -rounds $(ROUNDS) $(PARTS)

soak: build
	bin/hashmask sim --seed $(SEED) --duration $(DURATION)

# Runs each target whose name starts with FUZZ for FUZZTIME. A failing input is
# left under its package's testdata/fuzz, where make test finds it.
fuzz:
	@failed=; for dir in $$($(GO) list -f '{{.Dir}}' ./...); do \
		for name in $$(cat "$$dir"/*_test.go 2>/dev/null | sed -n 's/^func \($(FUZZ)[A-Za-z0-9]*\)(f .*/\1/p'); do \
			echo "$$name in $$dir"; \
			$(GO) test "$$dir" -run '^$$' -fuzz "^$$name\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 10x $(FUZZFLAGS) || failed="$$failed $$name"; \
		done; \
	done; test -z "$$failed" || { echo "failed:$$failed"; exit 1; }

mutants:
	$(GO) run ./sim/internal/mutants

# make chaos SEED=42 DURATION=10m
chaos: DURATION = 1m
chaos: build
	$(GO) build -o bin/chaos ./internal/dev/chaos
	bin/chaos -hashmask bin/hashmask -seed $(SEED) -duration $(DURATION) -evidence chaos-failures

dist:
	rm -rf dist
	$(GO) run ./internal/dev/dist -version '$(VERSION)'

# Installs the archives in dist/ and the last commit as a new user would.
dist-check:
	$(GO) test -tags distcheck -count=1 -timeout 30m -v ./internal/dev/dist

clean:
	rm -rf bin dist
