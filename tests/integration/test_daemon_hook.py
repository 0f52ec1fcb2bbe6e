"""The on-receive hook gets names as arguments and nothing else of spated's, and cannot stall it."""

import os
from pathlib import Path

from service import inbox

NASTY = ["$(touch pwned)", "; touch pwned", "-rf", "two\nlines \x1b[2J"]


def start_with_hook(start_spated, body: str, arguments: str = "", more: str = "", **options):
    spated = start_spated(**options)
    spated.script("hook", body)
    assert spated.reload(inbox(f"on-receive = hook {arguments}\n{more}"))
    return spated


def test_names_stay_text_and_the_hook_inherits_nothing(rig, start_spated):
    assert rig.start("keygen", "--signing", rig.folder / "id").wait() == 0
    spated = start_with_hook(start_spated, """
        printf '%s\\0' "$@" >../arguments
        env -0 >../environment
        ls -l /proc/$$/fd >../descriptors
        grep SigIgn /proc/self/status
        printf '%s' "$6" >&2
    """, "'$HOME # and' \"\"", f"trust = {rig.folder}/id.pub", environment={"SECRET": "1"})
    files = [rig.make_file(10, name) for name in NASTY]
    summary = rig.send(spated.address("in"), files, "--sign", rig.folder / "id").succeeds()
    spated.await_log("the hook for .* succeeded")

    folder = spated.folder / "in"
    assert (spated.folder / "arguments").read_text().split("\0")[:-1] == [
        "$HOME # and", "", *(f"{folder}/{name}" for name in sorted(NASTY))]
    assert sorted(os.listdir(folder)) == sorted(NASTY)
    environment = dict(each.split("=", 1)
                       for each in (spated.folder / "environment").read_text().split("\0")[:-1])
    assert environment.pop("SPATE_SENDER").startswith("127.0.0.1:")
    assert environment.pop("SPATE_SIGNER") in (rig.folder / "id.pub").read_text().split()
    assert environment.pop("PATH")
    assert environment == {"SPATE_CHANNEL": "in", "SPATE_DIR": str(folder), "PWD": str(folder),
                           "SPATE_TRANSFER": summary["transfer"], "SPATE_FILES": "4",
                           "SPATE_BYTES": "40", "LANG": "C.UTF-8"}
    descriptors = (spated.folder / "descriptors").read_text()
    assert "socket:" not in descriptors and "anon_inode" not in descriptors
    assert int(spated.logged(r"hook: SigIgn:\\x09(\w+)")[0], 16) & 0x7fffffff == 0
    assert spated.logged(r"hook: lines \\x1b\[2J$")
    assert all(line.startswith("spated: ") for line in spated.stderr.splitlines())


def test_hooks_take_turns_while_receiving_goes_on(rig, start_spated):
    spated = start_with_hook(start_spated, 'read -r _ <"../${1##*/}"; basename "$1"; exit 3')
    for name in "abc":
        os.mkfifo(spated.folder / name)
        rig.send(spated.address("in"), [rig.make_file(10, name)]).succeeds()
    for turn, name in enumerate("abc"):
        assert spated.channel("in")["hooks_run"] == turn
        (spated.folder / name).write_text("\n")
        spated.await_log("failed with exit status 3", turn + 1)
    assert spated.logged("hook: (.)$") == ["a", "b", "c"]
    assert spated.channel("in")["hooks_failed"] == 3


def test_a_hook_that_hangs_or_babbles_is_killed_with_its_children(rig, start_spated):
    spated = start_with_hook(start_spated, "sleep 100 & echo $! >../child; seq 100000; wait",
                             more="hook-timeout = 1.5s")
    rig.send(spated.address("in"), [rig.make_file(10)]).succeeds()
    spated.await_log("took too long")
    assert len(spated.logged("hook: ")) == 201
    child = Path(f"/proc/{int((spated.folder / 'child').read_text())}/cmdline")

    def is_gone() -> bool:
        try:
            return child.read_bytes() == b""
        except OSError:
            return True
    spated.wait_for(is_gone, "the hook's child died")


def test_a_script_without_an_interpreter_is_not_given_to_a_shell(rig, start_spated):
    spated = start_with_hook(start_spated, "")
    (spated.folder / "hook").write_text("touch ../ran\n")
    rig.send(spated.address("in"), [rig.make_file(10)]).succeeds()
    spated.await_log("could not be run.*begin a script with #!")
    assert not (spated.folder / "ran").exists()


def test_a_failed_transfer_runs_no_hook(rig, start_spated):
    spated = start_with_hook(start_spated, 'basename "$1"', more="max-size = 100")
    rig.send(spated.address("in"), [rig.make_file(101, "large")]).fails("peer", "gave up")
    rig.send(spated.address("in"), [rig.make_file(100, "small")]).succeeds()
    spated.await_log("succeeded")
    assert spated.logged("hook: (.*)") == ["small"]
