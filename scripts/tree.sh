# shellcheck shell=bash disable=SC2154

# copy_tree FOLDER: the sources as they stand, committed or not, without what was built.
copy_tree() {
    local part
    mkdir -p "$1"
    for part in "$root"/*; do
        [[ $part == "$root"/build* || $part == "$program_build"* ]] || cp -R "$part" "$1"
    done
}
