"""The guest, as its administrator sees it."""

import json
import subprocess
import textwrap
from pathlib import Path

from lab.installation import output
from lab.process import PATIENCE_SECONDS, wait_until

CONFIG = Path("/etc/spate/spated.conf")


def shell(script: str) -> str:
    return output("sh", "-ec", script).strip()


def attempt(*argv: object) -> subprocess.CompletedProcess:
    return subprocess.run([str(word) for word in argv], text=True, capture_output=True,
                          timeout=PATIENCE_SECONDS)


def as_user(name: str) -> list[str]:
    return ["setpriv", f"--reuid={name}", f"--regid={name}", "--init-groups", "--reset-env",
            "env", f"--chdir=/home/{name}"]


def unit(setting: str, name: str = "spated.service") -> str:
    return output("systemctl", "show", "--value", "--property", setting, name).strip()


def configure(settings: str, then: str = "restart") -> None:
    CONFIG.write_text(textwrap.dedent(settings))
    output("systemctl", then, "spated")


def status() -> dict:
    return json.loads(output("spate", "status", "--json"))


def await_listening(channel: str) -> None:
    wait_until(lambda: any(each["name"] == channel and each["listening"]
                           for each in status()["channels"]), f"channel {channel} to listen")


def await_logged(words: str) -> dict:
    """Returns the journal's entry, from this run of the daemon."""
    def find() -> dict | None:
        lines = output("journalctl", "--output=json", f"_SYSTEMD_INVOCATION_ID={invocation}")
        entries = map(json.loads, lines.splitlines())
        return next((entry for entry in entries if words in entry["MESSAGE"]), None)

    invocation = unit("InvocationID")
    return wait_until(find, f"'{words}' in the journal", 20)


def write_script(path: str, body: str) -> None:
    Path(path).write_text(f"#!/bin/sh\n{textwrap.dedent(body)}\n")
    Path(path).chmod(0o755)
