"""spate encode syndrome and syndrome-pair, and their rows of spate sim."""

import json
import random

import pytest

from test_encode import DATA, GOLDEN, Folder

SAMPLE = bytes((i * i + 1) % 251 for i in range(2000))


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def flipped(data: bytes, share: float, seed: int = 1) -> bytes:
    copy = bytearray(data)
    for bit in random.Random(seed).sample(range(8 * len(data)), round(8 * len(data) * share)):
        copy[bit // 8] ^= 1 << bit % 8
    return bytes(copy)


def test_a_stated_rate_mends_such_a_copy_and_no_worse(folder):
    folder["copy"], folder["worse"] = flipped(DATA, 0.001), flipped(DATA, 0.002)
    folder["short"] = DATA[:200_000]
    folder.run("encode syndrome --differ 0.1% in mend")
    assert len(folder["mend"]) < 0.022 * len(DATA)
    folder.refuses("decode --basis worse mend out", "higher --differ")
    folder.refuses("decode --basis short mend out", "shorter than the original")
    assert folder.run("decode --basis copy mend -") == DATA


def test_two_copies_need_less_than_one_could(folder):
    folder["one"], folder["two"] = flipped(DATA, 0.001), flipped(DATA, 0.001, seed=2)
    folder.run("encode syndrome --differ 0.1% --copies 2 in mend")
    assert len(folder["mend"]) < 0.007 * len(DATA)
    assert folder.run("decode --basis one --basis two mend -") == DATA


def test_a_basis_sizes_each_chunk_for_itself(folder):
    first, second = (4 * DATA)[:1 << 20], DATA[:20_000]
    folder["in"], folder["copy"] = first + second, first + flipped(second, 0.01)
    folder["unrelated"] = b"x"
    folder.run("encode syndrome --basis copy in mend")
    assert len(folder["mend"]) < 3000
    assert folder.run("decode --basis unrelated --basis copy mend -") == first + second


@pytest.mark.parametrize("length", [0, 1, 5000])
def test_bytes_that_no_copy_helps_with_are_stored(folder, length):
    folder["in"] = DATA[:length]
    folder.run("encode syndrome --basis out in mend")
    assert len(folder["mend"]) < length + 200
    assert folder.run("decode --basis out mend -") == DATA[:length]


@pytest.mark.parametrize("length", [0, 9, 30_001])
def test_two_parts_give_both_files_in_either_order(folder, length):
    files = folder["north"], folder["south"] = DATA[:length], flipped(DATA[:length], 0.01)
    folder.run("encode syndrome-pair --part 1 --differ 1% --share 30% north one")
    folder.run("encode syndrome-pair --part 2 --differ 1% --share 30% south two")
    assert len(folder["one"] + folder["two"]) < 1.14 * length + 400
    folder.run("decode two one b a")
    assert (folder["a"], folder["b"]) == files


@pytest.mark.parametrize("options, data, words", [
    ("--part 1 --differ 1%", SAMPLE, "same part"),
    ("--part 2 --differ 2%", SAMPLE, "same --differ"),
    ("--part 2 --differ 1%", SAMPLE[1:], "different lengths"),
    ("--part 2 --differ 1%", flipped(SAMPLE, 0.05), "higher --differ"),
], ids=["part", "rate", "length", "damage"])
def test_parts_that_do_not_belong_together_are_refused(folder, options, data, words):
    folder.run("encode syndrome-pair --part 1 --differ 1% - one", SAMPLE)
    folder.run(f"encode syndrome-pair {options} - two", data)
    folder.refuses("decode one two out other", words)


def test_a_part_does_not_pair_with_another_scheme(folder):
    folder.run("encode syndrome-pair --part 1 --differ 1% - one", SAMPLE)
    folder.run("encode ldpc - two", SAMPLE)
    folder.refuses("decode one two out other", "encoded with ldpc, not with syndrome-pair")


def test_an_encoder_must_be_told_of_the_damage_once(folder):
    folder.refuses("encode syndrome in out", "one of --differ", status=2)
    folder.refuses("encode syndrome --differ 1% --basis in in out", "one of --differ", status=2)
    folder.refuses("encode syndrome-pair --differ 1% in out", "--part 1 or 2", status=2)


def test_the_golden_samples_decode(folder):
    copy = folder["copy"] = bytes(byte ^ (i % 13 == 0) << i % 8 for i, byte in enumerate(SAMPLE))
    for name in "syndrome", "syndrome-pair-1", "syndrome-pair-2":
        folder[name] = (GOLDEN / f"{name}.spate").read_bytes()
    assert folder.run("decode --basis copy syndrome -") == SAMPLE
    folder.run("decode syndrome-pair-1 syndrome-pair-2 a b")
    assert (folder["a"], folder["b"]) == (SAMPLE, copy)


def results(folder, line):
    events = map(json.loads, folder.run(f"sim {line} --json").splitlines())
    return [event for event in events if event["event"] == "result"]


def test_every_kind_of_damage_costs_a_little_over_its_limit(folder):
    lines = results(folder, "syndrome --differ 5% --size 2K --damage all --trials 2")
    assert [round(line["limit"], 4) for line in (lines[0], lines[3])] == [0.2864, 0.2168]
    assert all(1 < line["cost"] < 2.2 and line["refused"] == 0 for line in lines)


def test_the_published_codes_have_their_rates_and_a_limit(folder):
    lines = results(folder, "syndrome-fixed --code all --length 4000 --differ 0.5,20% --trials 1 "
                            "--iterations 8")
    assert [round(line["code_rate"], 2) for line in lines[::2]] == [0.4, 0.5, 0.25, 0.12]
    assert [line["failed"] for line in lines] == [0, 1] * 4


def test_a_pair_fails_beyond_its_plan(folder):
    within, beyond = results(folder, "syndrome-pair --size 2K --plan-for 1% --differ 1,4% "
                                     "--share 50% --trials 2")
    assert (within["failed"], beyond["failed"]) == (0, 1)
    assert within["limit"] < within["sum"] < 1.2
