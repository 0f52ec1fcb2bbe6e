"""Each failure gives one clear error and a non-zero exit, and spares the previous version."""

import os
import shutil
import signal
import socket
import time
from contextlib import suppress
from pathlib import Path

import pytest

from harness import MIB, PARTIAL_AREA
from lab import Link
from lab.namespace import hold
from lab.process import EndedEarly

PREVIOUS = b"the previous version\n"
LONG_FILE = 24 * MIB
SLOWLY = ["--rate", "20M"]  # Ten seconds for the long file, so there is time to step in.


def with_previous_version(folder: Path) -> Path:
    folder.mkdir(exist_ok=True)
    (folder / "payload").write_bytes(PREVIOUS)
    return folder


def assert_untouched(folder: Path, may_resume: bool = False) -> None:
    assert set(os.listdir(folder)) - ({PARTIAL_AREA} if may_resume else set()) == {"payload"}
    assert (folder / "payload").read_bytes() == PREVIOUS


@pytest.fixture
def folder(rig):
    return with_previous_version(rig.folder / "copies")


@pytest.fixture
def small_disk(rig):
    """A file system of 32 MiB, mounted where only we and our children can find it."""
    try:
        holder = hold("--mount", f"mount -t tmpfs -o size=32m tmpfs '{rig.folder}'")
    except EndedEarly as error:
        pytest.skip(f"mount namespaces are unavailable here: {error.reason}")
    yield Path(f"/proc/{holder.pid}/root{rig.folder}")
    holder.kill()


@pytest.fixture
def taken_port():
    """The address of a socket that never answers."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as holder:
        holder.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{holder.getsockname()[1]}"


def start_slowly(rig, folder):
    receiver = rig.receive(folder=folder)
    sender = rig.send(receiver.address, [rig.make_file(LONG_FILE)], *SLOWLY)
    receiver.await_midway()
    assert (folder / "payload").read_bytes() == PREVIOUS
    return sender, receiver


def test_a_missing_file_stops_the_others_too(rig, folder):
    receiver = rig.receive(folder=folder)
    sender = rig.send(receiver.address, [rig.make_file(100), rig.folder / "absent"])
    sender.fails("file", saying="absent")
    assert not receiver.events("started")
    assert_untouched(folder)


def test_a_wrong_key(rig, folder):
    receiver = rig.receive("--timeout", "5s", folder=folder, key=rig.make_key("other"))
    sender = rig.send(receiver.address, [rig.make_file(100)], "--wait", "3s")
    sender.fails("timeout", saying="key")
    receiver.fails("key", saying="key")
    assert_untouched(folder)


def test_a_port_in_use(rig, folder, taken_port):
    receiver = rig.start("receive", "--key", rig.key, "--dir", folder, "--listen", taken_port)
    receiver.fails("network", saying=f"{taken_port}.*in use.*another port")
    assert_untouched(folder)


def test_an_unknown_interface(rig, taken_port):
    sender = rig.send(taken_port, [rig.make_file(100)], "--interface", "nonesuch")
    sender.fails("invalid", saying="nonesuch.*choose from lo", status=2)


def test_nobody_answering(rig, taken_port):
    sender = rig.send(taken_port, [rig.make_file(100)], "--wait", "1s")
    sender.fails("timeout", saying="nobody answered in 1 s; check")


@pytest.mark.long
def test_nobody_answering_for_the_default_wait(rig, taken_port):
    began = time.monotonic()
    rig.send(taken_port, [rig.make_file(100)]).fails("timeout", saying="30 ?s")
    assert time.monotonic() - began >= 30


def test_nobody_sending(rig, folder):
    rig.receive("--timeout", "1s", folder=folder).fails("timeout", saying="1(.0)? ?s")
    assert_untouched(folder)


def test_a_disk_too_small_from_the_start(rig, small_disk):
    folder = with_previous_version(small_disk / "copies")
    receiver = rig.receive(folder=folder)
    sender = rig.send(receiver.address, [rig.make_file(40 * MIB)], *SLOWLY)
    receiver.fails("no_space", saying="space|full|free")
    sender.fails("peer", saying="space|full|free")
    assert not any(event["done_bytes"] > 4 * MIB for event in receiver.events("progress"))
    assert_untouched(folder)


def test_a_disk_that_fills_midway(rig, small_disk):
    folder = with_previous_version(small_disk / "copies")
    sender, receiver = start_slowly(rig, folder)
    with suppress(OSError):
        (small_disk / "filler").write_bytes(bytes(shutil.disk_usage(small_disk).total))
    receiver.fails("no_space", saying="space|full|free")
    sender.fails("peer", saying="space|full|free")
    assert_untouched(folder)


def overwrite_both_ends(file):
    file.write(b"new start")
    file.seek(-10, os.SEEK_END)
    file.write(b"new end")


@pytest.mark.parametrize("change", [
    overwrite_both_ends,
    lambda file: file.truncate(LONG_FILE // 2),
    lambda file: file.truncate(LONG_FILE + 1),
], ids=["overwritten", "shortened", "lengthened"])
def test_a_source_that_changes_midway(rig, folder, change):
    sender, receiver = start_slowly(rig, folder)
    with (rig.folder / "payload").open("r+b") as file:
        change(file)
    sender.fails("changed", saying="payload.*changed")
    receiver.fails("peer", saying="changed")
    assert_untouched(folder)


@pytest.mark.parametrize("end", ["sender", "receiver"])
def test_ctrl_c_midway(rig, folder, end):
    sender, receiver = start_slowly(rig, folder)
    stopped, other = (sender, receiver) if end == "sender" else (receiver, sender)
    stopped.signal(signal.SIGINT)
    stopped.fails("cancelled", saying="cancel|interrupt|stop")
    other.fails("peer", saying="cancel|interrupt|stop")
    assert_untouched(folder, may_resume=True)


def test_a_receiver_killed_midway_spares_the_old_version_and_can_start_again(rig, folder):
    sender, receiver = start_slowly(rig, folder)
    receiver.kill()
    sender.kill()
    assert (folder / "payload").read_bytes() == PREVIOUS
    assert [name for name in os.listdir(folder) if not name.startswith(".")] == ["payload"]

    source = rig.folder / "payload"
    again = rig.receive(folder=folder)
    rig.send(again.address, [source]).succeeds()
    assert (folder / "payload").read_bytes() == source.read_bytes()


def test_one_receiver_leaving_a_group_makes_it_partial(rig, make_lan):
    files = [rig.make_file(LONG_FILE // 2)]
    sender, (leaver, stayer) = rig.start_across(make_lan(Link(receivers=2)), files, *SLOWLY)
    leaver.await_midway()
    leaver.signal(signal.SIGINT)
    stayer.succeeds()
    stayer.holds(files)
    assert leaver.wait() == 1
    assert set(os.listdir(leaver.folder)) <= {PARTIAL_AREA}
    assert sender.wait() == 3
    assert sender.await_event("summary")["confirmed"] == 1
