"""Times one tool on one link."""

import filecmp
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from lab import Lan, Link, Process

from .tools import Job, Tool

MIB = 1 << 20
# A run is given up once it can no longer reach this share of the link's limit.
HOPELESS_SHARE = 0.22
UNSHAPED_HOPELESS_MBIT = 150


@dataclass(frozen=True)
class Result:
    link: Link
    file_bytes: int
    seconds: float  # From the sender's start until the last receiver has the whole file.
    intact: int
    wrong: int
    sent_bytes: int
    feedback_bytes: int
    dropped: int

    @property
    def finished(self) -> bool:
        return self.intact == self.link.receivers

    @property
    def mbit(self) -> float:
        return self.file_bytes * 8 / self.seconds / 1e6 if self.finished else 0


def limit_mbit(link: Link) -> float:
    return link.mbit * (1 - link.loss)


@contextmanager
def random_file(mib: float, copies: int) -> Iterator[Path]:
    """In memory, if there is room for the copies too, so that no disk sets the pace."""
    size = max(round(mib * MIB), 1)
    fits = shutil.disk_usage("/dev/shm").free > 1.1 * size * (1 + copies)
    with tempfile.TemporaryDirectory(prefix="spate-", dir="/dev/shm" if fits else None) as folder:
        path = Path(folder, "payload")
        with path.open("wb") as file:
            for offset in range(0, size, MIB):
                file.write(os.urandom(min(MIB, size - offset)))
        yield path


def start_receivers(tool: Tool, job: Job, parent: Path) -> list[Path]:
    """Returns where the copies will be, once every receiver listens."""
    tool.prepare(job)
    folders = [parent / host.port for host in job.receivers]
    started = []
    for host, folder in zip(job.receivers, folders):
        folder.mkdir()
        started.append(host.spawn(tool.receive(job, host, folder)))
    for host, process in zip(job.receivers, started):
        process.wait_for(lambda: host.has_sockets, f"{tool.name} listened")
    time.sleep(0.3)  # For what it does after it binds, such as joining a group.
    return [folder / job.source.name for folder in folders]


def await_copies(copies: list[Path], size: int, deadline: float, sender: Process) -> list[Path]:
    """Returns those that reached their full size in time."""
    waiting = list(copies)
    while waiting and time.monotonic() < deadline:
        if waiting[-1].exists() and waiting[-1].stat().st_size == size:
            waiting.pop()
        else:
            time.sleep(0.002)
    if waiting and not sender.running and sender.wait() != 0:
        print(sender, file=sys.stderr)
    return [copy for copy in copies if copy.exists() and copy.stat().st_size == size]


def race_once(tool: Tool, link: Link, source: Path) -> Result:
    size = source.stat().st_size
    slowest_mbit = limit_mbit(link) * HOPELESS_SHARE or UNSHAPED_HOPELESS_MBIT
    patience = max(size * 8 / slowest_mbit / 1e6, 5)
    with tempfile.TemporaryDirectory(dir=source.parent) as folder, Lan(link) as lan:
        job = Job(link, source, lan.receivers)
        copies = start_receivers(tool, job, Path(folder))
        began = time.monotonic()
        whole = await_copies(copies, size, began + patience, lan.sender.spawn(tool.send(job)))
        seconds = time.monotonic() - began
        sent_bytes = lan.sender.sent_bytes
        feedback_bytes = sum(host.sent_bytes for host in lan.receivers)
        intact = sum(filecmp.cmp(source, copy, shallow=False) for copy in whole)
        return Result(link, size, seconds, intact, len(whole) - intact, sent_bytes, feedback_bytes,
                      sum(map(lan.dropped, lan.receivers)))


def race(tool: Tool, link: Link, source: Path, runs: int) -> Result:
    """The median run, in which an unfinished one counts as slowest; or one with a wrong copy."""
    results = sorted((race_once(tool, link, source) for _ in range(runs)), key=lambda r: r.mbit)
    return next((result for result in results if result.wrong), results[(runs - 1) // 2])
