# shellcheck shell=bash source=scripts/common.sh
# Runs the tests that need a machine of their own, on Debian's kernel under QEMU.
# ./run test-vm [PART...] [PYTEST OPTION...]
source "$(dirname "$0")/common.sh"
# shellcheck source=scripts/tree.sh
source "$root/scripts/tree.sh"

all_parts=(source installed netem)
time_limit=${SPATE_VM_TIME_LIMIT:-2h}
vm=$program_build-vm

parts=()
while [[ $# -gt 0 && $1 != -* ]]; do
    [[ " ${all_parts[*]} " == *" $1 "* ]] ||
        die "test-vm has no part named '$1'; choose from: ${all_parts[*]}"
    parts+=("$1")
    shift
done
[[ ${#parts[@]} -gt 0 ]] || parts=("${all_parts[@]}")
pytest_options=("$@")

wanted() {
    [[ " ${parts[*]} " == *" $1 "* ]]
}

debian_mirror() {
    # shellcheck disable=SC2016
    apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Codename: bookworm' | sed -n 1p
}

# The disk is kept until its recipe changes.
make_image() {
    local recipe=$root/tests/vm/make-image.sh mirror as_root=()
    ! cmp -s "$recipe" "$vm/recipe" || return 0
    mirror=${SPATE_VM_MIRROR:-$(debian_mirror)}
    [[ -n $mirror ]] ||
        die "apt knows no mirror of Debian 12; run apt-get update, or set SPATE_VM_MIRROR"
    [[ $EUID -eq 0 ]] || as_root=(sudo "--preserve-env=http_proxy,https_proxy")
    say "Making a Debian 12 disk in $vm"
    rm -f "$vm/recipe"
    quietly "${as_root[@]}" unshare --mount bash "$recipe" "$mirror" "$vm" ||
        die "the disk could not be made; its reason should be above"
    cp "$recipe" "$vm/recipe"
}

# The guest's second disk: what it is to test, and room for its results.
make_payload() {
    local payload=$work/payload
    copy_tree "$payload"
    mkdir "$payload/results"
    printf '%s\n' "${parts[@]}" >"$payload/parts"
    for option in "${pytest_options[@]}"; do echo "$option"; done >"$payload/pytest-options"
    if wanted installed; then
        bash "$root/scripts/package.sh"
        cp -R "$program_build-packages" "$payload/packages"
    fi
    if wanted netem; then
        say "Building in $test_build"
        build_with_tests
        mkdir "$payload/build"
        tar -C "$test_build" -c --exclude='*.p' --exclude='*.a' client daemon tests/lab |
            tar -C "$payload/build" -x
    fi
    quietly mke2fs -t ext4 -d "$payload" "$work/payload.img" 1G
}

# With -icount the guest's clock counts its instructions. However slow or busy the host is, the
# guest sees a steady processor, and so keeps to the protocol's timeouts. A plain processor and
# fixed addresses make the emulation quicker.
boot() {
    local kernel_options=(
        root=/dev/vda rw console=ttyS0 quiet panic=-1 systemd.unit=spate-tests.service
        norandmaps mitigations=off init_on_alloc=0
    )
    say "Booting; the console goes to $vm/console.log"
    timeout --foreground "$time_limit" qemu-system-x86_64 \
        -nodefaults -nic none -display none -no-reboot \
        -machine q35 -accel tcg -icount shift=0 -cpu qemu64 -m 2G \
        -kernel "$vm/vmlinuz" -initrd "$vm/initrd" -append "${kernel_options[*]}" \
        -drive "file=${vm//,/,,}/root.img,format=raw,if=virtio,snapshot=on" \
        -drive "file=${work//,/,,}/payload.img,format=raw,if=virtio,cache=unsafe" \
        -device virtio-rng-pci -serial "file:$vm/console.log" -serial stdio </dev/null ||
        die "QEMU failed, or the guest ran for over $time_limit; see $vm/console.log, or raise SPATE_VM_TIME_LIMIT"
    (cd "$work" && quietly debugfs -R 'rdump /results .' payload.img)
    cp -RT "$work/results" "$results"
}

[[ $(dpkg --print-architecture 2>/dev/null) == amd64 ]] || die "test-vm needs Debian 12 on amd64"
install_packages "${lab_packages[@]}" debootstrap e2fsprogs git python3-pytest qemu-system-x86
make_work_folder
results=$vm/results
rm -rf "$results"
mkdir -p "$results"
# shellcheck source=tests/vm/part.sh
source "$root/tests/vm/part.sh"

if wanted source; then
    run_part source "$root/tests/vm/test_source.py"
fi
if wanted installed || wanted netem; then
    make_image
    make_payload
    boot
fi

say Summary
for part in "${parts[@]}"; do
    [[ -s $results/$part.status ]] || die "the guest stopped before $part was done; see $vm/console.log"
    printf '%s\t%s\t%s\n' "$part" "$(<"$results/$part.status")" "$results/$part.xml"
done >"$results/steps"
"$python" "$root/scripts/tally.py" "$results/steps"
