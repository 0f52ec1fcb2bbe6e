"""Starts senders, receivers and channels, and checks how they end."""

import filecmp
import json
import os
import random
import re
import signal
from pathlib import Path

from lab import GROUP4, GROUP6, Host, Lan, Process, built

KIB, MIB, GIB = 1 << 10, 1 << 20, 1 << 30
PARTIAL_AREA = f".spate-partial-{os.geteuid()}"
SANITIZER_REPORT = re.compile(r"runtime error:|\w+Sanitizer")
ALLOW_PRELOAD = ":verify_asan_link_order=0"


def is_sanitized() -> bool:
    program = built("client/spate")
    return program.exists() and bool(re.search(b"__[at]san_init", program.read_bytes()))


class Run(Process):
    """A spate command with --json."""

    folder: Path  # Where a receiver writes.

    def events(self, kind: str) -> list[dict]:
        whole_lines = self.stdout.split("\n")[:-1]
        return [event for event in map(json.loads, whole_lines) if event["event"] == kind]

    def await_event(self, kind: str) -> dict:
        return self.wait_for(lambda: self.events(kind), f"a {kind} event")[0]

    @property
    def address(self) -> str:
        return self.await_event("ready")["address"]

    def await_midway(self) -> None:
        self.wait_for(lambda: any(event["done_bytes"] for event in self.events("progress")),
                      "data flowed")

    def await_share(self, share: float) -> None:
        """Waits until this much of the transfer is done."""
        self.wait_for(lambda: any(event["done_bytes"] >= share * event["total_bytes"]
                                  for event in self.events("progress")), f"{share:.0%} was done")

    def notices(self, topic: str) -> list[str]:
        return [event["message"] for event in self.events("notice") if event["topic"] == topic]

    def await_notice(self, topic: str) -> str:
        return self.wait_for(lambda: self.notices(topic), f"a {topic} notice")[0]

    def roll_call(self) -> dict[str, dict]:
        """At a sender that has ended, what became of the receiver on each host."""
        return {event["address"].rpartition(":")[0].strip("[]"): event
                for event in self.events("receiver")}

    def succeeds(self, **patience) -> dict:
        """Returns its summary."""
        assert self.wait(**patience) == 0
        [summary] = self.events("summary")
        assert summary["outcome"] == ("sent" if "--one-way" in self.argv else "delivered")
        return summary

    def fails(self, error: str, saying: str, status: int = 1) -> None:
        """With one line of error, which matches `saying` and is the same in the JSON."""
        assert self.wait() == status
        [finished] = self.events("finished")
        assert finished["error"] == error
        lines = [line for line in self.stderr.splitlines() if not line.startswith("shim: ")]
        assert lines == [f"spate: {finished['message']}"]
        assert re.search(saying, finished["message"], re.IGNORECASE)

    def holds(self, files: list[Path]) -> None:
        """Exact copies of these, and nothing else, not even a hidden file."""
        assert sorted(os.listdir(self.folder)) == sorted(file.name for file in files)
        for file in files:
            assert filecmp.cmp(file, self.folder / file.name, shallow=False), file.name

    def counts(self) -> dict:
        """Stops a channel, and returns what it did."""
        self.signal(signal.SIGINT)
        assert self.wait() == 0
        return self.await_event("counts")


class Rig:
    """One test's folder, key and processes."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.build = built(".")
        self.prefix: list = []  # A command to run every spate under.
        self.shim = ""  # See tests/lab/shim.c.
        self.runs: list[Run] = []
        self.key = self.make_key("key")

    def close(self) -> None:
        for run in self.runs:
            run.kill()
            print(run, end="\n\n")  # pytest shows it if the test fails.
        for run in self.runs:
            assert not SANITIZER_REPORT.search(run.stderr), run.stderr

    def dismiss(self, runs: list[Run]) -> None:
        """For a test of very many: ends and checks these now, and forgets them."""
        for run in runs:
            run.kill()
            self.runs.remove(run)
        for run in runs:
            assert not SANITIZER_REPORT.search(run.stderr), run.stderr

    def make_key(self, name: str) -> Path:
        assert self.start("keygen", self.folder / name).wait() == 0
        return self.folder / name

    def make_file(self, size: int, name: str = "payload") -> Path:
        path = self.folder / name
        path.write_bytes(random.Random(f"{name} {size}").randbytes(size))
        return path

    def start(self, *words: object, host: Host | None = None) -> Run:
        environment = dict(os.environ, XDG_STATE_HOME=str(self.folder / "state"))
        preload = []
        if self.shim:
            preload = ["env", f"LD_PRELOAD={self.build / 'tests/lab/libshim.so'}"]
            environment["SPATE_SHIM"] = self.shim
            environment["ASAN_OPTIONS"] = os.getenv("ASAN_OPTIONS", "") + ALLOW_PRELOAD
        command = [*self.prefix, *preload, self.build / "client/spate", *words, "--json"]
        self.runs.append(Run((host.enter if host else []) + command, env=environment))
        return self.runs[-1]

    def spawn(self, *argv: object) -> Process:
        """Any program, as it is."""
        self.runs.append(Process(argv))
        return self.runs[-1]

    def receive(self, *flags: object, host: Host | None = None, folder: Path | None = None,
                key: Path | None = None, listen: str | None = "127.0.0.1:0") -> Run:
        """Returns once it listens: on a host of a LAN at the default port, else on loopback."""
        folder = folder or self.folder / f"copies-{len(self.runs)}"
        where = [] if host or not listen else ["--listen", listen]
        run = self.start("receive", "--key", key or self.key, "--once", "--dir", folder, *where,
                         *flags, host=host)
        run.folder = folder
        run.await_event("ready")
        return run

    def send(self, to: str, files: list[Path], *flags: object, host: Host | None = None) -> Run:
        return self.start("send", "--key", self.key, "--to", to, *flags, *files, host=host)

    def channel(self, listen: str, to: str, *flags: object) -> Run:
        run = self.start("channel", "--listen", listen, "--to", to, "--duration", "5min",
                         "--seed", len(self.runs), *flags)
        run.await_event("ready")
        return run

    def join(self, hosts: list[Host], *flags: object, group: str = GROUP4) -> list[Run]:
        return [self.receive("--group", group, *flags, host=host) for host in hosts]

    def start_across(self, lan: Lan, files: list[Path], *flags: object,
                     ipv6: bool = False) -> tuple[Run, list[Run]]:
        """To the LAN's one receiver, or to a group of them all."""
        first = lan.receivers[0]
        to, join = first.ipv6 if ipv6 else first.ipv4, []
        if len(lan.receivers) > 1:
            to = GROUP6 if ipv6 else GROUP4
            join = ["--group", to]
        receivers = [self.receive(*join, host=host) for host in lan.receivers]
        sender = self.send(to, files, "--expect", len(receivers), *flags, host=lan.sender)
        return sender, receivers

    def deliver_across(self, lan: Lan, files: list[Path], *flags: object, **family) -> dict:
        return delivers(*self.start_across(lan, files, *flags, **family), files)


def delivers(sender: Run, receivers: list[Run], files: list[Path]) -> dict:
    """Both ends succeed and every copy is exact. Returns the sender's summary."""
    summary = sender.succeeds()
    assert summary["confirmed"] == len(receivers)
    assert summary["total_bytes"] == sum(file.stat().st_size for file in files)
    for receiver in receivers:
        receiver.succeeds()
        receiver.holds(files)
    return summary
