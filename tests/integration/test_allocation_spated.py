"""Whichever allocation fails, spated loses nothing, and works again once there is memory."""

import itertools
import os
import shutil
import signal
import urllib.request
from http.client import HTTPException

import pytest

from harness import KIB
from lab.process import wait_until
from service import Spated
from sweep import (PATIENCE_SECONDS, make_tree, round_trip, stop, succeeds_or_blames_memory, sweep,
                   take_copy)

pytestmark = pytest.mark.sweep

HTTP = "http = 0"


def settings(peer, folder: str = "in") -> str:
    return f"""
        [channel in]
        key = key
        listen = 127.0.0.1:0
        dir = {folder}
        on-receive = /bin/true
        [channel out]
        key = key
        to = {peer.address}
        outbox = out
        """


def soon(condition, what: str):
    return wait_until(condition, what, PATIENCE_SECONDS)


@pytest.fixture
def peer(rig):
    """A receiver that takes transfer after transfer."""
    folder = rig.folder / "copies"
    run = rig.start("receive", "--key", rig.key, "--listen", "127.0.0.1:0", "--dir", folder)
    run.folder = folder
    return run


@pytest.fixture
def daemon(start_spated, heap, peer):
    return start_spated(settings(peer), daemon=HTTP, prefix=heap.prefix)


def await_rest(daemon) -> None:
    def is_at_rest():
        status = daemon.status()
        return (all(transfer["state"] == "ended" for transfer in status["transfers"])
                and not any("trouble" in channel for channel in status["channels"])
                and any(channel["listening"] for channel in status["channels"]))

    soon(is_at_rest, "spated to be at rest")


def test_starting_and_stopping(rig, heap, peer):
    def attempt():
        daemon = Spated(rig, settings(peer), daemon=HTTP, prefix=heap.prefix)
        soon(lambda: not daemon.running or daemon.logged("^spated: ready$"), "it to start")
        daemon.signal(signal.SIGTERM)
        return succeeds_or_blames_memory(daemon)

    sweep(rig, heap, attempt)


def test_reloading(rig, heap, daemon, peer):
    folders = itertools.cycle(["other", "in"])

    def recover():
        assert daemon.reload()
        await_rest(daemon)

    sweep(rig, heap, lambda: daemon.reload(settings(peer, next(folders)), HTTP), recover)


def test_telling_its_status(rig, heap, daemon):
    def attempt():
        return succeeds_or_blames_memory(daemon.client("status"))

    sweep(rig, heap, attempt, daemon.status)


def test_serving_metrics(rig, heap, daemon):
    def scrape():
        with urllib.request.urlopen(daemon.url + "metrics", timeout=PATIENCE_SECONDS) as reply:
            return len(reply.read().splitlines())

    def attempt():
        try:
            assert scrape() == lines
        except TimeoutError:
            raise
        except (OSError, HTTPException):
            return False
        return True

    lines = scrape()
    sweep(rig, heap, attempt, scrape)


def test_serving_a_client(rig, heap, daemon):
    sweep(rig, heap, lambda: round_trip(rig, [], daemon.socket), lambda: await_rest(daemon))


def test_receiving_on_a_channel(rig, heap, daemon):
    tree = make_tree(rig)
    address = daemon.address("in")

    def attempt():
        sender = rig.send(address, [tree])
        soon(lambda: not sender.running or heap.failed, "the end or a failure")
        return not heap.failed and sender.wait() == 0

    def recover():
        nonlocal address
        sender = rig.runs[-1]
        stop(sender)
        await_rest(daemon)
        address = daemon.channel("in")["listening"]
        assert take_copy(tree, daemon.folder / "in") or sender.wait() != 0

    sweep(rig, heap, attempt, recover)


@pytest.mark.parametrize("way", ["outbox", "queue"])
def test_sending_what_it_has_taken(rig, heap, daemon, peer, way):
    item = make_tree(rig) if way == "queue" else rig.make_file(KIB)
    is_taken = True

    def attempt():
        nonlocal is_taken
        if way == "queue":
            client = daemon.client("send", "--channel", "out", "--queue", item)
            is_taken = succeeds_or_blames_memory(client)
        else:
            os.rename(shutil.copy(item, daemon.folder), daemon.folder / "out" / item.name)
        soon(lambda: heap.failed or (peer.folder / item.name).exists(), "the end or a failure")
        return not heap.failed

    def recover():
        assert daemon.reload()  # which tries again at once
        soon(lambda: not os.listdir(daemon.folder / "out"), "the outbox to empty")
        await_rest(daemon)
        assert take_copy(item, peer.folder) or not is_taken

    sweep(rig, heap, attempt, recover)
