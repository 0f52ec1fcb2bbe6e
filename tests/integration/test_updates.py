"""Only what an old copy lacks is sent, whatever kind of copy it is and wherever it lies."""

import filecmp
import os
import random
import re
import shutil
from pathlib import Path

import pytest

from harness import KIB, MIB, delivers
from insider import Identity
from lab import GROUP4, Link, Process
from service import inbox
from test_daemon_rights import CLIENT, ROOT, give, make_scene  # noqa: F401
from test_resume import BLOCK, contents, flip, journalled, receive_to_device

SIZE = 2 * MIB


def aged(source: Path, copy: Path, at: int = SIZE // 2, rewritten: int = 20 * KIB) -> Path:
    """A copy that lacks a run, and whose rest is shifted."""
    data = source.read_bytes()
    copy.parent.mkdir(parents=True, exist_ok=True)
    copy.write_bytes(data[:at] + b"was here" + data[at + rewritten:])
    return copy


def make_tree(top: Path, files: int = 600) -> Path:
    draw = random.Random(1)
    for number in range(files):
        folder = top / f"folder-{number % 6}"
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"file-{number}").write_bytes(draw.randbytes(number * 37 % 2000))
    (top / "empty").mkdir()
    (top / "link").symlink_to("folder-0/file-6")
    with (top / "sparse").open("wb") as file:
        file.write(b"start" + bytes(9000) + b"middle")
        os.pwrite(file.fileno(), b"end", MIB)
    return top


def send(rig, receiver, source: Path, *flags: object) -> dict:
    """Returns the sender's summary, having checked that both ends tell the same."""
    summary = rig.send(receiver.address, [source], *flags).succeeds()
    assert receiver.succeeds()["reused_bytes"] == summary["reused_bytes"]
    return summary


@pytest.fixture
def source(rig):
    return rig.make_file(SIZE)


@pytest.fixture
def folder(rig):
    return rig.folder / "copies"


def test_a_file_is_updated_beside_its_old_self(rig, source, folder):
    old = aged(source, folder / source.name).read_bytes()
    os.link(folder / source.name, rig.folder / "other name")
    receiver = rig.receive(folder=folder)
    summary = send(rig, receiver, source)
    receiver.holds([source])
    assert (rig.folder / "other name").read_bytes() == old
    assert SIZE - 22 * KIB < summary["reused_bytes"] <= SIZE - 20 * KIB
    assert summary["wire_bytes"] < SIZE / 20

    os.utime(source, (1, 2))
    receiver = rig.receive(folder=folder)
    again = Process([rig.build / "client/spate", "send", "--key", rig.key, "--to",
                     receiver.address, source])
    assert again.wait() == 0
    assert "Updated: 2 MiB of 2 MiB was there already" in again.stderr
    assert receiver.succeeds()["reused_bytes"] == SIZE
    assert (folder / source.name).stat().st_mtime == 2


def test_a_signed_group_with_loss_and_all_kinds_of_damage(rig, make_lan, source):
    lan = make_lan(Link(receivers=3, loss=0.1, feedback_loss=0.1))
    release = Identity(rig, "release")
    copies = [rig.folder / host.port / source.name for host in lan.receivers]
    for number, copy in enumerate(copies):
        aged(source, copy, number * 500 * KIB, 100 * KIB if number else 8)
    damaged, draw = bytearray(source.read_bytes()), random.Random(1)
    for bit in draw.sample(range(8 * 300 * KIB), 2400):
        damaged[bit // 8] ^= 1 << bit % 8
    copies[0].write_bytes(damaged)
    receivers = [rig.receive("--group", GROUP4, "--trust", release.public, host=host,
                             folder=copy.parent) for host, copy in zip(lan.receivers, copies)]
    sender = rig.send(GROUP4, [source], "--expect", 3, "--sign", release.secret, host=lan.sender)
    assert delivers(sender, receivers, [source])["wire_bytes"] < SIZE / 6
    assert receivers[0].succeeds()["reused_bytes"] > SIZE - 20 * KIB


def test_two_bases_feed_a_pipe(rig, source):
    data = source.read_bytes()
    (rig.folder / "head").write_bytes(data[:MIB])
    (rig.folder / "elsewhere").mkdir()
    (rig.folder / "elsewhere" / source.name).write_bytes(data[MIB:])
    os.mkfifo(rig.folder / "fifo")
    reader = rig.spawn("cmp", rig.folder / "fifo", source)
    receiver = rig.start("receive", "--key", rig.key, "--listen", "127.0.0.1:0", "--output",
                         rig.folder / "fifo", "--basis", rig.folder / "head", "--basis",
                         rig.folder / "elsewhere")
    assert send(rig, receiver, source)["reused_bytes"] > SIZE - KIB
    assert reader.wait() == 0


def test_a_receiver_can_refuse_and_never_follows_a_link(rig, source, folder):
    aged(source, folder / source.name)
    assert send(rig, rig.receive("--basis", "none", folder=folder), source)["reused_bytes"] == 0

    (folder / source.name).unlink()
    (folder / source.name).symlink_to(source)
    assert send(rig, rig.receive(folder=folder), source)["reused_bytes"] == 0

    tree = rig.folder / "tree"
    (tree / "inner").mkdir(parents=True)
    source.rename(tree / "inner/file")
    (folder / "tree").mkdir()
    (folder / "tree/inner").symlink_to(tree / "inner")
    assert send(rig, rig.receive(folder=folder), tree)["reused_bytes"] == 0
    assert contents(folder / "tree") == contents(tree)


@pytest.mark.parametrize("bases, saying", [
    (["absent"], "cannot read the basis.*absent"),
    (["/dev/null"], "name a file, a folder or a disk"),
    (["none", "."], "give it alone"),
    ([".", ".", "."], "only two"),
    ([""], "empty|needs"),
])
def test_a_bad_basis_is_refused_at_once(rig, folder, bases, saying):
    words = [word for basis in bases for word in ("--basis", basis)]
    receiver = rig.start("receive", "--key", rig.key, "--listen", "127.0.0.1:0", "--dir", folder,
                         *words)
    assert receiver.wait() in (1, 2)
    assert re.search(saying, receiver.stderr)


def test_a_tree_costs_its_changes(rig, folder):
    tree = make_tree(rig.folder / "tree")
    first = send(rig, rig.receive(folder=folder), tree)
    assert first["reused_bytes"] == 0

    (tree / "folder-0/added").write_text("early in the order")
    (tree / "folder-3/file-303").write_text("edited")
    (tree / "folder-4/file-4").chmod(0o600)
    assert send(rig, rig.receive(folder=folder), tree)["wire_bytes"] < first["wire_bytes"] / 15
    assert contents(folder / "tree") == contents(tree)

    for file in tree.glob("*/*"):
        file.touch()
    (folder / "tree").rename(rig.folder / "tree-1.0")
    (rig.folder / "tree-1.0/tree").write_text("a program with the name of its folder")
    receiver = rig.receive("--basis", rig.folder / "tree-1.0", folder=folder)
    assert send(rig, receiver, tree)["wire_bytes"] < first["wire_bytes"] / 15
    assert contents(folder / "tree") == contents(tree)


def test_a_folder_of_old_files_serves_loose_files(rig):
    files = [rig.make_file(20 * KIB, name) for name in ("one", "two")]
    assert rig.send(rig.receive("--basis", rig.folder).address,
                    files).succeeds()["reused_bytes"] == 40 * KIB


def test_an_old_file_behind_a_new_one_is_noticed(rig, folder):
    files = [rig.make_file(KIB, "new"), rig.make_file(8 * MIB, "old")]
    folder.mkdir()
    shutil.copy(files[1], folder)
    receiver = rig.receive(folder=folder)
    summary = delivers(rig.send(receiver.address, files, "--rate", "40M"), [receiver], files)
    assert summary["reused_bytes"] >= BLOCK


def test_a_preview_goes_beside_an_update(rig, folder):
    picture = rig.folder / "noise.pgm"
    picture.write_bytes(b"P5 512 400 255\n" + random.Random(1).randbytes(512 * 400))
    aged(picture, folder / picture.name, at=50 * KIB, rewritten=60 * KIB)
    receiver = rig.receive(folder=folder)
    assert send(rig, receiver, picture, "--image", "--rate", "5M")["reused_bytes"] > 130 * KIB
    assert receiver.events("preview")
    receiver.holds([picture])


def test_a_device_is_updated_in_place_and_resumes(rig, attach):
    """There are two spans. The first begins with an insertion, and the second is slow to mend."""
    source, disk = rig.make_file(25 * BLOCK - MIB), rig.folder / "disk"
    data = source.read_bytes()
    disk.write_bytes(data[128 * KIB:-MIB].ljust(len(data), b"?") + b"beyond it" * 512)
    device = attach(disk)
    receiver = receive_to_device(rig, device)
    sender = rig.send(receiver.address, [source], "--rate", "3M")
    receiver.wait_for(lambda: journalled(receiver.folder) > 12.5 * BLOCK, "a span was stored")
    receiver.kill()
    sender.kill()

    summary = send(rig, receive_to_device(rig, device), source)
    assert disk.read_bytes() == data + b"beyond it" * 512
    assert summary["resumed_bytes"] > 12 * BLOCK
    assert summary["wire_bytes"] < 2 * MIB


def test_a_device_is_not_taken_for_what_the_kernel_remembers_of_it(rig, attach, source):
    """It is held open, so its pages outlast a write beneath it, as they do one to a partition."""
    disk = Path(shutil.copy(source, rig.folder / "disk"))
    device = attach(disk)
    device.read_bytes()
    flip(disk, 100, SIZE - 100)
    assert send(rig, receive_to_device(rig, device), source)["reused_bytes"] > SIZE - 2 * KIB
    assert filecmp.cmp(disk, source, shallow=False)


def test_a_channel_has_bases_and_can_refuse(rig, start_spated, source):
    aged(source, rig.folder / "spated/last" / source.name)
    aged(source, rig.folder / "spated/shy" / source.name)
    daemon = start_spated(inbox("basis = last") + inbox("update = no", name="shy"))
    assert rig.send(daemon.address("in"), [source]).succeeds()["reused_bytes"] > 0.98 * SIZE
    assert rig.send(daemon.address("shy"), [source]).succeeds()["reused_bytes"] == 0
    assert (daemon.folder / "in" / source.name).read_bytes() == source.read_bytes()


def test_through_spated_only_what_the_client_may_read_is_used(rig, make_scene):  # noqa: F811
    scene = make_scene(ROOT)
    tree = make_tree(rig.folder / "tree", files=100)
    (tree / "secret").write_bytes(os.urandom(100 * KIB))
    shutil.copytree(tree, scene.home / "old/tree", symlinks=True)
    give(CLIENT, scene.home / "old")
    os.chown(scene.home / "old/tree/secret", ROOT, ROOT)
    (scene.home / "old/tree/secret").chmod(0o600)
    receiver = scene.receive("--dir", scene.home / "in", "--basis", scene.home / "old")
    summary = send(rig, receiver, tree)
    assert summary["reused_bytes"] > 80 * KIB
    assert summary["wire_bytes"] > 100 * KIB
    assert (scene.home / "in/tree/secret").read_bytes() == (tree / "secret").read_bytes()
