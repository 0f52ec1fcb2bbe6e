# shellcheck shell=bash source=scripts/common.sh
# Runs fuzz targets one after another. Each carries on from the corpus that it last left.
source "$(dirname "$0")/common.sh"

longest=86400
all_targets=()
for file in "$root"/tests/fuzz/targets/*.c; do
    all_targets+=("$(basename "$file" .c)")
done

set_time() {
    local -A unit=([s]=1 [m]=60 [min]=60 [h]=3600)
    [[ $1 =~ ^([1-9][0-9]{0,5})(s|m|min|h)?$ ]] ||
        die "'$1' is not a time; write it like 30s, 5min or 1h"
    seconds=$((BASH_REMATCH[1] * ${unit[${BASH_REMATCH[2]:-s}]}))
    [[ $seconds -le $longest ]] || die "--time is at most $((longest / 3600))h; run it again for more"
}

targets=()
seconds=60
while [[ $# -gt 0 ]]; do
    case $1 in
    -h | --help)
        echo "usage: ./run fuzz [TARGET...] [--time 1min]     the time is for each target"
        echo "targets: ${all_targets[*]}"
        exit
        ;;
    --time) set_time "${2:-}" && shift ;;
    --time=*) set_time "${1#*=}" ;;
    *)
        [[ " ${all_targets[*]} " == *" $1 "* ]] ||
            die "there is no fuzz target named '$1'; choose from: ${all_targets[*]}"
        targets+=("$1")
        ;;
    esac
    shift
done
[[ ${#targets[@]} -gt 0 ]] || targets=("${all_targets[@]}")

install_packages "${fuzz_packages[@]}"
say "Building in $fuzz_build"
build_fuzzers
fuzz=$fuzz_build/tests/fuzz/fuzz

use_memory_for_files
make_work_folder

say "Fuzzing for $seconds s each"
printf '%-14s %12s %8s %8s\n' target inputs edges corpus
failed=0
for target in "${targets[@]}"; do
    folder=$fuzz_build/runs/$target
    mkdir -p "$folder/corpus"
    if TMPDIR=$work with_fixed_addresses "$fuzz" "$target" -max_total_time="$seconds" -timeout=30 \
        -entropic_scale_per_exec_time=1 -artifact_prefix="$folder/" "$folder/corpus" \
        &>"$folder/log"; then
        awk -v target="$target" '$2 == "DONE" {
            printf "%-14s %12d %8d %8d\n", target, substr($1, 2), $4, $8 }' "$folder/log"
        continue
    fi
    failed=$((failed + 1))
    printf '%-14s failed; see %s\n' "$target" "$folder/log"
    grep -m 1 -E 'Assertion|runtime error|ERROR' "$folder/log" || true
    input=$(sed -n 's/.*Test unit written to //p' "$folder/log")
    [[ -z $input ]] || echo "To repeat it: $fuzz $target $input"
done
[[ $failed -eq 0 ]] || die "$failed of ${#targets[@]} targets found a fault"
