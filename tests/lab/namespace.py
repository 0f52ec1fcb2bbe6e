"""A network namespace with no name: a process holds it, so it goes when we do, however we go."""

import ctypes
import os
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor

from .process import Process

CLONE_NEWNET = 0x40000000
LIFETIME_SECONDS = 3600


def hold(kind: str, set_up: str) -> Process:
    """Makes a namespace (--net or --mount), and runs a shell command in it."""
    holder = Process(["unshare", kind, "sh", "-ec",
                      f"{set_up}; echo ready; exec sleep {LIFETIME_SECONDS}"])
    holder.wait_for(lambda: holder.stdout, "the namespace was ready")
    return holder


class Namespace:
    def __init__(self) -> None:
        # The bridge must not hand frames to the firewall, which would reassemble fragments.
        holder = hold("--net", "ip link set lo up; for knob in /proc/sys/net/bridge/*-call-*; "
                               'do [ ! -e "$knob" ] || echo 0 >"$knob"; done')
        self.pid = holder.pid
        self._path = f"/proc/{holder.pid}/ns/net"
        self._processes = [holder]
        self.enter = ["nsenter", f"--net={self._path}"]

    def close(self) -> None:
        for process in reversed(self._processes):
            process.kill()

    def run(self, command: str, script: str = "") -> str:
        done = subprocess.run(self.enter + command.split(), input=script, text=True,
                              capture_output=True, timeout=60)
        if done.returncode != 0:
            raise RuntimeError(f"`{command}` failed: {done.stderr.strip()}\n{script}".strip())
        return done.stdout

    def ip(self, *commands: str) -> None:
        self.run("ip -batch -", "\n".join(commands) + "\n")

    def spawn(self, argv: list, **options) -> Process:
        self._processes.append(Process(self.enter + argv, **options))
        return self._processes[-1]

    def read_proc(self, name: str) -> str:
        """One of the namespace's files in /proc/net."""
        with open(f"/proc/{self.pid}/net/{name}") as file:
            return file.read()

    def socket(self, *arguments: int) -> socket.socket:
        """A socket stays in the namespace where it was made, so only one thread need enter."""
        def make() -> socket.socket:
            with open(self._path) as file:
                if ctypes.CDLL(None, use_errno=True).setns(file.fileno(), CLONE_NEWNET) != 0:
                    raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
            return socket.socket(*arguments)

        with ThreadPoolExecutor(1) as thread:
            return thread.submit(make).result()
