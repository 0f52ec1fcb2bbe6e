"""With no --rate the sender finds its own, and it never floods a link that has gone silent."""

import time

import pytest

from harness import KIB, MIB
from lab import Link
from lab.process import wait_until


@pytest.mark.parametrize("loss", [0, 0.1])
def test_it_finds_a_rate_that_the_link_can_carry(rig, make_lan, receiver_count, loss):
    lan = make_lan(Link(receiver_count, loss=loss, feedback_loss=loss, mbit=30, rtt_ms=20))
    summary = rig.deliver_across(lan, [rig.make_file(8 * MIB)])
    assert lan.overflowed() < 0.25 * summary["packets"]
    assert all((lan.dropped(host) > 0) == (loss > 0) for host in lan.receivers)


def bytes_in_a_second(host):
    before = host.sent_bytes
    time.sleep(1)
    return host.sent_bytes - before


@pytest.mark.parametrize("flags", [[], ["--rate", "9M"]], ids=["found", "told"])
def test_it_goes_quiet_without_feedback_and_resumes_with_it(rig, make_lan, receiver_count, flags):
    lan = make_lan(Link(receiver_count, mbit=10, rtt_ms=10))
    sender, receivers = rig.start_across(lan, [rig.make_file(32 * MIB)], *flags)
    receivers[0].await_midway()

    lan.impair(lan.sender, loss=1)
    when_cut = lan.sender.sent_bytes
    wait_until(lambda: bytes_in_a_second(lan.sender) < 20 * KIB, "the sender to go quiet", 10)
    when_quiet = lan.sender.sent_bytes
    assert when_quiet - when_cut < 4 * MIB
    assert lan.dropped(lan.sender) > 0

    lan.impair(lan.sender, loss=0)
    sender.wait_for(lambda: lan.sender.sent_bytes > when_quiet + MIB // 2, "data flowed again")
