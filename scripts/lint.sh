# shellcheck shell=bash disable=SC2034,SC2154
# The linters, one function each. They run from the root of the tree.

layers=(client codec daemon proto tests)

lint_format() {
    find "${layers[@]}" \( -name '*.[ch]' -o -name '*.cpp' \) -print0 |
        xargs -0 clang-format --dry-run --Werror
}

# Our own C files that the build compiles. Generated ones lie in the build folder.
compiled_sources() {
    "$python" - "$test_build/compile_commands.json" "${layers[@]}" <<'END'
import json, os, sys
commands = json.load(open(sys.argv[1]))
paths = {os.path.relpath(os.path.join(c["directory"], c["file"])) for c in commands}
print(*sorted(path for path in paths if path.split("/")[0] in sys.argv[2:]), sep="\n")
END
}

tidy_files() {
    quietly clang-tidy --quiet -p "$1" --extra-arg={-Xclang,-analyzer-config,-Xclang,"max-nodes=$2"} \
        --extra-arg=-Wno-unknown-warning-option "${@:3}"
}

# lint_tidy NODES: how far the analyzer searches each function's paths, which is most of the time.
quick_search=20000 full_search=225000
lint_tidy() {
    quietly meson compile -C "$test_build" fuzz_parts || return
    export -f quietly tidy_files
    compiled_sources |
        xargs -d '\n' -n 16 -P "$(nproc)" bash -c 'tidy_files "$@"' - "$test_build" "$1"
}

lint_shell() {
    find . -path './build*' -prune -o -type f \
        \( -name '*.sh' -o -name '*.bash' -o -name '*.pre[ir]*' -o -name '*.post[ir]*' \) -print0 |
        xargs -0 shellcheck --external-sources run .ci/run
}

lint_python() {
    "$python" -m flake8
}
