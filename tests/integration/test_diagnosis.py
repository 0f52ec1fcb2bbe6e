"""When nothing arrives, each end says why. Those with 10 s to wait say so before they give up."""

import signal
import socket

import pytest

from harness import KIB, MIB, delivers
from lab import Link
from lab.capture import Capture
from lab.process import wait_until

DIAGNOSES = {"nothing_heard", "other_key", "other_version", "no_feedback", "socket_drops"}


def diagnoses(run) -> set[str]:
    return {event["topic"] for event in run.events("notice")} & DIAGNOSES


def start_pair(rig, lan, **receiver_options):
    [host] = lan.receivers
    receiver = rig.receive("--timeout", "10s", host=host, **receiver_options)
    return rig.send(host.ipv4, [rig.make_file(KIB)], "--wait", "10s", host=lan.sender), receiver


def test_nothing_heard(rig, make_lan):
    lan = make_lan(Link(loss=1))
    sender, receiver = start_pair(rig, lan)
    assert lan.receivers[0].ipv4 in sender.await_notice("nothing_heard")
    assert "firewall" in receiver.await_notice("nothing_heard")
    assert diagnoses(sender) == diagnoses(receiver) == {"nothing_heard"}


def test_another_key(rig, make_lan):
    lan = make_lan(Link())
    sender, receiver = start_pair(rig, lan, key=rig.make_key("other"))
    assert lan.sender.ipv4 in receiver.await_notice("other_key")
    sender.await_notice("nothing_heard")
    receiver.fails("key", saying="another key")
    assert diagnoses(receiver) == {"other_key"}


def test_another_version(rig, make_lan):
    lan = make_lan(Link())
    with lan.receivers[0].socket(socket.AF_INET, socket.SOCK_DGRAM) as ear:
        ear.bind(("", 9000))
        ear.settimeout(30)
        rig.send(f"{lan.receivers[0].ipv4}:9000", [rig.make_file(KIB)], host=lan.sender)
        packet = bytearray(ear.recv(2000))
    packet[1] += 1
    receiver = rig.receive(host=lan.receivers[0])
    with lan.sender.socket(socket.AF_INET, socket.SOCK_DGRAM) as mouth:
        mouth.sendto(packet, (lan.receivers[0].ipv4, 7283))
    assert lan.sender.ipv4 in receiver.await_notice("other_version")
    assert diagnoses(receiver) == {"other_version"}


def test_feedback_that_never_gets_back(rig, make_lan):
    lan = make_lan(Link(feedback_loss=1))
    _, receiver = start_pair(rig, lan)
    assert lan.sender.ipv4 in receiver.await_notice("no_feedback")
    assert diagnoses(receiver) == {"no_feedback"}


def test_feedback_that_stops_for_a_while(rig, make_lan):
    lan = make_lan(Link())
    files = [rig.make_file(4 * MIB)]
    sender, [receiver] = rig.start_across(lan, files, "--rate", "16M")
    receiver.await_midway()
    lan.sender.block()
    receiver.await_notice("no_feedback")
    sender.await_notice("silence")
    lan.sender.unblock()
    delivers(sender, [receiver], files)


def test_drops_in_the_socket(rig, make_lan):
    lan = make_lan(Link())
    [host] = lan.receivers
    files = [rig.make_file(4 * MIB)]
    rig.shim = "stock-buffers"
    receiver = rig.receive(host=host)
    sender = rig.send(host.ipv4, files, "--one-way", "--rate", "20M", "--loss", "60%",
                      host=lan.sender)
    receiver.await_event("started")
    receiver.signal(signal.SIGSTOP)
    wait_until(lambda: host.counter("Udp", "RcvbufErrors") > 200, "the socket to overflow")
    receiver.signal(signal.SIGCONT)
    assert receiver.succeeds()["socket_drops"] > 0
    assert "rmem_max" in receiver.await_notice("socket_drops")
    sender.succeeds()


def test_drops_on_the_path_are_not_blamed_on_the_socket(rig, make_lan):
    files = [rig.make_file(MIB)]
    sender, [receiver] = rig.start_across(make_lan(Link(loss=0.2)), files, "--rate", "10M")
    delivers(sender, [receiver], files)
    summary = receiver.await_event("summary")
    assert summary["loss"] > 0.1 and summary["socket_drops"] == 0
    assert diagnoses(sender) == diagnoses(receiver) == set()


def test_a_host_that_will_not_send(rig, make_lan):
    lan = make_lan(Link())
    sender = rig.send("10.84.0.1", [rig.make_file(KIB)], "--wait", "10s", host=lan.sender)
    assert "unreachable" in sender.await_notice("not_sent")


@pytest.mark.parametrize("largest", [1420, 1280])
def test_packets_shrink_to_fit_a_path_that_drops_large_ones(rig, make_lan, receiver_count, largest):
    lan = make_lan(Link(receiver_count))
    narrow = lan.receivers[-1]
    narrow.block(f"meta length > {largest}")
    files = [rig.make_file(2 * MIB)]
    with Capture(lan.sender) as capture:
        sender, receivers = rig.start_across(lan, files, "--rate", "30M", ipv6=largest == 1280)
        delivers(sender, receivers, files)
    assert sender.notices("narrow_path")
    assert largest - 100 < max(len(frame.packet) for frame in capture.sent[-200:]) <= largest
