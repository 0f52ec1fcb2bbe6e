"""Faster-than-Nyquist signalling."""

import hashlib
import json
import struct
from pathlib import Path

import pytest

GOLDEN = Path(__file__).parent / "golden"
DATA = hashlib.shake_128(b"ftn").digest(5000)


def results(run, line):
    events = map(json.loads, run(f"{line} --json").splitlines())
    return [event for event in events if event["event"] == "result"]


@pytest.mark.parametrize("gear", [0, 1, 2])
def test_golden_samples_decode_for_ever(run, gear):
    """Gear 1 is cut short, within its second frame."""
    assert run("decode --scheme ftn - -", (GOLDEN / f"ftn-{gear}.cf32").read_bytes()) == DATA[:300]


def test_a_file_crosses_its_noise_or_fails(run):
    sent = run("encode ftn --snr 14 - -", DATA)
    assert 8 * len(DATA) / (len(sent) / 8) > 2  # more than QPSK could carry with no code at all
    heard = run("channel --iq --snr 14 --gain -20 --phase 70 --shift 333 - -", sent)
    assert run("decode --scheme ftn - -", heard) == DATA
    assert run("decode --scheme ftn - -", run("channel --iq --snr 7 - -", sent), status=1) == b""
    assert "lower --snr" in run.said
    run("decode --scheme ftn - -", sent[:len(sent) // 2], status=1)
    assert "truncated" in run.said
    assert run("decode --scheme ftn - -", run("encode ftn - -")) == b""


def test_a_byte_of_zeros_has_even_power_and_crosses_0_db(run):
    sent = run("encode ftn --snr 0 - -", b"\0")
    parts = struct.unpack("<4000f", sent[-16000:])
    for start in range(0, 4000, 1000):
        assert sum(x * x for x in parts[start:start + 1000]) / 500 == pytest.approx(1, abs=0.15)
    assert run("decode --scheme ftn - -", run("channel --iq --snr 0 - -", sent)) == b"\0"


def test_cancelling_recovers_the_loss_and_the_turbo_equalizer_gains(run):
    plain, viterbi, cancel, turbo = results(
        run, "sim ftn --detector nyquist,viterbi,cancel,turbo --ebn0 6 --trials 6")
    assert plain["errors"] == pytest.approx(plain["uncoded"], rel=0.2)
    assert viterbi["errors"] == pytest.approx(viterbi["formula"], rel=0.2)
    assert cancel["gain_db"] > max(viterbi["gain_db"] + 0.2, -0.25)
    assert turbo["gain_db"] > 0.8 and turbo["efficiency"] == pytest.approx(plain["efficiency"])


def test_the_constrained_code_beats_8_states_with_and_without_feedback(run):
    viterbi, feedback, constrained = results(
        run, "sim ftn --detector viterbi,feedback,constrained --memory 3 --spacing 0.75 --ebn0 7 "
             "--trials 2")
    assert viterbi["errors"] > 2 * feedback["errors"] > 4 * constrained["errors"]
    line, = results(run, "design ftn --spacing 0.6667 --forbid 010")
    assert line["loss_db"] == pytest.approx(0.91, abs=0.01)
