"""A recording never rolls a file back, and is never delivered a second time."""

import os
import shutil
import signal
from pathlib import Path

import pytest

from eavesdropper import ONE_WAY, play, record
from harness import KIB, delivers
from insider import Identity, Insider, begin, contents, finish
from test_signing import receive_to

V1, V2 = {b"file": b"one"}, {b"file": b"two"}


@pytest.fixture
def insider(rig):
    with Insider(rig) as made:
        yield made


def listen(rig, *flags):
    """For any number of transfers."""
    run = rig.start("receive", "--key", rig.key, "--listen", "127.0.0.1:0", "--dir",
                    rig.folder / "copies", *flags)
    run.folder = rig.folder / "copies"
    run.await_event("ready")
    return run


def delivered(receiver) -> int:
    return sum(event["outcome"] == "delivered" for event in receiver.events("summary"))


def offer(insider, receiver, files, serial, sender=1, by=None) -> bool:
    """One-way. Returns whether it was delivered."""
    before = delivered(receiver)
    finish(insider.prepare(receiver, files, by, one_way=True, sender=sender, serial=serial),
           receiver)
    return delivered(receiver) > before


def record_of(rig) -> Path:
    [path] = (rig.folder / "state/spate/history").glob("?" * 32)
    return path


@pytest.mark.parametrize("flags, topic", [(ONE_WAY, "replay"), ([], "unanswered")],
                         ids=["one-way", "two-way"])
def test_a_recording_is_refused_after_a_crash_and_a_change_of_keys(rig, flags, topic):
    source = rig.make_file(20 * KIB)
    first = listen(rig)
    tape = record(rig, [source], *flags, to=first)
    first.wait_for(lambda: delivered(first), "it was delivered")
    first.kill()
    (first.folder / source.name).write_text("edited since")

    second = rig.receive("--key", rig.key, key=rig.make_key("new"), folder=first.folder)
    play(tape, second)
    second.await_notice(topic)
    play(tape, second)
    assert contents(second.folder) == {b"payload": b"edited since"}
    delivers(rig.send(second.address, [source]), [second], [source])
    assert len(second.events("notice")) == len(second.events("started")) == 1


@pytest.mark.parametrize("old, new, topic", [
    (ONE_WAY, ONE_WAY, "replay"), (ONE_WAY, [], "replay"), ([], ONE_WAY, "unanswered"),
], ids=["one-way", "one-way then two-way", "two-way then one-way"])
def test_an_old_version_that_was_missed_is_refused_too(rig, old, new, topic):
    tape = record(rig, [rig.make_file(KIB)], *old, to=rig.receive())
    source, first = rig.make_file(2 * KIB), rig.receive()
    rig.send(first.address, [source], *new).succeeds()
    first.succeeds()
    second = rig.receive(folder=first.folder)
    play(tape, second)
    second.await_notice(topic)
    second.holds([source])
    assert second.running


def test_a_two_way_recording_needs_no_history_to_be_refused(rig):
    tape = record(rig, [rig.make_file(20 * KIB)], to=rig.receive())
    receiver = rig.receive()
    play(tape, receiver)
    receiver.await_notice("unanswered")
    assert receiver.running and not contents(receiver.folder)


def test_a_recording_without_an_end_makes_way_for_a_sender(rig):
    files = [rig.make_file(KIB)]
    tape = record(rig, files, to=rig.receive())
    receiver = rig.receive()
    play(tape[:1], receiver)
    delivers(rig.send(receiver.address, files), [receiver], files)


def test_a_recording_without_an_end_yields_at_once_to_a_one_way_offer(rig, insider):
    tape = record(rig, [rig.make_file(KIB)], to=rig.receive())
    receiver = rig.receive()
    play(tape[:1], receiver)
    begin(insider.prepare(receiver, V2, one_way=True), receiver)  # It is announced only once.
    assert receiver.await_event("started")["one_way"]
    receiver.await_notice("unanswered")


def test_a_one_way_recording_displaces_a_sender_only_once(rig, insider):
    receiver = rig.receive()
    recording = insider.prepare(receiver, V1, one_way=True, content=b"1" * 16)
    begin(recording, receiver)
    restarted = insider.prepare(receiver, V2, content=b"1" * 16)
    receiver.wait_for(lambda: restarted.announce() or next(restarted.listen()), "it made way")
    recording.announce()
    assert restarted.send().HasField("complete")
    assert not receiver.notices("unanswered")


def test_a_sender_that_never_answered_is_not_reported_on_stopping(rig):
    tape = record(rig, [rig.make_file(KIB)], to=rig.receive())
    receiver = rig.receive()
    play(tape[:1], receiver)
    receiver.signal(signal.SIGTERM)
    receiver.wait()
    assert not receiver.events("started") and not receiver.events("summary")


def test_again_takes_the_latest_once_more_but_nothing_older(rig):
    old = record(rig, [rig.make_file(KIB)], *ONE_WAY)
    source = rig.make_file(2 * KIB)
    latest = record(rig, [source], *ONE_WAY)
    first = rig.receive(folder=rig.folder / "copies")
    play(latest, first)
    first.succeeds()
    (first.folder / source.name).unlink()
    second = listen(rig)
    play(latest, second)
    assert "--again" in second.await_notice("replay")

    third = listen(rig, "--again")
    play(old, third)
    assert "--again" not in third.await_notice("replay")
    play(latest, third)
    third.wait_for(lambda: delivered(third), "it was delivered")
    third.holds([source])


def pipe(rig):
    """A receiver whose output, an unnamed pipe, is copied to the file `run.output`."""
    output = rig.folder / f"piped-{len(rig.runs)}"
    rig.prefix = ["bash", "-c", 'exec "$@" 3> >(cat > "$0")', output]
    run = receive_to(rig, "/dev/fd/3")
    rig.prefix, run.output = [], output
    return run


def test_unnamed_pipes_are_guarded_by_the_offers_name(rig, insider):
    assert offer(insider, pipe(rig), V2, serial=2)
    receiver = pipe(rig)
    assert not offer(insider, receiver, V1, serial=1)
    assert offer(insider, receiver, {b"unrelated": b"one"}, serial=1)


def test_two_pipes_take_the_same_content_at_once(rig, insider):
    receivers = [pipe(rig), pipe(rig)]
    senders = [insider.prepare(each, V1, one_way=True, content=b"1" * 16) for each in receivers]
    begin(senders[0], receivers[0])
    receivers[0].wait_for(lambda: any(rig.folder.glob("state/spate/.*/*/*")), "it had a stage")
    for sender, receiver in zip(senders[::-1], receivers[::-1]):
        finish(sender, receiver)
        receiver.succeeds()
        receiver.wait_for(lambda: receiver.output.read_bytes() == b"one", "it was output")


@pytest.mark.parametrize("midway", [False, True], ids=["while idle", "midway"])
def test_a_receiver_ends_when_its_folder_has_been_removed(rig, insider, midway):
    receiver = listen(rig)
    sender = insider.prepare(receiver, V1, one_way=True)
    if midway:
        begin(sender, receiver)
        receiver.wait_for(lambda: any(receiver.folder.glob(".*/*/*")), "it had a stage")
    receiver.wait_for(lambda: shutil.rmtree(receiver.folder, ignore_errors=True)
                      or not receiver.folder.exists(), "the folder was gone")
    finish(sender, receiver)
    receiver.fails("file", "folder has been removed")


@pytest.mark.parametrize("kind", ["device", "pipe"])
def test_devices_and_pipes_are_guarded(rig, insider, attach, kind):
    output = attach(rig.make_file(4096, "disk")) if kind == "device" else rig.folder / "fifo"
    if kind == "pipe":
        os.mkfifo(output)
    with open(os.open(output, os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as reader:
        first = receive_to(rig, output)
        assert offer(insider, first, V2, serial=2)
        first.succeeds()
        second = receive_to(rig, output)
        assert not offer(insider, second, {b"another name": b"one"}, serial=1)
        assert not offer(insider, second, V1, serial=2)
        assert len(second.notices("replay")) == 2
        assert reader.read(3 if kind == "device" else 9) == b"two"


def test_senders_names_and_destinations_are_independent(rig, insider):
    receiver = listen(rig)
    assert offer(insider, receiver, V1, serial=2**62)
    assert offer(insider, receiver, V2, serial=5, sender=2)
    assert offer(insider, receiver, {b"other": b"earlier"}, serial=4, sender=2)
    assert offer(insider, rig.receive(), V1, serial=2**62)
    assert not offer(insider, receiver, V1, serial=2**62)
    assert contents(receiver.folder) == V2 | {b"other": b"earlier"}


def test_every_name_counts_and_not_just_the_first(rig, insider):
    receiver = listen(rig)
    assert offer(insider, receiver, V2, serial=2)
    assert not offer(insider, receiver, {b"first": b"new here"} | V1, serial=1)
    assert contents(receiver.folder) == V2


def test_a_transfer_that_is_held_back_does_not_undo_a_later_one(rig, insider):
    receiver = listen(rig)
    one_way = insider.prepare(receiver, V1, one_way=True, sender=1, serial=1)
    begin(one_way, receiver)
    two_way = insider.prepare(receiver, {b"file": b"one and a half"}, sender=1, serial=2)
    two_way.announce()
    next(filter(None, two_way.listen()))
    receiver.wait_for(lambda: len(list(receiver.folder.glob(".*/*"))) == 2, "both had a place")
    assert offer(insider, receiver, V2, serial=3)
    finish(one_way, receiver)
    assert b"later transfer" in two_way.send().failure.message
    receiver.wait_for(lambda: len(receiver.notices("replay")) == 2, "both were refused")
    assert contents(receiver.folder) == V2 and delivered(receiver) == 1


def test_a_sender_that_answers_is_taken_though_its_count_has_gone_back(rig, insider):
    receiver = listen(rig)
    assert offer(insider, receiver, V1, serial=100)
    assert insider.prepare(receiver, V2, sender=1, serial=7).send().HasField("complete")
    receiver.wait_for(lambda: delivered(receiver) == 2, "it had tidied up")
    assert contents(receiver.folder) == V2


def test_an_insider_cannot_lock_a_signer_out(rig, insider):
    release, other = Identity(rig, "release"), Identity(rig, "other")
    careless = listen(rig)
    assert offer(insider, careless, V1, serial=2**63 - 1, by=other)
    assert offer(insider, careless, {b"second": b""}, serial=2**63 - 1)
    careless.kill()
    careful = listen(rig, "--trust", release.public)
    assert offer(insider, careful, V2 | {b"second": b""}, serial=2, by=release)
    assert not offer(insider, careful, V1, serial=1, by=release)


def test_a_damaged_history_stops_one_way_transfers_until_it_is_removed(rig, insider):
    receiver = listen(rig)
    assert offer(insider, receiver, V1, serial=1)
    damaged = record_of(rig).read_bytes()[:-1]
    record_of(rig).write_bytes(damaged)
    assert not offer(insider, receiver, V2, serial=2)
    assert f"{record_of(rig)}: it is damaged" in receiver.events("summary")[-1]["message"]
    assert insider.prepare(receiver, V2, sender=1, serial=3).send().HasField("complete")
    assert "damaged" in receiver.await_notice("no_history")
    assert record_of(rig).read_bytes() == damaged
    record_of(rig).unlink()
    assert offer(insider, receiver, {b"file": b"four"}, serial=4)


def test_a_two_way_transfer_that_can_leave_no_mark_says_so_or_fails_with_trust(rig, insider):
    release = Identity(rig, "release")
    careless, careful = listen(rig), listen(rig, "--trust", release.public)
    assert offer(insider, careful, V1, serial=1, by=release)
    Path(f"{record_of(rig)}.new").mkdir()
    report = insider.prepare(careful, V2, release, sender=1, serial=3).send()
    assert b"cannot keep the history" in report.failure.message
    assert (careful.folder / "file").read_bytes() == b"one"
    careful.kill()
    assert insider.prepare(careless, V2, sender=1, serial=3).send().HasField("complete")
    assert "cannot keep the history" in careless.await_notice("no_history")


def test_without_a_state_folder_only_trust_refuses_one_way_transfers(rig, insider):
    (rig.folder / "state").write_text("in the way")
    release, files = Identity(rig, "release"), [rig.make_file(KIB)]
    careless = rig.receive()
    sender = rig.send(careless.address, files, *ONE_WAY)
    for end in sender, careless:
        end.succeeds()
        assert "XDG_STATE_HOME" in end.await_notice("no_history")

    careful = rig.receive("--trust", release.public)
    assert not offer(insider, careful, V1, serial=1, by=release)
    careful.fails("file", "history.*XDG_STATE_HOME")
    careful = rig.receive("--trust", release.public)
    sender = rig.send(careful.address, files, "--sign", release.secret)
    delivers(sender, [careful], files)
    assert sender.notices("no_history")
    assert not careful.events("notice")
