# shellcheck shell=bash disable=SC2034
# What every script shares: where things are, and how to install and build.
set -euo pipefail

root=$(dirname "$(dirname "$(realpath "${BASH_SOURCE[0]}")")")
program_build=$(realpath -m "${SPATE_BUILD:-$root/build}")
test_build=$program_build-test
sanitized_build=$program_build-sanitized

# Debian's own, which sees Debian's modules whatever else is on the PATH.
python=/usr/bin/python3
export PYTHONDONTWRITEBYTECODE=1
PATH=$PATH:/usr/sbin:/sbin

# shellcheck source=scripts/packages.sh
source "$root/scripts/packages.sh"

say() {
    printf '\n== %s\n' "$*"
}

die() {
    echo "run: $*" >&2
    exit 1
}

# quietly COMMAND...: shows the command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || {
        echo "$output" >&2
        return 1
    }
}

# build FOLDER [MESON OPTION...]
build() {
    local folder=$1
    shift
    [[ -f $folder/build.ninja ]] || quietly meson setup "$folder" "$root" "$@" || return
    quietly ninja --quiet -C "$folder"
}

build_program() {
    say "Building in $program_build"
    build "$program_build" -Dtests=false
}

build_with_tests() {
    build "$test_build" -Dwerror=true && quietly meson compile -C "$test_build" bench-codec
}

# Namespaces need root, or failing that a user namespace in which we are root.
with_namespaces() {
    if [[ $EUID -ne 0 ]] && unshare --map-root-user true 2>/dev/null; then
        unshare --map-root-user "$@"
    else
        "$@"
    fi
}
