#!/bin/sh
# install-config.sh FILE TARGET: for `meson install`, which would overwrite an edited file.
set -eu
target=${DESTDIR:-}$2
if [ -e "$target" ] || [ -L "$target" ]; then
    echo "Keeping $target"
else
    echo "Installing $1 to $target"
    install -D -m 644 "$1" "$target"
fi
