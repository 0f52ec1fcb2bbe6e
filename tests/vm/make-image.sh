#!/usr/bin/env bash
# make-image.sh MIRROR FOLDER: leaves a Debian 12 disk, its kernel and its initrd in FOLDER.
# It needs root, and a mount namespace of its own.
set -euo pipefail
mirror=$1 folder=$2

system=(dbus kmod linux-image-amd64 systemd-sysv udev)
libraries=(
    libevent-core-2.1-7 libevent-extra-2.1-7 libinih1 libjansson4 libprotobuf-c1 libsodium23
    libglpk40 libjpeg62-turbo libkissfft-float131 libopenjp2-7 libpng16-16 libsndfile1 libxxhash0
)
tools=(
    bash-completion ethtool gcc iproute2 libc6-dev man-db nftables pkgconf procps
    protobuf-compiler python3-nacl python3-pil python3-prometheus-client python3-protobuf
    python3-pytest time
)

guest=$(mktemp -d "$folder/root.XXXXXX")
trap 'rm -rf --one-file-system "$guest"' EXIT
chmod 755 "$guest"

debootstrap --variant=minbase bookworm "$guest" "$mirror"

# Nothing that is installed may start while the host's kernel runs it.
printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$guest/usr/sbin/policy-rc.d"
unshare --pid --fork --mount-proc=/proc --root="$guest" env DEBIAN_FRONTEND=noninteractive LC_ALL=C \
    apt-get install --yes --no-install-recommends -o Dpkg::Options::=--force-unsafe-io \
    "${system[@]}" "${libraries[@]}" "${tools[@]}"
rm "$guest/usr/sbin/policy-rc.d" "$guest"/var/cache/apt/archives/*.deb

echo spate-vm >"$guest/etc/hostname"
printf '127.0.0.1 localhost spate-vm\n::1 localhost\n' >"$guest/etc/hosts"
: >"$guest/etc/resolv.conf"
echo '/dev/vdb /payload ext4 defaults' >"$guest/etc/fstab"

cat >"$guest/etc/systemd/system/spate-tests.service" <<'END'
[Unit]
Description=Spate's tests
Requires=multi-user.target payload.mount
After=multi-user.target payload.mount
SuccessAction=poweroff-force
FailureAction=poweroff-force

[Service]
Type=oneshot
ExecStart=/bin/bash /payload/tests/vm/guest.sh
END

install -m 644 "$guest"/boot/vmlinuz-* "$folder/vmlinuz"
install -m 644 "$guest"/boot/initrd.img-* "$folder/initrd"
rm -f "$folder/root.img"
mke2fs -q -t ext4 -d "$guest" "$folder/root.img" 8G
chmod 644 "$folder/root.img"
