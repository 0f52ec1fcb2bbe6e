# shellcheck shell=bash source=scripts/common.sh
source "$(dirname "$0")/common.sh"

install_packages "${test_packages[@]}"
build_with_tests
meson test -C "$test_build" --benchmark --suite reproduce -v "$@"
