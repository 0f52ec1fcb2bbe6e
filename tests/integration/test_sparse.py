"""Holes and zeros are not sent, yet files and disks end up exact."""

import os
import random
from pathlib import Path

import pytest

from harness import GIB, KIB, MIB, delivers

DISK_BYTES = 48 * MIB


def make_image(path: Path, size: int, pieces: dict[int, bytes]) -> Path:
    with path.open("wb") as file:
        file.truncate(size)
        if os.lseek(file.fileno(), 0, os.SEEK_HOLE) != 0:
            pytest.skip(f"the file system of {path.parent} does not tell of holes; set TMPDIR")
        for offset, piece in pieces.items():
            os.pwrite(file.fileno(), piece, offset)
    return path


def noise(size: int) -> bytes:
    return random.Random(size).randbytes(size)


def disk_usage(path: Path) -> int:
    return path.stat().st_blocks * 512


@pytest.fixture
def image(rig):
    """It begins and ends in a hole, and has written zeros and data that is not aligned."""
    pieces = {MIB + 1: noise(100), 5 * MIB: bytes(8 * MIB), 20 * MIB - 7: noise(2 * MIB)}
    return make_image(rig.folder / "image", DISK_BYTES, pieces)


def test_100_gib_of_holes_cost_neither_packets_nor_disk(rig):
    pieces = {0: noise(5000), 37 * GIB + 1: noise(MIB), 100 * GIB - 3: b"end"}
    source = make_image(rig.folder / "image", 100 * GIB, pieces)
    receiver = rig.receive()
    summary = rig.send(receiver.address, [source]).succeeds()
    receiver.succeeds()

    copy = receiver.folder / "image"
    assert summary["total_bytes"] == copy.stat().st_size == 100 * GIB
    assert summary["wire_bytes"] < 4 * MIB
    assert disk_usage(copy) < 4 * MIB
    with copy.open("rb") as one, source.open("rb") as other:
        for start in (max(offset - MIB, 0) for offset in pieces):
            one.seek(start)
            other.seek(start)
            assert one.read(3 * MIB) == other.read(3 * MIB)


def test_written_zeros_and_holes_of_every_size_are_not_sent(rig, image):
    offsets = [index * index * 4 * KIB for index in range(100)]
    files = [image,
             make_image(rig.folder / "riddled", 40 * MIB + 1, dict.fromkeys(offsets, b"speck")),
             make_image(rig.folder / "void", 10 * MIB, {})]
    receiver = rig.receive()
    summary = delivers(rig.send(receiver.address, files, "--rate", "100M"), [receiver], files)
    assert summary["wire_bytes"] < 5 * MIB
    assert sum(disk_usage(receiver.folder / file.name) for file in files) < 5 * MIB


def test_a_disk_arrives_as_a_private_sparse_file(rig, image, attach):
    device = attach(image)
    receiver = rig.receive()
    summary = rig.send(receiver.address, [device], "--rate", "100M").succeeds()
    receiver.succeeds()

    copy = receiver.folder / device.name
    assert copy.read_bytes() == image.read_bytes()
    assert copy.stat().st_mode == 0o100600
    assert max(summary["wire_bytes"], disk_usage(copy)) < 4 * MIB


@pytest.mark.parametrize("from_a_disk", [False, True], ids=["from a file", "from a disk"])
def test_a_disk_ends_up_exact_over_old_junk(rig, image, attach, from_a_disk):
    junk = rig.folder / "junk"
    junk.write_bytes(b"\xa5" * (DISK_BYTES + MIB))
    rig.prefix = ["env", f"--chdir={rig.folder}"]
    receiver = rig.start("receive", "--key", rig.key, "--once", "--listen", "127.0.0.1:0",
                         "--output", attach(junk))
    source = attach(image) if from_a_disk else image
    summary = rig.send(receiver.address, [source], "--rate", "100M").succeeds()
    receiver.succeeds()

    assert junk.read_bytes() == image.read_bytes() + b"\xa5" * MIB
    assert summary["wire_bytes"] < 4 * MIB
