#!/usr/bin/env bash
# Builds the images of compose.yaml with no registry, on the Debian base of the test images:
#
#   tertium-local/tertium    the Dockerfile's last stage around bin/tertium, for the web app and the worker
#   tertium-local/postgres   stands in for the official PostgreSQL image
set -euo pipefail
cd "$(dirname "$0")/../.."

if [ "$(uname -s)" != Linux ] || [ ! -x bin/tertium ]; then
	echo "images: this needs a bin/tertium for Linux: run 'make compose-images' on Debian" >&2
	exit 1
fi

# The base is made along with any test image.
targets/images/build.sh mariadb

context=$(mktemp -d)
trap 'rm -rf "$context"' EXIT

# The host's network reaches the mirror wherever the host's apt does.
build() {
	echo "images: building $1"
	docker build --quiet --force-rm --network host --build-arg RUNTIME_IMAGE=tertium-base \
		--build-arg http_proxy --build-arg https_proxy --build-arg no_proxy --tag "$@" >/dev/null
}

cp bin/tertium LICENSE "$context"
{
	printf '%s\n' 'ARG RUNTIME_IMAGE' 'FROM scratch AS build' 'COPY tertium /tertium'
	sed -n '/^FROM .RUNTIME_IMAGE/,$p' Dockerfile
} >"$context/Dockerfile"
build tertium-local/tertium "$context"
build tertium-local/postgres --file deploy/images/postgres.Dockerfile deploy/images
