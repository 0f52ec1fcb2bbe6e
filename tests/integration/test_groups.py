"""A group starts on a count or a time, and outlasts those who are late, slow, deaf or dead."""

import signal

import pytest

from harness import MIB, delivers
from lab import GROUP4, MULTICAST, Link
from lab.capture import Capture
from lab.process import wait_until

SLOWLY = ["--rate", "16M"]  # Two seconds for 4 MiB, so there is time to step in.


def test_expect_holds_the_data_until_all_have_joined(rig, make_lan):
    lan = make_lan(Link(2))
    files = [rig.make_file(MIB)]
    receivers = rig.join(lan.receivers[:1])
    sender = rig.send(GROUP4, files, "--expect", 2, host=lan.sender)
    wait_until(lambda: lan.sender.counter("Udp", "InDatagrams") >= 3, "the first to keep asking")
    assert not sender.events("started")
    receivers += rig.join(lan.receivers[1:])
    assert delivers(sender, receivers, files)["expected"] == 2
    assert sender.await_event("started")["receivers"] == 2
    assert sender.roll_call().keys() == {host.ipv4 for host in lan.receivers}


def test_wait_starts_with_whoever_has_joined(rig, make_lan):
    lan = make_lan(Link(2))
    files = [rig.make_file(MIB)]
    receivers = rig.join(lan.receivers)
    delivers(rig.send(GROUP4, files, "--wait", "1s", host=lan.sender), receivers, files)


def test_one_that_never_joins_makes_the_result_partial(rig, make_lan):
    lan = make_lan(Link(1))
    files = [rig.make_file(MIB)]
    [receiver] = rig.join(lan.receivers)
    sender = lan.sender.spawn([rig.build / "client/spate", "send", "--key", rig.key, "--to", GROUP4,
                               "--expect", 2, "--wait", "1s", *files])
    assert sender.wait() == 3, sender
    assert f"Confirmed by {lan.receivers[0].ipv4}:7283\n" in sender.stderr
    assert "to 1 receiver\n" in sender.stderr
    assert "to 1 of 2 receivers" in sender.stderr
    receiver.succeeds()
    receiver.holds(files)


@pytest.mark.parametrize("flags, reason", [
    (["--quorum", "66%"], "quorum"),
    pytest.param([], "silent", marks=pytest.mark.long),
], ids=["quorum", "all"])
def test_a_dead_receiver_is_named_and_the_rest_finish(rig, make_lan, flags, reason):
    lan = make_lan(Link(3))
    files = [rig.make_file(4 * MIB)]
    sender, (dead, *living) = rig.start_across(lan, files, *SLOWLY, *flags)
    dead.await_midway()
    dead.kill()
    for receiver in living:
        receiver.succeeds()
        receiver.holds(files)
    assert sender.wait() == 3
    results = [sender.roll_call()[host.ipv4] for host in lan.receivers]
    assert [result["outcome"] for result in results] == ["failed", "delivered", "delivered"]
    assert reason in results[0]["message"]


def test_a_quorum_that_everyone_makes_is_a_success(rig, make_lan):
    rig.deliver_across(make_lan(Link(3, loss=0.05)), [rig.make_file(MIB)], "--quorum", "100%")


def test_a_receiver_that_joins_half_way_gets_everything(rig, make_lan):
    lan = make_lan(Link(2, loss=0.02))
    files = [rig.make_file(8 * MIB)]
    receivers = rig.join(lan.receivers[:1])
    sender = rig.send(GROUP4, files, "--expect", 1, *SLOWLY, host=lan.sender)
    sender.await_share(0.4)
    receivers += rig.join(lan.receivers[1:])
    delivers(sender, receivers, files)


@pytest.mark.long
def test_a_slow_receiver_is_named_and_finishes_after_the_rest(rig, make_lan):
    lan = make_lan(Link(4, mbit=60))
    lan.impair(lan.receivers[0], mbit=6)
    files = [rig.make_file(16 * MIB)]
    sender, (slow, *others) = rig.start_across(lan, files)
    assert lan.receivers[0].ipv4 in sender.await_notice("slow_receiver")
    for receiver in others:
        receiver.await_event("summary")
    assert slow.events("progress")[-1]["done_bytes"] < 12 * MIB
    wait_until(lambda: not slow.running or lan.receivers[0].received_bytes > 24 * MIB, "its turn")
    assert lan.receivers[0].received_bytes <= 24 * MIB, "its narrow link is filled with surplus"
    delivers(sender, [slow, *others], files)
    assert [sender.roll_call()[host.ipv4]["slow"] for host in lan.receivers] == [True] + [False] * 3


def assert_only_the_first_fell_back(sender, receivers, addresses):
    assert addresses[0] in " ".join(sender.notices("unicast_fallback"))
    assert [sender.roll_call()[address]["unicast"] for address in addresses] == [True, False]
    assert [bool(run.notices("unicast_fallback")) for run in receivers] == [True, False]


def test_a_listed_host_that_multicast_never_reaches_gets_unicast(rig, make_lan, ipv6):
    lan = make_lan(Link(2))
    lan.receivers[0].block(MULTICAST)
    addresses = [host.ipv6 if ipv6 else host.ipv4 for host in lan.receivers]
    hosts = rig.folder / "hosts"
    hosts.write_text("# The whole room\r\n" + "\r\n".join(addresses), encoding="utf-16")
    files = [rig.make_file(4 * MIB)]
    sender, receivers = rig.start_across(lan, files, "--fallback", f"@{hosts}", *SLOWLY, ipv6=ipv6)
    delivers(sender, receivers, files)
    assert_only_the_first_fell_back(sender, receivers, addresses)


def test_multicast_that_stops_in_mid_transfer_gives_way_to_unicast(rig, make_lan):
    lan = make_lan(Link(2))
    files = [rig.make_file(4 * MIB)]
    sender, receivers = rig.start_across(lan, files, *SLOWLY)
    receivers[0].await_midway()
    lan.receivers[0].block(MULTICAST)
    delivers(sender, receivers, files)
    assert_only_the_first_fell_back(sender, receivers, [host.ipv4 for host in lan.receivers])


def test_multicast_that_stops_for_everyone(rig, make_lan):
    lan = make_lan(Link(2))
    files = [rig.make_file(4 * MIB)]
    sender, receivers = rig.start_across(lan, files, *SLOWLY)
    receivers[0].await_midway()
    for host in lan.receivers:
        host.block(MULTICAST)
    delivers(sender, receivers, files)
    assert all(result["unicast"] for result in sender.roll_call().values())


@pytest.mark.parametrize("flags, to_group, to_host", [
    ([], (1, 0), (64, 0)),
    (["--ttl", 9, "--dscp", 10], (9, 10), (9, 10)),
], ids=["default", "given"])
def test_unicast_copies_carry_the_marks(rig, make_lan, flags, to_group, to_host):
    lan = make_lan(Link(2))
    deaf = lan.receivers[0]
    deaf.block(MULTICAST)
    with Capture(lan.sender) as capture:
        rig.deliver_across(lan, [rig.make_file(MIB)], "--fallback", deaf.ipv4, *SLOWLY, *flags)
    marks = {(frame.is_multicast, (frame.ttl, frame.dscp)) for frame in capture.sent}
    assert marks == {(True, to_group), (False, to_host)}


def test_a_source_specific_member_hears_only_its_source(rig, make_lan, ipv6):
    lan = make_lan(Link(2))
    group = "ff35::8000:83" if ipv6 else "232.83.0.1"
    sources = [host.ipv6 if ipv6 else host.ipv4 for host in (lan.sender, lan.receivers[0])]
    ours, anothers = (rig.receive("--group", group, "--source", source, host=host)
                      for source, host in zip(sources, lan.receivers))
    files = [rig.make_file(MIB)]
    delivers(rig.send(group, files, "--wait", "1s", host=lan.sender), [ours], files)
    assert lan.receivers[1].received_bytes > MIB
    anothers.signal(signal.SIGINT)
    anothers.wait()
    assert not anothers.events("started")
