"""Datagrams from someone without the key get no answer, and stop no transfer."""

import random
from contextlib import closing

import pytest

from eavesdropper import address_of, endpoint, open_socket
from harness import MIB, delivers
from lab.process import wait_until
from second_implementation import wire


def junk_like(datagram: bytes, draw: random.Random) -> bytes:
    """Noise, or this datagram spoiled in one of several ways."""
    voice = datagram[:27 if datagram[2] & 2 else 15]
    bit = draw.randrange(8 * len(datagram))
    return draw.choice([
        lambda: draw.randbytes(draw.randrange(1500)),
        lambda: datagram[:draw.randrange(len(datagram))],
        lambda: (int.from_bytes(datagram) ^ 1 << bit).to_bytes(len(datagram)),
        lambda: voice + b"\xff" * 6 + datagram[len(voice) + 6:],
        lambda: voice[:-12] + draw.randbytes(len(datagram)),
        lambda: wire.seal(bytes(32), voice, 2**40, wire.schema.Frame(close={})),
    ])()


def test_a_transfer_completes_among_junk_that_neither_end_answers(rig):
    """Each datagram, either way, has two pieces of junk before it from another address."""
    files, receiver, draw = [rig.make_file(MIB)], rig.receive(), random.Random(1)
    ends, pieces = {"receiver": endpoint(receiver.address)}, {"receiver": 0, "sender": 0}
    with closing(open_socket()) as relay, closing(open_socket()) as outsider:
        sender = rig.send(address_of(relay), files, "--rate", "20M")

        def has_ended() -> bool:
            try:
                while True:
                    datagram, source = relay.recvfrom(1 << 16)
                    to = "sender" if source == ends["receiver"] else "receiver"
                    ends.setdefault("sender", source)
                    for _ in range(2):
                        outsider.sendto(junk_like(datagram, draw), ends[to])
                        pieces[to] += 1
                    relay.sendto(datagram, ends[to])
            except TimeoutError:
                return not sender.running and not receiver.running

        wait_until(has_ended, "the transfer to end")
        delivers(sender, [receiver], files)
        assert pieces["receiver"] > 1000 and pieces["sender"] > 20
        with pytest.raises(TimeoutError):
            outsider.recv(1)
    assert len(receiver.notices("other_key")) == 1
