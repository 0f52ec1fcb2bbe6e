"""What the command says while files move over loopback."""

import fcntl
import json
import os
import pty
import re
import resource
import signal
import struct
import subprocess
import termios
from contextlib import suppress
from pathlib import Path

import pytest

from lab import Process, built
from lab.process import wait_until

SPATE = built("client/spate")


class Desk:
    """A folder with a key and a file, and the processes that run in it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.environment = dict(os.environ, XDG_STATE_HOME=str(folder / "state"))
        self.processes: list[Process] = []
        assert self.start(SPATE, "keygen", "key").wait() == 0
        self.data = os.urandom(300_000)
        (folder / "data").write_bytes(self.data)

    def start(self, *argv) -> Process:
        self.processes.append(Process(argv, cwd=self.folder, env=self.environment))
        return self.processes[-1]

    def listen(self, *argv) -> tuple[Process, str]:
        process = self.start(*argv)
        found = process.wait_for(
            lambda: re.search(r"127\.0\.0\.1:\d+", process.stdout + process.stderr), "it listened")
        return process, found[0]

    def receive(self, *options) -> tuple[Process, str]:
        return self.listen(SPATE, "receive", "--key=key", "--listen=127.0.0.1:0", "--dir=in",
                           *options)

    def send(self, address: str, *options) -> Process:
        return self.start(SPATE, "send", "--key=key", "--to", address, *options)


@pytest.fixture
def desk(tmp_path):
    made = Desk(tmp_path)
    yield made
    for process in made.processes:
        process.kill()


def events(process: Process) -> dict:
    """The last of each kind."""
    return {event["event"]: event for event in map(json.loads, process.stdout.splitlines())}


def errors(process: Process) -> list[str]:
    return [line for line in process.stderr.splitlines() if line.startswith("spate: ")]


def test_both_ends_close_with_a_summary_and_draw_no_bar_into_a_file(desk):
    receiver, address = desk.receive("--once")
    sender = desk.send(address, "data")
    for process, verb in (sender, "Delivered"), (receiver, "Received"):
        assert process.wait() == 0, process
        assert process.stderr.splitlines()[-1].startswith(f"{verb} data (293 KiB) ")
        assert process.stdout == "" and "\033" not in process.stderr


def test_the_signer_can_be_found_in_its_pub_file(desk):
    assert desk.start(SPATE, "keygen", "--signing", "me").wait() == 0
    assert desk.start(SPATE, "keygen", "new").wait() == 0
    public = (desk.folder / "me.pub").read_text().strip()
    receiver, address = desk.receive("--once", "--key=new", "--trust=me.pub")
    sender = desk.start(SPATE, "send", "--json", "--key=new", "--sign=me", "--to", address, "data")
    assert (sender.wait(), receiver.wait()) == (0, 0)
    assert events(sender)["summary"]["signer"] == public
    assert f"\nSigned by {public[:36]}...\n" in receiver.stderr


def test_a_hostile_name_is_escaped_for_people_and_exact_in_json(desk):
    name = os.fsdecode(b"caf\xe9\033[2J\n")
    (desk.folder / "data").rename(desk.folder / name)
    receiver, address = desk.receive("--once")
    sender = desk.send(address, "--json", name)
    assert (sender.wait(), receiver.wait(), sender.stderr) == (0, 0, "")
    assert (desk.folder / "in" / name).read_bytes() == desk.data
    assert r"Received caf\xe9\x1b[2J\x0a (" in receiver.stderr
    assert bytes.fromhex(events(sender)["summary"]["name_hex"]) == os.fsencode(name)


def test_the_most_files_go_under_the_usual_descriptor_limit(desk):
    if resource.getrlimit(resource.RLIMIT_NOFILE)[1] < 8300:
        pytest.skip("the hard limit on open files is too low for 4096 of them")
    names = [f"{number:04}" for number in range(4096)]
    for name in names:
        (desk.folder / name).write_text(name)
    receiver, address = desk.receive("--once")
    sender = desk.start("prlimit", "--nofile=1024:", SPATE, "send", "--key=key", "--to", address,
                        *names)
    assert (sender.wait(), receiver.wait()) == (0, 0), sender
    assert [(desk.folder / "in" / name).read_text() for name in names] == names


def test_a_refused_transfer_gets_one_error_at_each_end(desk):
    receiver, address = desk.receive("--once", "--max-size=1K")
    for process in desk.send(address, "data"), receiver:
        assert process.wait() == 1
        assert len(errors(process)) == process.stderr.count("--max-size") == 1, process


@pytest.mark.parametrize("limits, status", [(["1G", "1K"], 3), (["1K", "1K"], 1)])
def test_a_sender_names_the_receivers_that_did_not_confirm(desk, limits, status):
    group, port = "239.255.83.9", "0"
    for number, limit in enumerate(limits):
        receiver = desk.start(SPATE, "receive", "--json", "--key=key", f"--group={group}:{port}",
                              "--interface=lo", f"--dir={number}", f"--max-size={limit}", "--once")
        receiver.wait_for(lambda: receiver.stdout.endswith("\n"), "it listened")
        port = events(receiver)["ready"]["address"].rpartition(":")[2]
    sender = desk.send(f"{group}:{port}", "--interface=lo", "--expect=2", "data")
    assert (sender.wait(), len(errors(sender))) == (status, 1), sender
    named = " ".join(re.findall(r"Not confirmed by (.*?): .*--max-size", sender.stderr))
    assert named.count("127.0.0.1") == limits.count("1K")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("stopped", ["sender", "receiver"])
def test_a_signal_in_mid_transfer_fails_both_ends_cleanly(desk, stopped, number):
    receiver, address = desk.receive(*["--once"] * (stopped == "sender"))
    sender = desk.send(address, "--rate=30k", "data")
    receiver.wait_for(lambda: "Receiving" in receiver.stderr, "data flowed")
    (sender if stopped == "sender" else receiver).signal(number)
    for process in sender, receiver:
        assert process.wait() == 1
        assert len(errors(process)) == 1, process
    assert list((desk.folder / "in").iterdir()) == []


@pytest.mark.parametrize("options, status", [([], 0), (["--once"], 1)])
def test_stopping_an_idle_receiver_fails_only_if_a_transfer_was_due(desk, options, status):
    receiver, _ = desk.receive(*options)
    receiver.signal(signal.SIGTERM)
    assert (receiver.wait(), len(errors(receiver))) == (status, status)


def test_a_carousel_stopped_in_its_first_pass_does_not_claim_to_have_sent(desk):
    _, address = desk.receive()
    sender = desk.send(address, "--one-way", "--repeat", "--rate=30k", "data")
    sender.wait_for(lambda: "Sending" in sender.stderr, "data flowed")
    sender.signal(signal.SIGINT)
    assert sender.wait() == 1 and "Sent" not in sender.stderr
    [error] = errors(sender)
    assert re.search(r"stopped after \d+% of one pass", error)


def test_a_second_signal_ends_a_command_that_cannot_finish(desk):
    os.mkfifo(desk.folder / "unread")
    with open(desk.folder / "unread", "r+b", buffering=0) as pipe:
        pipe.write(bytes(fcntl.fcntl(pipe, fcntl.F_GETPIPE_SZ)))
        receiver = desk.start("sh", "-c", 'exec "$@" >unread', "-", SPATE, "receive", "--json",
                              "--key=key", "--listen=127.0.0.1:0")
        receiver.wait_for(lambda: len(os.listdir(f"/proc/{receiver.pid}/task")) > 1, "it started")
        wait_until(lambda: receiver.signal(signal.SIGINT) or not receiver.running, "it to end")
    assert (receiver.wait(), receiver.stderr) == (1, "spate: interrupted\n")


def test_a_terminal_gets_a_bar_that_fits_and_is_erased(desk):
    _, address = desk.receive("--once")
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 70, 0, 0))
    shown = b""
    with subprocess.Popen([SPATE, "send", "--key=key", "--to", address, "--rate=2M", "data"],
                          cwd=desk.folder, stderr=terminal,
                          env={**desk.environment, "TERM": "xterm"}):
        os.close(terminal)
        with suppress(OSError):  # A terminal ends with EIO.
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    bars = re.findall(r"\r(data \[.*?)\033\[K", shown.decode())
    assert bars and all(len(bar) < 70 and "loss" in bar and "left" in bar for bar in bars)
    assert b"\r\033[KDelivered" in shown


def test_the_channel_counts_what_it_did_in_each_direction(desk):
    receiver, address = desk.receive("--once")
    channel, relayed = desk.listen(SPATE, "channel", "--json", "--listen=127.0.0.1:0", "--to",
                                   address, "--loss=30%", "--duplicate=0.2", "--duration=2min")
    assert (desk.send(relayed, "--rate=10M", "data").wait(), receiver.wait()) == (0, 0)
    channel.signal(signal.SIGINT)
    assert channel.wait() == 0
    forward, feedback = (events(channel)["counts"][way] for way in ("forward", "feedback"))
    assert 0.2 < forward["lost"] / forward["offered"] < 0.4 and forward["duplicated"] > 0
    assert feedback["delivered"] > 0 and feedback["lost"] == feedback["duplicated"] == 0
