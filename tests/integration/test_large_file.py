"""A file beyond 4 GiB streams through both ends in little memory."""

import shutil
import subprocess

import pytest

from harness import GIB, KIB, MIB

SIZE = 4 * GIB + 3 * MIB + 1
MEMORY_LIMIT = 128 * MIB


def make_sparse_file(path):
    """Each stretch is stamped with its offset, so a block put in the wrong place shows."""
    with path.open("wb") as file:
        for offset in range(0, SIZE, MIB):
            file.seek(offset)
            file.write(f"offset {offset}".encode())
        file.truncate(SIZE)
    return path


@pytest.mark.long
def test_beyond_4_gib_in_under_128_mib(rig):
    if shutil.disk_usage(rig.folder).free < SIZE + GIB:
        pytest.skip(f"{rig.folder} has no room for a copy of 4 GiB; set TMPDIR")
    source = make_sparse_file(rig.folder / "image")
    peaks = rig.folder / "peaks"
    rig.prefix = ["/usr/bin/time", "--format=%M", "--append", f"--output={peaks}",
                  "setpriv", "--pdeathsig=KILL"]

    receiver = rig.receive()
    summary = rig.send(receiver.address, [source]).succeeds(seconds=400)
    receiver.succeeds()

    assert summary["total_bytes"] == SIZE
    subprocess.run(["cmp", source, receiver.folder / source.name], check=True)
    one_end, other_end = (int(line) * KIB for line in peaks.read_text().split())
    assert max(one_end, other_end) < MEMORY_LIMIT
