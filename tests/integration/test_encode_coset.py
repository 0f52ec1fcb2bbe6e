"""spate encode trellis-syndrome and wyner-ziv, and their rows of spate sim."""

import pytest

from test_encode import DATA, GOLDEN, Folder
from test_encode_syndrome import SAMPLE, flipped, results


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def distance(one: bytes, other: bytes) -> float:
    assert len(one) == len(other)
    return (int.from_bytes(one) ^ int.from_bytes(other)).bit_count() / 8 / len(one)


@pytest.mark.parametrize("code", ["parallel", "serial", "convolutional"])
def test_each_form_and_its_golden_sample_mend_a_copy(folder, code):
    folder["copy"] = flipped(SAMPLE, 0.01)
    coded = folder.run(f"encode trellis-syndrome --code {code} --differ 1% - -", SAMPLE)
    assert len(coded) < 0.6 * len(SAMPLE)
    for sample in coded, (GOLDEN / f"trellis-syndrome-{code}.spate").read_bytes():
        assert folder.run("decode --basis copy - -", sample) == SAMPLE


def test_a_basis_sizes_each_chunk_and_a_worse_copy_fails(folder):
    folder["in"] = DATA[:33_400]
    folder["copy"] = DATA[:32_768] + flipped(DATA[32_768:33_400], 0.03)
    folder["worse"] = DATA[:32_768] + flipped(DATA[32_768:33_400], 0.2)
    folder.run("encode trellis-syndrome --code convolutional --basis worse in coded")
    assert "stored as they are" in folder.said
    folder["in"], folder["copy"], folder["worse"] = (
        folder[name][32_768:] for name in ("in", "copy", "worse"))
    folder.run("encode trellis-syndrome --basis copy in coded")
    assert folder.run("decode --basis copy coded -") == folder["in"]
    folder.refuses("decode --basis worse coded out", "differs too much")


@pytest.mark.parametrize("quantizer, share", [("coarse", 0.075), ("fine", 0.051)])
def test_the_lossy_scheme_says_what_it_loses(folder, quantizer, share):
    folder["copy"] = flipped(SAMPLE, 0.2)
    coded = folder.run(f"encode wyner-ziv --quantizer {quantizer} --differ 20% - -", SAMPLE)
    for sample in coded, (GOLDEN / f"wyner-ziv-{quantizer}.spate").read_bytes():
        wrong = distance(folder.run("decode --basis copy - -", sample), SAMPLE)
        assert wrong == pytest.approx(share, abs=0.003)
        assert f"{wrong:.1%} of the decoded bits differ" in folder.said


def test_a_wrong_copy_is_partial_and_a_good_one_is_refused(folder):
    coded = folder.run("encode wyner-ziv --differ 15% - -", SAMPLE[:300])
    folder.run("decode --basis in - -", coded, status=3)
    assert "300 bytes did not decode" in folder.said
    folder.refuses("encode wyner-ziv --differ 5% in out", "no better than the copy", status=2)


@pytest.mark.parametrize("scheme", ["trellis-syndrome --differ 1%", "wyner-ziv --differ 20%"])
def test_the_shortest_files_keep_their_length(folder, scheme):
    for data in b"", b"x":
        coded = folder.run(f"encode {scheme} - -", data)
        assert len(folder.run("decode --basis out - -", coded)) == len(data)


def test_nested_codes_beat_time_sharing(folder):
    line, = results(folder, "wyner-ziv --differ 27% --repeats 4 --size 4K --trials 1")
    assert line["failed"] == 0 and line["over_limit"] < 0.087 and line["under_sharing"] > 0.02
