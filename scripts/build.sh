# shellcheck shell=bash source=scripts/common.sh
source "$(dirname "$0")/common.sh"

install_packages "${build_packages[@]}"
build_program
echo "The program is $program_build/client/spate"
