#!/bin/sh
# Unpacks Debian's amd64 kernel and mdadm into target/test-packages/linux. Installing them would change how the host
# boots. Needs apt's package lists, but not root.
set -eu

folder=$(cd "$(dirname "$0")/../.." && pwd)/target/test-packages/linux
[ -d "$folder" ] && exit 0
mkdir -p "$(dirname "$folder")"
work=$(mktemp -d "$folder.XXXXXX")
trap 'rm -rf "$work"' EXIT
cd "$work"

kernel=$(apt-cache depends linux-image-amd64 | sed -n 's/^ *Depends: \(linux-image-.*\)/\1/p' | head -n 1)
[ -n "$kernel" ] || { echo "apt does not know the package linux-image-amd64: run apt-get update" >&2; exit 1; }
apt-get download -q "$kernel" mdadm
for package in *.deb; do
    dpkg-deb -x "$package" root
done
mv -T root "$folder"
