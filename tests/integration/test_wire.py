"""What an observer beside the sender sees."""

import zlib

import pytest

from harness import MIB
from lab import Link
from lab.capture import Capture

# The pacer may make up for a late wake-up, and a busy machine may hold a batch back a little.
BURST_SECONDS = 0.025


def observe(rig, lan, files, *flags, **family):
    with Capture(lan.sender) as capture:
        rig.deliver_across(lan, files, *flags, **family)
    assert capture.missed == 0
    assert sum(len(frame.data) for frame in capture.sent) > files[0].stat().st_size
    assert all(lan.dropped(host) > 0 for host in lan.receivers)
    return capture


def test_the_rate_is_never_exceeded(rig, make_lan, receiver_count, ipv6):
    """In any stretch of time, short or long, with repair and every header counted."""
    lan = make_lan(Link(receiver_count, loss=0.1))
    bytes_per_second = 8e6 / 8
    sent = observe(rig, lan, [rig.make_file(3 * MIB)], "--rate", "8M", ipv6=ipv6).sent

    excess, last_seconds = 0, sent[0].seconds
    for frame in sent:
        drained = (frame.seconds - last_seconds) * bytes_per_second
        excess, last_seconds = max(excess - drained, 0) + len(frame.data), frame.seconds
        assert excess <= BURST_SECONDS * bytes_per_second


def test_packets_fit_1500_bytes_though_the_link_takes_more(rig, make_lan, receiver_count, ipv6):
    lan = make_lan(Link(receiver_count, loss=0.1, mtu=9000))
    files = [rig.make_file(MIB), *(rig.make_file(9, f"{n}".ljust(255, "x")) for n in range(40))]
    frames = observe(rig, lan, files, "--rate", "30M", ipv6=ipv6).frames
    assert 1450 < max(len(frame.packet) for frame in frames) <= 1500
    assert not any(frame.is_fragment or frame.may_be_fragmented for frame in frames)


@pytest.mark.parametrize("link_mtu, flags, largest", [
    (9000, ["--mtu", 9000], 9000),
    (1500, ["--mtu", 600], 600),
    (1280, [], 1280),
])
def test_packets_follow_the_mtu(rig, make_lan, link_mtu, flags, largest):
    lan = make_lan(Link(loss=0.2, mtu=link_mtu))
    frames = observe(rig, lan, [rig.make_file(MIB)], "--rate", "20M", *flags).frames
    assert largest - 100 < max(len(frame.packet) for frame in frames) <= largest
    assert not any(frame.is_fragment for frame in frames)


def test_neither_contents_nor_names_show(rig, make_lan, receiver_count):
    lan = make_lan(Link(receiver_count, loss=0.1))
    secret = rig.folder / "confidential-name"
    secret.write_bytes(b"attack at dawn! " * (MIB // 16))
    frames = observe(rig, lan, [secret], "--rate", "30M").frames
    everything = b"".join(frame.data for frame in frames)
    assert b"at dawn" not in everything
    assert b"confidential" not in everything
    # So regular a file would compress to nothing under a mere disguise, or a reused nonce.
    assert len(zlib.compress(everything)) > 0.85 * len(everything)


def test_every_packet_carries_the_ttl_and_the_dscp(rig, make_lan, receiver_count, ipv6):
    lan = make_lan(Link(receiver_count, loss=0.1))
    capture = observe(rig, lan, [rig.make_file(MIB)], "--rate", "30M", "--ttl", 9, "--dscp", 10,
                      ipv6=ipv6)
    assert {(frame.ttl, frame.dscp) for frame in capture.sent} == {(9, 10)}
