# shellcheck shell=bash source=scripts/common.sh
# Runs every check, even after one fails, and ends with the count of them all.
source "$(dirname "$0")/common.sh"
# shellcheck source=scripts/lint.sh
source "$root/scripts/lint.sh"

parts=("$@")
[[ $# -gt 0 ]] || parts=(lint unit integration)
for part in "${parts[@]}"; do
    [[ $part =~ ^(lint|unit|integration)$ ]] ||
        die "there are no tests named '$part'; choose from lint, unit and integration"
done

wanted() {
    [[ " ${parts[*]} " == *" $1 "* ]]
}

# step NAME COMMAND...: the command may leave a report of its tests at $report, for tally.py.
step() {
    local name=$1 began=$SECONDS status=0
    shift
    say "$name"
    steps=$((steps + 1))
    report=$results/$steps.report
    "$@" || status=$?
    printf '%s\t%s\t%s\t%s\n' "$name" "$status" $((SECONDS - began)) "$report" >>"$results/steps"
    return "$status"
}

# Without -Werror, as GCC's manual advises: sanitizers bring false warnings.
build_sanitized() {
    build "$sanitized_build" -Db_sanitize=address,undefined -Doptimization=1 \
        -Dc_args="-fsanitize=float-cast-overflow -fno-sanitize-recover=all"
}

# meson_tests FOLDER [MESON OPTION...]
meson_tests() {
    local log=$1/meson-logs/testlog.json status=0
    rm -f "$log"
    meson test -C "$@" --no-rebuild --print-errorlogs || status=$?
    [[ ! -f $log ]] || cp "$log" "$report"
    return "$status"
}

# The tests mostly wait on timers, so several share each core.
integration_tests() {
    SPATE=$1/client/spate with_namespaces "$python" -m pytest tests/integration -q -ra \
        --numprocesses $((2 * $(nproc) < 8 ? 2 * $(nproc) : 8)) --junitxml "$report"
}

install_packages "${test_packages[@]}"
cd "$root"
results=$(mktemp -d)
trap 'rm -rf "$results"' EXIT
steps=0

# A sanitizer's exit status must not pass for one of Spate's own.
export ASAN_OPTIONS=exitcode=86 UBSAN_OPTIONS=exitcode=86:print_stacktrace=1

if wanted lint; then
    step clang-format lint_format || true
    step shellcheck lint_shell || true
    step flake8 lint_python || true
fi
if step "build with -Werror" build_with_tests; then
    wanted lint && { step clang-tidy lint_tidy || true; }
    wanted unit && { step "unit tests" meson_tests "$test_build" || true; }
    wanted integration && { step "integration tests" integration_tests "$test_build" || true; }
fi
if { wanted unit || wanted integration; } && step "build with ASan and UBSan" build_sanitized; then
    wanted unit && { step "unit tests, sanitized" meson_tests "$sanitized_build" -t 4 || true; }
    wanted integration &&
        { step "integration tests, sanitized" integration_tests "$sanitized_build" || true; }
fi

say Summary
"$python" scripts/tally.py "$results/steps"
