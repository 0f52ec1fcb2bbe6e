"""Spate against a second implementation of docs/protocol.md."""

import os
import random
from contextlib import closing

import pytest

from second_implementation import previews, signing, wire
from second_implementation.receiver import Receiver
from second_implementation.sender import Sender, cut

TEN_BYTES = dict(files=1, total_bytes=10)


def block(index=0, **changes) -> bytes:
    extent = dict(name=b"kept", file_bytes=10, length=10, mode=0o600) | changes
    return wire.make_block(index, b"x" * extent["length"], [extent])


def send(rig, receiver, blocks, offer):
    with closing(Sender(wire.read_key(rig.key), receiver.address, blocks, offer)) as sender:
        return sender.send()


def test_it_receives_from_spate(rig):
    files = [rig.make_file(900_000), rig.make_file(0, "empty"), rig.make_file(0, "zeros")]
    files[2].write_bytes(b"a" + bytes(20_000) + b"z")
    with closing(Receiver(wire.read_key(rig.key), lose={(1, 5)})) as receiver:
        sender = rig.send(receiver.address, files, "--mtu", 300)
        received = receiver.receive()
    assert received == {file.name.encode(): file.read_bytes() for file in files}
    assert not receiver.lose
    assert sender.succeeds()["confirmed"] == 1


def test_spate_receives_from_it(rig):
    files = {b"long": random.Random(1).randbytes(70_001), b"empty": b"", b"tiny": b"x"}
    blocks = cut(files)
    receiver = rig.receive()
    report = send(rig, receiver, blocks, dict(files=3, total_bytes=70_002))
    assert report.complete.digest == wire.digest(blocks)
    receiver.succeeds()
    assert {path.name.encode(): path.read_bytes() for path in receiver.folder.iterdir()} == files
    assert (receiver.folder / "long").stat().st_mtime == 1234


def test_spate_receives_a_stream_from_it(rig):
    extents = [dict(name=b"log", mode=0o600, length=8, runs=[2, 3]),
               dict(name=b"log", mode=0o600, offset=8)]
    blocks = [wire.make_block(0, b"hello", extents[:1]),
              wire.make_block(1, b"", extents[1:], last=True)]
    receiver = rig.receive()
    report = send(rig, receiver, blocks, dict(files=1, stream=True, blocks=0, content=b""))
    assert report.complete.digest == wire.digest(blocks)
    receiver.succeeds()
    assert (receiver.folder / "log").read_bytes() == b"he\0\0\0llo"


REFUSED = {
    "parent": ([block(name=b"../escaped")], {}, "unsafe"),
    "dots": ([block(name=b"..")], {}, "unsafe"),
    "nul": ([block(name=b"kept\0")], {}, "unsafe"),
    "long name": ([block(name=b"n" * 256)], {}, "unsafe"),
    "past the end": ([block(offset=1)], {}, "malformed"),
    "misnumbered": ([block(1)], {}, "malformed"),
    "too few bytes": ([block()], dict(total_bytes=11), "do not add up"),
    "too many bytes": ([block(), block(1, file=1, name=b"b")], dict(files=2), "do not add up"),
    "too few files": ([block()], dict(files=2), "do not add up"),
    "overlap": ([block(length=5), block(1, offset=2, length=5)], {}, "do not add up"),
    "corrupt": ([b"y" + block()[1:]], {}, "failing their hash"),
}


@pytest.mark.parametrize("blocks, offer, saying", REFUSED.values(), ids=REFUSED)
def test_bad_blocks_leave_nothing_behind(rig, blocks, offer, saying):
    receiver = rig.receive()
    (receiver.folder / "kept").write_text("the previous version")
    report = send(rig, receiver, blocks, TEN_BYTES | offer)
    assert saying in report.failure.message.decode()
    receiver.fails("protocol", saying)
    assert os.listdir(receiver.folder) == ["kept"]
    assert (receiver.folder / "kept").read_text() == "the previous version"
    assert not (rig.folder / "escaped").exists()


@pytest.mark.parametrize("offer", [
    dict(files=2**22 + 1), dict(blocks=2**24 + 1), dict(total_bytes=2**64 - 1), dict(code=2),
    dict(symbol_bytes=9232), dict(block_bytes=1536 * 1024 + 1), dict(frame_bytes=111),
    dict(hole_bytes=11), dict(content=b"short"), dict(stream=True), dict(dscp=64),
], ids=lambda offer: next(iter(offer)))
def test_an_offer_past_a_limit_is_ignored(rig, offer):
    receiver = rig.receive()
    with closing(Sender(wire.read_key(rig.key), receiver.address, [block()],
                        TEN_BYTES | offer)) as sender:
        sender.announce()
        assert "cannot take a transfer" in receiver.await_event("notice")["message"]
    assert os.listdir(receiver.folder) == []
    assert send(rig, receiver, [block()], TEN_BYTES).HasField("complete")
    receiver.succeeds()


def test_it_reads_the_golden_samples():
    lines = (wire.ROOT / "tests/unit/proto/golden.txt").read_text().splitlines()
    samples = dict(line.split() for line in lines if not line.startswith("#"))
    key = b"0123456789abcdef" * 2
    for kind in "symbol", "announce", "close", "report", "pieces":
        _, counter, frame = wire.unseal(key, bytes.fromhex(samples[kind]))
        assert (counter, frame.WhichOneof("kind")) == (0x010203, kind)
    data, manifest = wire.read_block(bytes.fromhex(samples["block"]))
    assert (data, manifest.block, manifest.extents[0].mtime_s) == (b"hello", 7, -2)

    signer, transfer = signing.Signer(key), b"transfer-id."
    announce = wire.schema.Announce.FromString(bytes.fromhex(samples["signed-announce"]))
    signing.check_offer(signer.public, transfer, key, announce.offer, announce.offer_signature)
    signing.check_announcement(signer.public, transfer, announce)
    assert announce.digest == signing.digest([bytes.fromhex(samples["signed-block"])])
    plain = wire.make_block(3, b"hello", [dict(name=b"a", file_bytes=5, length=5)])
    for kind, announce.offer.one_way in ("signed-block", False), ("signed-block-one-way", True):
        assert signer.block(transfer, announce.offer, plain).hex() == samples[kind]

    layers = [(b"one", 20), (b"two", 30), (b"three", 40)]
    assert previews.stream((640, 480), layers).hex() == samples["preview"]
    assert previews.stream((640, 480), layers, transfer, signer).hex() == samples["signed-preview"]
