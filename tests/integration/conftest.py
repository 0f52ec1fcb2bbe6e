"""Fixtures for tests that run real processes. $SPATE names the program under test."""

import subprocess
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

import lab
from lab.heap import Heap

pytest.register_assert_rewrite("harness", "service", "sweep")

from harness import Rig, is_sanitized  # noqa: E402
from service import spated_starter  # noqa: E402

start_spated = pytest.fixture(spated_starter)


# Between them, the files with these in their names make every thread do its work.
THREADED = ("delivery", "streams", "trees", "daemon", "soak", "signing", "replay")

# These depend most on the build, or on a real disk.
PLAIN = ("delivery", "destination", "resume", "sparse", "packaging", "monitoring", "soak")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The long tests start first, and run only against the plain build."""
    for item in items:
        if any(word in item.path.name for word in THREADED) and "heap" not in item.fixturenames:
            item.add_marker("threads")
        if any(word in item.path.name for word in PLAIN):
            item.add_marker("plain")
    long = [item for item in items if item.get_closest_marker("long")]
    others = [item for item in items if item not in long]
    items[:] = others if is_sanitized() else long + others


@pytest.fixture(autouse=True)
def own_state_folder(monkeypatch):
    """However a test starts Spate, it touches neither the user's state nor the user's daemon."""
    with tempfile.TemporaryDirectory(prefix="spate-state-") as folder:
        monkeypatch.setenv("XDG_STATE_HOME", folder)
        monkeypatch.delenv("SPATE_SOCKET", raising=False)
        monkeypatch.delenv("SPATE_KEY_FILE", raising=False)
        yield


@pytest.fixture
def rig():
    # Not tmp_path, which would keep gigabytes after the run.
    with tempfile.TemporaryDirectory(prefix="spate-") as folder, closing(Rig(Path(folder))) as made:
        yield made


@pytest.fixture
def run(tmp_path):
    """Runs a command that needs no network. What it said on stderr is left in `run.said`."""
    def run(line, stdin=b"", status=0):
        done = subprocess.run([lab.built("client/spate"), *line.split()], input=stdin,
                              cwd=tmp_path, capture_output=True, timeout=60)
        run.said = done.stderr.decode()
        assert done.returncode == status, run.said
        return done.stdout
    return run


@pytest.fixture
def heap(rig):
    return Heap(rig.folder / "heap")


@pytest.fixture
def make_lan():
    """Makes a LAN from a lab.Link, or skips the test and says why not."""
    def make(link):
        if reason := lab.why_unavailable(with_delay=link.rtt_ms > 0):
            pytest.skip(reason)
        return lans.enter_context(lab.Lan(link))

    with ExitStack() as lans:
        yield make


@pytest.fixture
def attach():
    """Makes a loop device of a file. It goes when the test does, however that ends."""
    def make(file: Path) -> Path:
        made = subprocess.run(["/sbin/losetup", "--find", "--show", file], capture_output=True,
                              text=True, timeout=30)
        if made.returncode != 0:
            pytest.skip(f"there are no loop devices: {made.stderr.strip()}")
        device = Path(made.stdout.strip())
        held.enter_context(device.open("rb"))
        subprocess.run(["/sbin/losetup", "--detach", device], check=True, timeout=30)
        return device

    with ExitStack() as held:
        yield make


@pytest.fixture(params=[1, 3], ids=["unicast", "multicast"])
def receiver_count(request):
    return request.param


@pytest.fixture(params=[False, True], ids=["ipv4", "ipv6"])
def ipv6(request):
    return request.param
