"""The rows for block fading, from their options to their columns."""

import json
import subprocess

import pytest

from lab import built


def results(command, status=0):
    done = subprocess.run([built("client/spate"), *command.split(), "--json"], capture_output=True,
                          text=True, timeout=120)
    assert done.returncode == status, done.stderr
    events = map(json.loads, done.stdout.splitlines())
    return [event for event in events if event["event"] == "result"]


def test_spates_code_lies_between_plain_arq_and_the_bound():
    bound, ours, arq = results("sim fading --rate 0.3 --length 2000 --trials 100")
    assert arq["throughput"] < ours["throughput"] < bound["throughput"]
    assert 0.85 < ours["of_bound"] < 1
    assert ours["throughput"] * ours["delay"] == pytest.approx(3, rel=1e-4)


def test_both_remedies_win_something_back():
    lines = results("sim fading-remedies --length 2000 --trials 20")
    plain, repeated, arranged, _, ideal, _ = lines
    assert plain["won_back"] == 0
    for remedy in repeated, arranged:
        assert plain["throughput"] < remedy["throughput"] <= ideal["throughput"]
        assert 0 < remedy["won_back"] <= 1


@pytest.mark.parametrize("code", ["spate", "arranged"])
def test_a_gate_saves_work_and_its_margin_costs_throughput(code):
    bare, wary = results(f"sim fading-gate --code {code} --length 2000 --margin 0,6 --trials 10")
    assert wary["work"] < bare["work"] < 1
    assert wary["kept"] < bare["kept"] == pytest.approx(1, abs=0.03)


def test_a_word_that_would_take_too_long_is_refused():
    assert results("sim fading-multicast --protocol repeat --rate 6", status=2) == []
