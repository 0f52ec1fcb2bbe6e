"""How to run each tool, at settings that suit the link. A copy bears its source's name."""

import math
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from lab import GROUP4, Host, Link, built

SOCKET_BUFFER_BYTES = 4 << 20
# The peers' rates count the payload, or little more. The link counts whole frames.
PAYLOAD_SHARE = 0.95


def parities_needed(packets: int, loss: float, risk: float) -> int:
    """The fewest, up to 128, with which a Reed-Solomon block fails no more often than `risk`."""
    def failure(parities: int) -> float:
        sent = packets + parities
        return sum(math.comb(sent, lost) * loss ** lost * (1 - loss) ** (sent - lost)
                   for lost in range(parities + 1, sent + 1))

    return next((parities for parities in range(128) if failure(parities) <= risk), 128)


@dataclass(frozen=True)
class Job:
    link: Link
    source: Path
    receivers: list[Host]


@dataclass(frozen=True)
class Tool:
    told_rate: bool = False
    name = ""

    def prepare(self, job: Job) -> None:
        pass

    def send(self, job: Job) -> list:
        raise NotImplementedError

    def receive(self, job: Job, host: Host, folder: Path) -> list:
        raise NotImplementedError

    def describe(self, link: Link) -> str:
        """What it was told about the link."""
        return "the rate" if self.told_rate else "nothing"


class Spate(Tool):
    name = "Spate"

    def prepare(self, job):
        if not self._key(job).exists():
            subprocess.run([built("client/spate"), "keygen", "--quiet", self._key(job)], check=True)

    def send(self, job):
        to = GROUP4 if len(job.receivers) > 1 else job.receivers[0].ipv4
        rate = ["--rate", f"{job.link.mbit * 0.99:g}M"] if self.told_rate else []
        return [built("client/spate"), "send", "--key", self._key(job), "--to", to,
                *self._mode(job), *rate, job.source]

    def receive(self, job, host, folder):
        group = ["--group", GROUP4] if len(job.receivers) > 1 else []
        return [built("client/spate"), "receive", "--key", self._key(job), "--once",
                "--dir", folder, *group]

    def _mode(self, job):
        return ["--expect", len(job.receivers)]

    @staticmethod
    def _key(job):
        return job.source.with_name("key")


class OneWaySpate(Spate):
    def describe(self, link):
        return "the rate and the loss"

    def _mode(self, job):
        return ["--one-way", "--loss", f"{job.link.loss:.0%}"]


class Uftp(Tool):
    name = "uftp"

    def send(self, job):
        if self.told_rate:
            pace = ["-R", round(job.link.mbit * 1000 * PAYLOAD_SHARE)]
        else:
            pace = ["-C", "tfmcc"] if job.link.mbit else ["-R", -1]
        # With a closed list it starts once all have registered. Its first guess at the round trip
        # is half a second unless told otherwise, and every phase waits for several.
        round_trip = max(job.link.rtt_ms / 1000, 0.02)
        return ["uftp", "-I", "eth0", "-B", SOCKET_BUFFER_BYTES, "-b", 1380, *pace,
                "-H", ",".join(map(self._identity, job.receivers)),
                "-r", f"{round_trip}:0.01:2", "-s", 50,
                "-Y", "aes256-gcm", "-h", "sha256", "-e", "ecdh_ecdsa", job.source]

    def receive(self, job, host, folder):
        return ["uftpd", "-d", "-q", "-t", "-I", "eth0", "-B", SOCKET_BUFFER_BYTES,
                "-U", self._identity(host), "-K", "ec:prime256v1", "-D", folder]

    @staticmethod
    def _identity(host):
        return f"0x{host.number:08x}"


class Udpcast(Tool):
    """Its acknowledgements stall under loss or delay, so there it does best with FEC alone."""

    name = "udpcast"
    _common = ["--interface", "eth0", "--nokbd", "--no-progress"]

    def send(self, job):
        flags = ["--full-duplex", "--min-receivers", len(job.receivers)]
        if self._uses_fec(job.link):
            flags = ["--async", "--autostart", 5, "--fec", f"8x{self._parities(job)}/128"]
        if self.told_rate:
            flags += ["--max-bitrate", f"{round(job.link.mbit * 1000 * PAYLOAD_SHARE)}k"]
        return ["udp-sender", *self._common, "--rexmit-hello-interval", 20, *flags,
                "--file", job.source]

    def receive(self, job, host, folder):
        return ["udp-receiver", *self._common, "--nosync", "--rcvbuf", SOCKET_BUFFER_BYTES,
                "--file", folder / job.source.name]

    def describe(self, link):
        return "the rate and the loss" if self._uses_fec(link) else super().describe(link)

    def _uses_fec(self, link):
        return self.told_rate and (link.loss > 0 or link.rtt_ms > 0)

    @staticmethod
    def _parities(job):
        """One failed stripe ruins the run. With these, 19 runs in 20 succeed."""
        stripes = len(job.receivers) * math.ceil(job.source.stat().st_size / (128 * 1456))
        return max(parities_needed(128, job.link.loss, 0.05 / stripes), 1)


class Norm(Tool):
    """Under loss it does best when it sends parities unasked, so that few blocks need repair."""

    name = "NORM"
    _unshaped_mbit = 10_000

    def send(self, job):
        mbit, parities = 0 if job.link.mbit else self._unshaped_mbit, 0
        if self.told_rate:
            mbit, parities = job.link.mbit * PAYLOAD_SHARE, parities_needed(64, job.link.loss, 1e-3)
        return [built("tests/lab/norm_file"), "send", GROUP4, job.source, mbit,
                len(job.receivers), parities]

    def receive(self, job, host, folder):
        return [built("tests/lab/norm_file"), "receive", GROUP4, f"{folder}/",
                folder / job.source.name]

    def describe(self, link):
        return "the rate and the loss" if self.told_rate and link.loss else super().describe(link)


class Cubic(Tool):
    name = "TCP CUBIC"
    _control = "cubic"
    _program = [sys.executable, "-IS", Path(__file__).with_name("tcp_file.py")]

    def send(self, job):
        return [*self._program, "send", job.receivers[0].ipv4, job.source, self._control]

    def receive(self, job, host, folder):
        return [*self._program, "receive", folder / job.source.name]


class Bbr(Cubic):
    name = "TCP BBR"
    _control = "bbr"
