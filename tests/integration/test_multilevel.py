"""Multilevel turbo compression and DPCM: on files, and in the lab."""

import io
import json
import math
import struct
import wave
from pathlib import Path

import pytest

GOLDEN = Path(__file__).parent / "golden"
TONE = [math.sin(i * i / 700) * (1 if i & 64 else 0.05) for i in range(600)]
FLOATS = struct.pack("<600f", *TONE)
PIXELS = bytes((7 * x + c * y * y) % 256 for y in range(13) for x in range(21) for c in range(3))
HEAD = b"P6\n21 13\n255\n"


def quality(copy):
    errors = [a - b for a, b in zip(TONE, struct.unpack("<600f", copy))]
    return 10 * math.log10(sum(a * a for a in TONE) / sum(e * e for e in errors))


def test_golden_samples_decode_for_ever(run, tmp_path):
    heard = run("channel --ber 2% - -", (GOLDEN / "multilevel.spate").read_bytes())
    assert quality(run("decode - -", heard)) > 20
    run("decode - copy.PPM", run("channel --ber 2% - -", (GOLDEN / "dpcm.spate").read_bytes()))
    copy = (tmp_path / "copy.PPM").read_bytes()
    assert copy.startswith(HEAD) and len(copy) == len(HEAD + PIXELS)
    assert max(abs(a - b) for a, b in zip(PIXELS, copy[len(HEAD):])) == 2


def test_samples_get_worse_before_they_vanish(run):
    coded = run("encode multilevel --snr 1 --quality 15 - -", FLOATS)
    exact = run("decode - -", coded)
    assert quality(exact) > 14.5
    assert run("decode - -", run("channel --snr 1 --soft - -", coded)) == exact
    noisy = run("decode - -", run("channel --snr -3 --soft - -", coded), status=3)
    assert 2 < quality(noisy) < 14.5 and "1 blurred" in run.said
    assert run("decode - -", coded[:200], status=1) == b"" and "truncated" in run.said


def test_a_wav_keeps_its_shape_and_each_channel_its_scale(run):
    frames = [value for tone in TONE[:100] for value in (round(30000 * tone), 7)]
    with wave.open(file := io.BytesIO(), "wb") as wav:
        wav.setparams((2, 2, 8000, 0, "NONE", ""))
        wav.writeframes(struct.pack("<200h", *frames))
    coded = run("encode multilevel --quality 30 - -", file.getvalue())
    with wave.open(io.BytesIO(run("decode - -", coded))) as wav:
        assert wav.getparams()[:4] == (2, 2, 8000, 100)
        copy = struct.unpack("<200h", wav.readframes(100))
    assert set(copy[1::2]) == {7} and max(abs(a - b) for a, b in zip(frames, copy)) < 800


def test_one_pixel_becomes_a_png(run):
    coded = run("encode dpcm --shrink 16 - -", b"P5 1 1 255 x")
    png = run("decode - -", run("channel --ber 1% - -", coded))
    assert png.startswith(b"\x89PNG") and struct.unpack(">II", png[16:24]) == (1, 1)


def test_unfit_input_is_refused(run):
    for scheme, data, saying in [
        ("multilevel", b"", "empty"), ("multilevel", struct.pack("<2f", 1, math.nan), "NaN"),
        ("multilevel", HEAD + PIXELS, "WAV"), ("dpcm", b"", "empty"),
        ("dpcm", FLOATS, "not a picture"), ("dpcm", HEAD + PIXELS[:99], "damaged"),
    ]:
        assert run(f"encode {scheme} - -", data, status=1) == b"" and saying in run.said


def results(output):
    return [e for e in map(json.loads, output.splitlines()) if e["event"] == "result"]


def test_the_published_design_has_the_published_figures(run):
    *planes, total = results(run("sim multilevel --design published --show planes --json"))
    assert [p["entropy"] for p in planes] == pytest.approx([0.964, 0.345, 0.859], rel=0.03)
    assert total["rsnr_db"] == pytest.approx(11.5, abs=0.15)
    below, above = results(
        run("sim multilevel --design published --length 6000 --snr 0,3 --trials 1 --json"))
    assert (below["exact"], above["exact"]) == (0, 1)


def test_a_picture_is_exact_as_sized_and_blurred_beyond(run):
    sized, beyond, lost = results(run("sim dpcm --shrink 4 --ber 5,13,40% --trials 1 --json"))
    assert (sized["exact"], beyond["exact"]) == (1, 0)
    assert sized["psnr_db"] > beyond["psnr_db"] > lost["psnr_db"] + 4
