"""Whichever allocation fails, the command or the library gives a clear error or an exact copy."""

import re
import shutil

import pytest

from harness import KIB
from lab.process import wait_until
from pictures import saved, scene
from sweep import (PATIENCE_SECONDS, make_tree, round_trip, stop, succeeds_or_blames_memory, sweep,
                   take_copy)

pytestmark = pytest.mark.sweep


def make_basis(rig, tree):
    """With a long inventory, a shift, a rewritten run and scattered damage, it takes every step."""
    for number in range(20):
        (tree / f"{number:02}".ljust(250, "n")).touch()
    data = bytearray(rig.make_file(256 * KIB, "tree/inner/file").read_bytes())
    basis = shutil.copytree(tree, rig.folder / "basis", symlinks=True)
    (tree / "added").touch()
    for at in range(176 * KIB, len(data), 300):
        data[at] ^= 1
    data[10 * KIB:12 * KIB] = bytes(2 * KIB + 1)
    (basis / "inner/file").write_bytes(data)
    return basis


@pytest.fixture
def tree(rig):
    return make_tree(rig)


@pytest.fixture(params=["plain", "signed-one-way", "update"])
def flags(request, rig, tree):
    """For the sender, and for the receiver."""
    if request.param == "plain":
        return [], []
    if request.param == "update":
        return [], ["--basis", make_basis(rig, tree)]
    signer = rig.folder / "signer"
    assert rig.start("keygen", "--signing", signer).wait() == 0
    return ["--sign", signer, "--one-way", "--rate", "100M"], ["--trust", f"{signer}.pub"]


def test_a_sender(rig, heap, tree, flags):
    def attempt():
        receiver = rig.receive(*flags[1], folder=rig.folder / "copies")
        sender = rig.spawn(*heap.prefix, rig.build / "client/spate", "send", "--key", rig.key,
                           "--to", receiver.address, *flags[0], tree)
        if sent := succeeds_or_blames_memory(sender):
            receiver.succeeds()
        stop(receiver)
        assert take_copy(tree, receiver.folder) or not sent
        return sent

    sweep(rig, heap, attempt)


def test_a_receiver(rig, heap, tree, flags):
    def attempt():
        receiver = rig.spawn(*heap.prefix, rig.build / "client/spate", "receive", "--key", rig.key,
                             "--once", "--listen", "127.0.0.1:0", "--dir", rig.folder / "copies",
                             *flags[1])

        def says(pattern):
            wait_until(lambda: not receiver.running or re.search(pattern, receiver.stderr), pattern,
                       PATIENCE_SECONDS)
            return re.search(pattern, receiver.stderr)

        if listening := says(r"127\.0\.0\.1:\d+"):
            sender = rig.send(listening[0], [tree], *flags[0])
            if says("ignoring a transfer"):
                stop(receiver)
            stop(sender)
        received = succeeds_or_blames_memory(receiver)
        assert take_copy(tree, rig.folder / "copies") or not received
        assert heap.failed or ("Updated" in receiver.stderr) == ("--basis" in flags[1])
        return received

    sweep(rig, heap, attempt)


def test_a_picture(rig, heap):
    photo = saved(scene(32, 24), rig.folder / "photo.png")

    def attempt():
        receiver = rig.receive()
        sender = rig.spawn(*heap.prefix, rig.build / "client/spate", "send", "--key", rig.key,
                           "--to", receiver.address, "--image", photo)
        if sent := succeeds_or_blames_memory(sender):
            assert "without a preview" not in sender.stderr
            receiver.succeeds()
            receiver.holds([photo])
        return sent

    sweep(rig, heap, attempt)


def test_the_library(rig, heap):
    sweep(rig, heap, lambda: round_trip(rig, heap.prefix))


def test_the_library_as_a_client_of_spated(rig, heap, start_spated):
    daemon = start_spated()
    sweep(rig, heap, lambda: round_trip(rig, heap.prefix, daemon.socket))
