"""Rate-compatible modulation."""

import hashlib
import json
import struct
from pathlib import Path

import pytest

GOLDEN = Path(__file__).parent / "golden"
DATA = hashlib.shake_128(b"rcm").digest(40000)
SAMPLES = {  # one for each set of weights; the last has two blocks, and is inverted
    "dense": DATA[:128],
    "sparse": bytes((byte < 160) << byte % 8 for byte in DATA[:512]),
    "sparsest": bytes(255 - (byte < 4) for byte in DATA[:8200]),
}
SAMPLE_BYTES = 8
DECODE = "decode --scheme rcm - -"


def results(run, line):
    events = map(json.loads, run(f"{line} --json").splitlines())
    return [event for event in events if event["event"] == "result"]


def air(run, sent, snr):
    return run(f"channel --iq --snr {snr} --gain -23 --phase 130 --shift 777 - -", sent)


def test_golden_samples_decode_for_ever(run):
    for name, data in SAMPLES.items():
        assert run(DECODE, (GOLDEN / f"rcm-{name}.cf32").read_bytes()) == data


def test_40_kb_take_over_5_bits_a_sample_at_20_db(run):
    sent = run("encode rcm --snr 20 - -", DATA)
    assert 8 * len(DATA) / (len(sent) / SAMPLE_BYTES) > 5
    assert run(DECODE, air(run, sent, 20)) == DATA


def test_a_prefix_decodes_on_a_better_channel_and_too_little_fails(run):
    data = DATA[:127]
    sent = run("encode rcm --snr -5 - -", data)
    assert run(DECODE, air(run, sent, -5)) == data
    cut = sent[:-4500 * SAMPLE_BYTES]
    assert run(DECODE, air(run, cut, 12)) == data
    assert run(DECODE, air(run, cut, -5), status=1) == b"" and "record more" in run.said
    assert run(DECODE, air(run, run("encode rcm --snr 25 - -", data), 8), status=1) == b""
    assert "lower --snr" in run.said
    assert run(DECODE, run("encode rcm - -")) == b""


def test_blank_data_takes_few_samples_and_is_not_silence(run):
    data = b"\xff" * 2000
    sent = run("encode rcm --snr 10 - -", data)
    body = [value for value, in struct.iter_unpack("<f", sent[1800 * SAMPLE_BYTES:])]
    assert 8 * len(data) / (len(body) / 2) > 15
    assert 2 * sum(value**2 for value in body) / len(body) == pytest.approx(1, abs=0.15)
    assert run(DECODE, air(run, sent, 10)) == data


def test_the_published_code_works_3_db_from_the_limit_and_not_at_1(run):
    for line in results(run, "sim rcm-block --length 2000 --symbols 2000 --parities 400 "
                             "--decoder all --snr 5.8,8.3 --trials 1"):
        assert line["errors"] > 0.02 if line["snr"] < 6 else line["errors"] == 0
    found, = results(run, "sim rcm-block --length 1000 --symbols 1000 --parities 200 --trials 1")
    assert found["limit_db"] == pytest.approx(4.77, abs=0.01) and 1.5 < found["gap_db"] < 3.5
    run("sim rcm-block --parities 2 --degree 3", status=2)
    assert "lower --degree" in run.said


def test_the_rateless_code_and_the_costs_are_reported(run):
    line, = results(run, "sim rcm --snr 20 --size 1K --trials 1")
    assert line["failures"] == 0 and line["bits_per_sample"] > 4.5
    counts = [(line["additions"], line["products"])
              for line in results(run, "design rcm-cost --weights 2/3/4/8")[:2]]
    assert counts == [(984, 1440), (78, 96)]
