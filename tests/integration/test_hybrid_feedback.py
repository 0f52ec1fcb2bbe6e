"""The hybrid turbo code, and samples that are sent with feedback."""

import hashlib
import json
import math
import struct
from pathlib import Path

import pytest

GOLDEN = Path(__file__).parent / "golden"
DATA = hashlib.shake_128(b"hybrid").digest(8193)  # two words, of which the last is padded
HEADER = 448


def results(run, line):
    events = map(json.loads, run(f"{line} --json").splitlines())
    return [event for event in events if event["event"] == "result"]


def random_order(count):
    """As docs/trellis.md defines it, from the seed 0."""
    order = list(range(count))
    for i in range(count):
        z = (i + 1) * 0x9e3779b97f4a7c15 % 2**64
        z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9 % 2**64
        z = (z ^ z >> 27) * 0x94d049bb133111eb % 2**64
        j = ((z ^ z >> 31) >> 32) * (i + 1) >> 32
        order[i], order[j] = order[j], order[i]
    return order


def test_golden_samples_decode_for_ever(run):
    for name, data, ber in [("long", DATA, "0.1%"), ("short", DATA[:200], "17%")]:
        coded = (GOLDEN / f"hybrid-turbo-{name}.spate").read_bytes()
        assert run("decode - -", run(f"channel --ber {ber} - -", coded)) == data


def test_a_short_file_has_the_published_inner_code_and_bears_its_noise(run):
    data = DATA[:200]
    coded = run("encode hybrid-turbo - -", data)
    bits = [coded[HEADER + at] >> (7 - i) & 1 for at in random_order(1280) for i in range(8)]
    source, outer, inner = ([0, 0] + bits[i::5] for i in range(3))
    assert len(coded) == HEADER + 1280
    assert all(inner[t] ^ inner[t - 2] == source[t] ^ source[t - 1] ^ source[t - 2] ^ outer[t]
               for t in range(2, len(source)))
    assert run("decode - -", run("channel --snr -5.5 --soft - -", coded)) == data
    assert run("decode - -", coded[:-600]) == data
    assert run("decode - -", coded[:600] + bytes(300) + coded[900:]) == data
    assert run("decode - -", coded[:HEADER + 100], status=1) == b"" and "truncated" in run.said
    run("decode - -", run("channel --ber 26% - -", coded), status=1)
    assert "more noise than this code bears" in run.said
    assert run("decode - -", run("encode hybrid-turbo - -")) == b""


def test_the_code_converges_at_1_db_and_stalls_at_half_of_that(run):
    stalled, converged = results(run, "design hybrid-turbo --snr -6.49,-5.99 --payload 1K "
                                      "--rounds 4")[7::8]
    assert (stalled["tunnel"], converged["tunnel"]) == ("closed", "open")
    assert stalled["decoder"] < 0.3 and converged["decoder"] > 0.4
    assert converged["ebn0_db"] - converged["local_ebn0_db"] == pytest.approx(2.218, abs=1e-3)
    low, high = results(run, "sim hybrid-turbo --payload 256 --snr -7.5,-5.5 --rounds 5 --trials 1")
    assert low["errors"] > 0.1 and high["errors"] == 0


@pytest.mark.parametrize("chart", ["local", "global"])
def test_a_chart_sets_a_decoder_beside_the_prediction(run, tmp_path, chart):
    run(f"design hybrid-{chart} --payload 256 --rounds 1 --plot chart.svg")
    plot = (tmp_path / "chart.svg").read_text()
    assert ">predicted<" in plot and ">decoder" in plot and "class='mark'" not in plot


def test_the_threshold_beats_a_crc_at_0_db_and_loses_at_3(run):
    noisy, quiet = results(run, "sim combining --snr 0,3 --rule crc:4/7 --setting 2 --trials 20")
    assert 1.2 < noisy["behind_db"] < 2.5 and quiet["behind_db"] < -0.5


def test_a_users_samples_are_sent_as_computed(run, tmp_path):
    samples = [1e6 + 1e4 * math.sin(i) ** 3 for i in range(5000)]
    (tmp_path / "own.f32").write_bytes(struct.pack("<5000f", *samples))
    for line in results(run, "sim pruning --samples own.f32 --burst-share 20% --stages 3 "
                             "--price 0.01,0.05 --trials 20"):
        assert line["bits"] == pytest.approx(line["model_bits"], rel=0.02)
        assert line["sdr_db"] == pytest.approx(line["model_db"], abs=0.3)
        assert line["gain_db"] > 0


def test_mistakes_are_refused_with_their_cause(run, tmp_path):
    for content, words in [(b"", "is empty"), (bytes(40), "all alike"),
                           (struct.pack("<2f", 1, math.nan), "NaN")]:
        (tmp_path / "bad").write_bytes(content)
        run("sim combining --samples bad", status=1)
        assert words in run.said
    for line, words in [("pruning --stages 7 --copies 2", "limit of 12 bits"),
                        ("combining --rule horizon:17", "N up to 16"),
                        ("combining --rule crc --setting 9", "up to 8")]:
        run(f"sim {line}", status=2)
        assert words in run.said
