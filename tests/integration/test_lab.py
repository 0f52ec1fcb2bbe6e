"""The lab does what it is told. The other tests rest on that."""

import socket
import time
from contextlib import closing

from lab import Link
from lab.process import wait_until

PORT = 9


def udp_socket(host):
    opened = host.socket(socket.AF_INET, socket.SOCK_DGRAM)
    opened.bind((host.ipv4, PORT))
    opened.settimeout(30)
    return closing(opened)


def test_each_receiver_has_its_own_loss_and_every_drop_is_counted(make_lan):
    lan = make_lan(Link(receivers=3, loss=0.1))
    lan.impair(lan.receivers[1], loss=0.5)
    lan.impair(lan.receivers[2], loss=1)
    with udp_socket(lan.sender) as sender:
        for receiver, expected in zip(lan.receivers, (200, 1000, 2000)):
            for _ in range(2000):
                sender.sendto(b"x", (receiver.ipv4, PORT))
            wait_until(lambda: lan.dropped(receiver) + receiver.counter("Udp", "NoPorts") >= 2000,
                       "every packet to arrive or be dropped")
            assert abs(lan.dropped(receiver) - expected) < 140


def test_a_round_trip_takes_at_least_its_delay(make_lan):
    lan = make_lan(Link(rtt_ms=80))
    with udp_socket(lan.sender) as near, udp_socket(lan.receivers[0]) as far:
        began = time.monotonic()
        near.sendto(b"there", (lan.receivers[0].ipv4, PORT))
        far.sendto(b"back", far.recvfrom(10)[1])
        assert near.recv(10) == b"back"
        assert time.monotonic() - began >= 0.08


def test_the_bottleneck_and_a_slow_receiver_drop_their_excess(make_lan):
    lan = make_lan(Link(receivers=2, mbit=2))
    slow, other = lan.receivers
    lan.impair(slow, mbit=0.1)
    with udp_socket(lan.sender) as sender:
        for _ in range(1000):
            sender.sendto(bytes(1000), (slow.ipv4, PORT))
    assert lan.overflowed() > 0
    wait_until(lambda: lan.dropped(slow) > 0, "the slow port to overflow")
    assert lan.dropped(other) == 0
