"""A recording is previewed as a picture is, and its preview is as good as it claims."""

import array
import math
import os
import random
import subprocess
import wave
from pathlib import Path

import pytest

from eavesdropper import play, record
from harness import delivers
from insider import Identity
from second_implementation import wire
from service import inbox

COUNT = 32768
DICE = random.Random(1)
NOISE = array.array("f", (DICE.gauss(0, 1) for _ in range(COUNT)))
CHORD = array.array("h", (round(9000 * math.sin(at // 2 / (9 + at % 2 * 5)) + 30 * NOISE[at])
                          for at in range(COUNT - 2)))
BROADCAST = ["--samples", "--one-way", "--rate", "20M", "--loss", "0-40%"]


def snr(original: array.array, preview: bytes) -> float:
    mean = sum(original) / len(original)
    pairs = zip(original, array.array(original.typecode, preview), strict=True)
    return 10 * math.log10(sum((each - mean) ** 2 for each in original)
                           / sum((one - other) ** 2 for one, other in pairs))


def claimed_snr(receiver) -> float:
    assert receiver.wait() == 3
    [summary] = receiver.events("summary")
    assert summary["error"] == "preview" and "psnr_db" not in summary
    return summary["rsnr_db"]


@pytest.fixture
def noise(rig) -> Path:
    path = rig.folder / "noise.f32"
    path.write_bytes(NOISE)
    return path


@pytest.fixture
def chord(rig) -> Path:
    path = rig.folder / "chord.wav"
    with wave.open(str(path), "wb") as file:
        file.setparams((2, 2, 8000, 0, "NONE", ""))
        file.writeframes(CHORD)
    return path


def test_it_sharpens_and_gives_way_to_the_original_by_way_of_spated(rig, start_spated, chord):
    spated = start_spated(inbox())
    output = rig.folder / "copy"
    receiver = spated.client("receive", "--key", rig.key, "--listen", "127.0.0.1:0", "--once",
                             "--output", output)
    spated.client("send", "--key", rig.key, "--to", receiver.address, "--samples", "--rate", "2M",
                  chord).succeeds()
    receiver.succeeds()
    previews = receiver.events("preview")
    assert {(each["name"], each["samples"]) for each in previews} == {
        ("copy.preview.wav", len(CHORD))}
    qualities = [each["rsnr_db"] for each in previews]
    assert qualities == sorted(qualities) and qualities[-1] > 25
    assert output.read_bytes() == chord.read_bytes()
    assert not output.with_name("copy.preview.wav").exists()


def test_a_signed_broadcast_keeps_its_budget_and_losses_cost_only_sharpness(rig, noise):
    author = Identity(rig, "author")
    tape = record(rig, [noise], *BROADCAST, "--budget", "4 Bits/sample", "--sign", author.secret)
    assert 0.9 * COUNT / 2 < sum(map(len, tape)) <= COUNT / 2
    qualities = []
    for heard in (tape, [each for index, each in enumerate(tape) if index % 5 not in (1, 3)]):
        receiver = rig.receive("--trust", author.public)
        play(heard, receiver)
        qualities.append(claimed_snr(receiver))
        preview = (receiver.folder / "noise.f32.preview.f32").read_bytes()
        assert snr(NOISE, preview) == pytest.approx(qualities[-1], abs=0.05)
    assert 5 < qualities[1] <= qualities[0] and qualities[0] > 10


def test_a_receiver_stops_at_its_quality_with_a_wav_of_the_same_form(rig, chord):
    receiver = rig.receive("--quality", "15dB")
    rig.send(receiver.address, [chord], "--samples", "--rate", "1M")
    claimed = claimed_snr(receiver)
    with wave.open(str(receiver.folder / "chord.wav.preview.wav")) as file:
        assert file.getparams()[:4] == (2, 2, 8000, len(CHORD) // 2)
        assert snr(CHORD, file.readframes(COUNT)) == pytest.approx(claimed, abs=0.3)
    assert claimed >= 15


def test_a_pipe_gets_the_last_preview_over_a_noisy_link(rig, noise):
    fifo = rig.folder / "fifo"
    os.mkfifo(fifo)
    with subprocess.Popen(["timeout", "60", "cat", fifo], stdout=subprocess.PIPE) as reader:
        receiver = rig.start("receive", "--key", rig.key, "--listen", "127.0.0.1:0", "--output",
                             fifo, "--link", "noisy")
        relay = rig.channel("127.0.0.1:0", receiver.address, "--ber", "1%")
        rig.send(relay.address, [noise], "--samples", "--budget", "8K", "--link", "noisy")
        assert snr(NOISE, reader.stdout.read()) > 6
    assert receiver.wait() == 3


def from_the_future(key: bytes, datagram: bytes) -> bytes:
    voice, counter, frame = wire.unseal(key, datagram)
    if frame.HasField("pieces") and frame.pieces.labels[0] == 0:
        frame.pieces.data = b"\x63" + frame.pieces.data[1:]
    return wire.seal(key, voice, counter, frame)


@pytest.mark.parametrize("flags", [[], ["--budget", "4K"]], ids=["original", "budget"])
def test_a_medium_that_is_not_known_is_left_out(rig, chord, flags):
    tape = record(rig, [chord], *BROADCAST, "--protection", "equal", *flags)
    receiver = rig.receive()
    play([from_the_future(wire.read_key(rig.key), datagram) for datagram in tape], receiver)
    if flags:
        receiver.fails("protocol", "of a kind that this version of Spate cannot show")
    else:
        receiver.succeeds()
        receiver.holds([chord])
    assert receiver.events("preview") == []


def test_what_cannot_be_previewed_goes_plainly_unless_under_a_budget(rig, noise):
    noise.write_bytes(NOISE + array.array("f", [math.nan]))
    receiver = rig.receive()
    rig.send(receiver.address, [noise], "--samples", "--budget", "9K").fails(
        "file", "NaN.*leave out --budget")
    sender = rig.send(receiver.address, [noise], "--samples")
    delivers(sender, [receiver], [noise])
    assert "NaN" in sender.notices("no_preview")[0]


@pytest.mark.parametrize("flags, saying", [
    (["--image"], "either an --image or --samples"),
    (["--budget", "1bps"], "wrong unit.*2bit/sample"),
])
def test_mistakes_are_named(rig, noise, flags, saying):
    rig.send("127.0.0.1:9", [noise], "--samples", *flags).fails("invalid", saying, status=2)
