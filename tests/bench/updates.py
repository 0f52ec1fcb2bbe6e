"""What an update costs in bytes and CPU time, beside rsync, and how that grows with the file."""

import filecmp
import os
import random
import re
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from lab import Host, Lan, Link, Process

from . import report
from .race import MIB, random_file
from .tools import Job, Spate

USUAL_MIB = 32
GROWTH = 10
RUN_BYTES = 64 << 10
HEADER_BYTES = 42  # Ethernet, IPv4 and UDP
PATIENCE_SECONDS = 900
MEASURE = ["/usr/bin/time", "--format", "%U %S %M"]


def keep(_data: bytearray, _chance: random.Random) -> None:
    pass


def shift(data: bytearray, chance: random.Random) -> None:
    third = len(data) // 3
    del data[2 * third:2 * third + 4000]
    data[third:third] = chance.randbytes(3000)


def rewrite(data: bytearray, chance: random.Random) -> None:
    """25 runs in each 32 MiB, of which no two overlap."""
    runs = max(25 * len(data) // (USUAL_MIB * MIB), 1)
    places = sorted(chance.randrange(len(data) - runs * RUN_BYTES) for _ in range(runs))
    for number, place in enumerate(places):
        place += number * RUN_BYTES
        data[place:place + RUN_BYTES] = chance.randbytes(RUN_BYTES)


def scatter(data: bytearray, chance: random.Random) -> None:
    for bit in chance.sample(range(8 * len(data)), 8 * len(data) // 1000):
        data[bit // 8] ^= 1 << bit % 8


def replace(data: bytearray, _chance: random.Random) -> None:
    data[:] = os.urandom(len(data))


@dataclass(frozen=True)
class Case:
    title: str
    age: Callable[[bytearray, random.Random], None] | None  # makes an old copy of the new file
    target: str = ""
    receivers: int = 1


TARGETS = [
    Case("one deletion and one insertion", shift, "0.002"),
    Case("25 rewritten runs of 64 KiB", rewrite, "0.056"),
    Case("one bit in a thousand, scattered", scatter, "0.03"),
    Case("8 receivers, each with its own 25 runs", rewrite, "0.075", receivers=8),
]
EXTREMES = [Case("nothing", keep), Case("everything", replace), Case("(there is none)", None)]


@dataclass(frozen=True)
class Usage:
    seconds: float  # of CPU
    peak_mib: float


@dataclass(frozen=True)
class Cost:
    share: float  # bytes for each byte of the file
    sender: Usage
    receiver: Usage  # the worst


def usage_of(process: Process) -> Usage:
    if process.wait(PATIENCE_SECONDS) != 0:
        raise RuntimeError(f"the transfer failed: {process}")
    user, system, peak_kib = map(float, process.stderr.split()[-3:])
    return Usage(user + system, peak_kib / 1024)


def payload_sent(host: Host) -> int:
    return host.sent_bytes - HEADER_BYTES * host.sent_packets


def make_old_copies(case: Case, source: Path, work: Path) -> list[Path]:
    copies = [work / str(number) / source.name for number in range(case.receivers)]
    for number, copy in enumerate(copies):
        copy.parent.mkdir()
        if case.age:
            data = bytearray(source.read_bytes())
            case.age(data, random.Random(number))
            copy.write_bytes(data)
    return copies


def check(source: Path, copy: Path) -> None:
    if not filecmp.cmp(source, copy, shallow=False):
        raise RuntimeError(f"{copy} is wrong")


def run_spate(source: Path, copies: list[Path]) -> Cost:
    link, tool = Link(receivers=len(copies)), Spate()
    with Lan(link) as lan:
        job = Job(link, source, lan.receivers)
        tool.prepare(job)
        receivers = [host.spawn([*MEASURE, *tool.receive(job, host, copy.parent), "-q"])
                     for host, copy in zip(lan.receivers, copies)]
        for host, receiver in zip(lan.receivers, receivers):
            receiver.wait_for(lambda: host.has_sockets, "Spate listened")
        sender = usage_of(lan.sender.spawn([*MEASURE, *tool.send(job), "-q"]))
        worst = max(map(usage_of, receivers), key=lambda usage: usage.seconds)
        counted = [lan.sender, *lan.receivers] if len(copies) == 1 else [lan.sender]
        share = sum(map(payload_sent, counted)) / source.stat().st_size
    for copy in copies:
        check(source, copy)
    return Cost(share, sender, worst)


def run_rsync(source: Path, copies: list[Path]) -> tuple[float, float]:
    """Through a pipe, for each copy in turn. Returns the share, and the CPU time of both ends."""
    sent, seconds = 0, 0.0
    for copy in copies:
        twin = copy.with_name("twin")
        if copy.exists():
            shutil.copyfile(copy, twin)
        rsync = Process([*MEASURE, "rsync", "--no-whole-file", "--ignore-times", "--stats",
                         "--no-human-readable", source, twin])
        seconds += usage_of(rsync).seconds
        sent += sum(map(int, re.findall(r"Total bytes \w+: (\d+)", rsync.stdout)))
        check(source, twin)
        twin.unlink()
    return sent / source.stat().st_size, seconds


def compare(source: Path) -> dict[Case, Cost]:
    report.start_table(
        "Updates", f"{source.stat().st_size / MIB:g} MiB of random bytes, no rate limit. Payload "
        "both ways for each byte of the file; to a group, the sender's alone. CPU seconds.",
        "the old copy differs by", "target", "Spate", "rsync", "CPU: sender", "receiver",
        "rsync, both ends")
    costs = {}
    for case in TARGETS + EXTREMES:
        with tempfile.TemporaryDirectory(dir=source.parent) as work:
            copies = make_old_copies(case, source, Path(work))
            share, seconds = run_rsync(source, copies)
            cost = costs[case] = run_spate(source, copies)
        report.add_row(case.title, case.target, f"{cost.share:.5f}", f"{share:.5f}",
                       f"{cost.sender.seconds:.2f}", f"{cost.receiver.seconds:.2f}",
                       f"{seconds:.2f}")
    return costs


def grow(source: Path, small: dict[Case, Cost]) -> None:
    report.start_table(
        f"Updates, {GROWTH} times as large", f"{source.stat().st_size / MIB:g} MiB, with runs as "
        "dense as before. In brackets, the multiple of the smaller file's figure.",
        "the old copy differs by", "bytes", "CPU: sender", "receiver", "MiB: sender", "receiver")
    for case in TARGETS + EXTREMES:
        with tempfile.TemporaryDirectory(dir=source.parent) as work:
            cost = run_spate(source, make_old_copies(case, source, Path(work)))
        ends = [(cost.sender, small[case].sender), (cost.receiver, small[case].receiver)]
        report.add_row(
            case.title, f"{cost.share:.5f}",
            *(f"{now.seconds:.2f} ({now.seconds / max(was.seconds, 0.01):.1f})"
              for now, was in ends),
            *(f"{now.peak_mib:.0f} ({now.peak_mib / was.peak_mib:.1f})" for now, was in ends))


def run(options) -> None:
    mib = USUAL_MIB * options.scale
    copies = 2 * max(case.receivers for case in TARGETS)
    with random_file(mib, copies) as source:
        small = compare(source)
    with random_file(GROWTH * mib, copies) as source:
        grow(source, small)
