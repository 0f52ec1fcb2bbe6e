"""spate encode, spate decode, and spate channel on files."""

import hashlib
import json
import os
import random
import re
import resource
import shlex
import signal
import subprocess
from pathlib import Path

import pytest

from lab import built

GOLDEN = Path(__file__).parent / "golden"
DATA = random.Random(1).randbytes(300_000)


class Folder:
    """Holds DATA as `in`, and an `out` that a failure must leave alone."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self["in"], self["out"] = DATA, b"old"

    def __getitem__(self, name: str) -> bytes:
        return (self.path / name).read_bytes()

    def __setitem__(self, name: str, content: bytes) -> None:
        (self.path / name).write_bytes(content)

    def start(self, line: str, **streams) -> subprocess.Popen:
        streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, **streams}
        return subprocess.Popen([built("client/spate"), *shlex.split(line)], cwd=self.path,
                                env={**os.environ, "TMPDIR": str(self.path)},
                                stderr=subprocess.PIPE, **streams)

    def run(self, line: str, stdin: bytes = b"", status: int = 0) -> bytes:
        process = self.start(line)
        stdout, stderr = process.communicate(stdin, timeout=60)
        self.said = stderr.decode()
        assert process.returncode == status, self.said
        return stdout

    def refuses(self, line: str, words: str, status: int = 1) -> None:
        before = {path: path.read_bytes() for path in self.path.iterdir()}
        self.run(line, status=status)
        assert words in self.said and self.said.count("\n") == 1
        assert {path: path.read_bytes() for path in self.path.iterdir()} == before


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def blanked(data: bytes, start: int, length: int) -> bytes:
    return data[:start] + bytes(length) + data[start + length:]


@pytest.mark.parametrize("scheme", ["fountain", "ldpc"])
@pytest.mark.parametrize("length", [0, 1, 8193, 524_289])
def test_with_no_options_a_pipe_comes_back(folder, scheme, length):
    data = (2 * DATA)[:length]
    assert folder.run("decode - -", folder.run(f"encode {scheme} - -", data)) == data
    assert sorted(os.listdir(folder.path)) == ["in", "out"]


@pytest.mark.parametrize("sample, length, basis", [
    ("fountain-alone", 700, ""), ("fountain-parity", 40_000, "--basis basis"),
    ("ldpc-short", 300, ""), ("ldpc-long", 20_000, ""),
])
def test_golden_samples_decode_for_ever(folder, sample, length, basis):
    original = hashlib.shake_128(b"golden").digest(length)
    folder["basis"] = original[:5000] + original[6000:]
    coded = (GOLDEN / f"{sample}.spate").read_bytes()
    assert folder.run(f"decode {basis} - -", coded) == original
    if sample == "ldpc-long":  # from the header's second copy
        assert folder.run("decode - -", blanked(coded, 0, 300)) == original


@pytest.mark.parametrize("damage", [
    pytest.param(lambda data: data[:270_000], id="lost tail"),
    pytest.param(lambda data: data[30_000:], id="lost head"),
    pytest.param(lambda data: blanked(data, 100_001, 30_000), id="one run"),
    pytest.param(lambda data: data[:999] + b"new" + data[999:200_000] + data[220_001:] + b"end",
                 id="shifted"),
    pytest.param(lambda data: data[150_000:] + data[:150_000], id="swapped"),
])
def test_parity_mends_as_much_as_it_was_made_for(folder, damage):
    folder.run("encode fountain --parity 10% in parity")
    assert len(folder["parity"]) < 0.13 * len(DATA)
    folder["copy"] = damage(DATA)
    (folder.path / "copy").chmod(0o640)
    folder.run("decode --basis copy parity copy")
    assert folder["copy"] == DATA and (folder.path / "copy").stat().st_mode & 0o777 == 0o640


def test_a_long_run_is_shared_among_codewords(folder):
    folder["in"] = data = 57 * DATA
    folder.run("encode fountain --parity 2% in parity")
    folder["copy"] = blanked(data, 1_000_001, len(data) // 50)
    folder.run("decode --basis copy parity out")
    assert folder["out"] == data


def test_a_file_that_repeats_itself_is_found_when_shifted(folder):
    folder["in"] = data = 20 * (DATA[:4096] + bytes(8192)) + DATA[:50_000]
    folder.run("encode fountain --parity 1% in parity")
    assert folder.run("decode --basis - parity -", b"x" + data) == data


def test_a_failure_names_the_parity_that_would_have_done(folder):
    folder.run("encode fountain --parity 10% in parity")
    folder["head"], folder["tail"] = DATA[:225_000], DATA[200_000:]
    folder.refuses("decode --basis head parity out", "lacks 73.5 KiB of the original (25.1%)")
    needed = int(re.search(r"--parity (\d+)%", folder.said)[1])
    assert 25 <= needed <= 26
    assert folder.run("decode --basis head --basis tail parity -") == DATA
    folder.run(f"encode fountain --parity {needed}% in parity")
    assert folder.run("decode --basis head parity -") == DATA


@pytest.mark.parametrize("damage", [
    pytest.param(lambda data: data[:len(data) * 6 // 10], id="lost tail"),
    pytest.param(lambda data: data[len(data) * 4 // 10:], id="lost head"),
    pytest.param(lambda data: blanked(data, 0, len(data) * 4 // 10), id="blank head"),
    pytest.param(lambda data: data[:300] + b"x" + data[300:-5000] + data[-4000:], id="shifted"),
])
def test_a_damaged_parity_file_is_worth_what_is_left(folder, damage):
    folder["parity"] = damage(folder.run("encode fountain --parity 20% in -"))
    folder["copy"] = DATA[:-30_000]
    assert folder.run("decode --basis copy parity -") == DATA


@pytest.mark.parametrize("sizing, harm", [
    ("--ber 1%", "--ber 1%"), ("--ber 12%", "--ber 12%"), ("--ber 28%", "--ber 28%"),
    ("--snr 0", "--snr 0 --soft"), ("--snr -8", "--snr -8 --soft"), ("--rate 2/3", "--soft"),
    ("--ber 0", "--soft"),
    ("", "--loss 25%"), ("", "--loss 20% --snr 4 --soft"),
    ("", "--burst-ber 40% --burst-bits 3000"),
])
def test_ldpc_survives_the_channel_that_it_was_sized_for(folder, sizing, harm):
    coded = folder.run(f"encode ldpc {sizing} - -", DATA[:30_000])
    heard = folder.run(f"channel {harm} - -", coded)
    assert heard != coded and len(heard) == len(coded) * (8 if "--soft" in harm else 1)
    assert folder.run("decode - -", heard) == DATA[:30_000]


def test_the_channel_counts_its_harm_and_repeats_it(folder):
    counts, _ = map(json.loads, folder.run("channel --json --ber 1% in a").splitlines())
    flips = (int.from_bytes(folder["a"], "big") ^ int.from_bytes(DATA, "big")).bit_count()
    assert counts["flips"] == flips == pytest.approx(24_000, rel=0.05)
    assert folder["a"] == folder.run("channel --ber 1% in -")
    assert folder["a"] != folder.run("channel --ber 1% --seed 1 in -")
    left = folder.run("channel --json --loss 30% --packet 100 --close-gaps in -")
    lost = json.loads(folder.said.splitlines()[0])["lost"]
    assert len(left) == len(DATA) - 100 * lost and lost == pytest.approx(900, rel=0.1)


def test_a_pipe_gets_only_the_chunks_that_were_verified(folder):
    first = (2 * DATA)[:512 * 1024]
    coded = folder.run("encode ldpc --rate 0.9 - -", first + DATA[:1000])
    other = folder.run("encode ldpc --rate 0.9 - -", first[::-1] + DATA[:1000])
    end = coded.rindex(b"\x89SPATE")
    for bad, words in [(coded[:end], "truncated"), (coded[:-500], "truncated"),
                       (coded[:-500] + DATA[:500], "beyond repair"),
                       (coded[:end] + other[end:], "beyond repair")]:
        assert folder.run("decode - -", bad, status=1) == first
        assert words in folder.said


def test_bad_input_is_named_and_nothing_is_lost(folder):
    coded = folder.run("encode ldpc - -", DATA[:5000])
    parity = folder.run("encode fountain --parity 5% in -")
    for content, words in [
        (b"", "is empty"), (DATA, "not written by `spate encode`"),
        (b"\x89PNG\r\n\x1a\n" + bytes(999), "not written by"),
        (coded[:3], "truncated"), (coded[:100], "truncated"), (coded[:3000], "truncated"),
        (coded[:8] + DATA[:9000], "header at byte 0"),
        (folder.run("channel --ber 13% - -", coded), "encode it for a higher --ber"),
        (parity, "add --basis"), (folder.run("channel --soft - -", parity), "holds soft values"),
        (folder.run("encode fountain in -")[:200_000], "is truncated, and about"),
    ]:
        folder["bad"] = content
        folder.refuses("decode bad out", words)
    folder["bad"] = parity
    folder.refuses("decode --basis out bad new", "give a copy of that file")
    folder.refuses("decode --scheme ldpc bad out", "encoded with fountain, not with ldpc")
    folder.refuses("decode bad bad", "same file", status=2)
    folder.refuses("decode --basis - - out", "is empty")
    assert folder.run("decode - -", coded + b"more") == DATA[:5000]
    assert "warning: ignoring what follows" in folder.said


@pytest.mark.parametrize("line, status, words", [
    ("encode fountain in ./in", 2, "same file"),
    ("encode ldpc in link", 2, "same file"),
    ("channel link in", 2, "same file"),
    ("encode fountian in out", 2, "did you mean `spate encode fountain`"),
    ("encode in out", 2, "needs a SCHEME before 'in'"),
    ("encode syndrome --differ 0 in out", 2, "choose 0.0001% to 15%"),
    ("encode ldpc in", 2, "takes IN OUT"),
    ("encode ldpc --rate 2 in out", 2, "choose 0.05 to 0.9"),
    ("encode ldpc --rate 1/2 --snr 0 in out", 2, "one of --rate, --ber and --snr"),
    ("encode ldpc --basis in in out", 2, "takes no --basis"),
    ("encode fountain --parity 10 in out", 2, "write 10%"),
    ("encode fountain --parity 1,2% in out", 2, "one value"),
    ("decode in", 2, "takes IN OUT"),
    ("decode ldpc in out", 2, "leave out 'ldpc'"),
    ("channel in", 2, "takes IN OUT"),
    ("channel --delay 1s in out", 2, "--delay is for a relay"),
    ("encode ldpc absent out", 1, "cannot read 'absent'"),
    ("encode ldpc . out", 1, "is a folder"),
    ("encode ldpc in .", 1, "cannot write '.'"),
    ("encode ldpc in absent/out", 1, "cannot write 'absent/out'"),
    ("encode fountain in /dev/full", 1, "No space left"),
])
def test_a_mistake_changes_nothing(folder, line, status, words):
    os.link(folder.path / "in", folder.path / "link")
    folder.refuses(line, words, status)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_leaves_the_old_output_and_no_draft(folder, number):
    with folder.start("encode ldpc - out") as process:
        process.stdin.write(3 * DATA)  # More than a pipe holds, so a chunk has been written.
        process.stdin.flush()
        process.send_signal(number)
        assert process.wait(timeout=60) == (1 if number == signal.SIGINT else -number)
    assert folder["out"] == b"old" and sorted(os.listdir(folder.path)) == ["in", "out"]


def test_a_limit_on_file_size_is_an_error(folder):
    with folder.start("encode ldpc - out") as process:
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (4096, 4096))
        said = process.communicate(DATA[:5000], timeout=60)[1]
    assert process.returncode == 1 and b"cannot write 'out': File too large" in said
    assert folder["out"] == b"old" and sorted(os.listdir(folder.path)) == ["in", "out"]


def test_a_link_to_nothing_is_not_replaced(folder):
    (folder.path / "link").symlink_to("absent")
    folder.run("encode ldpc - link", status=1)
    assert "link to nothing" in folder.said and (folder.path / "link").is_symlink()


def test_events_and_silence(folder):
    folder.run("encode --quiet fountain --parity 10% in parity")
    assert folder.said == ""
    folder["copy"] = blanked(DATA, 1024, 1024)
    (folder.path / "link").symlink_to("out")
    decoded, *_, finished = map(
        json.loads, folder.run("decode --json --basis copy parity link").splitlines())
    assert decoded == {"event": "decoded", "scheme": "fountain", "mended_bytes": 1024,
                       "input_bytes": len(folder["parity"]), "output_bytes": len(DATA)}
    assert finished == {"event": "finished", "outcome": "delivered"}
    assert folder["out"] == DATA and folder.said == ""


@pytest.mark.parametrize("harm", ["garbled", "wrong"])
def test_a_spare_word_makes_up_for_one_that_fails(folder, harm):
    """The body deals out 37 words and a spare one, a byte at a time, between copies of a header."""
    coded = bytearray(folder.run("encode ldpc - -", DATA))
    other = folder.run("encode ldpc - -", DATA[::-1]) if harm == "wrong" else 3 * DATA
    starts = [match.start() for match in re.finditer(b"\x89SPATE\r\n", coded)]
    dealt = 0
    for start, end in zip(starts, starts[1:] + [len(coded)]):
        first = start + 184 + (5 - dealt) % 38
        coded[first:end:38] = other[first:end:38]
        dealt += end - start - 184
    assert folder.run("decode --json - -", coded) == DATA
    assert json.loads(folder.said.splitlines()[0])["failed_words"] == 1


def test_every_scheme_has_help_that_fits_and_a_row_in_the_manual(folder):
    manual = (Path(__file__).parents[2] / "docs/schemes.md").read_text()
    listing = folder.run("encode --help").decode().split("Schemes:\n")[1]
    for scheme in re.findall(r"^  (\S+)", listing, re.MULTILINE):
        text = folder.run(f"encode {scheme} --help").decode()
        assert f"  spate encode {scheme} " in text and max(map(len, text.splitlines())) <= 80
        assert f"`{scheme}`" in manual
        takes_basis = "--basis FILE" in text
        folder.run(f"encode {scheme} --basis in absent out", status=1 if takes_basis else 2)
