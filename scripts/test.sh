# shellcheck shell=bash source=scripts/common.sh
# Runs every check, even after one fails, and ends with the count of them all.
source "$(dirname "$0")/common.sh"
# shellcheck source=scripts/lint.sh
source "$root/scripts/lint.sh"

choose_parts "lint unit integration threads fuzz" "$@"

# step NAME COMMAND...: the command may leave a report of its tests at $report, for tally.py.
# Steps run side by side, so each keeps its output until it ends.
step() {
    local name=$1 began=$SECONDS status=0 report=$work/$1.report
    shift
    local TIMEFORMAT='%0R s, with %0U s of user and %0S s of system time'
    { time "$@" </dev/null || status=$?; } &>"$work/$name.log"
    printf '%s\t%s\t%s\t%s\n' "$name" "$status" $((SECONDS - began)) "$report" >>"$work/steps"
    {
        flock 4
        say "$name"
        cat "$work/$name.log"
    } 4>"$work/lock"
}

# beside FUNCTION OTHER: runs the other at the lowest priority while the first runs. It is a
# pipeline, so that ^C reaches both.
beside() {
    { "$1" >&3 | { renice -n 19 $BASHPID >/dev/null && "$2"; }; } 3>&1
}

# Whether this run has built it.
is_built() {
    [[ -f $work/${1##*/}.built ]]
}

# building FOLDER COMMAND...
building() {
    "${@:2}" && touch "$work/${1##*/}.built"
}

build_for_threads() {
    build "$threads_build" -Db_sanitize=thread -Doptimization=1 -Ddebug=false -Dc_args=-g1
}

# meson_tests FOLDER [MESON OPTION...]
meson_tests() {
    local name=testlog-$BASHPID status=0
    with_fixed_addresses meson test -C "$@" --no-rebuild --print-errorlogs --quiet \
        --num-processes $((2 * $(nproc))) --timeout-multiplier 10 --logbase "$name" |
        sed '/^Full log written/d' || status=$?
    mv "$1/meson-logs/$name"*.json "$report"
    rm "$1/meson-logs/$name"*
    return "$status"
}

# integration_tests FOLDER [PYTEST OPTION...]
integration_tests() {
    run_pytest "$@" tests/integration "${side_by_side[@]}" --junitxml "$report"
}

# The work comes in three rounds. In each, what waits on the network or on timers runs beside what
# only needs the processor.

install_the_rest() {
    install_packages "${test_packages[@]}"
}

builds() {
    if wanted lint unit integration; then
        step "build with -Werror" building "$test_build" build_with_tests
    fi
    if wanted unit integration; then
        step "build with ASan and UBSan" building "$sanitized_build" build_sanitized
    fi
    if wanted threads; then
        step "build with TSan" building "$threads_build" build_for_threads
    fi
}

plain_tests() {
    if is_built "$test_build" && wanted unit; then
        step "unit tests" meson_tests "$test_build" --no-suite sim
    fi
    if is_built "$test_build" && wanted integration; then
        step "integration tests" integration_tests "$test_build" -m "long or plain"
    fi
}

linters() {
    wanted lint || return 0
    step clang-format lint_format
    step shellcheck lint_shell
    step flake8 lint_python
    if is_built "$test_build"; then
        step clang-tidy lint_tidy "$quick_search"
    fi
}

# The plain tests have tried the disk, and the optimiser.
sanitized_tests() {
    use_memory_for_files
    if is_built "$sanitized_build" && wanted unit; then
        step "unit tests, sanitized" meson_tests "$sanitized_build" --no-suite sim --no-suite long
    fi
    if is_built "$sanitized_build" && wanted integration; then
        step "integration tests, sanitized" integration_tests "$sanitized_build"
    fi
    if is_built "$threads_build"; then
        step "unit tests, TSan" meson_tests "$threads_build"
        step "integration tests, TSan" integration_tests "$threads_build" -m threads
    fi
}

simulations_and_fuzzers() {
    if is_built "$sanitized_build" && wanted unit; then
        step "simulations, sanitized" meson_tests "$sanitized_build" --suite sim
    fi
    if wanted fuzz; then
        step "build with libFuzzer" building "$fuzz_build" build_fuzzers
    fi
    if is_built "$fuzz_build"; then
        step fuzzers meson_tests "$fuzz_build" --suite fuzz
    fi
}

cd "$root"
make_work_folder
install_packages "${lab_packages[@]}"
beside install_the_rest builds
beside plain_tests linters
beside sanitized_tests simulations_and_fuzzers

say Summary
"$python" scripts/tally.py "$work/steps"
