"""Without feedback: the receiver sends nothing, needs no option, and keeps whatever it gets."""

import signal

import pytest

from harness import KIB, MIB
from lab import GROUP4, Link
from lab.process import wait_until

SYMBOL_BYTES = 1408  # At least, in a packet of 1500.


def transmit(rig, lan, files, *flags, rate="40M"):
    to = GROUP4 if len(lan.receivers) > 1 else lan.receivers[0].ipv4
    return rig.send(to, files, "--one-way", "--rate", rate, *flags, host=lan.sender)


def start_carousel(rig, lan, files):
    """It stops by itself, should the test not get as far as stopping it. It is slow, since a
    receiver also counts the packets that come while it decodes and syncs."""
    rig.prefix = ["timeout", "--foreground", "--preserve-status", 120]
    sender = transmit(rig, lan, files, "--repeat", rate="4M")
    rig.prefix = []
    return sender


def receives(receiver, files) -> dict:
    summary = receiver.succeeds()
    receiver.holds(files)
    assert summary["one_way"]
    return summary


def hear(host, packets: int) -> None:
    goal = host.counter("Udp", "InDatagrams") + packets
    wait_until(lambda: host.counter("Udp", "InDatagrams") >= goal, f"{packets} packets")


@pytest.mark.parametrize("loss, flags", [(0.08, []), (0.4, ["--loss", "40%"])])
def test_it_crosses_loss_and_the_receiver_sends_nothing(rig, make_lan, receiver_count, loss, flags):
    lan = make_lan(Link(receiver_count, loss=loss))
    files = [rig.make_file(3 * MIB), rig.make_file(1, "byte"), rig.make_file(0, "empty")]
    receivers = rig.join(lan.receivers)
    sender = transmit(rig, lan, files, *flags)
    assert sender.succeeds()["confirmed"] == 0
    assert sender.await_event("finished")["outcome"] == "sent"
    for receiver, host in zip(receivers, lan.receivers):
        receives(receiver, files)
        assert lan.dropped(host) > 0
        assert host.counter("Udp", "OutDatagrams") == 0


def test_the_sender_claims_no_delivery(rig, make_lan):
    lan = make_lan(Link())
    sender = lan.sender.spawn([rig.build / "client/spate", "send", "--key", rig.key, "--to", GROUP4,
                               "--one-way", "--rate", "40M", rig.make_file(100 * KIB)])
    assert sender.wait() == 0, sender
    assert sender.stderr.splitlines()[-1].startswith("Sent payload (100 KiB) one-way to ")
    assert not any(word in sender.stderr.lower() for word in ("deliver", "verif", "warning"))


@pytest.mark.parametrize("first", [0, 1500, 3400], ids=["start", "middle", "end"])
def test_no_stretch_is_indispensable(rig, make_lan, first):
    lan = make_lan(Link())
    [host] = lan.receivers
    host.block(f"numgen inc mod 1000000 {first}-{first + (599 if first < 3400 else 9999)}")
    files = [rig.make_file(4 * MIB)]  # 3000 symbols, and so some 4000 packets.
    receiver = rig.receive(host=host)
    transmit(rig, lan, files, "--loss", "20%").succeeds()
    receives(receiver, files)
    assert host.blocked >= 300


def test_periodic_loss_does_not_single_out_a_block(rig, make_lan):
    lan = make_lan(Link())
    [host] = lan.receivers
    host.block("numgen inc mod 4 0")
    files = [rig.make_file(5 * MIB)]  # Four blocks.
    receiver = rig.receive(host=host)
    transmit(rig, lan, files, "--loss", "25%").succeeds()
    receives(receiver, files)


def test_a_carousel_can_be_tuned_into_late(rig, make_lan):
    lan = make_lan(Link(loss=0.1))
    files = [rig.make_file(3 * MIB)]
    sender = start_carousel(rig, lan, files)
    sender.await_share(1.3)
    summary = receives(rig.receive(host=lan.receivers[0]), files)
    assert summary["packets"] <= 1.1 * 3 * MIB / SYMBOL_BYTES
    sender.signal(signal.SIGINT)
    sender.succeeds()


def test_a_carousel_can_be_heard_in_separate_passes(rig, make_lan):
    lan = make_lan(Link())
    [host] = lan.receivers
    files = [rig.make_file(4 * MIB)]
    start_carousel(rig, lan, files).await_midway()
    packets = 0
    for _ in range(2):
        receiver = rig.receive(host=host, folder=rig.folder / "copies")
        hear(host, 800)
        receiver.signal(signal.SIGINT)
        assert receiver.wait() == 1
        packets += receiver.await_event("summary")["packets"]
    packets += receives(rig.receive(host=host, folder=rig.folder / "copies"), files)["packets"]
    assert packets <= 1.1 * 4 * MIB / SYMBOL_BYTES


def test_what_is_missing_is_reported_and_a_second_pass_brings_it(rig, make_lan):
    lan = make_lan(Link(loss=0.3))
    [host] = lan.receivers
    files = [rig.make_file(3 * MIB)]
    receiver = rig.receive(host=host)
    transmit(rig, lan, files, "--loss", "5%").succeeds()
    assert receiver.wait() == 1
    summary = receiver.await_event("summary")
    assert "--loss" in summary["message"]
    assert 0 < summary["missing_bytes"] <= 3 * MIB
    assert not (receiver.folder / "payload").exists()

    receiver = rig.receive(host=host, folder=receiver.folder)
    transmit(rig, lan, files, "--loss", "5%").succeeds()
    receives(receiver, files)
    assert receiver.notices("resuming")
