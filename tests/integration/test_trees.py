"""Folders arrive whole: any names, with their modes, times and links."""

import os
import random
import socket
import stat
from pathlib import Path

import pytest

from harness import MIB

AWKWARD_NAMES = [b"new\nline", b"\xff\xfe not UTF-8", b"-rf", b"n" * 255, b" ", b"...", b"a\\b",
                 b"%s%n", b"\x1b[2J", "é".encode(), "e\u0301".encode(), b"CASE", b"case"]


@pytest.fixture
def tree(rig):
    """Permissions bind both ends even under root, and no umask narrows what arrives."""
    rig.prefix = ["sh", "-c", 'umask 0 && exec "$@"', "sh"]
    if os.geteuid() == 0:
        rig.prefix += ["setpriv", "--bounding-set=-dac_override,-dac_read_search,-fowner"]
    (rig.folder / "tree").mkdir()
    return rig.folder / "tree"


def describe(name: str, folder_fd: int) -> tuple:
    status = os.lstat(name, dir_fd=folder_fd)
    content = None
    if stat.S_ISLNK(status.st_mode):
        content = os.readlink(name, dir_fd=folder_fd)
    elif stat.S_ISREG(status.st_mode):
        with open(os.open(name, os.O_RDONLY, dir_fd=folder_fd), "rb") as file:
            content = file.read()
    return stat.filemode(status.st_mode), status.st_mtime_ns, content


def snapshot(top: Path) -> dict:
    """It goes by descriptors, so no path is too long."""
    return {(os.path.relpath(path, top), name): describe(name, fd)
            for path, folders, files, fd in os.fwalk(top) for name in [".", *folders, *files]}


def deliver(rig, *paths: object, flags: tuple = ()) -> Path:
    receiver = rig.receive()
    rig.send(receiver.address, list(paths), *flags).succeeds()
    receiver.succeeds()
    return receiver.folder


def assert_arrives_exact(rig, tree: Path) -> Path:
    folder = deliver(rig, tree)
    assert os.listdir(folder) == ["tree"]
    assert snapshot(folder / "tree") == snapshot(tree)
    return folder / "tree"


def test_any_name_that_linux_allows(rig, tree):
    for name in map(os.fsdecode, AWKWARD_NAMES):
        (tree / name).mkdir()
        (tree / name / name).write_bytes(os.fsencode(name))
    assert_arrives_exact(rig, tree)


def test_a_path_longer_than_path_max(rig, tree):
    fd = os.open(tree, os.O_RDONLY)
    for _ in range(60):
        os.mkdir("d" * 255, dir_fd=fd)
        parent, fd = fd, os.open("d" * 255, os.O_RDONLY, dir_fd=fd)
        os.close(parent)
    with open(os.open("bottom", os.O_WRONLY | os.O_CREAT, dir_fd=fd), "wb") as file:
        file.write(random.Random(1).randbytes(2 * MIB))
    os.close(fd)
    assert_arrives_exact(rig, tree)


def test_modes_and_times_of_files_and_of_empty_and_read_only_folders(rig, tree):
    for folder in "empty", "locked/inner":
        (tree / folder).mkdir(parents=True)
    for file in "script", "locked/inner/secret":
        (tree / file).write_text(file)
    (tree / "nothing").touch()
    modes = {"script": 0o755, "nothing": 0o666, "empty": 0o710, "locked/inner/secret": 0o400,
             "locked/inner": 0o500, "locked": 0o555, ".": 0o550}
    for index, (path, mode) in enumerate(modes.items()):
        os.utime(tree / path, ns=(0, (index - 1) * 10**17 + 123456789))
        (tree / path).chmod(mode)
    assert_arrives_exact(rig, tree)


def test_links_inside_are_sent_as_links_and_hard_links_as_files(rig, tree):
    (tree / "file").write_text("text")
    os.link(tree / "file", tree / "twin")
    targets = {"near": "file", "up": "..", "absolute": rig.key, "dangling": "no/\udcff/where",
               "loop": "loop", "long": "x/" * 2047 + "x"}
    for name, target in targets.items():
        (tree / name).symlink_to(target)
    assert (assert_arrives_exact(rig, tree) / "twin").stat().st_nlink == 1


def test_a_link_that_is_named_is_followed(rig, tree):
    (tree / "file").write_text("text")
    (rig.folder / "current").symlink_to(tree)
    copy = deliver(rig, rig.folder / "current") / "current"
    assert not copy.is_symlink()
    assert snapshot(copy) == snapshot(tree)


def test_no_setuid_setgid_or_sticky_bit_arrives(rig, tree):
    (tree / "program").write_text("text")
    (tree / "program").chmod(0o6755)
    tree.chmod(0o3755)
    copy = deliver(rig, tree) / "tree"
    assert [stat.S_IMODE(path.stat().st_mode) for path in (copy, copy / "program")] == [0o755] * 2


@pytest.mark.parametrize("spelling", ["../tree/", "../tree/.", ".", "./", "inner/.."])
def test_a_folder_arrives_under_its_own_name(rig, tree, monkeypatch, spelling):
    (tree / "inner").mkdir()
    monkeypatch.chdir(tree)
    folder = deliver(rig, spelling)
    assert list(folder.rglob("*")) == [folder / "tree", folder / "tree/inner"]


def test_a_folder_may_be_given_another_name(rig, tree):
    (tree / "file").write_text("text")
    assert snapshot(deliver(rig, tree, flags=("--name", "other")) / "other") == snapshot(tree)


def test_pipes_and_sockets_are_left_out_and_named(rig, tree, monkeypatch):
    monkeypatch.chdir(tree)
    Path("file").write_text("text")
    os.mkfifo("pipe")
    with socket.socket(socket.AF_UNIX) as bound:
        bound.bind("socket")
    assert os.listdir(deliver(rig, tree) / "tree") == ["file"]
    [notice] = [event for event in rig.runs[-1].events("notice") if "left out" in event["message"]]
    assert notice["message"].endswith("tree/pipe, tree/socket")


@pytest.mark.parametrize("make", [Path.touch, Path.mkdir])
def test_what_cannot_be_read_is_named_before_anything_is_sent(rig, tree, make):
    make(tree / "private", mode=0)
    receiver = rig.receive()
    rig.send(receiver.address, [tree]).fails("file", saying="tree/private: permission denied")
    assert receiver.events("started") == []


def test_many_small_files_through_loss_with_few_descriptors(rig, tree):
    generator = random.Random(2)
    for index in range(10000):
        folder = tree / str(index % 7) / str(index % 100)
        folder.mkdir(parents=True, exist_ok=True)
        (folder / str(index)).write_bytes(generator.randbytes(generator.randrange(600)))
    rig.prefix += ["prlimit", "--nofile=128"]
    receiver = rig.receive()
    channel = rig.channel("127.0.0.1:0", receiver.address, "--loss", "10%")
    rig.send(channel.address, [tree], "--rate", "100M").succeeds()
    receiver.succeeds()
    assert snapshot(receiver.folder / "tree") == snapshot(tree)
    assert channel.counts()["forward"]["lost"] > 100
