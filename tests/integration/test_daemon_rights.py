"""Through spated, a user reaches just what they could alone, whoever spated runs as."""

import filecmp
import os
import shutil
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from harness import MIB

ROOT, CLIENT, DAEMON = 0, 60001, 60002
SECRET = b"for root alone\n"


def as_user(user: int) -> list[str]:
    return ["setpriv", f"--reuid={user}", f"--regid={user}", "--clear-groups", "--pdeathsig=KILL"]


def give(user: int, top: Path) -> None:
    for path in (top, *top.rglob("*")):
        os.chown(path, user, user, follow_symlinks=False)


class Scene:
    """A daemon, and a client whose home nobody else may enter. Their peers run as root."""

    def __init__(self, rig, start_spated, daemon_user: int) -> None:
        self.rig = rig
        rig.folder.chmod(0o755)
        # The build may lie where nobody else may look.
        for pattern in ("client/spate", "client/libspate.so.?", "daemon/spated"):
            for path in rig.build.glob(pattern):
                copy = rig.folder / "build" / path.relative_to(rig.build)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(path, copy)
        rig.build = rig.folder / "build"
        self.home = self.make_home("home", CLIENT, 0o700)
        self.make_home("spated", daemon_user, 0o755)
        self.daemon = start_spated(daemon="users = *", prefix=as_user(daemon_user))

    def make_home(self, name: str, user: int, mode: int) -> Path:
        home = self.rig.folder / name
        home.mkdir(mode)
        shutil.copy(self.rig.key, home / "key")
        give(user, home)
        return home

    @contextmanager
    def as_client(self):
        self.rig.prefix = ["env", f"XDG_STATE_HOME={self.home}/state/of/mine", *as_user(CLIENT),
                           "sh", "-c", 'umask 027; exec "$@"', "sh"]
        yield
        self.rig.prefix = []

    def send(self, to: str, *words: object):
        with self.as_client():
            return self.daemon.client("send", "--key", self.home / "key", "--to", to, *words)

    def receive(self, *words: object):
        with self.as_client():
            return self.daemon.client("receive", "--key", self.home / "key", "--once", "--listen",
                                      "127.0.0.1:0", *words)


@pytest.fixture
def make_scene(rig, start_spated):
    if subprocess.run([*as_user(CLIENT), "true"], stderr=subprocess.DEVNULL).returncode != 0:
        pytest.skip("there is no other user to become")
    return lambda daemon_user: Scene(rig, start_spated, daemon_user)


def make_tree(parent: Path) -> Path:
    tree = parent / "tree"
    (tree / "inner").mkdir(parents=True)
    (tree / "inner/long").write_bytes(os.urandom(2 * MIB))
    (tree / "short").write_text("short")
    (tree / "link").symlink_to("inner/long")
    (tree / "short").chmod(0o666)
    return tree


def assert_same_tree(original: Path, copy: Path) -> None:
    assert filecmp.cmpfiles(original, copy, ["inner/long", "short"], shallow=False)[0] == [
        "inner/long", "short"]
    assert os.readlink(copy / "link") == "inner/long"
    assert (copy / "short").stat().st_mtime_ns == (original / "short").stat().st_mtime_ns


@pytest.mark.parametrize("daemon_user", [ROOT, DAEMON], ids=["root", "unprivileged"])
def test_what_arrives_in_a_private_folder_is_the_clients(rig, make_scene, daemon_user):
    scene = make_scene(daemon_user)
    tree = make_tree(rig.folder)
    receiver = scene.receive("--dir", scene.home / "in")
    rig.send(receiver.address, [tree]).succeeds()
    receiver.succeeds()
    assert os.listdir(scene.home / "in") == ["tree"]
    assert_same_tree(tree, scene.home / "in/tree")
    assert {(path.lstat().st_uid, path.lstat().st_gid)
            for path in scene.home.rglob("*")} == {(CLIENT, CLIENT)}
    assert (scene.home / "in/tree/short").stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize("how", [[], ["--queue"]], ids=["at-once", "queued"])
def test_an_unprivileged_daemon_sends_a_private_tree_and_file(rig, make_scene, how):
    scene = make_scene(DAEMON)
    tree = make_tree(scene.home)
    tree.chmod(0o700)
    give(CLIENT, scene.home)
    for path in (tree, scene.home / "key"):
        receiver = rig.receive(folder=rig.folder / "copies")
        assert scene.send(receiver.address, *how, path).wait() == 0
        receiver.succeeds()
    assert_same_tree(tree, rig.folder / "copies/tree")
    assert filecmp.cmp(rig.key, rig.folder / "copies/key", shallow=False)


@pytest.mark.parametrize("how", [[], ["--queue"]], ids=["at-once", "queued"])
def test_a_root_daemon_sends_nothing_that_its_client_cannot_read(rig, make_scene, how):
    scene = make_scene(ROOT)
    tree = make_tree(scene.home)
    (tree / "inner/secret").touch(0o600)
    (tree / "inner/secret").write_bytes(SECRET)
    receiver = rig.receive()
    scene.send(receiver.address, *how, tree).fails("file", saying="secret: permission denied")
    scene.send(receiver.address, *how, "/proc/self/stat").fails("denied", saying="kernel's own")
    assert not receiver.events("started")


def test_a_root_daemon_replaces_nothing_that_its_client_cannot(rig, make_scene):
    scene = make_scene(ROOT)
    (scene.home / "tree").mkdir(0o755)
    (scene.home / "tree/short").write_bytes(SECRET)
    receiver = scene.receive("--dir", scene.home)
    sender = rig.send(receiver.address, [make_tree(rig.folder)])
    receiver.fails("file", saying="permission denied")
    assert sender.wait() == 1
    assert os.listdir(scene.home / "tree") == ["short"]
    assert (scene.home / "tree/short").read_bytes() == SECRET


def test_an_output_and_its_state_are_the_clients(rig, make_scene):
    scene = make_scene(DAEMON)
    payload = rig.make_file(100_000)
    for output in (scene.home / "copy", "/dev/null"):
        receiver = scene.receive("--output", output)
        rig.send(receiver.address, [payload], "--one-way", "--rate", "20M").succeeds()
        receiver.succeeds()
    assert filecmp.cmp(payload, scene.home / "copy", shallow=False)
    assert (scene.home / "state/of/mine/spate").stat().st_uid == CLIENT


def test_a_stopped_client_holds_up_nobody_and_resumes_without_the_daemon(rig, make_scene):
    scene = make_scene(DAEMON)
    payload = rig.make_file(12 * MIB)
    stopped = scene.receive("--dir", scene.home / "in")
    sender = rig.send(stopped.address, [payload], "--rate", "40M")
    stopped.await_share(0.3)
    stopped.signal(signal.SIGSTOP)

    other = scene.receive("--dir", scene.home / "other")
    rig.send(other.address, [rig.key]).succeeds()
    other.succeeds()

    stopped.kill()
    assert sender.wait() == 1
    with scene.as_client():
        alone = rig.receive(folder=scene.home / "in", key=scene.home / "key")
    rig.send(alone.address, [payload]).succeeds()
    assert alone.succeeds()["resumed_bytes"] > 0
    alone.holds([payload])
