"""How two flows share a clean bottleneck. Both are cut off while they still compete."""

import tempfile
import time
from pathlib import Path

from lab import Lan, Link

from . import report
from .race import MIB, random_file, start_receivers
from .tools import Cubic, Job, Spate, Tool

LINK = Link(receivers=2, mbit=100, rtt_ms=20)
PAIRS = [(Spate(), Cubic()), (Cubic(), Spate()), (Spate(), Spate())]
HEAD_START_SECONDS = 3
SETTLING_SECONDS = 3
MEASURED_SECONDS = 10


def compete(pair: tuple[Tool, Tool], source: Path, scale: float) -> list[float]:
    """Returns the Mbit/s that reach each flow's receiver, headers included."""
    with tempfile.TemporaryDirectory(dir=source.parent) as folder, Lan(LINK) as lan:
        jobs = [Job(LINK, source, [host]) for host in lan.receivers]
        for tool, job in zip(pair, jobs):
            start_receivers(tool, job, Path(folder))
        senders = []
        for tool, job, pause in zip(pair, jobs, (HEAD_START_SECONDS, SETTLING_SECONDS)):
            senders.append(lan.sender.spawn(tool.send(job)))
            time.sleep(pause * scale)
        began, before = time.monotonic(), [host.received_bytes for host in lan.receivers]
        time.sleep(MEASURED_SECONDS * scale)
        seconds, after = time.monotonic() - began, [host.received_bytes for host in lan.receivers]
        for sender in senders:
            if not sender.running:
                raise RuntimeError(f"a flow ended while it was measured: {sender}")
    return [(end - start) * 8 / seconds / 1e6 for start, end in zip(before, after)]


def run(options) -> None:
    scale = options.scale
    report.start_table(
        "Fairness",
        f"{report.describe(LINK)}, one for each flow. The second flow starts "
        f"{HEAD_START_SECONDS * scale:g} s after the first; {SETTLING_SECONDS * scale:g} s later "
        f"they are measured for {MEASURED_SECONDS * scale:g} s.",
        "first", "second", "first, Mbit/s", "second, Mbit/s", "shares of the link")
    seconds = (HEAD_START_SECONDS + SETTLING_SECONDS + MEASURED_SECONDS) * scale
    # More than either could send alone, beside what TCP's socket buffer swallows.
    with random_file(seconds * LINK.mbit * 1e6 / 8 / MIB + 16, LINK.receivers) as source:
        for pair in PAIRS:
            rates = compete(pair, source, scale)
            report.add_row(*(tool.name for tool in pair), *(f"{rate:.1f}" for rate in rates),
                           " and ".join(f"{rate / LINK.mbit:.0%}" for rate in rates))
