# shellcheck shell=bash disable=SC2034
# What every script shares: where things are, and how to install and build.
set -euo pipefail

root=$(dirname "$(dirname "$(realpath "${BASH_SOURCE[0]}")")")
program_build=$(realpath -m "${SPATE_BUILD:-$root/build}")
test_build=$program_build-test
sanitized_build=$program_build-sanitized
threads_build=$program_build-threads
fuzz_build=$program_build-fuzz

# Debian's own, which sees Debian's modules whatever else is on the PATH.
python=/usr/bin/python3
export PYTHONDONTWRITEBYTECODE=1
PATH=$PATH:/usr/sbin:/sbin

# A sanitizer's exit status must not pass for one of Spate's own.
export ASAN_OPTIONS=exitcode=86:handle_sigill=1 UBSAN_OPTIONS=exitcode=86:print_stacktrace=1
export TSAN_OPTIONS=exitcode=86:halt_on_error=1:die_after_fork=0

# shellcheck source=scripts/packages.sh
source "$root/scripts/packages.sh"

say() {
    printf '\n== %s\n' "$*"
}

die() {
    echo "run: $*" >&2
    exit 1
}

# choose_parts "PART..." [CHOSEN...]: with none chosen, all are.
choose_parts() {
    local all=$1 part
    shift
    for part; do
        if [[ $part == -h || $part == --help ]]; then
            echo "parts, of which all are run unless some are named: $all"
            exit
        fi
        [[ " $all " == *" $part "* ]] || die "there is no part named '$part'; choose from: $all"
    done
    chosen_parts=${*:-$all}
}

# wanted PART...: whether any of them was chosen.
wanted() {
    local part
    for part; do
        [[ " $chosen_parts " != *" $part "* ]] || return 0
    done
    return 1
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
    build "$test_build" -Dwerror=true -Ddebug=false -Dc_args=-g1 &&
        quietly meson compile -C "$test_build" bench-codec bench-viterbi
}

# UBSan's messages slow every build and every start, so it traps, and ASan shows where.
# With SPATE_UBSAN=messages, new build folders have them.
ubsan_flags=-fno-sanitize-recover=all
[[ ${SPATE_UBSAN:-} == messages ]] || ubsan_flags+=" -fsanitize-undefined-trap-on-error"

# Without -Werror, as GCC's manual advises: sanitizers bring false warnings.
build_sanitized() {
    build "$sanitized_build" -Db_sanitize=address,undefined -Doptimization=1 -Ddebug=false \
        -Dc_args="-g1 -fsanitize=float-cast-overflow $ubsan_flags"
}

build_fuzzers() {
    [[ -f $fuzz_build/build.ninja ]] ||
        CC=clang quietly meson setup "$fuzz_build" "$root" -Dfuzz=true -Db_lundef=false \
            -Db_sanitize=address,undefined -Doptimization=1 -Ddebug=false \
            -Dc_args="-g1 -fsanitize=fuzzer-no-link $ubsan_flags" || return
    quietly ninja --quiet -C "$fuzz_build" tests/fuzz/fuzz
}

# Sets $work to a folder that goes when the script ends, and has Spate keep its state there.
make_work_folder() {
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
    export XDG_STATE_HOME=$work/state
}

# Temporary files go to memory, where syncing is free, if that has room and may hold programs.
use_memory_for_files() {
    local free_kib
    free_kib=$(df --output=avail /dev/shm 2>/dev/null | tail -n 1) || return 0
    if [[ -w /dev/shm && $free_kib -gt $((2 << 20)) && $(findmnt -no OPTIONS /dev/shm) != *noexec* ]]; then
        export TMPDIR=${TMPDIR:-/dev/shm}
    fi
}

# Debian 12's sanitizers crash at random where the kernel spreads addresses over more than 28 bits.
with_fixed_addresses() {
    if setarch --addr-no-randomize true 2>/dev/null; then
        set -- setarch --addr-no-randomize "$@"
    fi
    "$@"
}

# Namespaces need root, or failing that a user namespace in which we are root.
with_namespaces() {
    if [[ $EUID -ne 0 ]] && unshare --map-root-user true 2>/dev/null; then
        set -- unshare --map-root-user "$@"
    fi
    with_fixed_addresses "$@"
}

# run_pytest BUILD_FOLDER ARGUMENT...
run_pytest() {
    SPATE=$1/client/spate with_namespaces "$python" -m pytest -q -ra "${@:2}"
}

# The tests mostly wait on timers, so several share each core. `loadgroup` deals them one by one.
side_by_side=(--numprocesses $((3 * $(nproc) < 8 ? 3 * $(nproc) : 8)) --dist loadgroup)
