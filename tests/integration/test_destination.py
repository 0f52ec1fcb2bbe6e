"""Nothing is written outside the destination, and an output that cannot be written says why."""

import json
import os
import signal
import stat
from contextlib import closing

import pytest

from harness import MIB
from second_implementation import wire
from second_implementation.sender import Sender

KIND_FOLDER, KIND_LINK = 1, 2


def file(name: bytes, mode: int = 0o644) -> dict:
    return dict(name=name, file_bytes=4, length=4, mode=mode)


def folder(name: bytes) -> dict:
    return dict(name=name, kind=KIND_FOLDER, mode=0o777, mtime_s=1234)


def link(name: bytes, target: bytes) -> dict:
    return dict(name=name, kind=KIND_LINK, target=target, mtime_s=1234)


def send(rig, receiver, entries: list[dict]):
    """One entry to a block. OUTSIDE in a name or a target stands for that folder's path."""
    def located(value):
        path = bytes(rig.folder / "outside")
        return value.replace(b"OUTSIDE", path) if isinstance(value, bytes) else value

    blocks = [wire.make_block(index, b"evil"[:entry.get("length", 0)],
                              [{key: located(entry[key]) for key in entry} | dict(file=index)])
              for index, entry in enumerate(entries)]
    offer = dict(files=len(entries), total_bytes=sum(entry.get("length", 0) for entry in entries),
                 content=bytes(16))
    with closing(Sender(wire.read_key(rig.key), receiver.address, blocks, offer)) as sender:
        return sender.send()


@pytest.fixture
def receiver(rig):
    """Its folder has a link to one outside, which must be the same after the test."""
    def look():
        return [(path, path.stat().st_ctime_ns) for path in [outside, *outside.iterdir()]]

    outside = rig.folder / "outside"
    outside.mkdir(0o700)
    (outside / "victim").write_text("precious")
    before = look()
    made = rig.receive()
    (made.folder / "door").symlink_to(outside)
    yield made
    assert look() == before
    assert (outside / "victim").read_text() == "precious"


REFUSED = {
    "absolute": [file(b"OUTSIDE/victim")],
    "up from a folder": [folder(b"a"), file(b"a/../../outside/victim")],
    "through an old link": [file(b"door/victim")],
    "through a new link": [link(b"a", b"OUTSIDE"), file(b"a/victim")],
    "through a later link": [file(b"a/victim"), link(b"a", b"OUTSIDE")],
    "a link through a link": [link(b"a", b"OUTSIDE"), link(b"a/victim", b"x")],
    "a folder through a link": [link(b"a", b"OUTSIDE"), folder(b"a/new")],
    "onto a link": [link(b"a", b"OUTSIDE/victim"), file(b"a")],
    "a folder onto a link": [link(b"a", b"OUTSIDE"), folder(b"a")],
    "into the partial area": [file(b".spate-partial-0/x/journal")],
    "an unknown kind": [file(b"a") | dict(kind=3)],
}


@pytest.mark.parametrize("entries", REFUSED.values(), ids=REFUSED)
def test_a_manifest_that_reaches_outside_is_refused(rig, receiver, entries):
    assert send(rig, receiver, entries).HasField("failure")
    assert receiver.wait() == 1
    assert os.listdir(receiver.folder) == ["door"]


def test_a_link_is_replaced_and_a_mode_makes_nothing_special(rig, receiver):
    entries = [file(b"door/victim", stat.S_IFBLK | 0o7700), folder(b"door")]
    assert send(rig, receiver, entries).HasField("complete")
    receiver.succeeds()
    assert (receiver.folder / "door/victim").lstat().st_mode == stat.S_IFREG | 0o700


def receive_to(rig, output):
    return rig.start("receive", "--key", rig.key, "--listen", "127.0.0.1:0", "--output", output)


def test_a_device_that_is_in_use_is_refused(rig, attach):
    device = attach(rig.make_file(MIB))
    with open(os.open(device, os.O_RDONLY | os.O_EXCL), "rb"):  # The claim that mounting makes.
        receive_to(rig, device).fails("file", saying="mounted.*unmount")


def test_a_character_device_through_a_link_takes_one_transfer_and_no_state(rig):
    (rig.folder / "link").symlink_to(os.devnull)
    receiver = receive_to(rig, rig.folder / "link")
    rig.send(receiver.address, [rig.make_file(MIB)]).succeeds()
    receiver.succeeds()
    assert (rig.folder / "link").is_symlink()
    assert not list((rig.folder / "state").rglob(".spate-partial*"))


@pytest.mark.parametrize("way_out", ["closed", "ctrl-c"])
def test_a_reader_that_stops_reading(rig, way_out):
    os.mkfifo(rig.folder / "fifo")
    with open(os.open(rig.folder / "fifo", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        receiver = receive_to(rig, rig.folder / "fifo")
        sender = rig.send(receiver.address, [rig.make_file(4 * MIB)])
        receiver.wait_for(lambda: reader.read(1), "data came")
        if way_out == "closed":
            reader.close()
            receiver.fails("file", saying="output was closed")
        else:
            receiver.signal(signal.SIGINT)
            receiver.fails("cancelled", saying="cancel")
    assert sender.wait() == 1


def test_events_make_way_for_data_on_standard_output(rig):
    (rig.folder / "text").write_text("nothing but this")
    receiver = receive_to(rig, "-")
    receiver.wait_for(lambda: "\n" in receiver.stderr, "it listened")
    ready = json.loads(receiver.stderr.splitlines()[0])
    rig.send(ready["address"], [rig.folder / "text"]).succeeds()
    assert receiver.wait() == 0
    assert receiver.stdout == "nothing but this"
    assert json.loads(receiver.stderr.splitlines()[-1])["event"] == "finished"
