"""What `spate channel` does to the bits of datagrams between two plain sockets."""

import array
import re
import socket
import statistics
from pathlib import Path

import pytest

MESSAGE = bytes(range(250)) * 4
SIGNS = [-1 if byte << place & 0x80 else 1 for byte in MESSAGE for place in range(8)]


class Link:
    def __init__(self, rig, near, far, flags):
        self.near, self.far = near, far
        self.run = rig.channel("127.0.0.1:0", "127.0.0.1:%d" % far.getsockname()[1], *flags)
        self.front = ("127.0.0.1", int(self.run.address.rpartition(":")[2]))

    def exchange(self, message=MESSAGE):
        """Sends it each way, and returns what came there and what came back."""
        self.near.sendto(message, self.front)
        there, relay = self.far.recvfrom(65536)
        self.far.sendto(message, relay)
        return there, self.near.recv(65536)


@pytest.fixture
def link(rig):
    with socket.socket(type=socket.SOCK_DGRAM) as near, \
            socket.socket(type=socket.SOCK_DGRAM) as far:
        for end in near, far:
            end.bind(("127.0.0.1", 0))
            end.settimeout(30)
        yield lambda *flags: Link(rig, near, far, flags)


def flips(heard):
    assert len(heard) == len(MESSAGE)
    return (int.from_bytes(heard) ^ int.from_bytes(MESSAGE)).bit_count()


def mean_llr(heard):
    """In favour of what was sent."""
    pairs = zip(array.array("b", heard), SIGNS, strict=True)
    return statistics.fmean(value * sign for value, sign in pairs) / 8


def test_bits_are_flipped_each_way_and_counted(link):
    noisy = link("--ber", "5%")
    there, back = noisy.exchange()
    assert there != back
    assert noisy.run.await_event("ready")["forward"]["capacity"] == pytest.approx(0.7136, abs=1e-4)
    counts = noisy.run.counts()
    for way, heard in ("forward", there), ("feedback", back):
        assert 320 < flips(heard) < 480
        assert (counts[way]["bits"], counts[way]["flips"]) == (8000, flips(heard))


def test_bursts_outlast_datagrams_and_the_way_back_can_be_clean(link):
    bursty = link("--burst-ber", "0.2", "--burst-share", "50%", "--burst-bits", "1e5",
                  "--feedback-ber", "0")
    there, back = zip(*(bursty.exchange() for _ in range(100)))
    assert set(back) == {MESSAGE}
    assert sum(flips(heard) == 0 for heard in there) > 15
    assert sum(flips(heard) > 1400 for heard in there) > 15


def test_soft_values_go_each_way_at_its_own_snr(link):
    there, back = link("--snr", "-3", "--feedback-snr", "0dB", "--soft").exchange()
    assert mean_llr(there) == pytest.approx(2, rel=0.05)
    assert mean_llr(back) == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize("blocks, varies", [([], True), (["--fading-bits", 8], False)])
def test_a_fade_lasts_a_datagram_or_as_told(link, blocks, varies):
    fading = link("--snr", "0", "--fading", *blocks)
    errors = [flips(fading.exchange()[0]) for _ in range(20)]
    assert (max(errors) > 2 * min(errors)) == varies


def test_a_rate_counts_what_was_sent_and_not_its_soft_values(link):
    narrow = link("--soft", "--rate", "100k", "--queue", "1000")
    for _ in range(3):
        narrow.near.sendto(b"\xc2" * 100, narrow.front)
    for _ in range(3):
        assert narrow.far.recv(65536) == bytes.fromhex("81817f7f7f7f817f") * 100


def test_a_datagram_too_long_for_soft_values_is_reported_once(link):
    manual = (Path(__file__).parents[2] / "docs/cli.md").read_text()
    most = int(re.search(r"`--soft`, a packet over (\d+) bytes", manual)[1])
    soft = link("--soft")
    for _ in range(2):
        soft.near.sendto(bytes(most + 1), soft.front)
    assert soft.exchange(bytes(most)) == (b"\x7f" * 8 * most,) * 2
    counts = soft.run.counts()["forward"]
    assert (counts["offered"], counts["too_long"], counts["delivered"]) == (3, 2, 1)
    assert soft.run.stderr.count("--mtu") == 1


@pytest.mark.parametrize("flags, saying", [
    ("--ber 1", "write 1%"),
    ("--ber 60%", "0% to 50%"),
    ("--snr -70", "-60 dB to 60 dB"),
    ("--snr 0 --ber 0", "--snr and --ber .* keep one"),
    ("--snr 0 --burst-ber 1%", "bursts in --fading"),
    ("--feedback-snr 0 --feedback-ber 0", "keep one"),
    ("--ber 1% --fading", "without --snr"),
    ("--ber 1% --burst-bits 100", "without --burst-ber"),
    ("--ber 1% --burst 100", "give --burst-ber"),
    ("--ber 10% --burst-ber 1%", "swap them"),
])
def test_a_mistake_is_named_with_its_remedy(rig, flags, saying):
    run = rig.start("channel", "--listen", "127.0.0.1:0", "--to", "127.0.0.1:9", "--duration",
                    "1ms", *flags.split())
    assert run.wait() == 2
    assert re.search(saying, run.stderr) and run.stderr.count("\n") == 1
