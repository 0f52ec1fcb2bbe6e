"""Whichever allocation fails, the command or the library gives a clear error or an exact copy."""

import re

import pytest

from lab.process import wait_until
from pictures import saved, scene
from sweep import (PATIENCE_SECONDS, make_tree, round_trip, stop, succeeds_or_blames_memory, sweep,
                   take_copy)

pytestmark = pytest.mark.sweep


@pytest.fixture(params=["plain", "signed-one-way"])
def flags(request, rig):
    """For the sender, and for the receiver."""
    if request.param == "plain":
        return [], []
    signer = rig.folder / "signer"
    assert rig.start("keygen", "--signing", signer).wait() == 0
    return ["--sign", signer, "--one-way", "--rate", "100M"], ["--trust", f"{signer}.pub"]


def test_a_sender(rig, heap, flags):
    tree = make_tree(rig)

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


def test_a_receiver(rig, heap, flags):
    tree = make_tree(rig)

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
