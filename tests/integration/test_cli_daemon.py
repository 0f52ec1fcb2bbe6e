"""What the command says and does when spated works for it."""

import os
import signal

import pytest

from harness import KIB
from lab import Process, built


def for_people(daemon, command: str, *words: object) -> Process:
    run = Process([built("client/spate"), command, *words],
                  env=dict(os.environ, SPATE_SOCKET=str(daemon.socket)))
    daemon.rig.runs.append(run)
    return run


def test_a_folder_goes_through_it_at_both_ends(rig, start_spated):
    daemon, other = start_spated(), start_spated(name="other")
    (rig.folder / "tree").mkdir()
    file = rig.make_file(100 * KIB, "tree/leaf")
    receiver = other.client("receive", "--key", rig.key, "--listen", "127.0.0.1:0", "--once",
                            "--dir", rig.folder / "in")
    sender = for_people(daemon, "send", "--daemon", "--key", rig.key, "--to", receiver.address,
                        file.parent)
    assert sender.wait() == 0
    receiver.succeeds()
    assert (rig.folder / "in/tree/leaf").read_bytes() == file.read_bytes()
    [transfer] = daemon.transfers()
    assert sender.stderr.startswith(f"Accepted by spated as ID {transfer['id']}\n")
    assert "Delivered 2 items (100 KiB, starting with tree) to " in sender.stderr
    assert not (rig.folder / "state").exists()


def test_queued_is_not_called_delivered(rig, start_spated):
    receiver = rig.receive()
    receiver.signal(signal.SIGSTOP)
    daemon = start_spated(f"[channel out]\nkey = key\nto = {receiver.address}")
    file = rig.make_file(KIB)
    first = for_people(daemon, "send", "--channel", "out", "--queue", file)
    assert first.wait() == 0
    [line] = first.stderr.splitlines()
    assert line.startswith(f"Queued as ID {daemon.transfers()[0]['id']}, and not yet delivered")

    second = daemon.client("send", "--channel", "out", "--queue", file)
    assert second.wait() == 0
    accepted = second.await_event("accepted")
    assert accepted["queued"] and daemon.transfers(id=accepted["id"])
    assert second.await_event("finished") == {"event": "finished", "id": accepted["id"],
                                              "outcome": "queued"}


def test_a_channel_that_is_one_way_makes_it_say_sent(rig, start_spated):
    receiver = rig.receive()
    daemon = start_spated(
        f"[channel out]\nkey = key\nto = {receiver.address}\none-way = yes\nrate = 10M")
    sender = daemon.client("send", "--channel", "out", "--loss", "0%", rig.make_file(KIB))
    assert sender.wait() == 0 and sender.await_event("finished")["outcome"] == "sent"
    receiver.succeeds()


@pytest.mark.parametrize("end, status, words", [
    ("interrupt", 0, "Stopped"),
    ("cancel", 1, "spate: cancelled by "),
    ("stop", 1, "spate: spated is stopping"),
    ("kill", 1, "spate: spated hung up"),
])
def test_a_listener_ends_well_only_if_its_user_stops_it(rig, start_spated, end, status, words):
    daemon = start_spated("[channel guests]\nkey = key\nlisten = 127.0.0.1:0")
    receiver = for_people(daemon, "receive", "--channel", "guests", "--dir", rig.folder / "in")
    receiver.wait_for(lambda: "Listening" in receiver.stderr, "it listened")
    {"interrupt": lambda: receiver.signal(signal.SIGINT),
     "cancel": lambda: daemon.client("cancel", receiver.stderr.split("\n")[0].split()[-1]).wait(),
     "stop": daemon.stop, "kill": daemon.kill}[end]()
    assert receiver.wait() == status
    assert receiver.stderr.splitlines()[-1].startswith(words)


def test_a_receiver_that_is_interrupted_cleans_up_through_its_porter(rig, start_spated):
    daemon = start_spated()
    receiver = daemon.client("receive", "--key", rig.key, "--listen", "127.0.0.1:0", "--once",
                             "--dir", rig.folder / "in")
    sender = rig.send(receiver.address, [rig.make_file(300 * KIB)], "--rate", "30k")
    receiver.await_event("started")
    receiver.signal(signal.SIGINT)
    receiver.fails("cancelled", "cancelled")
    sender.fails("peer", "cancelled")
    assert os.listdir(rig.folder / "in") == []
