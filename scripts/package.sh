# shellcheck shell=bash source=scripts/common.sh
# Builds the Debian packages from a copy of the tree, since debhelper writes where it works.
source "$(dirname "$0")/common.sh"
# shellcheck source=scripts/tree.sh
source "$root/scripts/tree.sh"

[[ $# -eq 0 ]] || die "package takes no arguments"
command -v dpkg >/dev/null || die "packages are built on Debian; elsewhere, use meson install"
install_packages "${build_packages[@]}" build-essential debhelper lintian

packages=$program_build-packages
make_work_folder
umask 022

say "Building the packages"
copy_tree "$work/spate"
(cd "$work/spate" && quietly dpkg-buildpackage --build=binary --no-sign) ||
    die "the build failed; its reason should be above"
rm -rf "$packages"
mkdir -p "$packages/debug"
mv "$work"/*-dbgsym_*.deb "$packages/debug" 2>/dev/null || rmdir "$packages/debug"
mv "$work"/*.deb "$packages"

say "Checking them with lintian"
# The source names no copyright holder, and debian/copyright says so.
lintian --allow-root --fail-on error,warning --suppress-tags copyright-without-copyright-notice \
    "$packages"/*.deb ||
    die "lintian found the faults above"

say "Built"
ls -1 "$packages"/*.deb
