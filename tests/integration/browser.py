"""One tab of headless Chromium, driven by the DevTools protocol over a pipe."""

import base64
import json
import os
import select
import shutil
import signal
import subprocess
from pathlib import Path

from lab.process import DIE_WITH_PARENT, PATIENCE_SECONDS, wait_until

CHROMIUM = shutil.which(os.getenv("CHROMIUM", "chromium"))
FLAGS = [
    "--headless", "--remote-debugging-pipe", "--disable-gpu", "--disable-quic", "--no-first-run",
    "--disable-background-networking", "--disable-component-update", "--disable-sync",
    "--disable-extensions", "--disable-dev-shm-usage", "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    *(["--no-sandbox"] if os.geteuid() == 0 else []),  # It will not start as root otherwise.
]
PIPES_AS_3_AND_4 = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >&2', "sh"]


class Browser:
    def __init__(self, home: Path) -> None:
        home.mkdir()
        self.complaints: list[dict] = []  # Exceptions, failed loads, refusals by the page's policy.
        self._unread = b""
        self._calls = 0
        self._tab: dict = {}
        self._child = subprocess.Popen(
            [*DIE_WITH_PARENT, *PIPES_AS_3_AND_4, CHROMIUM, *FLAGS, f"--user-data-dir={home}",
             "about:blank"],
            env={"PATH": os.environ["PATH"], "HOME": str(home), "TMPDIR": str(home)},
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0, start_new_session=True)

    def close(self) -> None:
        os.killpg(self._child.pid, signal.SIGKILL)
        self._child.communicate()

    def _next_message(self) -> dict:
        while b"\0" not in self._unread:
            assert select.select([self._child.stdout], [], [], PATIENCE_SECONDS)[0]
            more = self._child.stdout.read(1 << 16)
            assert more, "Chromium has ended"
            self._unread += more
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)

    def call(self, method: str, **params: object) -> dict:
        self._calls += 1
        request = {"id": self._calls, "method": method, "params": params, **self._tab}
        self._child.stdin.write(json.dumps(request).encode() + b"\0")
        while (message := self._next_message()).get("id") != self._calls:
            if message["method"] in ("Runtime.exceptionThrown", "Log.entryAdded"):
                self.complaints.append(message["params"])
        assert "error" not in message, message
        return message["result"]

    def open(self, url: str) -> None:
        [tab] = wait_until(lambda: [target for target in self.call("Target.getTargets")
                                    ["targetInfos"] if target["type"] == "page"], "a tab")
        self._tab = self.call("Target.attachToTarget", targetId=tab["targetId"], flatten=True)
        self.call("Runtime.enable")
        self.call("Log.enable")
        self.call("Page.navigate", url=url)

    def evaluate(self, expression: str):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def texts(self, selector: str) -> list[str]:
        """Of the matching elements that can be seen, each on one line."""
        return self.evaluate(f"""[...document.querySelectorAll({json.dumps(selector)})]
            .filter((element) => element.checkVisibility())
            .map((element) => element.innerText.replace(/\\s+/g, " ").trim())""")

    def await_texts(self, selector: str, count: int = 1) -> list[str]:
        def enough() -> list[str]:
            found = self.evaluate(f"document.querySelectorAll({json.dumps(selector)}).length")
            return self.texts(selector) if found >= count else []
        return wait_until(enough, selector)

    def resize(self, width: int, height: int) -> None:
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height,
                  deviceScaleFactor=1, mobile=False)

    def screenshot(self, path: str) -> None:
        shot = self.call("Page.captureScreenshot", captureBeyondViewport=True)
        Path(path).write_bytes(base64.b64decode(shot["data"]))
