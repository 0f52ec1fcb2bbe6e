"""Transfers in both directions get shares of the budget, and keep to them."""

import pytest

from harness import MIB
from service import inbox

M = 10**6


def await_shares(spated, **wanted: float) -> None:
    def shares() -> dict:
        return {each["name"]: each["share_bps"] / M for each in spated.transfers(state="running")}
    spated.wait_for(lambda: shares() == pytest.approx(wanted, rel=0.1), f"shares of {wanted}")


def wire_rate(summary: dict) -> float:
    return 8 * summary["wire_bytes"] / summary["seconds"] / M


def test_sends_and_receives_share_and_a_reload_changes_the_shares(rig, start_spated):
    spated = start_spated(inbox(), daemon="rate = 6M")
    files = {name: rig.make_file(32 * MIB, name) for name in "abc"}
    senders = [spated.client("send", "--key", rig.key, "--to", rig.receive().address, files[name])
               for name in "ab"]
    senders.append(rig.send(spated.address("in"), [files["c"]]))
    await_shares(spated, a=2, b=2, c=2)
    assert spated.reload(inbox("max-rate = 1M"), "rate = 9M")
    await_shares(spated, a=4, b=4, c=1)
    senders.pop(0).kill()
    await_shares(spated, b=8, c=1)
    assert spated.reload(inbox())
    for sender in senders:
        sender.succeeds()


def test_what_a_slow_transfer_leaves_goes_to_the_other(rig, start_spated):
    spated = start_spated(inbox(), daemon="rate = 10M")
    rig.send(spated.address("in"), [rig.make_file(8 * MIB, "slow")], "--rate", "100k")
    rig.send(spated.address("in"), [rig.make_file(64 * MIB, "fast")])
    await_shares(spated, slow=0.5, fast=9.5)


@pytest.mark.parametrize("flags", [[], ["--rate", "1G"]], ids=["found", "given"])
def test_neither_direction_outruns_the_budget(rig, start_spated, flags):
    spated = start_spated(inbox(), daemon="rate = 16M")
    file = rig.make_file(MIB)
    assert wire_rate(rig.send(spated.address("in"), [file], *flags).succeeds()) < 16.5
    sender = spated.client("send", "--key", rig.key, "--to", rig.receive().address, *flags, file)
    assert wire_rate(sender.succeeds()) < 16.5
