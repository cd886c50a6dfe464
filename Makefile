SHELL := bash

# Where deploy/setup.sh puts a Go and a linter that the machine lacks.
export TERTIUM_TOOLS ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/tertium
export PATH := $(TERTIUM_TOOLS)/go/bin:$(TERTIUM_TOOLS)/bin:$(PATH)

.PHONY: build run test images lint generate check-generated
.NOTPARALLEL:

build:
	@deploy/setup.sh build
	CGO_ENABLED=0 go build -trimpath -o bin/tertium ./cmd/tertium

# ARGS holds further flags, as in: make run ARGS='--addr 127.0.0.1:9000'
run: build
	@deploy/setup.sh run
	exec bin/tertium serve $(ARGS)

# Most packages start servers or containers, so more than two at once starve each other.
PACKAGES ?= ./...
test:
	@deploy/setup.sh test
	@targets/images/build.sh
	go test -p 2 -timeout 15m $(TESTFLAGS) $(PACKAGES)

# IMAGES picks some, as in: make images IMAGES=postgres
images:
	@deploy/setup.sh images
	@targets/images/build.sh $(IMAGES)

lint:
	@deploy/setup.sh lint
	go vet ./...
	golangci-lint run ./...

generate:
	@deploy/setup.sh build
	go generate ./...

# templ writes paths relative to where it runs, so it runs where go generate does.
check-generated:
	@deploy/setup.sh build
	go mod tidy -diff
	cd web/internal/view && go tool templ generate -check
