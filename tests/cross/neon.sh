#!/bin/sh
# Builds the erasure codes for 64-bit ARM and checks the NEON kernels under qemu-user.
set -eu
cd "$(dirname "$0")/../.."

if ! command -v qemu-aarch64 >/dev/null ||
    ! echo '#include <stdio.h>' | aarch64-linux-gnu-gcc -E - >/dev/null 2>&1; then
    echo "This needs: apt install gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user" >&2
    exit 1
fi

build=$(mktemp -d)
trap 'rm -rf "$build"' EXIT

aarch64-linux-gnu-gcc -std=c11 -D_GNU_SOURCE -O2 -static -I. \
    -Wall -Wextra -Wconversion -Wshadow -Werror -o "$build/neon_check" \
    codec/arena.c codec/erasure/*.c codec/kernels/*.c codec/solver/*.c \
    tests/unit/codec/conformance.c tests/unit/codec/reception.c tests/cross/neon_check.c
qemu-aarch64 "$build/neon_check" tests/unit/codec/vectors.txt
