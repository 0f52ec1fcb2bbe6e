"""One file over each of several links, with each tool in turn."""

from dataclasses import dataclass

from lab import Link

from . import report
from .race import Result, limit_mbit, race, random_file
from .tools import Bbr, Cubic, Norm, OneWaySpate, Spate, Tool, Udpcast, Uftp

SPATE = [Spate(), Spate(told_rate=True)]
UNTOLD_PEERS = [Udpcast(), Uftp(), Norm()]
TOLD_PEERS = [Udpcast(told_rate=True), Uftp(told_rate=True), Norm(told_rate=True)]
TCP = [Bbr(), Cubic()]


@dataclass(frozen=True)
class Scenario:
    title: str
    link: Link
    mib: int
    tools: list[Tool]

    def run(self, options) -> None:
        mib = self.mib * options.scale
        report.start_table(self.title, f"{mib:g} MiB, {report.describe(self.link)}.",
                           "tool", "told", "seconds", "Mbit/s", "of the limit", "sent per byte",
                           "feedback per byte", "packets dropped", "copies intact")
        with random_file(mib, self.link.receivers) as source:
            for tool in filter(options.includes, self.tools):
                result = race(tool, self.link, source, options.runs)
                report.add_row(tool.name, tool.describe(self.link), *cells(result))


def cells(result: Result) -> list[str]:
    link = result.link
    speed = [f"unfinished at {result.seconds:.0f}", "-", "-"]
    if result.finished:
        speed = [f"{result.seconds:.2f}", f"{result.mbit:.1f}",
                 f"{result.mbit / limit_mbit(link):.3f}" if link.mbit else "-"]
    return [*speed, f"{result.sent_bytes / result.file_bytes:.3f}",
            f"{result.feedback_bytes / result.file_bytes:.4f}", str(result.dropped),
            f"{result.intact} of {link.receivers}"
            + (f", {result.wrong} WRONG" if result.wrong else "")]


SCENARIOS = {
    "clean": Scenario("Clean LAN", Link(receivers=8, mbit=100), 64,
                      SPATE + UNTOLD_PEERS + TOLD_PEERS[1:]),
    "lossy": Scenario("Lossy LAN", Link(receivers=8, loss=0.1, mbit=100, rtt_ms=20), 64,
                      SPATE + UNTOLD_PEERS + TOLD_PEERS),
    "long-haul": Scenario("Long haul", Link(loss=0.1, feedback_loss=0.1, mbit=100, rtt_ms=100), 64,
                          SPATE + TCP + TOLD_PEERS),
    "crowd": Scenario("Crowd", Link(receivers=32, loss=0.05, mbit=50), 32, SPATE + TOLD_PEERS),
    "one-way": Scenario("One way", Link(receivers=2, loss=0.1, feedback_loss=1, mbit=100), 64,
                        [OneWaySpate(told_rate=True), Udpcast(told_rate=True)]),
    "unshaped": Scenario("Unshaped", Link(offloads=True), 512, [Spate(), Cubic(), *UNTOLD_PEERS]),
}
