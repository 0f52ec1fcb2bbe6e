"""spate sim and spate design, and the page of results that is made from them."""

import csv
import json
import os
import pty
import re
import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from lab import built

ROOT = Path(__file__).parents[2]
SIM = ["sim", "picture", "--picture", "small.pgm", "--budget", "4K", "--mtu", "300"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SPATE_LENA", raising=False)
    samples = bytes((x * x + 3 * x * y) // 40 % 256 for y in range(96) for x in range(96))
    Path("small.pgm").write_bytes(b"P5 96 96 255\n" + samples)


def spate(*words, status=0):
    done = subprocess.run([built("client/spate"), *words], capture_output=True, text=True,
                          timeout=120)
    assert done.returncode == status, done.stderr
    return done


def results(*words):
    events = map(json.loads, spate(*words, "--json").stdout.splitlines())
    return [event for event in events if event["event"] == "result"]


@pytest.mark.parametrize("command, heading", [("sim", "Schemes"), ("design", "Tools")])
def test_each_row_is_listed_and_has_a_help_that_fits(command, heading):
    listing = spate(command, "--help").stdout.split(f"{heading}:\n")[1]
    names = re.findall(r"^  (\S+)", listing, re.MULTILINE)
    assert names
    for name in names:
        text = spate(command, name, "--help").stdout
        assert text.startswith(f"Usage: spate {command} {name} ")
        assert f"  spate {command} {name}" in text.split("Examples:\n")[1]
        assert max(map(len, text.splitlines())) <= 80, name


@pytest.mark.parametrize("words, status, saying", [
    ("sim pictrue", 2, "did you mean `spate sim picture`"),
    ("sim protection", 2, "did you mean `spate design protection`"),
    ("sim picture --los 1%", 2, "did you mean --loss"),
    ("sim picture --loss", 2, "--loss needs a value"),
    ("sim picture --loss 1% --loss 2%", 2, "with commas"),
    ("sim picture --mtu 200-400:1 --burst 1-200:1", 2, "over 10000 combinations"),
    ("sim picture --plot small.pgm", 2, "ends in .svg"),
    ("sim picture --plot a.svg --y nonesuch", 2, "psnr_db"),
    ("sim picture --plot nowhere/a.svg", 1, "cannot write 'nowhere/a.svg'"),
    ("sim picture --picture .", 1, "is a folder"),
    ("sim picture --picture small.pgm --budget 10", 2, "raise --budget"),
    ("sim picture --budget 1bpp,1GB", 2, "to 16 MiB"),
    ("design protection --trials 5", 2, "runs no trials"),
])
def test_a_mistake_gets_one_line_with_its_remedy(words, status, saying):
    done = spate(*words.split(), status=status)
    assert done.stdout == "" and done.stderr.count("\n") == 1 and saying in done.stderr
    assert os.listdir() == ["small.pgm"]


def test_formats_agree_and_a_seed_repeats():
    words = [*SIM, "--protection", "equal,layered", "--loss", "0,50%", "--trials", "10"]
    events = results(*words, "--plot", "a.svg")
    done = spate(*words, "--csv", "--plot", "b.svg")
    assert done.stderr == ""
    assert [float(row["psnr_db_low"]) for row in csv.DictReader(done.stdout.splitlines())] == (
        pytest.approx([event["psnr_db_low"] for event in events]))
    assert Path("a.svg").read_bytes() == Path("b.svg").read_bytes()
    assert {"equal", "layered", "PSNR (dB)"} < set(ElementTree.parse("a.svg").getroot().itertext())
    assert results(*words, "--seed", "1") != events


def test_a_picture_sharpens_with_time_up_to_what_was_planned():
    words = [*SIM[2:], "--protection", "equal"]
    last_part = results("design", "protection", *words)[-1]
    start, middle, end, *deaf = results(*SIM[:2], *words, "--loss", "0,100%", "--time", "0,30,100%",
                                        "--trials", "3")
    assert start["psnr_db"] < middle["psnr_db"] <= end["psnr_db"]
    assert end["psnr_db"] == pytest.approx(last_part["psnr_db"], abs=0.01)
    assert [line["blank"] for line in (start, middle, end, *deaf)] == [1, 0, 0, 1, 1, 1]


def test_progress_is_drawn_on_a_terminal_and_ctrl_c_keeps_the_results():
    ours, theirs = pty.openpty()
    with subprocess.Popen([built("client/spate"), *SIM, "--protection", "equal", "--loss", "10%",
                           "--trials", "1e7", "--plot", "a.svg"], stdout=subprocess.PIPE,
                          stderr=theirs, text=True, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(theirs)
        try:
            assert b"% [" in os.read(ours, 1000)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 1
        finally:
            process.kill()
            os.close(ours)
        assert re.search(r"10%.* to ", process.stdout.read())
    assert not Path("a.svg").exists()


@pytest.mark.parametrize("line, among, absent", [
    ("sim ", "picture", "--seed"),
    ("design ", "protection", "picture"),
    ("sim --seed 1 picture --", "--plan-for", "picture"),
    ("sim picture --picture ", "small.pgm", "--seed"),
    ("sim picture --y ", "psnr_db", "small.pgm"),
])
def test_schemes_and_their_options_are_completed(line, among, absent):
    script = """
        . /usr/share/bash-completion/bash_completion
        . "$1"
        compopt() { :; }
        read -ra COMP_WORDS <<<"$2"
        [[ $2 != *' ' ]] || COMP_WORDS+=('')
        COMP_LINE=$2 COMP_POINT=${#2} COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
        _spate "$COMP_WORDS"
        echo "${COMPREPLY[@]}"
    """
    offers = subprocess.check_output(["bash", "-c", script, "-", ROOT / "completion/spate.bash",
                                      f"{built('client/spate')} {line}"], text=True).split()
    assert among in offers and absent not in offers


def test_the_page_never_passes_off_other_figures_as_lenas():
    Path("template.md").write_text(
        "## On Lena\n@run one spate sim picture --picture $SPATE_LENA --budget 4K --trials 1 \\\n"
        "    --protection equal --loss 0,100% --plot one.svg\n![](results/one.svg)\n"
        "It is {{lena}}. Blank: {{one blank loss=1 - one blank loss=0 :.0%}}\n"
        "@check {{one blank loss=0}} < 0.5\n")

    def write_page(**environment):
        return subprocess.run([sys.executable, "-B", ROOT / "scripts/results/page.py", "--spate",
                               built("client/spate"), "--docs", ".", "template.md"],
                              capture_output=True, text=True, env=os.environ | environment)

    assert "set SPATE_LENA" in write_page().stderr and not Path("results.md").exists()
    assert write_page(SPATE_LENA="small.pgm").returncode == 0
    page = Path("results.md").read_text()
    assert "9,229 bytes" in page and "not the usual copy" in page and "Blank: 100%" in page

    assert "kept as it was" in write_page().stderr
    assert Path("results/one.svg").exists()
    assert re.sub(r"\*Kept from an earlier run.*\n\n", "", Path("results.md").read_text(), 1) == (
        page) != Path("results.md").read_text()

    Path("template.md").write_text("## Claims\n@check 2 < 1\n")
    assert "no longer fit" in write_page().stderr
