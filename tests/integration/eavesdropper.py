"""Records a test's own transfers on loopback and plays them back, with no key."""

import socket
from contextlib import closing
from pathlib import Path

from harness import Run
from lab.process import wait_until

ONE_WAY = ["--one-way", "--rate", "50M", "--loss", "50%"]  # So a receiver may be slow to begin.


def endpoint(address: str) -> tuple[str, int]:
    host, port = address.split(":")
    return host, int(port)


def open_socket() -> socket.socket:
    made = socket.socket(type=socket.SOCK_DGRAM)
    made.bind(("127.0.0.1", 0))
    made.settimeout(0.02)
    return made


def address_of(opened: socket.socket) -> str:
    return "%s:%d" % opened.getsockname()


def record(rig, files: list[Path], *flags: object, to: Run | None = None) -> list[bytes]:
    """What a sender sends. It is passed on `to` a receiver, and the answers are passed back."""
    tape, receiver = [], to and endpoint(to.address)
    with closing(open_socket()) as tap:
        sender, senders_address = rig.send(address_of(tap), files, *flags), None

        def has_ended() -> bool:
            nonlocal senders_address
            was_running = sender.running
            try:
                while True:
                    datagram, source = tap.recvfrom(1 << 16)
                    if source != receiver:
                        senders_address = source
                        tape.append(datagram)
                    if receiver:
                        tap.sendto(datagram, senders_address if source == receiver else receiver)
            except TimeoutError:
                return not was_running

        wait_until(has_ended, "the sender to end")
    sender.succeeds()
    return tape


def backlog(address: str) -> int:
    """The bytes that wait in the socket which is bound there."""
    port = f":{endpoint(address)[1]:04X}"
    rows = [line.split() for table in ("udp", "udp6")
            for line in Path("/proc/net", table).read_text().splitlines()[1:]]
    return sum(int(row[4].split(":")[1], 16) for row in rows if row[1].endswith(port))


def pour(datagrams: list[bytes], mouth: socket.socket, address: str) -> None:
    """As fast as they are read."""
    for start in range(0, len(datagrams), 32):
        for datagram in datagrams[start:start + 32]:
            mouth.sendto(datagram, endpoint(address))
        wait_until(lambda: backlog(address) == 0, "the datagrams to be read")


def play(tape: list[bytes], receiver: Run) -> None:
    with closing(open_socket()) as mouth:
        pour(tape, mouth, receiver.address)
