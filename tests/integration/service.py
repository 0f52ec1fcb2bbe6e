"""Starts spated, and talks to it. The `start_spated` fixture is the way in."""

import json
import os
import re
import signal
import textwrap
from pathlib import Path

from harness import Rig, Run
from lab import Host, Process


class Spated(Process):
    """It has a folder of its own, where relative paths start, and `key` is the rig's key."""

    def __init__(self, rig: Rig, settings: str, *, daemon: str = "", name: str = "spated",
                 host: Host | None = None, prefix: list = (), environment: dict | None = None,
                 **options) -> None:
        self.rig = rig
        self.folder = rig.folder / name
        self.folder.mkdir(exist_ok=True)
        self.socket = self.folder / "socket"
        self.state = self.folder / "state"
        self.config = self.folder / "spated.conf"
        if not (self.folder / "key").exists():
            (self.folder / "key").touch(0o600)
            (self.folder / "key").write_bytes(rig.key.read_bytes())
        self.configure(settings, daemon)
        command = [*prefix, rig.build / "daemon/spated", "--config", self.config]
        super().__init__((host.enter if host else []) + command,
                         env=dict(os.environ, **environment or {}), **options)
        rig.runs.append(self)

    def configure(self, settings: str, daemon: str = "") -> None:
        """`daemon` is more lines for [daemon]."""
        self.config.write_text(f"[daemon]\nsocket = socket\nstate = state\n"
                               f"{textwrap.dedent(daemon)}\n{textwrap.dedent(settings)}")

    def logged(self, pattern: str) -> list:
        return re.findall(pattern, self.stderr, re.MULTILINE)

    def await_log(self, pattern: str, times: int = 1):
        """Returns the last match, as re.findall gives it."""
        self.wait_for(lambda: len(self.logged(pattern)) >= times, f"/{pattern}/ x{times}")
        return self.logged(pattern)[-1]

    def address(self, channel: str) -> str:
        return self.await_log(rf"channel {channel} is listening on ([^ ,]+)")

    @property
    def url(self) -> str:
        return self.await_log(r"the status page is at (\S+)")

    def reload(self, settings: str | None = None, daemon: str = "") -> bool:
        """Returns whether it took the settings."""
        verdict = r"^spated: (?:error: )?(reloaded|not reloaded)"
        before = len(self.logged(verdict))
        if settings is not None:
            self.configure(settings, daemon)
        os.kill(self.pid, signal.SIGHUP)
        return self.await_log(verdict, before + 1) == "reloaded"

    def stop(self) -> None:
        """As systemd would. Leaks show in the exit status under a sanitizer."""
        os.kill(self.pid, signal.SIGTERM)
        assert self.wait() == 0
        assert self.logged("^spated: stopped$")

    def client(self, command: str, *words: object, **where) -> Run:
        return self.rig.start(command, "--socket", self.socket, *words, **where)

    def status(self) -> dict:
        run = self.client("status")
        assert run.wait() == 0
        self.rig.runs.remove(run)
        return json.loads(run.stdout)

    def transfers(self, **wanted) -> list[dict]:
        return [transfer for transfer in self.status()["transfers"]
                if wanted.items() <= transfer.items()]

    def await_transfer(self, **wanted) -> dict:
        seen = []
        self.wait_for(lambda: seen or seen.extend(self.transfers(**wanted)) or seen,
                      f"a transfer with {wanted}")
        return seen[0]

    def channel(self, name: str) -> dict:
        return next(each for each in self.status()["channels"] if each["name"] == name)

    def script(self, name: str, body: str) -> Path:
        path = self.folder / name
        path.write_text(f"#!/bin/sh\n{textwrap.dedent(body)}\n")
        path.chmod(0o755)
        return path


def spated_starter(rig: Rig):
    """The body of the fixture. Each daemon is ready when it is returned, and must stop cleanly."""
    started = []

    def start(settings: str = "", **options) -> Spated:
        started.append(Spated(rig, settings, **options))
        started[-1].await_log("^spated: ready$")
        return started[-1]

    yield start
    for daemon in started:
        if daemon.running:
            daemon.stop()


def inbox(more: str = "", name: str = "in", port: int = 0) -> str:
    """The settings of a channel that receives on loopback, into a folder of its own name."""
    return f"[channel {name}]\nkey = key\nlisten = 127.0.0.1:{port}\ndir = {name}\n{more}\n"


def sends_to(address: str, more: str = "", name: str = "out") -> str:
    return f"[channel {name}]\nkey = key\nto = {address}\n{more}\n"
