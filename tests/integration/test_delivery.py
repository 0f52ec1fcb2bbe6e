"""Files arrive intact across a LAN that really drops packets."""

import pytest

from harness import MIB, delivers
from lab import Link

SYMBOL = 1408
BLOCK = 1024 * SYMBOL
SIZES = [0, 1, SYMBOL - 1, SYMBOL, SYMBOL + 1, BLOCK - 1, BLOCK, BLOCK + 1]


def test_through_loss_in_both_directions(rig, make_lan, receiver_count, ipv6):
    lan = make_lan(Link(receiver_count, loss=0.2, feedback_loss=0.4, mbit=50, rtt_ms=10))
    files = [rig.make_file(6 * MIB)]
    sender, receivers = rig.start_across(lan, files, "--rate", "40M", ipv6=ipv6)
    summary = delivers(sender, receivers, files)

    assert sender.await_event("started")["code"] == ("ldpc" if receiver_count == 1 else "fountain")
    assert all(lan.dropped(host) > 500 for host in lan.receivers)
    assert lan.dropped(lan.sender) > 0
    assert summary["repair_packets"] > 500
    assert 0.15 < summary["loss"] < 0.4


def test_when_most_packets_are_lost(rig, make_lan, receiver_count):
    lan = make_lan(Link(receiver_count, loss=0.75))
    rig.deliver_across(lan, [rig.make_file(2 * MIB)], "--rate", "60M")
    assert all(lan.dropped(host) > 3000 for host in lan.receivers)


def test_to_receivers_that_differ(rig, make_lan):
    lan = make_lan(Link(receivers=3, mbit=50))
    clean, lossy, slow = lan.receivers
    lan.impair(lossy, loss=0.3)
    lan.impair(slow, mbit=10)
    rig.deliver_across(lan, [rig.make_file(3 * MIB)], "--rate", "40M")
    assert lan.dropped(clean) == 0
    assert lan.dropped(lossy) > 0
    assert lan.dropped(slow) > 0


@pytest.mark.parametrize("size", SIZES)
def test_sizes_at_the_edges(rig, make_lan, receiver_count, size):
    """The link is dead at first, so that even the shortest transfer loses packets."""
    lan = make_lan(Link(receiver_count, loss=1, feedback_loss=0.2))
    files = [rig.make_file(size)]
    sender, receivers = rig.start_across(lan, files, "--rate", "50M")
    for host in lan.receivers:
        sender.wait_for(lambda: lan.dropped(host), "a packet was dropped")
        lan.impair(host, loss=0.2)
    delivers(sender, receivers, files)


def test_several_files(rig, make_lan, receiver_count):
    lan = make_lan(Link(receiver_count, loss=0.1, feedback_loss=0.1))
    sizes = [*SIZES, *range(0, 5000, 100)]
    files = [rig.make_file(size, f"file {number} é") for number, size in enumerate(sizes)]
    assert rig.deliver_across(lan, files, "--rate", "80M")["files"] == len(files)
    assert all(lan.dropped(host) > 0 for host in lan.receivers)


def test_a_new_version_replaces_the_old(rig):
    files = [rig.make_file(MIB)]
    receiver = rig.receive()
    (receiver.folder / "payload").write_bytes(bytes(2 * MIB))
    delivers(rig.send(receiver.address, files), [receiver], files)
