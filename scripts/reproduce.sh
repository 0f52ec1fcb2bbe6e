# shellcheck shell=bash source=scripts/common.sh
# The long forms of what `./run test` only samples.
source "$(dirname "$0")/common.sh"
# shellcheck source=scripts/lint.sh
source "$root/scripts/lint.sh"

choose_parts "results links optimised statistics analysis soak allocations" "$@"
if wanted results; then
    bash "$root/scripts/results.sh"
fi
wanted links optimised statistics analysis soak allocations || exit 0

install_packages "${test_packages[@]}"
make_work_folder
cd "$root"

if wanted links; then
    build_program
    say "Files and pictures over links that damage bits"
    "$python" "$root/scripts/noisy_links.py" --spate "$program_build/client/spate" --work "$work"
fi
if wanted optimised statistics analysis soak; then
    build_with_tests
fi
if wanted optimised; then
    say "Every simulation and integration test, without sanitizers"
    meson test -C "$test_build" --suite sim --suite long
    run_pytest "$test_build" tests/integration "${side_by_side[@]}"
fi
if wanted statistics; then
    say "Simulations and codes"
    meson test -C "$test_build" --benchmark --suite reproduce -v
fi
if wanted analysis; then
    say "clang-tidy, with the analyzer's full search"
    lint_tidy "$full_search"
fi
if wanted soak; then
    say "10,000 transfers through spated"
    SPATE_SOAK=10000 run_pytest "$test_build" tests/integration/test_soak.py -s
fi
if wanted allocations; then
    say "Every allocation failing in turn, under ASan"
    build_sanitized
    use_memory_for_files
    SPATE_SWEEP=whole run_pytest "$sanitized_build" tests/integration -m sweep "${side_by_side[@]}"
fi
