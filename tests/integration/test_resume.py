"""Either end may be killed and started again. Little is repeated, and nothing old is mixed in."""

import hashlib
import os
import random
import signal
import struct
import time
from pathlib import Path

import pytest

from harness import KIB, MIB, PARTIAL_AREA, delivers
from lab import GROUP4, Link

SIZE = 32 * MIB
BLOCK = 1408 * KIB
RATE = ["--rate", "100M"]  # Three seconds in all, so there is time to step in.
HEADERS = 1.1  # Bytes on the wire for each of data, with some repair.
JOURNAL_HEADER_BYTES, BOOT_ID_AT = 56, 12
DAY = 24 * 60 * 60


def stages(folder: Path) -> list[Path]:
    return sorted(folder.glob(f"{PARTIAL_AREA}/*"))


def journalled(folder: Path) -> int:
    """The bytes of data in the blocks that journals list, read as docs/storage.md describes."""
    total = 0
    for journal in folder.glob(f"{PARTIAL_AREA}/*/journal"):
        records = journal.read_bytes()[JOURNAL_HEADER_BYTES:]
        while len(records) >= 20:
            _, _, block_bytes, tail_bytes = struct.unpack_from("<QIII", records)
            total += block_bytes - tail_bytes if len(records) >= 20 + tail_bytes else 0
            records = records[20 + tail_bytes:]
    return total


def await_stored(receiver, share: float) -> None:
    receiver.wait_for(lambda: journalled(receiver.folder) >= share * SIZE, "enough was stored")


def checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def contents(top: Path) -> dict:
    def describe(path):
        data = path.readlink() if path.is_symlink() else path.is_file() and checksum(path)
        return path.lstat().st_mode, path.lstat().st_mtime_ns, data
    return {path.relative_to(top): describe(path) for path in [top, *top.rglob("*")]}


def make_tree(rig) -> Path:
    top, draw = rig.folder / "tree", random.Random(1)
    (top / "empty").mkdir(parents=True)
    (top / "link").symlink_to("large")
    (top / "large").write_bytes(draw.randbytes(SIZE // 4))
    for index in range(384):
        (top / str(index % 7)).mkdir(exist_ok=True)
        (top / str(index % 7) / str(index)).write_bytes(draw.randbytes(64 * KIB))
    return top


def abandon(rig, receiver, source: Path, share: float = 0.4) -> int:
    """Kills both ends in mid-transfer, and returns how much had been stored."""
    sender = rig.send(receiver.address, [source], *RATE)
    await_stored(receiver, share)
    receiver.kill()
    sender.kill()
    return journalled(receiver.folder)


def resume(rig, receiver, source: Path) -> int:
    """Returns how much was not sent again, having checked that against the packets."""
    summary = rig.send(receiver.address, [source], "--rate", "300M").succeeds()
    resumed = receiver.succeeds()["resumed_bytes"]
    if resumed:
        assert summary["wire_bytes"] < HEADERS * (SIZE - resumed) + 4 * BLOCK
    return resumed


def receive_to_device(rig, device: Path):
    receiver = rig.start("receive", "--key", rig.key, "--listen", "127.0.0.1:0", "--output", device)
    receiver.folder = rig.folder / "state/spate"
    return receiver


def flip(path: Path, *offsets: int) -> None:
    with path.open("r+b", buffering=0) as file:
        for offset in offsets:
            os.pwrite(file.fileno(), bytes([os.pread(file.fileno(), 1, offset)[0] ^ 1]), offset)


@pytest.fixture
def folder(rig):
    return rig.folder / "copies"


@pytest.mark.parametrize("kind", ["file", "tree"])
@pytest.mark.parametrize("victim", ["receiver", "sender", "both"])
def test_kill_9_and_start_again(rig, make_lan, receiver_count, victim, kind):
    lan = make_lan(Link(receivers=receiver_count))
    source = make_tree(rig) if kind == "tree" else rig.make_file(SIZE)
    draw = random.Random(f"{receiver_count} {victim} {kind}")
    host = lan.receivers[0]
    to, join = (GROUP4, ["--group", GROUP4]) if receiver_count > 1 else (host.ipv4, [])
    sender, receivers = rig.start_across(lan, [source], *RATE)

    moments = [draw.uniform(0.05, 0.25), draw.uniform(0.4, 0.6)]
    for share in moments:
        await_stored(receivers[0], share)
        time.sleep(draw.uniform(0, 0.1))
        if victim != "receiver":
            sender.kill()
        if victim != "sender":
            receivers[0].kill()
        stored = journalled(receivers[0].folder)
        assert not (receivers[0].folder / source.name).exists()
        if victim != "sender":
            receivers[0] = rig.receive(*join, host=host, folder=receivers[0].folder)
        if victim != "receiver":
            sender = rig.send(to, [source], "--expect", receiver_count, *RATE, host=lan.sender)

    assert sender.succeeds()["confirmed"] == receiver_count
    for receiver in receivers:
        assert receiver.wait() == 0
        assert os.listdir(receiver.folder) == [source.name]
        assert contents(receiver.folder / source.name) == contents(source)
    assert receivers[0].events("summary")[-1]["resumed_bytes"] >= stored
    assert lan.sender.sent_bytes < HEADERS * SIZE + len(moments) * 4 * BLOCK


@pytest.mark.parametrize("end", ["sender", "receiver"])
def test_ctrl_c_keeps_what_resumes(rig, folder, end):
    source = rig.make_file(SIZE)
    receiver = rig.receive(folder=folder)
    sender = rig.send(receiver.address, [source], *RATE)
    await_stored(receiver, 0.4)
    (sender if end == "sender" else receiver).signal(signal.SIGINT)
    receiver.fails("peer" if end == "sender" else "cancelled", saying="kept")
    assert sender.wait() == 1

    stored = journalled(folder)
    assert 0 <= receiver.events("summary")[0]["missing_bytes"] - (SIZE - stored) <= 4 * BLOCK
    again = rig.receive(folder=folder)
    assert resume(rig, again, source) == stored >= 0.4 * SIZE
    again.holds([source])


def test_after_a_power_cut_what_was_lost_is_sent_again(rig, folder):
    source = rig.make_file(SIZE)
    stored = abandon(rig, rig.receive(folder=folder), source)
    [stage] = stages(folder)
    flip(stage / "journal", BOOT_ID_AT)
    flip(stage / "files/payload", 100)

    again = rig.receive(folder=folder)
    assert stored - BLOCK <= resume(rig, again, source) < stored
    again.holds([source])


def test_a_device_resumes_but_for_what_was_written_to_it_meanwhile(rig, attach):
    source, device = rig.make_file(SIZE), attach(rig.make_file(SIZE, "junk"))
    stored = abandon(rig, receive_to_device(rig, device), source)
    flip(device, 100)

    again = receive_to_device(rig, device)
    assert stored - BLOCK <= resume(rig, again, source) < stored
    assert checksum(rig.folder / "junk") == checksum(source)
    assert os.listdir(again.folder) == ["history"]


@pytest.mark.parametrize("kind", ["file", "file with its time kept", "device"])
def test_a_source_that_changed_meanwhile_is_never_mixed(rig, folder, attach, kind):
    file = rig.make_file(SIZE)
    source = attach(file) if kind == "device" else file
    abandon(rig, rig.receive(folder=folder), source)
    before = file.stat()
    flip(source, 100, SIZE - 100)
    if kind != "file":
        os.utime(source, ns=(before.st_atime_ns, before.st_mtime_ns))

    again = rig.receive(folder=folder)
    assert resume(rig, again, source) == 0
    assert os.listdir(folder) == [source.name]
    assert checksum(folder / source.name) == checksum(source)


def test_a_disk_that_changed_unseen_is_caught_by_the_digest(rig, folder, attach):
    """Writing beneath a device leaves it no sign of the change."""
    file = rig.make_file(SIZE)
    device = attach(file)
    abandon(rig, rig.receive(folder=folder), device)
    flip(file, 100, SIZE - 100)
    with device.open("rb") as cached:
        os.posix_fadvise(cached.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)

    again = rig.receive(folder=folder)
    assert resume(rig, again, device) == 0
    assert checksum(folder / device.name) == checksum(file)


def test_stages_are_kept_for_a_week(rig, folder):
    for name, days in ("young", 6.9), ("old", 7.1):
        others = stages(folder)
        abandon(rig, rig.receive(folder=folder), rig.make_file(SIZE, name),
                share=(journalled(folder) + 1) / SIZE)
        [stage] = set(stages(folder)) - set(others)
        for part in stage, stage / "journal":
            os.utime(part, (time.time() - days * DAY,) * 2)

    receiver = rig.receive(folder=folder)
    rig.send(receiver.address, [rig.make_file(100)]).succeeds()
    receiver.succeeds()
    assert [os.listdir(stage / "files") for stage in stages(folder)] == [["young"]]


def test_a_second_receiver_in_the_same_folder_is_refused(rig, folder):
    files = [rig.make_file(SIZE)]
    first, second = rig.receive(folder=folder), rig.receive(folder=folder)
    sender = rig.send(first.address, files, *RATE)
    await_stored(first, 0.1)
    first.signal(signal.SIGSTOP)
    rig.send(second.address, files).fails("peer", saying="another receiver")
    second.fails("file", saying="another receiver.*another folder")
    first.signal(signal.SIGCONT)
    delivers(sender, [first], files)
