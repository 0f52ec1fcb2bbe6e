"""What one slow receiver costs the rest of a group."""

import filecmp
import tempfile
import time
from pathlib import Path

from lab import Lan, Link

from . import report
from .race import await_copies, random_file, start_receivers
from .tools import Job, Norm, Spate, Tool, Udpcast, Uftp

LINK = Link(receivers=10, mbit=100)
SLOW_MBIT = 10
MIB = 64
TOOLS = [Spate(), Udpcast(), Uftp(told_rate=True), Norm(told_rate=True)]
PATIENCE = 4  # times what the link needs


def time_the_others(tool: Tool, source: Path, slow_mbit: float) -> float | None:
    size = source.stat().st_size
    with tempfile.TemporaryDirectory(dir=source.parent) as folder, Lan(LINK) as lan:
        lan.impair(lan.receivers[0], mbit=slow_mbit)
        job = Job(LINK, source, lan.receivers)
        others = start_receivers(tool, job, Path(folder))[1:]
        began = time.monotonic()
        deadline = began + max(PATIENCE * size * 8 / LINK.mbit / 1e6, 5)
        whole = await_copies(others, size, deadline, lan.sender.spawn(tool.send(job)))
        seconds = time.monotonic() - began
        intact = sum(filecmp.cmp(source, copy, shallow=False) for copy in whole)
    return seconds if intact == len(others) else None


def run(options) -> None:
    mib = MIB * options.scale
    report.start_table(
        "One slow receiver",
        f"{mib:g} MiB, {report.describe(LINK)}. Seconds until nine have the file.",
        "tool", "told", "the tenth at full speed", f"the tenth at {SLOW_MBIT} Mbit/s")
    with random_file(mib, LINK.receivers) as source:
        for tool in filter(options.includes, TOOLS):
            times = [time_the_others(tool, source, mbit) for mbit in (0, SLOW_MBIT)]
            report.add_row(tool.name, tool.describe(LINK),
                           *(f"{seconds:.2f}" if seconds else "unfinished" for seconds in times))
