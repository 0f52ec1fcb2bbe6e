# shellcheck shell=bash source=scripts/common.sh
source "$(dirname "$0")/common.sh"

# Standard output is for the tables alone.
install_packages "${bench_packages[@]}" >&2
build_with_tests
# Built here, so that only the benchmark needs a C++ compiler.
g++ -O2 -Wall -Wextra -Werror -o "$test_build/tests/lab/norm_file" "$root/tests/lab/norm_file.cpp" -lnorm
g++ -O2 -Wall -Wextra -Werror -I "$root" -o "$test_build/tests/bench/bench-decoder" \
    "$root/tests/bench/soft_decoder.cpp" "$test_build/codec/libcodec.a" -litpp
make_work_folder
export SPATE=$test_build/client/spate PYTHONPATH=$root/tests
with_namespaces "$python" -m bench "$@"
