# Every target needs only Go and make, but for lint (golangci-lint), race (a C
# compiler), bench (redis-server and redis-benchmark), chaos (Linux, root,
# iproute2 and nftables) and dist-check (git, tar and shasum).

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
# make dist VERSION=v1.2.3
VERSION ?= $(shell git describe --tags --always --dirty)

PORTABLE := ./core/... ./sim/... ./linearizability/...

.PHONY: build run lab lint-web test race vet lint wasm bench soak mutants chaos dist dist-check clean

build:
	$(GO) build -o bin/hashmask ./cmd/hashmask

run: build
	@exec bin/hashmask dev

lab: build
	@exec bin/hashmask lab

test:
	$(GO) test ./...

# With -short the simulator runs fewer seeds. No test is left out.
race:
	$(GO) test -race -short ./...

vet:
	$(GO) vet ./...

lint: vet
	$(GOLANGCI_LINT) run ./...

# The types and the style of the lab's page. This needs npm.
lint-web:
	cd web && npm ci --ignore-scripts && npm run check

wasm:
	GOOS=js GOARCH=wasm $(GO) build $(PORTABLE)
	GOOS=wasip1 GOARCH=wasm $(GO) build $(PORTABLE)

bench: build
	$(GO) run ./internal/bench -hashmask bin/hashmask -rounds $(ROUNDS) $(PARTS)

soak: build
	bin/hashmask sim --seed $(SEED) --duration $(DURATION)

mutants:
	$(GO) run ./sim/internal/mutants

# make chaos SEED=42 DURATION=10m
chaos: DURATION = 1m
chaos: build
	$(GO) build -o bin/chaos ./internal/chaos
	bin/chaos -hashmask bin/hashmask -seed $(SEED) -duration $(DURATION) -evidence chaos-failures

dist:
	rm -rf dist
	$(GO) run ./internal/dist -version '$(VERSION)'

# Installs the archives in dist/ and the last commit as a new user would.
dist-check:
	$(GO) test -tags distcheck -count=1 -timeout 30m -v ./internal/dist

clean:
	rm -rf bin dist
