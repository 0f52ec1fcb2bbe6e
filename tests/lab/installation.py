"""Uses the installed programs as a newcomer would, by name and with nothing of the build."""

import json
import os
import subprocess
from contextlib import ExitStack
from pathlib import Path

from .process import PATIENCE_SECONDS, Process


def output(*argv: object, **options) -> str:
    return subprocess.check_output([str(word) for word in argv], text=True,
                                   timeout=PATIENCE_SECONDS, **options)


def listening_address(receiver: Process) -> str:
    """Of a `spate receive --json`."""
    def ready() -> list[dict]:
        events = map(json.loads, receiver.stdout.split("\n")[:-1])
        return [event for event in events if event["event"] == "ready"]

    return receiver.wait_for(ready, "it listened")[0]["address"]


def try_out(folder: Path, environment: dict[str, str]) -> None:
    """Sends a file with the command alone, from the daemon, and to the daemon."""
    where = {"cwd": folder, "env": {**environment, "XDG_STATE_HOME": str(folder / "state")}}
    content = os.urandom(100_000)
    (folder / "file").write_bytes(content)
    (folder / "conf").write_text("[daemon]\nsocket = socket\nstate = spated\n"
                                 "[channel in]\nkey = key\nlisten = 127.0.0.1:0\ndir = to-daemon\n")
    output("spate", "keygen", "--quiet", "key", **where)

    with ExitStack() as running:
        def start(*argv: str) -> Process:
            process = Process(argv, **where)
            running.callback(process.kill)
            return process

        def send(to: str, *flags: str) -> None:
            output("spate", "send", "--quiet", "--key", "key", "--to", to, *flags, "file", **where)

        daemon = start("spated", "--config", "conf")
        daemon.wait_for(lambda: "is listening" in daemon.stderr, "it listened")
        for name, flags in ("alone", []), ("from-daemon", ["--socket", "socket"]):
            receiver = start("spate", "receive", "--json", "--key", "key", "--once",
                             "--listen", "127.0.0.1:0", "--dir", name)
            send(listening_address(receiver), *flags)
            assert receiver.wait() == 0
        status = json.loads(output("spate", "status", "--json", "--socket", "socket", **where))
        send(next(each for each in status["channels"] if each["name"] == "in")["listening"])

    for name in "alone", "from-daemon", "to-daemon":
        assert (folder / name / "file").read_bytes() == content
