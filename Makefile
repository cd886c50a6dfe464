SHELL := bash

# Where deploy/setup.sh puts a Go and a linter that the machine lacks.
export TERTIUM_TOOLS ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/tertium
export PATH := $(TERTIUM_TOOLS)/go/bin:$(TERTIUM_TOOLS)/bin:$(PATH)

# The benchmarks that need cgo are modules of their own, so that users never compile them.
MODULES := . targets/planted targets/bench/coverage

# The images that make test needs. The others take minutes to build.
QUICK_IMAGES := postgres mariadb

# What "tertium version" prints. Empty leaves it to Go's build information.
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null)

.PHONY: build dist run test test-all test-compose test-deploy images compose-images bench bench-faults lint generate check-generated
.NOTPARALLEL:

build:
	@deploy/setup.sh build
	CGO_ENABLED=0 go build -trimpath -ldflags '-X main.version=$(VERSION)' -o bin/tertium ./cmd/tertium

# PLATFORMS picks some, as in: make dist PLATFORMS=linux/amd64
dist:
	@deploy/setup.sh build
	deploy/dist.sh dist '$(or $(VERSION),devel)' $(PLATFORMS)

# ARGS holds further flags, as in: make run ARGS='--addr 127.0.0.1:9000'
run: build
	@deploy/setup.sh run
	exec bin/tertium serve $(ARGS)

# Most packages start servers or containers, so more than two at once starve each other.
# Two of them build the program, and would each compile all of it if it were not built first.
PACKAGES ?= ./...
test: build
	@deploy/setup.sh test
	@targets/images/build.sh $(QUICK_IMAGES)
	@go mod download -C targets/planted github.com/mattn/go-sqlite3
	go test -p 2 -timeout 15m $(TESTFLAGS) $(PACKAGES)
ifeq ($(PACKAGES),./...)
	go generate -C targets/planted ./...
	go test -C targets/planted $(TESTFLAGS) ./...
endif

# Builds every image, and holds every driver and adapter to the conformance tests.
test-all:
	@deploy/setup.sh test bridge
	@targets/images/build.sh
	go test -timeout 30m $(TESTFLAGS) ./targets -all-images

# Runs deploy/compose.yaml through a campaign, a backup and a restore.
test-compose: compose-images
	@deploy/setup.sh compose
	go test -count=1 -timeout 30m -v -run Compose $(TESTFLAGS) ./deploy -compose

# Checks the systemd units, and runs nginx with the proxy's configuration.
test-deploy:
	@deploy/setup.sh build deploy
	go test -count=1 -run 'Units|Proxy' $(TESTFLAGS) ./deploy -host

# The images of deploy/compose.yaml, with no registry.
compose-images: build
	@deploy/setup.sh images
	@deploy/images/build.sh

# IMAGES picks some, as in: make images IMAGES=postgres
images:
	@deploy/setup.sh images $(if $(filter-out $(QUICK_IMAGES),$(or $(IMAGES),all)),bridge)
	@targets/images/build.sh $(IMAGES)

# BENCH picks some, as in: make bench BENCH=ColdStart/postgres
BENCH ?= .
bench: build
	@deploy/setup.sh test
	@targets/images/build.sh mariadb
	go test -C targets/bench -run '^$$' -bench '$(BENCH)' -benchtime 1x -timeout 1h | grep -v 'ns/op'; exit $${PIPESTATUS[0]}

# ARGS holds its flags, as in: make bench-faults ARGS='--faults min-null --parts single'
bench-faults:
	@deploy/setup.sh test
	go generate -C targets/planted ./...
	go run -C targets/planted . $(ARGS)

lint:
	@deploy/setup.sh lint
	go generate -C targets/planted ./...
	set -e; for module in $(MODULES); do (cd $$module && go vet ./... && golangci-lint run ./...); done

generate:
	@deploy/setup.sh build
	go generate ./...

# templ writes paths relative to where it runs, so it runs where go generate does.
check-generated:
	@deploy/setup.sh build
	set -e; for module in $(MODULES); do go mod tidy -C $$module -diff; done
	cd web/internal/view && go tool templ generate -check
