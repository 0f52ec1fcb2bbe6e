# shellcheck shell=bash source=scripts/common.sh
# Multicasts a file on loopback to several receivers, each behind a bad link of its own.
source "$(dirname "$0")/common.sh"

losses=(5 10 20 30)
sample_bytes=$((32 << 20))
max_bytes=$((8 << 30))
longest=1h # Nothing that is started here lives longer.

[[ $# -le 1 ]] || die "demo takes one file at most"
file=${1:-}
if [[ $# -eq 1 ]]; then
    [[ -f $file && -r $file ]] || die "'$file' is not a file that you can read; name one, or none"
    [[ $(stat -Lc %s -- "$file") -le $max_bytes ]] ||
        die "'$file' is over $((max_bytes >> 30)) GiB, and would be copied ${#losses[@]} times; choose a smaller one"
fi

install_packages "${build_packages[@]}"
build_program
spate=$program_build/client/spate

make_work_folder
clean_up() {
    jobs -p | xargs -r kill 2>/dev/null || true
    wait
    rm -rf "$work"
}
trap clean_up EXIT

# start LOG ARGUMENT...: runs spate in the background, and sets $address once it listens.
start() {
    local log=$work/$1
    shift
    : >"$log"
    "$spate" "$@" --json >>"$log" &
    for _ in {1..600}; do
        address=$(sed -n 's/^{"event":"ready","address":"\([^"]*\)".*/\1/p' "$log")
        [[ -z $address ]] || return 0
        kill -0 $! 2>/dev/null || break
        sleep 0.05
    done
    die "spate $1 did not start; its reason should be above"
}

# forward_count LOG NAME: one of the counts that a channel ends with.
forward_count() {
    sed -n "s/.*\"forward\":{[^}]*\"$2\":\([0-9]*\).*/\1/p" "$work/$1"
}

if [[ -z $file ]]; then
    file=$work/sample.bin
    head -c "$sample_bytes" /dev/urandom >"$file"
fi
export SPATE_KEY_FILE=$work/key
"$spate" keygen --quiet "$SPATE_KEY_FILE"

say "Starting ${#losses[@]} receivers, behind links that lose $(printf '%s%% ' "${losses[@]}")of the packets"
group=239.255.83.1:0 # The first channel picks a free port.
receivers=() channels=()
for loss in "${losses[@]}"; do
    start "receiver-$loss" receive --listen 127.0.0.1:0 --once --timeout 1min \
        --output "$work/copy-$loss"
    receivers+=($!)
    start "channel-$loss" channel --listen "$group" --interface lo --to "$address" \
        --loss "$loss%" --feedback-loss "$loss%" --rate 200M --delay 5ms --seed "$loss" \
        --duration "$longest"
    channels+=($!)
    group=$address
done

say "Sending one encrypted stream to them all, at a rate that Spate finds itself"
"$spate" send --to "$group" --interface lo --expect ${#losses[@]} -- "$file" ||
    die "the transfer failed; its reason should be above"
for receiver in "${receivers[@]}"; do
    wait "$receiver" || die "a receiver failed; its reason should be above"
done
kill "${channels[@]}"
wait

say "Checking the copies"
printf '%9s %13s %13s   %s\n' "link loss" "packets sent" "packets lost" copy
for loss in "${losses[@]}"; do
    cmp -- "$file" "$work/copy-$loss" || die "a copy differs from the original; please report it"
    printf '%8s%% %13s %13s   %s\n' "$loss" "$(forward_count "channel-$loss" offered)" \
        "$(forward_count "channel-$loss" lost)" identical
done
printf '\nAll %s copies are identical to the original. Next: %s --help\n' ${#losses[@]} "$spate"
