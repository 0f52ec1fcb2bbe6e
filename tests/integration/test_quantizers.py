"""spate design quantizer and spate sim quantizer."""

import json
import subprocess

import pytest

from lab import built


def results(line):
    done = subprocess.run([built("client/spate"), *line.split(), "--json"], capture_output=True,
                          check=True, timeout=120)
    return [event for event in map(json.loads, done.stdout.splitlines())
            if event["event"] == "result"]


def test_a_design_has_the_known_edges_and_hard_decisions_lose_2_db():
    [uneven] = results("design quantizer --criterion cutoff --spacing nonuniform")
    assert uneven["edges"] == "0.362 0.760 1.272"
    [hard] = results("design quantizer --snr -20 --bits 1 --criterion fixed")
    assert hard["loss_db"] == pytest.approx(1.96, abs=0.02)


def test_the_decoder_loses_about_what_theory_says():
    hard, fine = results("sim quantizer --bits 1,3 --trials 8")
    assert 1.3 < hard["loss_db"] < 2.1
    assert -0.1 < fine["loss_db"] < 0.35


def test_between_two_thresholds_only_hard_decisions_fail():
    for result in results("sim quantizer --code all --bits 1 --snr -1.2 --trials 1"):
        assert result["unquantized_ber"] < 2e-3 < result["ber"]
