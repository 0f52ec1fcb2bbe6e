"""Layered broadcast: on files, and in the lab."""

import io
import json
import math
import wave
from array import array
from pathlib import Path

import pytest

GOLDEN = Path(__file__).parent / "golden"
DECODE = "decode --scheme broadcast - -"


def chirp(count):
    return array("f", [math.sin(i * i / 700) for i in range(count)])


def quality(samples, copy):
    return 20 * math.log10(math.hypot(*samples) / math.dist(samples, copy))


def test_a_stronger_signal_gives_more_layers(run):
    samples = chirp(12000)
    sent = run("encode broadcast --method superposition --snr 20 - -", samples.tobytes())
    words = run.said.split()
    layers, first = int(words[words.index("layers") - 1]), float(words[-4])
    assert layers > 2 and 4000 < len(sent) / 8 < 6500
    for snr, got, least, most in ((22, layers, 7, 9), (first + 0.4, 1, 1.5, 4.5)):
        heard = run(f"channel --iq --snr {snr} --gain -20 --phase 70 --shift 333 - -", sent)
        copy = run(DECODE, heard, status=0 if got == layers else 3)
        assert f"Decoded {got} of {layers} layers" in run.said
        assert least < quality(samples, array("f", copy)) < most


def test_a_wav_file_in_two_bursts_whole_and_cut(run):
    samples = array("h", [int(9000 * each) for each in chirp(26400)])
    with wave.open(file := io.BytesIO(), "wb") as writer:
        writer.setparams((2, 2, 8000, 0, "NONE", ""))
        writer.writeframes(samples)
    sent = run("encode broadcast --method hybrid --ratio 0.1 - -", file.getvalue())
    assert "100% of the samples go uncoded" in run.said
    for share, status, least, most in ((1, 0, 40, math.inf), (0.4, 3, 2, 3.1)):
        copy = run(DECODE, sent[:int(len(sent) / 8 * share) * 8], status)
        with wave.open(io.BytesIO(copy)) as reader:
            assert reader.getparams()[:4] == (2, 2, 8000, 13200)
            heard = array("h", reader.readframes(13200))
        assert heard == samples or least < quality(samples, heard) < most
        assert ("left as zeros: 1 of 2" in run.said) == (share < 1)


@pytest.mark.parametrize("method, db", [("time-sharing", 13.38), ("superposition", 16.08),
                                        ("hybrid", 21.74)])
def test_golden_samples_decode_for_ever(run, method, db):
    copy = run(DECODE, (GOLDEN / f"broadcast-{method}.cf32").read_bytes())
    assert quality(chirp(4096), array("f", copy)) == pytest.approx(db, abs=0.05)


def test_the_encoders_rank_as_the_thesis_says(run):
    methods = "single,superposition,hybrid"
    lines = run(f"sim broadcast --method {methods} --length 6000 --trials 1 --json")
    results = [each for each in map(json.loads, lines.splitlines()) if each["event"] == "result"]
    single, superposition, hybrid = (each["rsnr_db"] for each in results)
    assert 4.3 < single < superposition < hybrid - 1.5
    for each in results:
        assert each["planned_db"] - 0.3 < each["rsnr_db"] < each["ideal_db"]
