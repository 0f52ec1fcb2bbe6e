"""Standard input reaches standard output in order and as it comes, or both ends fail."""

import os
import re
import signal
import socket
from pathlib import Path

import pytest

from harness import MIB, Run
from lab import built


class Outlet(Run):
    """A receiver that writes to its standard output, which is the file `output`."""

    def __init__(self, rig) -> None:
        self.output = rig.folder / f"output-{len(rig.runs)}"
        super().__init__(["sh", "-c", 'exec "$@" >"$0"', self.output, built("client/spate"),
                          "receive", "--key", rig.key, "--once", "--listen", "127.0.0.1:0",
                          "--output", "-"])
        rig.runs.append(self)

    @property
    def address(self) -> str:
        return self.wait_for(lambda: re.search(r"127\.0\.0\.1:\d+", self.stderr), "it listened")[0]

    def await_output(self, wanted: bytes) -> None:
        self.wait_for(lambda: self.output.read_bytes() == wanted, f"it wrote {wanted}")


def send_input(rig, script: str, argument: object, to: str, *flags: object) -> Run:
    """In the script, "$@" is the sender and $0 is the argument."""
    rig.prefix = ["bash", "-c", script, argument]
    sender = rig.send(to, ["-"], *flags)
    rig.prefix = []
    return sender


@pytest.fixture
def fifo(rig) -> Path:
    os.mkfifo(rig.folder / "fifo")
    return rig.folder / "fifo"


def test_a_pipe_arrives_in_order_through_loss_and_jitter(rig):
    source = rig.make_file(12 * MIB)
    with source.open("r+b") as file:
        file.seek(3 * MIB + 5)
        file.write(bytes(3 * MIB))
    outlet = Outlet(rig)
    channel = rig.channel("127.0.0.1:0", outlet.address, "--loss", "15%", "--feedback-loss", "15%",
                          "--delay", "3ms", "--jitter", "5ms")
    sender = send_input(rig, 'exec "$@" < <(cat "$0")', source, channel.address, "--rate", "100M")
    assert sender.succeeds()["total_bytes"] == 12 * MIB
    assert outlet.wait() == 0
    assert outlet.output.read_bytes() == source.read_bytes()
    assert channel.counts()["forward"]["lost"] > 100


def test_a_trickle_is_seen_before_the_input_ends(rig, fifo):
    outlet = Outlet(rig)
    sender = send_input(rig, 'exec "$@" <"$0"', fifo, outlet.address)
    with fifo.open("wb", buffering=0) as feed:
        for count in range(1, 80):  # More blocks than either end holds.
            feed.write(b"drip\n")
            outlet.await_output(b"drip\n" * count)
    sender.succeeds()
    assert outlet.wait() == 0


def test_an_empty_stream_is_an_empty_file_called_stdin(rig):
    receiver = rig.receive()
    rig.send(receiver.address, ["-"]).succeeds()
    receiver.succeeds()
    assert (receiver.folder / "stdin").read_bytes() == b""


def test_a_file_as_input_is_sent_from_its_offset_under_the_name_given(rig):
    source = rig.folder / "lines"
    source.write_text("header\nbody\n")
    receiver = rig.receive()
    send_input(rig, '{ read -r; exec "$@"; } <"$0"', source, receiver.address,
               "--name", "rest").succeeds()
    receiver.succeeds()
    assert (receiver.folder / "rest").read_text() == "body\n"


def test_a_named_fifo_waits_for_its_writer(rig, fifo):
    receiver = rig.receive()
    sender = rig.send(receiver.address, [fifo])
    receiver.await_event("started")
    fifo.write_text("late")
    sender.succeeds()
    receiver.succeeds()
    assert (receiver.folder / "stdin").read_text() == "late"


def test_a_file_reaches_standard_output(rig):
    source = rig.make_file(5 * MIB)
    outlet = Outlet(rig)
    rig.send(outlet.address, [source]).succeeds()
    assert outlet.wait() == 0
    assert outlet.output.read_bytes() == source.read_bytes()


def test_a_read_error_fails_both_ends(rig):
    outlet = Outlet(rig)
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        sender = send_input(rig, 'exec 3<>"/dev/tcp/127.0.0.1/$0"; echo unread >&3; exec "$@" <&3',
                            server.getsockname()[1], outlet.address)
        with server.accept()[0] as feed:  # To close it with bytes unread resets it.
            feed.sendall(b"begun")
            outlet.await_output(b"begun")
    sender.fails("file", saying="connection reset")
    assert outlet.wait() == 1


def test_a_closed_input_is_not_taken_for_an_empty_one(rig):
    send_input(rig, 'exec "$@" <&-', "", rig.receive().address).fails("file", "cannot read")


def test_a_sender_stopped_while_it_waits_for_input_fails_the_receiver(rig, fifo):
    outlet = Outlet(rig)
    sender = send_input(rig, 'exec "$@" <"$0"', fifo, outlet.address)
    with fifo.open("wb", buffering=0) as feed:
        feed.write(b"begun")
        outlet.await_output(b"begun")
        sender.signal(signal.SIGINT)
        assert sender.wait() != 0
    assert outlet.wait() == 1
