# shellcheck shell=bash source=scripts/common.sh
# Broadcasts a picture on loopback to receivers behind bad links, and shows what each one saw.
source "$(dirname "$0")/common.sh"

[[ $# -le 1 ]] || die "demo-image takes one picture at most"
[[ $# -eq 0 || (-f $1 && -r $1) ]] || die "'$1' is not a file that you can read; name a picture, or none"

install_packages "${build_packages[@]}" python3-pil fonts-dejavu-core
build_program
spate=$program_build/client/spate
make_work_folder

picture=${1:-$work/sample.png}
[[ $# -eq 1 ]] || "$spate" design test-picture --quiet --output "$picture"

say "Broadcasting it twice: with Spate's own choice of protection, and with equal protection"
echo "Some links are worse than was planned for, so a receiver may complain that it got nothing."
"$python" "$root/scripts/contact_sheet" --spate "$spate" --work "$work" \
    --output "$program_build/contact-sheet.jpg" -- "$picture"
