"""What is queued, or put in an outbox, is sent in order, outlasts spated, and is never lost."""

import os
import socket
import stat
from pathlib import Path

import pytest

from harness import KIB, MIB
from service import inbox, sends_to


@pytest.fixture
def nobody() -> str:
    """The address of a port that never answers."""
    with socket.socket(type=socket.SOCK_DGRAM) as silent:
        silent.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{silent.getsockname()[1]}"


@pytest.fixture
def far(start_spated):
    return start_spated(inbox("max-size = 8M"), name="far")


def queue(spated, *words) -> int:
    run = spated.client("send", "--queue", *words)
    assert run.wait() == 0
    assert run.await_event("finished")["outcome"] == "queued"
    return run.await_event("accepted")["id"]


def describe(top: Path) -> dict:
    return {str(path.relative_to(top)): (
        stat.filemode(path.lstat().st_mode),
        os.readlink(path) if path.is_symlink() else path.is_file() and path.read_bytes())
        for path in top.rglob("*")}


def make_tree(top: Path) -> Path:
    (top / "locked").mkdir(parents=True)
    (top / "locked/script").write_text("#!/bin/sh\n")
    (top / "locked/script").chmod(0o755)
    (top / "link").symlink_to("/etc/passwd")
    (top / "locked").chmod(0o555)
    return top


@pytest.mark.parametrize("ending", ["stop", "kill"])
def test_queued_sends_outlast_a_restart_and_their_originals(rig, start_spated, far, nobody, ending):
    spated = start_spated(sends_to(nobody), umask=0o077)
    tree = make_tree(rig.folder / "tree")
    file = rig.folder / "report"
    ids = [queue(spated, "--channel", "out", tree)]
    for text in "first", "second":
        file.write_text(text)
        ids.append(queue(spated, "--channel", "out", file))
    file.unlink()
    getattr(spated, ending)()

    spated = start_spated(sends_to(far.address("in")))
    spated.await_log("delivered", 3)
    assert spated.logged(r"send (\d+) on out for \S+ delivered") == [str(each) for each in ids]
    assert (far.folder / "in/report").read_text() == "second"
    assert describe(far.folder / "in/tree") == describe(tree)
    assert os.listdir(spated.state / "queue") == []
    assert queue(spated, "--channel", "out", tree) > max(ids)


def test_a_stream_and_a_key_of_ones_own_can_be_queued(rig, start_spated, far):
    spated = start_spated()
    source = rig.make_file(3 * MIB)
    rig.prefix = ["sh", "-c", 'cat "$0" | "$@"', source]
    queue(spated, "--key", rig.key, "--to", far.address("in"), "--name", "piped", "-")
    spated.await_log("delivered 'piped'")
    assert (far.folder / "in/piped").read_bytes() == source.read_bytes()


def test_a_send_that_nobody_answers_is_tried_again(rig, start_spated, far, nobody):
    spated = start_spated(sends_to(nobody, "wait = 50ms"))
    queue(spated, "--channel", "out", rig.make_file(10))
    assert "nobody answered" in spated.await_transfer(state="queued", error="timeout")["message"]
    assert spated.reload("")
    assert "no longer configured" in spated.await_transfer(error="network")["message"]
    assert spated.reload(sends_to(far.address("in").replace("127.0.0.1", "localhost")))
    spated.await_log("delivered 'payload'")


def test_one_that_is_refused_is_kept_and_lets_the_next_go(rig, start_spated, far):
    spated = start_spated(sends_to(far.address("in"), "tries = 2"))
    large = rig.make_file(9 * MIB, "large")
    number = queue(spated, "--channel", "out", large)
    queue(spated, "--channel", "out", rig.make_file(10, "small"))
    spated.await_log("delivered 'small'")
    assert len(spated.logged("trying 'large' again")) == 1
    kept = spated.state / f"unsent/{number}"
    assert f"kept in {kept}" in spated.await_transfer(id=number, outcome="failed")["message"]
    assert (kept / "large").read_bytes() == large.read_bytes()

    assert spated.reload(sends_to(far.address("in")), "max-queue = 10M")
    spated.client("send", "--queue", "--channel", "out", rig.make_file(2 * MIB)).fails(
        "no_space", "room for only")


def test_a_reload_does_not_use_up_a_try(rig, start_spated, far):
    spated = start_spated(sends_to(far.address("in"), "tries = 4"))
    queue(spated, "--channel", "out", rig.make_file(9 * MIB))
    for tries in range(1, 7):
        spated.await_log("trying 'payload' again", tries)
        assert spated.reload()


def test_the_queue_has_a_size_and_cancelling_frees_it(rig, start_spated, nobody):
    spated = start_spated(sends_to(nobody), daemon="max-queue = 3M")
    file = rig.make_file(MIB)
    ids = [queue(spated, "--channel", "out", file) for _ in range(2)]
    spated.client("send", "--queue", "--channel", "out", file).fails("no_space", "max-queue")
    spated.client("send", "--queue", "--channel", "out", "/dev/zero").fails("no_space", "max-queue")
    assert spated.client("cancel", *reversed(ids)).wait() == 0
    spated.await_log("cancelled by", 2)
    spated.wait_for(lambda: not os.listdir(spated.state / "queue"), "the copies went")
    queue(spated, "--channel", "out", rig.make_file(2 * MIB))


def test_a_damaged_record_is_left_alone_and_the_rest_are_sent(rig, start_spated, far, nobody):
    spated = start_spated(sends_to(nobody))
    ids = [queue(spated, "--channel", "out", rig.make_file(10, name)) for name in "ab"]
    spated.stop()
    record = spated.state / f"queue/{ids[0]}/record"
    record.write_bytes(record.read_bytes()[:-1])
    (spated.state / "queue/77.part/files").mkdir(parents=True)
    spated = start_spated(sends_to(far.address("in")))
    spated.await_log("delivered 'b'")
    assert spated.logged(f"queue/{ids[0]} is left unsent: its record is damaged")
    assert os.listdir(spated.state / "queue") == [str(ids[0])]


def test_an_outbox_sends_what_was_there_and_what_is_moved_in(rig, start_spated, far):
    outbox = rig.folder / "outbox"
    outbox.mkdir()
    for name in "early", ".hidden", "old.unsent":
        (outbox / name).write_text(name)
    spated = start_spated(sends_to(far.address("in"), f"outbox = {outbox}"))
    tree = make_tree(rig.folder / "tree")
    expected = describe(tree)
    tree.rename(outbox / "tree")
    (outbox / "secret").symlink_to(spated.folder / "key")
    os.mkfifo(outbox / "pipe")
    spated.await_log("^spated: send.* delivered", 2)
    spated.await_log("put only files and folders", 2)
    assert sorted(os.listdir(far.folder / "in")) == ["early", "tree"]
    assert describe(far.folder / "in/tree") == expected
    assert sorted(os.listdir(outbox)) == [".hidden", "old.unsent", "pipe.unsent", "secret.unsent"]


def test_a_file_that_is_still_open_waits_and_sent_files_are_kept(rig, start_spated, far):
    settings = sends_to(far.address("in"), "outbox = outbox\nsent = sent")
    spated = start_spated(settings)
    outbox = spated.folder / "outbox"
    with (outbox / "slow").open("w") as slow:
        print("begun", file=slow, flush=True)
        for turn in 1, 2:  # Each has to settle, so `slow` has long been left alone.
            (outbox / "quick").write_text(f"edition {turn}")
            spated.await_log("delivered 'quick'")
            (outbox / "slow").open("a").close()
            spated.stop()
            assert not spated.logged("slow")
            spated = start_spated(settings)
        print("ended", file=slow)
    spated.await_log("delivered 'slow'")
    assert (far.folder / "in/slow").read_text() == "begun\nended\n"
    assert os.listdir(outbox) == []
    assert sorted(path.read_text() for path in (spated.folder / "sent").iterdir()) == [
        "begun\nended\n", "edition 1", "edition 2"]


def test_an_item_can_be_replaced_taken_out_or_cancelled_while_it_is_sent(rig, start_spated, far):
    spated = start_spated(sends_to(far.address("in"), "outbox = outbox\nrate = 200k"))
    outbox = spated.folder / "outbox"
    for name in "replaced", "taken", "cancelled":
        rig.make_file(4 * MIB, name).rename(outbox / name)

    spated.await_log("sending 'replaced'")
    newer = rig.make_file(KIB, "newer").read_bytes()
    (rig.folder / "newer").rename(outbox / "replaced")
    spated.await_log("sending 'taken'")
    (outbox / "taken").unlink()
    number = spated.await_log(r"send (\d+) on out: sending 'cancelled'")
    assert spated.client("cancel", number).wait() == 0
    spated.await_log("delivered 'replaced'")
    assert (far.folder / "in/replaced").read_bytes() == newer
    assert os.listdir(outbox) == ["cancelled.unsent"]
    assert (outbox / "cancelled.unsent").stat().st_size == 4 * MIB


def test_a_folder_that_is_moved_in_waits_for_a_file_that_is_open_in_it(rig, start_spated, far):
    spated = start_spated(sends_to(far.address("in"), "outbox = outbox"))
    (rig.folder / "logs").mkdir()
    with (rig.folder / "logs/today").open("w"):
        (rig.folder / "logs").rename(spated.folder / "outbox/logs")
        rig.make_file(10, "later").rename(spated.folder / "outbox/later")
        spated.await_log("delivered 'later'")
        assert not spated.logged("logs")


def test_what_was_sent_and_cannot_be_put_away_stays_in_sight(rig, start_spated, far):
    spated = start_spated(sends_to(far.address("in"), "outbox = outbox\nsent = sent"))
    (spated.folder / "sent").write_text("in the way")
    rig.make_file(10).rename(spated.folder / "outbox/report")
    assert "report.was-sent" in spated.await_transfer(outcome="delivered")["message"]
    assert os.listdir(spated.folder / "outbox") == ["report.was-sent"]
    assert spated.channel("out")["queued"] == 0


def test_an_outbox_keeps_its_order_across_a_restart(rig, start_spated, far, nobody):
    spated = start_spated(sends_to(nobody, "outbox = outbox"))
    names = ["c", "a", "b"]
    for name in names:
        rig.make_file(10, name).rename(spated.folder / "outbox" / name)
        spated.await_transfer(name=name)
    spated.stop()
    spated = start_spated(sends_to(far.address("in"), "outbox = outbox"))
    spated.await_log("delivered", 3)
    assert spated.logged("delivered '(.)'") == names
