"""Two senders of like files, whose signals add in the air."""

import hashlib
import json
from pathlib import Path

import pytest

GOLDEN = Path(__file__).parent / "golden"


def like_files(length):
    """They differ in just under 1% of their bits."""
    first = hashlib.shake_128(b"pair").digest(length)
    return first, bytes(byte ^ (i % 13 == 0) << i % 8 for i, byte in enumerate(first))


@pytest.fixture
def send(run, tmp_path):
    def send(files, snr=10, heard_at=None, parts=(1, 2), status=0):
        for name, part, data in zip("ab", parts, files):
            run(f"encode rcm-pair --part {part} --differ 1% --snr {snr} - {name}.cf32", data)
        run(f"channel --add a.cf32 --snr {heard_at or snr} --shift 99 --phase 70 b.cf32 rx.cf32")
        run("decode rx.cf32 one two", status=status)
        return tuple(path.read_bytes() for path in (tmp_path / "one", tmp_path / "two")
                     if path.exists())
    return send


def test_the_golden_sample_decodes_for_ever(run, tmp_path):
    heard = (GOLDEN / "rcm-pair.cf32").read_bytes()
    first = run("decode --scheme rcm-pair - - two", heard)
    assert (first, (tmp_path / "two").read_bytes()) == like_files(40)


def test_both_files_come_out_in_the_order_of_their_parts(send):
    assert send(like_files(8193)) == like_files(8193)
    assert send((b"", b"")) == (b"", b"")
    assert send((bytes(50), b"\1" + bytes(49)), snr=0, parts=(2, 1))[0] == b"\1" + bytes(49)


def test_noise_is_not_taken_for_imbalance(run, send):
    assert send(like_files(1500), snr=5, heard_at=-2, status=1) == ()
    assert "too much noise" in run.said


def test_a_failure_names_its_cause_and_writes_nothing(run, send):
    files = like_files(400)
    assert send(files, heard_at=3, status=1) == () and "too much noise" in run.said
    run("decode a.cf32 one two", status=1)
    assert "one sender alone" in run.said
    run("channel --snr 40 --gain -14 b.cf32 weak.cf32")
    run("channel --snr 20 --add weak.cf32 a.cf32 rx.cf32")
    run("decode rx.cf32 one two", status=1)
    assert "not in balance" in run.said
    assert send(files, parts=(1, 1), status=1) == ()
    assert send((files[0], files[1] + b"\0"), status=1) == ()
    run("encode rcm-pair --differ 1% - a.cf32", status=2)
    assert "--part 1 or 2" in run.said


def test_both_decoders_work_at_the_published_gap_and_not_at_the_limit(run):
    events = run("sim rcm-pair --symbols 4000 --parities 2000 --degree 11 --snr 1.8,3.87 "
                 "--decoder exact,gaussian --trials 1 --json").splitlines()
    results = [event for event in map(json.loads, events) if event["event"] == "result"]
    assert [result["errors"] < 1e-4 for result in results] == [False, True, False, True]
    assert results[1]["gap_db"] == pytest.approx(1.05, abs=0.01)
