"""Trees, sparse images and streams, to one receiver over a link with no limit."""

import filecmp
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from lab import Lan, Link, built

from . import report
from .race import MIB

FILES = 200_000
FILES_A_FOLDER = 500
SPARSE_BYTES = 100 * 10 ** 9
STREAM_MIB = 512
MEASURE = ["/usr/bin/time", "--format", "%M"]


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mib: tuple[float, float]  # at the sender and at the receiver

    def cells(self) -> list[str]:
        return [f"{self.seconds:.2f}", *(f"{mib:.0f}" for mib in self.peak_mib)]


def transfer(source: Path, folder: Path, piped: bool = False) -> Cost:
    """Into `folder`, under the source's name. Timed until the sender has its confirmation."""
    spate, key = built("client/spate"), source.with_name("key")
    with Lan(Link(offloads=True)) as lan:
        [host] = lan.receivers
        receiver = host.spawn([*MEASURE, spate, "receive", "-q", "--key", key, "--once",
                               "--dir", folder])
        receiver.wait_for(lambda: host.has_sockets, "Spate listened")
        send = [*MEASURE, spate, "send", "-q", "--key", key, "--to", host.ipv4]
        began = time.monotonic()
        sender = lan.sender.spawn(["sh", "-c", 'cat "$0" | "$@"', source, *send, "--name",
                                   source.name, "-"] if piped else [*send, source])
        for end in (sender, receiver):
            if end.wait() != 0:
                raise RuntimeError(f"the transfer failed: {end}")
            if end is sender:
                seconds = time.monotonic() - began
    sent, received = (int(end.stderr.split()[-1]) / 1024 for end in (sender, receiver))
    return Cost(seconds, (sent, received))


def time_command(*argv: object) -> float:
    began = time.monotonic()
    subprocess.run(argv, check=True)
    return time.monotonic() - began


def measure_tree(work: Path, files: int) -> None:
    tree, archive, copies = work / "tree", work / "tree.tar", work / "copies"
    for number in range(files):
        folder = tree / str(number // FILES_A_FOLDER)
        if number % FILES_A_FOLDER == 0:
            folder.mkdir(parents=True)
        (folder / f"file-{number}").write_bytes(os.urandom(1 + number * 37 % 2000))
    packing = time_command("tar", "-C", work, "-cf", archive, tree.name)
    report.add_row(f"{files:,} files of up to 2 kB", *transfer(tree, copies).cells())
    subprocess.run(["diff", "-rq", tree, copies / tree.name], check=True)
    subprocess.run(["rm", "-r", tree, copies], check=True)
    report.add_row("their tar, as one file", *transfer(archive, copies).cells())
    unpacking = time_command("tar", "-C", copies, "-xf", archive)
    report.add_row("`tar -c` and `tar -x` alone", f"{packing:.2f} + {unpacking:.2f}", "", "")


def measure_sparse(work: Path, size: int) -> None:
    image, copies = work / "image", work / "copies"
    data = os.urandom(MIB)
    places = [size // 64 * i for i in range(64)]
    with image.open("wb") as file:
        file.truncate(size)
        for place in places:
            os.pwrite(file.fileno(), data, place)
    report.add_row(f"a {size / 1e9:g} GB image that holds 64 MiB", *transfer(image, copies).cells())
    with (copies / image.name).open("rb") as copy:
        if any(os.pread(copy.fileno(), MIB, place) != data for place in places):
            raise RuntimeError("the copy of the image is wrong")


def measure_stream(work: Path, mib: int) -> None:
    source, copies = work / "stream", work / "copies"
    with source.open("wb") as file:
        for _ in range(mib):
            file.write(os.urandom(MIB))
    report.add_row(f"{mib} MiB from a pipe", *transfer(source, copies, piped=True).cells())
    if not filecmp.cmp(source, copies / source.name, shallow=False):
        raise RuntimeError("the copy of the stream is wrong")


def run(options) -> None:
    report.start_table("Trees and streams", "1 receiver, no rate limit.", "source", "seconds",
                       "MiB at the sender", "MiB at the receiver")
    for measure, size in ((measure_tree, FILES), (measure_sparse, SPARSE_BYTES),
                          (measure_stream, STREAM_MIB)):
        with tempfile.TemporaryDirectory(prefix="spate-", dir="/dev/shm") as work:
            subprocess.run([built("client/spate"), "keygen", "-q", Path(work, "key")], check=True)
            measure(Path(work), max(round(size * options.scale), 1))
