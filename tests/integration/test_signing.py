"""With --trust, a holder of the group key cannot pass off anything as the sender's."""

import os
from contextlib import closing

import pytest

from eavesdropper import ONE_WAY
from harness import KIB, MIB, PARTIAL_AREA, delivers
from insider import Identity, Insider, begin, contents, finish
from second_implementation import signing, wire
from second_implementation.receiver import Receiver
from test_resume import journalled

GENUINE, FORGED = {b"file": b"g" * 1500}, {b"file": b"f" * 1500}
CONTENT = dict(content=b"the same content")


@pytest.fixture
def release(rig):
    return Identity(rig, "release")


@pytest.fixture
def insider(rig):
    with Insider(rig) as made:
        yield made


@pytest.fixture
def receiver(rig, release):
    return rig.receive("--trust", release.public)


def receive_to(rig, output, *flags):
    run = rig.start("receive", "--key", rig.key, "--listen", "127.0.0.1:0", "--output", output,
                    *flags)
    run.await_event("ready")
    return run


@pytest.mark.parametrize("flags", [[], ["--mtu", 200], ONE_WAY, [*ONE_WAY, "--mtu", 200]],
                         ids=["two-way", "tiny", "one-way", "one-way tiny"])
def test_a_signed_transfer_arrives(rig, release, receiver, flags):
    files = [rig.make_file(30 * KIB if "--mtu" in flags else 2 * MIB), rig.make_file(0, "n" * 255)]
    sender = rig.send(receiver.address, files, "--sign", release.secret, *flags)
    signer = release.public.read_text().splitlines()[-1]
    assert sender.succeeds()["signer"] == receiver.succeeds()["signer"] == signer
    receiver.holds(files)
    secret = release.secret.read_text().split(":")[-2]
    assert not any(secret in run.stdout + run.stderr for run in rig.runs)


def test_a_signed_stream_arrives(rig, release, receiver):
    source = rig.make_file(3 * MIB)
    rig.prefix = ["sh", "-c", 'exec "$@" <"$0"', source]
    sender = rig.send(receiver.address, ["-"], "--name", source.name, "--sign", release.secret)
    delivers(sender, [receiver], [source])


@pytest.mark.parametrize("flags", [[], ONE_WAY], ids=["two-way", "one-way"])
def test_a_signed_image_reaches_a_device_that_holds_it(rig, release, attach, flags):
    source, device = rig.make_file(0), attach(rig.make_file(64 * KIB, "disk"))
    source.write_bytes(b"boot" + bytes(40 * KIB) + b"end")
    rest = device.read_bytes()[source.stat().st_size:]
    for image in source, rig.make_file(65 * KIB, "larger"):
        receiver = receive_to(rig, device, "--trust", release.public)
        rig.send(receiver.address, [image], "--sign", release.secret, *flags).wait()
        assert receiver.wait() == (image != source)
        assert device.read_bytes() == source.read_bytes() + rest
    receiver.fails("no_space", "more than the device holds")


def test_a_signed_transfer_resumes_after_its_sender_restarts(rig, release, receiver):
    files = [rig.make_file(3 * MIB)]
    first = rig.send(receiver.address, files, "--sign", release.secret, "--rate", "16M")
    receiver.wait_for(lambda: journalled(receiver.folder), "a block was stored")
    first.kill()
    delivers(rig.send(receiver.address, files, "--sign", release.secret), [receiver], files)
    assert receiver.succeeds()["resumed_bytes"] > MIB
    assert not receiver.notices("source_changed")


def test_without_trust_it_arrives_but_nobody_is_vouched_for(rig, release):
    files, receiver = [rig.make_file(KIB)], rig.receive()
    delivers(rig.send(receiver.address, files, "--sign", release.secret), [receiver], files)
    assert not receiver.succeeds().get("signer")


def test_the_second_implementation_checks_spates_signatures(rig, release):
    source = rig.make_file(50_000)
    with closing(Receiver(wire.read_key(rig.key), trust=release.signer.public)) as receiver:
        sender = rig.send(receiver.address, [source], "--sign", release.secret, "--mtu", 200)
        assert receiver.receive() == {b"payload": source.read_bytes()}
    sender.succeeds()


def test_other_senders_are_told_why_not_and_the_receiver_waits_on(rig, release, receiver):
    files = [rig.make_file(KIB)]
    rig.send(receiver.address, files).fails("untrusted", "not signed.*--sign")
    rig.send(receiver.address, files, "--sign", Identity(rig, "other").secret).fails(
        "untrusted", "does not trust.*--trust")
    rig.send(receiver.address, files, *ONE_WAY).succeeds()
    assert len(receiver.notices("untrusted")) == 3
    assert not receiver.events("started") and not os.listdir(receiver.folder)
    delivers(rig.send(receiver.address, files, "--sign", release.secret), [receiver], files)


def test_a_timeout_says_what_was_refused(rig, release, insider):
    receiver = rig.receive("--trust", release.public, "--timeout", "1s")
    insider.prepare(receiver, FORGED).announce()
    receiver.fails("untrusted", "nothing received.*not signed")


@pytest.mark.parametrize("change", [
    dict(name=b"other"), dict(files=2), dict(total_bytes=1000), dict(blocks=2), dict(serial=9),
    dict(one_way=True), dict(is_signed=False), dict(transfer=os.urandom(12)),
], ids=lambda change: next(iter(change)))
def test_a_changed_offer_does_not_bar_the_genuine_one(insider, release, receiver, change):
    genuine, forged = (insider.prepare(receiver, GENUINE, release, sender=1) for _ in range(2))
    forged.voice = wire.SENDER + change.get("transfer", genuine.voice[3:])
    forged.credential = genuine.credential
    for field in change.keys() - {"transfer"}:
        setattr(forged.offer, field, change[field])
    forged.announce()
    receiver.await_notice("untrusted")
    assert genuine.send().complete.digest == signing.digest(genuine.blocks)[:16]
    receiver.succeeds()
    assert contents(receiver.folder) == GENUINE


def test_what_was_signed_for_one_group_cannot_be_passed_on_to_another(rig, insider, release):
    other_key = rig.make_key("other")
    receiver = rig.receive("--trust", release.public, key=other_key)
    recording = insider.prepare(receiver, GENUINE, release, one_way=True)
    recording.key = wire.read_key(other_key)
    recording.announce()
    assert "forged" in receiver.await_notice("untrusted")


def unsigned(insider, receiver, release, sender):
    return insider.prepare(receiver, FORGED).blocks[1]


def of_another_transfer(insider, receiver, release, sender):
    return insider.prepare(receiver, FORGED, release, **CONTENT).blocks[1]


def altered(insider, receiver, release, sender):
    body = b"f" + sender.blocks[1][1:-16]
    return body + wire.xxh3_128(body)


@pytest.mark.parametrize("forge", [unsigned, of_another_transfer, altered])
def test_a_forged_block_never_reaches_a_pipe(rig, insider, release, forge):
    os.mkfifo(rig.folder / "fifo")
    with open(os.open(rig.folder / "fifo", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        receiver = receive_to(rig, rig.folder / "fifo", "--trust", release.public)
        sender = insider.prepare(receiver, GENUINE, release, **CONTENT)
        sender.blocks[1] = forge(insider, receiver, release, sender)
        assert sender.send().HasField("failure")
        receiver.fails("untrusted", "failing their signature")
        assert pipe.read() == b"g" * 500


def test_blocks_cannot_change_places(insider, release, receiver):
    sender = insider.prepare(receiver, GENUINE, release)
    sender.blocks.reverse()
    assert sender.send().HasField("failure")
    assert receiver.wait() == 1
    assert b"file" not in contents(receiver.folder)


def test_a_handshake_cannot_be_forged_for_a_recording(rig, insider, release, receiver):
    recording = insider.prepare(receiver, FORGED, release)
    recording.signer = Identity(rig, "other").signer
    recording.announce()
    voice, _, _ = next(filter(None, recording.listen()))
    recording.announce(joined=[wire.short_id(voice)])
    for index in range(3):
        recording.send_block(index)
    recording.announce(released=[wire.short_id(voice)])
    recording.say(close=dict(failure=dict(code=14)))
    receiver.await_notice("unanswered")
    assert not receiver.events("started") and not contents(receiver.folder)
    assert insider.prepare(receiver, GENUINE, release).send().HasField("complete")
    receiver.succeeds()


def test_one_way_versions_cannot_be_spliced_onto_a_device(rig, insider, release, attach):
    """They have the same `content`, as those of a block device do."""
    device = attach(rig.make_file(4096, "disk"))
    before = device.read_bytes()
    receiver = receive_to(rig, device, "--trust", release.public)
    old, new = (insider.prepare(receiver, files, release, one_way=True, **CONTENT)
                for files in (FORGED, GENUINE))
    genuine, new.blocks[1] = new.blocks[1], old.blocks[1]
    finish(new, receiver)
    assert receiver.notices("source_changed") and device.read_bytes() == before
    new.blocks[1] = genuine
    while not receiver.events("summary"):
        finish(new, receiver)
    receiver.succeeds()
    assert device.read_bytes() == GENUINE[b"file"] + before[1500:]


def test_one_way_files_wait_for_the_signed_digest(insider, release, receiver):
    old, new = (insider.prepare(receiver, files, release, one_way=True, **CONTENT)
                for files in (FORGED, GENUINE))
    new.blocks, new.digest = old.blocks, old.digest

    def has_stored_all():
        for index in range(3):
            new.transmit(index)
        return journalled(receiver.folder) == 1500

    begin(new, receiver)
    receiver.wait_for(has_stored_all, "every block was stored")
    new.say(close={})
    assert receiver.wait() == 1
    assert b"file" not in contents(receiver.folder)


@pytest.mark.parametrize("signed_before", [True, False])
def test_only_what_the_same_key_signed_is_resumed(rig, insider, release, signed_before):
    first = rig.receive()
    sender = insider.prepare(first, GENUINE if signed_before else FORGED,
                             release if signed_before else None, one_way=True, **CONTENT)
    first.wait_for(lambda: sender.announce() or sender.transmit(0) or journalled(first.folder),
                   "a block was stored")
    first.kill()
    assert (first.folder / PARTIAL_AREA).exists()

    second = rig.receive("--trust", release.public, folder=first.folder)
    assert insider.prepare(second, GENUINE, release, **CONTENT).send().HasField("complete")
    assert second.succeeds()["resumed_bytes"] == (500 if signed_before else 0)
    assert not second.notices("source_changed")
    assert contents(second.folder) == GENUINE


def test_either_of_two_keys_is_heard_and_answered(rig):
    files, old_key, new_key = [rig.make_file(KIB)], rig.key, rig.make_key("new")
    for rig.key in old_key, new_key:
        receiver = rig.receive("--key", new_key, key=old_key)
        delivers(rig.send(receiver.address, files), [receiver], files)
        assert not receiver.notices("other_key")
