#!/bin/sh
# Prints C that defines a struct spate_asset for each file given.
set -eu

echo '#include "daemon/web/assets.h"'
for file; do
    name=$(basename "$file" | tr . _)
    bytes=$(od -An -v -tu1 "$file")
    echo "static const unsigned char ${name}[] = {"
    echo "$bytes" | sed 's/[0-9][0-9]*/&,/g'
    echo "};"
    echo "const struct spate_asset spate_asset_$name = {$name, sizeof $name};"
done
