"""Child processes that cannot outlive their parent, and where to find what was built."""

import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

PATIENCE_SECONDS = 90
DIE_WITH_PARENT = ["setpriv", "--pdeathsig", "KILL"]


def built(path: str) -> Path:
    """A file in the build folder whose client/spate is named by $SPATE."""
    default = Path(__file__).parents[2] / "build-test/client/spate"
    return Path(os.environ.get("SPATE", default)).resolve().parents[1] / path


def wait_until(condition: Callable, what: str, seconds: float = PATIENCE_SECONDS):
    """Returns the first true value of the condition."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.005)
    return value


class EndedEarly(RuntimeError):
    def __init__(self, process: "Process", what: str) -> None:
        super().__init__(f"it ended before {what}: {process}")
        self.reason = process.stderr.strip()


class Process:
    """Its output goes to files, so it never blocks on a pipe and can be read at any time."""

    def __init__(self, argv: list, **options) -> None:
        self.argv = [str(word) for word in argv]
        self._stdout = tempfile.TemporaryFile()
        self._stderr = tempfile.TemporaryFile()
        self._child = subprocess.Popen(
            DIE_WITH_PARENT + self.argv, stdin=subprocess.DEVNULL, stdout=self._stdout,
            stderr=self._stderr, start_new_session=True, **options)
        self.pid = self._child.pid

    @staticmethod
    def _read(file) -> str:
        size = os.fstat(file.fileno()).st_size
        return os.pread(file.fileno(), size, 0).decode(errors="replace")

    @property
    def stdout(self) -> str:
        return self._read(self._stdout)

    @property
    def stderr(self) -> str:
        return self._read(self._stderr)

    @property
    def running(self) -> bool:
        return self._child.poll() is None

    def wait(self, seconds: float = PATIENCE_SECONDS) -> int:
        return self._child.wait(seconds)

    def wait_for(self, condition: Callable, what: str):
        """As wait_until, but gives up at once if the process ends."""
        def met():
            # In this order, what it did just before it ended still counts.
            ended = not self.running
            if not (value := condition()) and ended:
                raise EndedEarly(self, what)
            return value
        return wait_until(met, what)

    def signal(self, number: int) -> None:
        """To its whole process group, as a terminal would."""
        if self.running:
            os.killpg(self.pid, number)

    def kill(self) -> None:
        self.signal(signal.SIGKILL)
        self._child.wait()

    def __str__(self) -> str:
        return (f"$ {' '.join(self.argv)}\n{self.stdout[-2000:]}{self.stderr[-4000:]}"
                f"(exit status {self._child.poll()})")
