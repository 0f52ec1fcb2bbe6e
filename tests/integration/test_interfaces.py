"""Among several interfaces each end chooses sensibly and says which. Both mark their packets."""

import pytest

from harness import KIB, delivers
from lab import GROUP4, GROUP6, Link
from lab.capture import Capture


def interface_of(run) -> str:
    return run.await_event("ready")["interface"]


def drop_the_group_route(host) -> None:
    host.ip("route del 224.0.0.0/4")


def test_with_no_route_a_sender_passes_over_containers_and_bare_ports(rig, make_lan, ipv6):
    lan = make_lan(Link())
    # The kernel lists interfaces by age, so the good one must not be the oldest.
    lan.sender.ip("link set eth0 down", "link set eth0 name docker0")
    for name, address in ("bare0", "169.254.0.1/32"), ("veth1", "172.18.0.1/16"):
        lan.add_dead_end(lan.sender, name, address)
    lan.sender.ip("link set docker0 up", "address flush dev bare0")
    lan.add_dead_end(lan.sender, "lan0", "10.84.0.1/24")
    sender = rig.send(GROUP6 if ipv6 else GROUP4, [rig.make_file(KIB)], host=lan.sender)
    assert interface_of(sender) == "lan0"


def test_with_no_route_at_either_end_a_group_still_works(rig, make_lan, ipv6):
    lan = make_lan(Link(2))
    for host in lan.sender, *lan.receivers:
        drop_the_group_route(host)
        lan.add_dead_end(host, "docker0", "172.17.0.1/16")
    files = [rig.make_file(100 * KIB)]
    sender, receivers = rig.start_across(lan, files, ipv6=ipv6)
    delivers(sender, receivers, files)
    assert (interface_of(sender), interface_of(receivers[0])) == ("eth0", "eth0, docker0")


def test_a_sender_follows_the_route_unless_told_otherwise(rig, make_lan, ipv6):
    lan = make_lan(Link())
    lan.add_dead_end(lan.sender, "tap0", "10.84.0.1/24")
    group = GROUP6 if ipv6 else GROUP4
    lan.sender.ip(f"route add {group} dev tap0" + " table local" * ipv6)
    files = [rig.make_file(100 * KIB)]
    assert interface_of(rig.send(group, files, host=lan.sender)) == "tap0"
    assert interface_of(rig.send("10.84.0.2", files, host=lan.sender)) == "tap0"

    receivers = rig.join(lan.receivers, group=group)
    sender = rig.send(group, files, "--interface", "eth0", "--expect", 1, host=lan.sender)
    delivers(sender, receivers, files)
    assert interface_of(sender) == "eth0"


def test_a_receiver_hears_a_sender_that_its_route_leads_away_from(rig, make_lan):
    lan = make_lan(Link(2))
    for host in lan.receivers:
        lan.add_dead_end(host, "wlan0", "10.84.0.2/24")
        host.ip("route replace 224.0.0.0/4 dev wlan0")
    [free] = rig.join(lan.receivers[:1])
    [confined] = rig.join(lan.receivers[1:], "--interface", "wlan0")
    assert (interface_of(free), interface_of(confined)) == ("wlan0, eth0", "wlan0")
    files = [rig.make_file(100 * KIB)]
    delivers(rig.send(GROUP4, files, "--wait", "1s", host=lan.sender), [free], files)


def test_a_receiver_with_more_interfaces_than_it_can_join_keeps_the_best(rig, make_lan):
    lan = make_lan(Link())
    [host] = lan.receivers
    drop_the_group_route(host)
    host.ip(*(f"link add veth{n}a up type veth peer name veth{n}b" for n in range(15)),
            *(f"link set veth{n}b up" for n in range(15)))
    lan.add_dead_end(host, "lan0", "10.84.0.2/24")
    joined = interface_of(rig.join([host])[0]).split(", ")
    assert sorted(joined[:2]) == ["eth0", "lan0"] and len(joined) <= 20


@pytest.mark.parametrize("flags, error, status, saying", [
    (["--interface", "eht0"], "invalid", 2, "'eht0'; choose from lo, eth0$"),
    ([], "network", 1, "no running interface.*--interface lo"),
], ids=["unknown", "none"])
def test_both_ends_refuse_at_once(rig, make_lan, flags, error, status, saying):
    host = make_lan(Link()).sender
    host.ip("link set eth0 down")
    for run in (rig.send(GROUP4, [rig.make_file(KIB)], *flags, host=host),
                rig.start("receive", "--key", rig.key, "--group", GROUP4, "--dir", rig.folder,
                          *flags, host=host)):
        run.fails(error, saying, status)
        assert not run.events("ready")


@pytest.mark.parametrize("flags, marks", [([], (64, 10)), (["--ttl", 7, "--dscp", 46], (7, 46))],
                         ids=["inherited", "own"])
def test_every_answer_carries_the_marks(rig, make_lan, ipv6, flags, marks):
    lan = make_lan(Link(loss=0.1))
    [host] = lan.receivers
    files = [rig.make_file(300 * KIB)]
    with Capture(host) as capture:
        receiver = rig.receive(*flags, host=host)
        sender = rig.send(host.ipv6 if ipv6 else host.ipv4, files, "--ttl", 9, "--dscp", 10,
                          "--rate", "20M", host=lan.sender)
        delivers(sender, [receiver], files)
    assert {(frame.ttl, frame.dscp) for frame in capture.sent} == {marks}
    assert {(frame.ttl, frame.dscp) for frame in capture.frames if not frame.outgoing} == {(9, 10)}
