"""spated knows who each client is, and no client can hold up another."""

import os
from contextlib import ExitStack, closing

import pytest

from control import Control, frame, schema
from harness import MIB
from service import inbox, sends_to

ANN, BOB, STAFF = 61001, 61002, 61100
NOWHERE = "127.0.0.1:9"


@pytest.fixture
def connect():
    with ExitStack() as clients:
        yield lambda *who: clients.enter_context(closing(Control(*who)))


@pytest.fixture
def silent_pipe():
    ends = os.pipe()
    yield ends[0]
    for end in ends:
        os.close(end)


def stream(client: Control, pipe: int, **more) -> Control:
    return client.ask([pipe], channel="out", has_porter=True,
                      send={"names": [b"stream"], "stream": True}, **more)


def test_sends_and_receives_for_its_clients(rig, start_spated):
    spated = start_spated()
    file = rig.make_file(2 * MIB)
    receiver = spated.client("receive", "--key", rig.key, "--listen", "127.0.0.1:0", "--once",
                             "--dir", rig.folder / "own")
    receiver.folder = rig.folder / "own"
    assert spated.transfers(state="listening", peer=receiver.address)
    spated.client("send", "--key", rig.key, "--to", receiver.address, file).succeeds()
    receiver.succeeds()
    receiver.holds([file])
    ended = spated.transfers()
    assert sorted(each["direction"] for each in ended) == ["receive", "send"]
    assert all(each["outcome"] == "delivered" and each["done_bytes"] == 2 * MIB for each in ended)
    totals = spated.channel("")
    assert totals["sent"]["file_bytes"] == totals["received"]["file_bytes"] == 2 * MIB


def test_only_listed_users_and_groups_are_let_in(start_spated, connect):
    spated = start_spated(daemon=f"users = {ANN}, @{STAFF}")
    assert connect(spated, ANN).ask(inquire={}).next("status").version
    assert connect(spated, BOB, [5, STAFF]).ask(inquire={}).next("status").version
    assert connect(spated, BOB).ask(inquire={}).refusal().startswith(
        f"ERROR_DENIED: user {BOB} may not use spated")
    assert spated.status()["refused_clients"] == 1

    watcher = connect(spated, ANN).ask(inquire={"watch": True})
    watcher.next("status")
    assert spated.reload("")
    assert watcher.refusal().startswith("ERROR_DENIED")
    assert connect(spated, ANN).ask(inquire={}).refusal().startswith("ERROR_DENIED")


def test_a_channel_lends_its_keys_only_to_its_users_and_for_its_address(start_spated, connect,
                                                                        silent_pipe):
    spated = start_spated(sends_to(NOWHERE, f"users = {ANN}"), daemon="users = *")
    assert "may not use channel out" in stream(connect(spated, BOB), silent_pipe).refusal()
    elsewhere = {"names": [b"s"], "stream": True, "to": "127.0.0.1:10"}
    assert "its own keys and addresses" in connect(spated, ANN).ask(
        [silent_pipe], channel="out", has_porter=True, send=elsewhere).refusal()
    assert "only through a porter" in connect(spated, ANN).ask(
        [silent_pipe], channel="out", send={"names": [b"s"], "stream": True}).refusal()
    sender = stream(connect(spated, ANN), silent_pipe)
    assert sender.next("ready").address == NOWHERE
    assert spated.reload(sends_to(NOWHERE), "users = *")
    assert "no longer permits" in sender.refusal()


def test_users_see_and_cancel_only_what_is_theirs(start_spated, connect, silent_pipe):
    spated = start_spated(sends_to(NOWHERE, f"users = {ANN} @{STAFF}"), daemon="users = *")
    sender = stream(connect(spated, ANN), silent_pipe)
    number = sender.next("accepted").id

    stranger = connect(spated, BOB).ask(inquire={}).next("status")
    assert not stranger.entries and not stranger.channels
    assert "nothing under way" in connect(spated, BOB).ask(cancel={"id": number}).refusal()
    [entry] = connect(spated, BOB, [STAFF]).ask(inquire={}).next("status").entries
    assert (entry.id, entry.user) == (number, str(ANN))
    assert "not yours" in connect(spated, BOB, [STAFF]).ask(cancel={"id": number}).refusal()

    assert connect(spated, ANN).ask(cancel={"id": number}).next("finished").error == 0
    assert sender.refusal() == f"ERROR_CANCELLED: cancelled by {ANN}"


def test_stuck_clients_block_no_one(rig, start_spated, connect, silent_pipe):
    spated = start_spated(inbox())
    assert spated.reload(inbox() + sends_to(spated.address("in")))
    connect(spated)
    connect(spated).socket.sendall(frame(schema.Hello(version=1)) + b"\0\0\1\0half")
    connect(spated).ask(inquire={"watch": True})
    stream(connect(spated), silent_pipe, queue=True)
    folder = os.open(rig.folder, os.O_RDONLY)
    for _ in range(8):  # More than an engine has workers, each with a porter that never answers.
        connect(spated).ask([folder], channel="out", has_porter=True,
                            send={"names": [b"tree"]}).next("ready")
    os.close(folder)

    file = rig.make_file(MIB)
    spated.client("send", "--channel", "out", file).succeeds()
    assert spated.client("send", "--channel", "out", "--queue", "--name", "b", file).wait() == 0
    spated.await_log("delivered 'b'")
    assert len(spated.transfers(state="waiting", name="tree")) == 8


def test_a_user_has_only_so_many_connections(start_spated, connect):
    spated = start_spated(daemon="users = *\nmax-clients = 2")
    held = [connect(spated, ANN), connect(spated, ANN)]
    assert connect(spated, ANN).ask(inquire={}).refusal().startswith("ERROR_LIMIT")
    assert connect(spated, BOB).ask(inquire={}).next("status").version
    assert held[0].ask(inquire={}).next("status").version


@pytest.mark.parametrize("request_, files, words", [
    ({"queue": True}, 0, "kind of request"),
    ({"send": {"names": [b"a", b"b"]}}, 1, "needs 2 descriptors"),
    ({"send": {}}, 0, "1 to 4096 files"),
    ({"send": {"names": [b"../a"]}, "channel": "out", "queue": True}, 1, "no '/'"),
    ({"send": {"names": [b"a"], "one_way": True}, "channel": "out", "queue": True}, 1, "--rate"),
    ({"send": {"names": [b"a"], "to": NOWHERE}, "queue": True}, 1, "a key has 32 bytes"),
    ({"send": {"names": [b"a"]}, "channel": "nope"}, 1, "no channel 'nope'"),
    ({"send": {"names": [b"a"]}, "channel": "in"}, 1, "nowhere to send"),
    ({"receive": {}, "channel": "in"}, 1, "receives by itself"),
    ({"receive": {}, "channel": "out", "queue": True}, 1, "can be queued"),
])
def test_a_senseless_request_is_refused_and_leaves_nothing(rig, start_spated, connect, request_,
                                                           files, words):
    spated = start_spated(inbox() + sends_to(NOWHERE))
    with rig.make_file(10).open() as file:
        assert words in connect(spated).ask([file.fileno()] * files, **request_).refusal()
    assert spated.transfers() == []
    assert os.listdir(spated.state / "queue") == []


def test_cancelling_an_incoming_transfer_leaves_the_channel_listening(rig, start_spated):
    spated = start_spated(inbox())
    sender = rig.send(spated.address("in"), [rig.make_file(4 * MIB)], "--rate", "100k")
    assert spated.client("cancel", spated.await_transfer(direction="receive")["id"]).wait() == 0
    sender.fails("peer", "gave up")
    assert spated.await_transfer(state="ended")["message"].startswith("cancelled by ")
    rig.send(spated.address("in"), [rig.make_file(10, "next")]).succeeds()


def test_a_client_that_dies_takes_its_transfer_with_it(rig, start_spated):
    spated = start_spated()
    receiver = rig.receive()
    sender = spated.client("send", "--key", rig.key, "--to", receiver.address, "--rate", "100k",
                           rig.make_file(4 * MIB))
    sender.await_event("started")
    sender.kill()
    receiver.fails("peer", "cancelled")
    assert spated.await_transfer(state="ended")["error"] == "cancelled"


def test_a_restarted_sender_leaves_no_entry_behind(rig, start_spated):
    spated = start_spated(inbox())
    file = rig.make_file(2 * MIB)
    first = rig.send(spated.address("in"), [file], "--rate", "1M")
    first.await_midway()
    first.kill()
    rig.send(spated.address("in"), [file]).succeeds()
    spated.await_log("received 'payload'")
    assert [each["state"] for each in spated.transfers()] == ["ended"]
