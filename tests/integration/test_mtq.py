"""The multistage trellis quantizer: on files, and in the lab."""

import io
import json
import math
import random
import struct
import wave
from array import array
from pathlib import Path

import pytest

GOLDEN = Path(__file__).parent / "golden"
TONE = array("f", [(i == 70) * 40 + (math.sin(i * i / 700) if i < 256 else 3) for i in range(1024)])


def quality(samples, copy):
    mean = sum(samples) / len(samples)
    spread = math.dist(samples, [mean] * len(samples))
    return 20 * math.log10(spread / math.dist(samples, array("f", copy)))


def test_a_bit_a_sample_whole_cut_and_damaged(run):
    dice = random.Random(1)
    samples = array("f", [dice.gauss(0, 1) for _ in range(131072)])
    coded = run("encode mtq --bits-per-sample 1 - -", samples.tobytes())
    claimed = float(run.said.split()[-2])
    assert len(coded) <= 16384 * 1.02 and claimed >= 5.35
    assert quality(samples, run("decode - -", coded)) == pytest.approx(claimed, abs=0.01)
    assert quality(samples, run("decode - -", coded[:len(coded) // 2], status=3)) > 2.6
    for ber, least in ((1, 3.3), (7, 0.4)):
        heard = run(f"channel --ber {ber}% - -", coded)
        assert least < quality(samples, run("decode - -", heard, status=3)) < 5
    assert run("decode - -", coded[:190], status=3) == bytes(4 * len(samples))


@pytest.mark.parametrize("code, db", [("bare", 25.47), ("ldpc", 44.95), ("turbo", 42.27),
                                      ("convolutional", 30.52)])
def test_golden_samples_decode_for_ever(run, code, db):
    coded = (GOLDEN / f"mtq-{code}.spate").read_bytes()
    heard = coded if code == "bare" else run("channel --snr 3 --soft - -", coded)
    assert quality(TONE, run("decode - -", heard)) == pytest.approx(db, abs=0.02)


def test_a_wav_keeps_its_shape(run):
    frames = array("h", [value for tone in TONE for value in (round(700 * tone), 7)])
    with wave.open(file := io.BytesIO(), "wb") as wav:
        wav.setparams((2, 2, 8000, 0, "NONE", ""))
        wav.writeframes(frames)
    with wave.open(io.BytesIO(run("decode - -", run("encode mtq - -", file.getvalue())))) as wav:
        assert wav.getparams()[:4] == (2, 2, 8000, 1024)
        copy = array("h", wav.readframes(1024))
    assert max(abs(a - b) for a, b in zip(frames, copy)) < 3
    run("encode mtq - -", file.getvalue()[:-100], status=1)
    assert "truncated" in run.said


@pytest.mark.parametrize("whole, size", [(0, 0), (36, 0), (2**32 - 1, 2**32 - 1)])
def test_a_wav_from_a_pipe_need_not_know_its_length(run, whole, size):
    head = struct.pack("<4sI8sIHHIIHH4sI", b"RIFF", whole, b"WAVEfmt ", 16, 1, 1, 8000, 16000, 2,
                       16, b"data", size)
    assert run("decode - -", run("encode mtq - -", head + b"\7\0" * 50))[44:] == b"\7\0" * 50


def test_what_comes_before_a_lost_header_is_kept(run):
    with wave.open(file := io.BytesIO(), "wb") as wav:
        wav.setparams((2, 2, 8000, 0, "NONE", ""))
        wav.writeframes(array("h", [7, 9] * 50))
    coded = run("encode multilevel - -", file.getvalue())
    second = coded.rindex(b"\x89SPATE")
    assert run("decode - -", coded[:second] + bytes(999), status=3)[44:] == b"\7\0\0\0" * 50
    assert f"header at byte {second}" in run.said


def results(run, line):
    events = map(json.loads, run(line + " --trials 1 --json").splitlines())
    return [event for event in events if "rsnr_db" in event]


def test_the_lab_finds_the_published_figures(run):
    stage, = results(run, "sim mtq --stages 1")
    assert stage["alpha"] == pytest.approx(0.52, abs=0.005)
    assert stage["delta"] == pytest.approx(0.729, abs=0.003)
    bound, ldpc, turbo, convolutional = (
        line["rsnr_db"] for line in results(run, "sim mtq-link --code all --snr 0 --length 8192"))
    assert bound > ldpc > 9 and bound > turbo > 9 and 5 > convolutional > 3.5
