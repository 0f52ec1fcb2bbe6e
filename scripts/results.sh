# shellcheck shell=bash source=scripts/common.sh
# Measures every figure of docs/results.md again, and writes the page and its plots.
source "$(dirname "$0")/common.sh"

install_packages "${build_packages[@]}" python3
build_program
say "Published results beside ours"
"$python" "$root/scripts/results/page.py" --spate "$program_build/client/spate"
