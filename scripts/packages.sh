# shellcheck shell=bash disable=SC2034
# The Debian 12 packages that each command needs.

build_packages=(
    gcc libc6-dev meson ninja-build pkg-config protobuf-c-compiler
    libevent-dev libinih-dev libjansson-dev libprotobuf-c-dev libsodium-dev libsystemd-dev
    libglpk-dev libjpeg-dev libkissfft-dev libopenjp2-7-dev libpng-dev libsndfile1-dev libxxhash-dev
)
lab_packages=(
    "${build_packages[@]}" ethtool iproute2 nftables python3 time
    libcmocka-dev libfec-dev libisal-dev liblcrq-dev
)
fuzz_packages=("${build_packages[@]}" clang libclang-rt-14-dev libcmocka-dev llvm-14)
test_packages=(
    "${lab_packages[@]}" "${fuzz_packages[@]}" clang-format clang-tidy flake8 shellcheck
    chromium g++ mount protobuf-compiler python3-nacl python3-prometheus-client python3-protobuf
    python3-pytest python3-pytest-xdist bash-completion groff-base man-db systemd python3-pil
)
bench_packages=("${lab_packages[@]}" g++ libitpp-dev libnorm-dev python3-matplotlib rsync udpcast
    uftp)

is_installed() {
    [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$1" 2>/dev/null) == installed* ]]
}

install_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "run: this is not Debian, so install these or their like yourself: $*" >&2
        return
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        is_installed "$package" || missing+=("$package")
    done
    [[ ${#missing[@]} -gt 0 ]] || return 0

    if [[ $EUID -ne 0 ]]; then
        command -v sudo >/dev/null ||
            die "packages are missing and there is no sudo; as root, run: apt-get install ${missing[*]}"
        as_root=(sudo)
    fi
    say "Installing ${missing[*]}"
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=120)
    # One stale source should not stop us: the install says so if it matters.
    [[ -n ${apt_is_updated:-} ]] || quietly "${apt[@]}" update || true
    apt_is_updated=yes
    quietly "${apt[@]}" install --yes --no-install-recommends "${missing[@]}" ||
        die "apt-get could not install ${missing[*]}; mend what it reports above and try again"
}
