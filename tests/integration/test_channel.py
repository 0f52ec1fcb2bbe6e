"""Transfers through `spate channel`, on loopback. These need no namespaces and no root."""

import socket

import pytest

from harness import MIB, delivers
from lab import GROUP4

BAD_LINK = ["--loss", "15%", "--feedback-loss", "15%", "--burst", 5, "--delay", "3ms",
            "--jitter", "6ms", "--duplicate", "5%"]


def assert_it_was_bad(channel):
    counts = channel.counts()
    assert counts["forward"]["lost"] > 100
    assert counts["forward"]["duplicated"] > 20
    assert counts["feedback"]["delivered"] > 0


def loopback(ipv6):
    if not ipv6:
        return "127.0.0.1:0"
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError as error:
        pytest.skip(f"there is no IPv6 on loopback: {error}")
    return "[::1]:0"


def test_to_one_host_through_bursts_jitter_and_duplicates(rig, ipv6):
    files = [rig.make_file(4 * MIB)]
    receiver = rig.receive(listen=loopback(ipv6))
    channel = rig.channel(loopback(ipv6), receiver.address, *BAD_LINK)
    delivers(rig.send(channel.address, files, "--rate", "40M"), [receiver], files)
    assert_it_was_bad(channel)


def test_to_a_group_with_a_channel_for_each_receiver(rig):
    files = [rig.make_file(4 * MIB)]
    receivers = [rig.receive() for _ in range(3)]
    group, channels = f"{GROUP4}:0", []
    for receiver in receivers:
        channels.append(rig.channel(group, receiver.address, "--interface", "lo", *BAD_LINK))
        group = channels[0].address
    sender = rig.send(group, files, "--interface", "lo", "--expect", 3, "--rate", "40M")
    delivers(sender, receivers, files)
    for channel in channels:
        assert_it_was_bad(channel)


def test_to_members_that_share_a_host_and_a_port(rig):
    files = [rig.make_file(2 * MIB)]
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as reserved:
        reserved.bind(("127.0.0.1", 0))
        reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        group = f"{GROUP4}:{reserved.getsockname()[1]}"
        receivers = [rig.receive("--group", group, "--interface", "lo", listen=None)
                     for _ in range(3)]
    delivers(rig.send(group, files, "--interface", "lo", "--expect", 3), receivers, files)


def test_through_a_narrow_link_that_overflows(rig):
    files = [rig.make_file(2 * MIB)]
    receiver = rig.receive()
    channel = rig.channel("127.0.0.1:0", receiver.address, "--rate", "10M", "--queue", "16K")
    delivers(rig.send(channel.address, files, "--rate", "30M"), [receiver], files)
    assert channel.counts()["forward"]["overflowed"] > 0
