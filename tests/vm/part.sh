# shellcheck shell=bash disable=SC2154
# For both the host and the guest, which set $results and $pytest_options.

# run_part NAME PYTEST ARGUMENT...: leaves a report, and the exit status with the seconds taken.
run_part() {
    local name=$1 began=$SECONDS status=0
    shift
    printf '\n== %s\n' "$name"
    /usr/bin/python3 -m pytest -v -ra --junitxml "$results/$name.xml" "$@" "${pytest_options[@]}" ||
        status=$?
    printf '%s\t%s\n' "$status" $((SECONDS - began)) >"$results/$name.status"
}
