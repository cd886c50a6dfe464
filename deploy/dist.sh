#!/usr/bin/env bash
# Writes a release archive for each platform, and SHA256SUMS, into DIR.
#
#   deploy/dist.sh DIR VERSION [OS/ARCH...]
set -euo pipefail

die() {
	echo "dist: $*" >&2
	exit 1
}

[ $# -ge 2 ] || die "usage: deploy/dist.sh DIR VERSION [OS/ARCH...]"
version=$2
platforms=("${@:3}")
[ $# -gt 2 ] || platforms=(linux/amd64 linux/arm64 darwin/amd64 darwin/arm64)
[[ $version =~ ^[A-Za-z0-9._+-]+$ ]] || die "the version '$version' must be letters, digits and . _ + -"
for platform in "${platforms[@]}"; do
	[[ $platform =~ ^(linux|darwin)/[a-z0-9]+$ ]] || die "'$platform' is no platform: write linux/ARCH or darwin/ARCH"
done
mkdir -p "$1"
out=$(cd "$1" && pwd)
cd "$(dirname "$0")/.."

umask 022
export CGO_ENABLED=0 COPYFILE_DISABLE=1
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# The files are named one by one, since deploy/.env holds secrets.
mkdir -p "$work/files/deploy" "$work/files/completions" "$work/archives"
cp -R LICENSE README.md docs "$work/files"
cp -R deploy/compose.yaml deploy/env.example deploy/nginx.conf deploy/systemd "$work/files/deploy"
go build -trimpath -ldflags '-s -w' -o "$work/host" ./cmd/tertium
"$work/host" completion bash >"$work/files/completions/tertium.bash"
"$work/host" completion zsh >"$work/files/completions/_tertium"
"$work/host" completion fish >"$work/files/completions/tertium.fish"

for platform in "${platforms[@]}"; do
	name=tertium_${version}_${platform/\//_}
	echo "dist: building $name.tar.gz"
	cp -R "$work/files" "$work/$name"
	GOOS=${platform%/*} GOARCH=${platform#*/} go build -trimpath -ldflags "-s -w -X main.version=$version" -o "$work/$name/tertium" ./cmd/tertium
	tar -C "$work" --owner 0 --group 0 --numeric-owner -czf "$work/archives/$name.tar.gz" "$name"
done

cd "$work/archives"
if command -v sha256sum >/dev/null; then sum=(sha256sum); else sum=(shasum -a 256); fi
"${sum[@]}" tertium_*.tar.gz >SHA256SUMS
rm -f "$out"/tertium_*.tar.gz
mv ./* "$out"
