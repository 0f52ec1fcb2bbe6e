"""The joint source-channel codes: on files, and in the lab."""

import hashlib
import json
from pathlib import Path

import pytest

GOLDEN = Path(__file__).parent / "golden"


def noise(name, length, thinning=1):
    """Bytes in which one bit in 2 ** thinning is a one."""
    bits = -1
    for i in range(thinning):
        bits &= int.from_bytes(hashlib.shake_128(f"{name}{i}".encode()).digest(length), "big")
    return bits.to_bytes(length, "big")


DENSE = noise("dense", 10_301)
SPARSE = noise("sparse", 1000, 5)
OLD = DENSE[:1000]
NEW = bytes(a ^ b for a, b in zip(OLD, SPARSE))


@pytest.fixture(autouse=True)
def copies(tmp_path):
    (tmp_path / "old").write_bytes(OLD)
    (tmp_path / "other").write_bytes(DENSE[1000:2000])


@pytest.mark.parametrize("sample, original, basis", [
    ("joint-systematic", DENSE, ""), ("joint-parity", NEW, "--basis old"), ("sparse", SPARSE, ""),
], ids=["systematic", "parity", "sparse"])
def test_golden_samples_decode_for_ever(run, sample, original, basis):
    heard = run("channel --ber 0.5% - -", (GOLDEN / f"{sample}.spate").read_bytes())
    assert run(f"decode {basis} - -", heard) == original


def test_sparse_data_shrinks_and_survives_its_channel(run):
    coded = run("encode sparse --snr 0 - -", SPARSE)
    assert len(coded) < 0.7 * len(SPARSE) and "not sparse enough" not in run.said
    assert run("decode - -", run("channel --snr 0 --soft - -", coded)) == SPARSE
    assert run("decode - -", coded[:-20]) == SPARSE
    assert run("decode - -", coded[:250], status=1) == b"" and "truncated" in run.said


def test_dense_data_is_said_not_to_gain(run):
    coded = run("encode sparse - -", OLD)
    assert "100% of the data is not sparse enough" in run.said
    assert run("decode - -", run("channel --ber 1% - -", coded)) == OLD


@pytest.mark.parametrize("told", ["--basis old", "--differ 3.2%"])
def test_a_copy_stands_in_for_most_of_the_file(run, told):
    coded = run(f"encode joint {told} - -", NEW)
    assert len(coded) < 0.6 * len(NEW)
    assert run("decode --basis old - -", run("channel --ber 1% - -", coded)) == NEW
    assert run("decode - -", coded, status=2) == b"" and "--basis" in run.said
    assert run("decode --basis other - -", coded, status=1) == b"" and "'other' differs" in run.said
    assert run("decode --basis /dev/null - -", coded, status=1) == b"" and "ends early" in run.said


@pytest.mark.parametrize("scheme", ["joint", "sparse"])
@pytest.mark.parametrize("data", [b"", b"x", 100 * b"\xff"], ids=len)
def test_the_least_files_come_back(run, scheme, data):
    assert run("decode - -", run(f"encode {scheme} - -", data)) == data


@pytest.mark.parametrize("line, words", [
    ("encode joint --ber 1% --snr 3 - -", "either --ber or --snr"),
    ("encode joint --basis old --differ 1% - -", "not both"),
    ("design joint --form systematic --expansion 0.5", "--form parity"),
    ("sim joint --code exact --expansion 10 --check-degree 2 --length 1000000", "lower --length"),
])
def test_settings_that_do_not_go_together_are_refused(run, line, words):
    run(line, status=2)
    assert words in run.said


def results(run, line):
    events = map(json.loads, run(f"{line} --json").splitlines())
    return [event for event in events if event["event"] == "result"]


def test_the_lab_sees_a_code_fail_below_its_threshold_and_work_above(run):
    (design,) = results(run, "design joint --code published --bias 30% --iterations 30")
    gaps = f"{design['gap_db'] - 1:.2f},{design['gap_db'] + 2:.2f}"
    low, high = results(run, f"sim joint --bias 30% --gap {gaps} --length 2000 --iterations 30 "
                             "--trials 2")
    assert low["errors"] > 0.01 > high["errors"]


def test_links_lower_the_floor(run):
    linked, unlinked = results(run, "sim sparse --code published,unlinked --snr 2 --trials 8")
    assert linked["failures"] < unlinked["failures"]
