#!/usr/bin/env bash
# Builds tertium-test/NAME from NAME.Dockerfile for each NAME given, or for every
# recipe in this folder. An image whose recipe has not changed is kept.
#
# If there is an executable NAME.prepare, it runs first, on the host and in this
# folder. Its argument is the empty build context, which it fills. It names the
# files and folders that it reads in a line "# inputs: PATH...", so that a change
# to one of them rebuilds the image.
#
# DEBIAN_MIRROR and DEBIAN_SUITE override what apt is configured with.
set -euo pipefail
cd "$(dirname "$0")"

# Outside tertium-test/, since it is no DBMS.
base=tertium-base

die() {
	echo "images: $*" >&2
	exit 1
}

as_root() {
	if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Prints a field of the first archive from Debian itself that apt knows.
from_apt() {
	apt-get indextargets --format "\$($1)" 'Created-By: Packages' 'Origin: Debian' 'Label: Debian' 2>/dev/null |
		awk '!/-(updates|backports)$/ && !found { print; found = 1 }' || true
}

digest() { sha256sum | cut -c1-16; }

# Prints all that decides what an image holds, besides its base.
print_recipe() {
	local inputs
	cat "$1.Dockerfile"
	[ -f "$1.prepare" ] || return 0
	read -ra inputs <<<"$(sed -n 's/^# inputs: //p' "$1.prepare")"
	find "$1.prepare" "${inputs[@]}" -type f -print0 | LC_ALL=C sort -z | xargs -0 cat
}

is_current() {
	[ "$(docker image inspect --format '{{index .Config.Labels "tertium.recipe"}}' "$1" 2>/dev/null)" = "$2" ]
}

# Runs a command, and shows its output only if it fails.
quietly() {
	"$@" >"$work/log" 2>&1 || {
		tail -n 40 "$work/log" >&2
		die "failed: $1 $2"
	}
}

build_base() {
	echo "images: building $base from Debian $suite"
	local root=$work/root
	quietly as_root debootstrap --variant=minbase "$suite" "$root" "$mirror"
	as_root install -m 755 install-packages "$root/usr/local/bin/"
	quietly as_root chroot "$root" install-packages
	as_root tar -C "$root" -c . | docker import \
		--change "LABEL tertium.recipe=$base_recipe" \
		--change 'ENV PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin LANG=C.UTF-8' \
		- "$base" >/dev/null
}

clean_up() {
	if [ -d "$work/root" ]; then as_root rm -rf --one-file-system "$work/root"; fi
	rm -rf "$work"
}

names=("$@")
if [ $# = 0 ]; then
	names=(*.Dockerfile)
	names=("${names[@]%.Dockerfile}")
fi
for name in "${names[@]}"; do
	[ -f "$name.Dockerfile" ] || die "no recipe targets/images/$name.Dockerfile"
done
docker version >/dev/null || die "no Docker engine answers: start one, or run deploy/setup.sh images"

mirror=${DEBIAN_MIRROR:-$(from_apt REPO_URI)}
mirror=${mirror:-http://deb.debian.org/debian}
suite=${DEBIAN_SUITE:-$(from_apt CODENAME)}
suite=${suite:-bookworm}

# debootstrap needs device files, which /tmp often forbids.
work=$(mktemp -d /var/tmp/tertium-images.XXXXXX)
trap clean_up EXIT

base_recipe=$({ echo "$suite"; declare -f build_base; cat install-packages; } | digest)
is_current "$base" "$base_recipe" || build_base

for name in "${names[@]}"; do
	image=tertium-test/$name
	recipe=$({ echo "$base_recipe"; print_recipe "$name"; } | digest)
	if is_current "$image" "$recipe"; then
		echo "images: $image is up to date"
		continue
	fi
	echo "images: building $image"
	context=$work/context
	mkdir "$context"
	if [ -f "$name.prepare" ]; then quietly "./$name.prepare" "$context"; fi
	cp "$name.Dockerfile" "$context/Dockerfile"
	# The host's network reaches the mirror wherever the host's apt does.
	quietly docker build --force-rm --network host --build-arg "BASE=$base" \
		--build-arg http_proxy --build-arg https_proxy --build-arg no_proxy \
		--label "tertium.recipe=$recipe" --tag "$image" "$context"
	rm -rf "$context"
done
