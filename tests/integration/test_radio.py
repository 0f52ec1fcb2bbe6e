"""What all schemes of I/Q samples share: finding bursts, metadata, and spate channel."""

import cmath
import json
import math
from array import array

import pytest

TEXT = b"a few words for the air " * 4


@pytest.fixture
def tx(run, tmp_path):
    (tmp_path / "in").write_bytes(TEXT)
    run("encode rcm --snr 15 in tx.cf32")
    return tmp_path / "tx.cf32"


def samples_of(data):
    parts = array("f", data)
    return [complex(*pair) for pair in zip(parts[::2], parts[1::2])]


def test_a_burst_is_found_through_all_that_is_tracked(run, tx):
    run("channel --snr 18 --gain -90 --phase -70 --frequency 0.003 --shift 4000 tx.cf32 rx.dat")
    run("decode --scheme rcm --json rx.dat -")
    said = json.loads(run.said.splitlines()[0])
    assert said["snr_db"] == pytest.approx(18, abs=0.5)
    assert said["frequency"] == pytest.approx(0.003, abs=1e-5)
    assert run("decode rx.sigmf-meta -") == TEXT
    assert run("decode rx.dat -", status=1) == b"" and "--scheme" in run.said


def test_the_channel_does_what_it_is_told(run, tmp_path):
    (tmp_path / "other").write_bytes(array("f", [0, 1]).tobytes())
    heard = run("channel --gain 20 --phase 90 --frequency 0.25 --shift 4 --add other - -",
                array("f", [1, 0, 1, 0]).tobytes())
    wanted = [0] * 4 + [10j * (1 + 1j) / math.sqrt(2), -10 / math.sqrt(2)]
    assert samples_of(heard) == pytest.approx(wanted, abs=1e-5)
    noise = samples_of(run("channel --iq --snr 10 - -", bytes(8 * 5000)))
    assert sum(abs(each) ** 2 for each in noise) / 5000 == pytest.approx(0.1, rel=0.06)
    assert abs(sum(cmath.rect(1, 2 * cmath.phase(each)) for each in noise)) < 250
    assert run("channel --iq --ber 1% - -", status=2) == b"" and "--snr" in run.said


def test_the_channel_writes_no_infinity(run):
    assert run("channel --gain 20 - -", array("f", [3e38, 0]).tobytes(), status=1) == b""
    assert "too large" in run.said


def test_the_name_of_an_output_is_true_to_what_it_holds(run, tx):
    run("channel --snr 18 - RX.SIGMF-META", tx.read_bytes())
    assert run("decode RX.SIGMF-META -") == TEXT
    run("encode hybrid-turbo in tx.cf32", status=2)
    assert "another ending" in run.said


def test_metadata_is_written_vetted_and_never_taken_from_another_file(run, tx):
    meta = tx.with_suffix(".sigmf-meta")
    text = meta.read_text()
    assert json.loads(text)["global"]["core:dataset"] == "tx.cf32"
    run("encode rcm in tx.sigmf-data")
    assert meta.read_text() == text and "belongs to another file" in run.said

    meta.write_text("\ufeff" + text.replace("cf32_le", "ci16_le"), newline="\r\n")
    assert run("decode tx.cf32 -", status=1) == b"" and "describes ci16_le samples" in run.said
    assert run("decode tx.sigmf-data -") == TEXT


@pytest.mark.parametrize("damage, words", [
    (lambda data: b"", "lacks the start of burst 0"),
    (lambda data: data[8 * 1500:], "lacks the start of burst 0"),
    (lambda data: data[:8 * 1300], "ends within the header"),
    (lambda data: data[:800] + b"\xff" * 8 + data[808:], "NaN or an infinity at sample 100"),
])
def test_what_cannot_be_decoded_is_named(run, tx, damage, words):
    assert run("decode --scheme rcm - -", damage(tx.read_bytes()), status=1) == b""
    assert words in run.said


def test_a_broadcast_outlasts_a_burst_that_fades_out(run):
    tone = array("f", [math.sin(i / 9) for i in range(40_000)])
    sent = run("encode broadcast --method hybrid --ratio 0.1 - -", tone.tobytes())
    heard = array("f", run("decode --scheme broadcast - -", sent[len(sent) // 64 * 8:], status=3))
    assert not any(heard[:20_000]) and math.dist(heard[20_000:], tone[20_000:]) < 2
