#!/usr/bin/env bash
# Installs what a Debian machine lacks for each purpose given, and changes
# nothing on one that has it all:
#
#   build   Go
#   run     PostgreSQL's programs, for the platform's own database
#   images  Docker and debootstrap
#   test    all of those, a C compiler, SQLite's library, MariaDB, Chromium, zsh and fish
#   bridge  the compilers and headers for the images that hold an adapter
#   lint    Go and golangci-lint
#   compose Docker Compose
#   deploy  systemd-analyze and nginx
set -euo pipefail
cd "$(dirname "$0")/.."

go_release=1.26.8
linter_release=2.15.0

tools=${TERTIUM_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/tertium}
PATH=$tools/go/bin:$tools/bin:$PATH:/usr/sbin:/sbin

say() { echo "setup: $*" >&2; }

die() {
	say "$@"
	exit 1
}

has() { command -v "$1" >/dev/null; }

as_root() {
	if [ "$(id -u)" = 0 ]; then
		"$@"
	elif has sudo; then
		sudo "$@"
	else
		die "this needs root, and there is no sudo: $*"
	fi
}

updated=
update_lists() {
	has apt-get || die "there is no apt-get here: install $* yourself"
	# One broken third-party source should not stop an install from Debian's.
	[ -n "$updated" ] || as_root apt-get update -qq || say "some package lists could not be updated"
	updated=yes
}

install_packages() {
	update_lists "$@"
	say "installing $*"
	as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
		-o Acquire::Retries=3 -o DPkg::Lock::Timeout=300 "$@" >/dev/null
}

# need PROGRAM PACKAGE installs the package unless the program is there.
need() { has "$1" || install_packages "$2"; }

# need_header FILE PACKAGE does the same for a header.
need_header() { [ -e "/usr/include/$1" ] || ! has apt-get || install_packages "$2"; }

# Go 1.21 and later may fetch the release that go.mod asks for by themselves.
go_suffices() {
	local have want
	have=$(go env GOVERSION 2>/dev/null) || return 1
	want=$(awk '$1 == "go" { print $2 }' go.mod)
	printf '%s\n' "$want" "${have#go}" | sort -C -V
}

# Go's releases are modules too, so any older Go can fetch one and check its sum.
need_go() {
	[ -e /etc/ssl/certs/ca-certificates.crt ] || ! has apt-get || install_packages ca-certificates
	go_suffices && return
	need go golang-go
	go_suffices && return

	say "installing Go $go_release in $tools/go"
	local module source
	mkdir -p "$tools"
	module=$(cd / && go env GOHOSTOS GOHOSTARCH | paste -s -d - -)
	module=golang.org/toolchain@v0.0.1-go$go_release.$module
	(cd / && go mod download "$module") || die "could not fetch Go $go_release: install it from https://go.dev/dl/"
	source=$(cd / && go env GOMODCACHE)/$module
	rm -rf "$tools/go" "$tools/go.new"
	cp -R "$source" "$tools/go.new"
	# A module carries neither file modes nor go.mod files below its top.
	chmod -R u+w "$tools/go.new"
	chmod -R a+x "$tools/go.new/bin" "$tools/go.new/pkg/tool"
	find "$tools/go.new" -name _go.mod -exec sh -c 'cp "$1" "${1%_go.mod}go.mod"' sh {} \;
	mv "$tools/go.new" "$tools/go"
	hash -r
	go_suffices || die "Go $go_release is older than go.mod asks for"
}

need_postgres() {
	if has initdb || compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null; then return; fi
	has apt-get || die "there is no apt-get here: install PostgreSQL yourself"
	# Only the programs are wanted, and the package would also start a server.
	local setting=/etc/postgresql-common/createcluster.d/tertium.conf status=0
	as_root mkdir -p "$(dirname "$setting")"
	echo 'create_main_cluster = false' | as_root tee "$setting" >/dev/null
	install_packages postgresql || status=$?
	as_root rm "$setting"
	return "$status"
}

docker_answers() { docker version >/dev/null 2>&1; }

need_docker() {
	docker_answers && return
	[ -z "${DOCKER_HOST:-}" ] || die "no Docker engine answers at DOCKER_HOST, or the docker command is missing"
	need dockerd docker.io
	need docker docker-cli
	as_root docker version >/dev/null 2>&1 || as_root service docker start || true
	for _ in $(seq 30); do
		docker_answers && return
		# Access to Docker amounts to root, so it is not granted unasked.
		if [ "$(id -u)" != 0 ] && as_root docker version >/dev/null 2>&1; then
			die "you may not use Docker: run 'sudo usermod -aG docker $(id -un)' and log in again"
		fi
		sleep 1
	done
	die "the Docker engine did not start: see its log"
}

need_linter() {
	[ "$(golangci-lint version --short 2>/dev/null)" = "$linter_release" ] && return
	say "installing golangci-lint $linter_release in $tools/bin"
	GOBIN=$tools/bin go install "github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$linter_release"
}

prepare() {
	case $1 in
	build)
		need make make
		need_go
		;;
	run)
		if [ -z "${TERTIUM_DATABASE_URL:-}" ]; then need_postgres; fi
		;;
	images)
		need debootstrap debootstrap
		need_docker
		;;
	test)
		prepare build
		prepare images
		need_postgres
		# The core packages bring no service.
		need mariadbd mariadb-server-core
		need mariadb mariadb-client-core
		need chromium chromium
		# Completion is tried in each shell.
		need zsh zsh
		need fish fish
		[ -e /usr/share/bash-completion/bash_completion ] || ! has apt-get || install_packages bash-completion
		# A test builds the program with cgo, as "go install" does.
		need gcc gcc
		need_header stdlib.h libc6-dev
		need_header sqlite3.h libsqlite3-dev
		;;
	bridge)
		prepare build
		need cc gcc
		# DuckDB needs the C++ library.
		need g++ g++
		need javac default-jdk-headless
		need_header sqlite3.h libsqlite3-dev
		need_header sqlext.h unixodbc-dev
		;;
	lint)
		prepare build
		need_linter
		;;
	compose)
		need_docker
		docker compose version >/dev/null 2>&1 || need docker-compose docker-compose
		;;
	deploy)
		need systemd-analyze systemd
		# Debian's package would start a server on port 80, so that is not done unasked.
		has nginx || die "nginx is missing: install it, as with 'apt-get install nginx'"
		;;
	*) die "unknown purpose '$1': use build, run, images, test, bridge, lint, compose or deploy" ;;
	esac
}

[ $# -gt 0 ] || die "usage: deploy/setup.sh build|run|images|test|bridge|lint|compose|deploy ..."
for purpose in "$@"; do
	prepare "$purpose"
done
