"""What the command says before any packet is sent."""

import json
import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest

from lab import built

MANUAL = (Path(__file__).parents[2] / "docs/cli.md").read_text()
COMMANDS = ["keygen", "send", "receive", "doctor", "channel", "encode", "decode"]
SEND = "send --key key --to 127.0.0.1 --wait 1s"
ONE_WAY = "send --key key --to 127.0.0.1 --one-way --rate 1M"
TO_GROUP = "send --key key --to 239.255.83.1 --interface lo --wait 1s"
MEMBER = "receive --key key --group 239.255.83.1:0 --interface lo --timeout 1s"
CHANNEL = "channel --listen 127.0.0.1:0 --to 127.0.0.1 --duration 1ms"


@pytest.fixture
def spate(tmp_path):
    def run(line: str, stdout=subprocess.PIPE, **environment) -> subprocess.CompletedProcess:
        return subprocess.run([built("client/spate"), *shlex.split(line)], cwd=tmp_path, text=True,
                              env={**os.environ, "SPATE_KEY_FILE": "", "SPATE_SOCKET": "absent",
                                   "XDG_STATE_HOME": str(tmp_path), **environment},
                              stdout=stdout, stderr=subprocess.PIPE, timeout=60)

    assert run("keygen key").returncode == 0
    return run


@pytest.mark.parametrize("command", COMMANDS)
def test_help_fits_a_terminal_and_agrees_with_the_manual(spate, command):
    assert f"\n  {command} " in spate("--help").stdout
    done = spate(f"{command} --no-such-option --help")
    assert done.returncode == 0
    assert f"\nExamples:\n  spate {command} " in done.stdout
    assert max(map(len, done.stdout.splitlines())) <= 80

    common, *sections = MANUAL.split("\n## ")
    section = next(text for text in sections if text.startswith(command))
    documented = re.findall(r"^\| `(--[a-z-]+)", common + section, re.MULTILINE)
    assert sorted(re.findall(r"^  (--[a-z-]+)", done.stdout, re.MULTILINE)) == sorted(documented)


def test_version(spate):
    version = json.loads(spate("--version --json").stdout)["version"]
    assert re.fullmatch(r"\d+\.\d+\.\d+", version)
    assert spate("send --version").stdout == f"spate {version}\n"


@pytest.mark.parametrize("line, status, words", [
    ("sned", 2, "did you mean `spate send`"),
    ("recv", 2, "did you mean `spate receive`"),
    ("--key key send", 2, "belongs after a command"),
    ("send --kye key", 2, "did you mean --key"),
    ("send --once", 2, "an option of receive"),
    ("send --key --to 127.0.0.1", 2, "--key needs a value"),
    ("send --to 127.0.0.1 key", 2, "needs --key"),
    ("receive --once=yes", 2, "takes no value"),
    ("keygen a b", 2, "unexpected argument 'b'"),
    (SEND, 2, "needs a PATH"),
    (f"{SEND} --to ::1 key", 2, "given twice"),
    (f"{SEND} --rate 100MB key", 2, "'100MB' is ambiguous"),
    (f"{SEND} --rate=7k key", 2, "'7k' is out of range; choose 8 kbit/s to 100 Gbit/s"),
    (f"{SEND} --ttl -1 key", 2, "choose 1 to 255"),
    (f"{SEND} --expect 2 key", 2, "is one host"),
    (f"{SEND} key ./key", 2, "same name"),
    (f"{SEND} -- --missing", 1, "'--missing': No such file"),
    (f"{SEND} '\033[2J\n'", 1, r"'\x1b[2J\x0a'"),
    (f"{SEND} --quorum 0% key", 2, "choose 1% to 100%"),
    (f"{SEND} --loss 0% key", 2, "add --one-way"),
    (f"{SEND} --repeat key", 2, "add --one-way"),
    ("send --key key --to 127.0.0.1 --one-way key", 2, "as in --rate 100M"),
    (f"{ONE_WAY} --loss 91% key", 2, "choose 0% to 90%"),
    (f"{ONE_WAY} --repeat -", 2, "cannot read a stream again"),
    *((f"{ONE_WAY} {option} key", 2, f"{option.split()[0]} needs answers")
      for option in ("--expect 1", "--wait 1s", "--quorum 50%", "--fallback 127.0.0.2")),
    (f"{SEND} --fallback 127.0.0.2 key", 2, "is one host; send to a group"),
    (f"{TO_GROUP} --fallback 127.0.0.2 --fallback ::1 key", 2, "'::1' is not IPv4"),
    (f"{TO_GROUP} --fallback 127.0.0.2,239.255.83.2 key", 2, "'239.255.83.2' is not one host"),
    (f"{TO_GROUP} --fallback 127.0.2 key", 2, "--fallback: '127.0.2' is not an address"),
    (f"{TO_GROUP} --fallback , key", 2, "names no host"),
    (f"{TO_GROUP} --fallback @absent key", 1, "'absent': No such file"),
    pytest.param(TO_GROUP + " --fallback 127.0.0.2" * 257, 2, "over 256 times", id="257 times"),
    ("receive --key key --source 127.0.0.1", 2, "without --group"),
    (f"{MEMBER} --source ::1", 2, "the sender's IPv4 address"),
    (f"{MEMBER} --source 127.0.0.1:9", 2, "takes no port"),
    ("doctor --to 127.0.0.1 --group 239.255.83.1", 2, "keep one"),
    ("doctor --group 127.0.0.1", 2, "not a multicast group"),
    ("doctor --interface nonesuch", 2, "'nonesuch'; choose from lo"),
    ("keygen key", 1, "already exists"),
    ("keygen --signing key", 1, "already exists"),
    ("cancel", 2, "needs an ID"),
    (f"{SEND} --name a key key", 2, "one name cannot serve 2 paths"),
    (f"{SEND} key -", 2, "'stdin' is a stream"),
    (f"{SEND} --sign key key", 1, "holds a secret group key, not a signing key"),
    ("receive --key key --trust key", 1, "holds a secret group key, not a public key"),
    ("receive --key key --key key --key key", 2, "only two keys"),
    *((f"send --channel c {option} x key", 2, f"configuration decides {option};")
      for option in ("--key", "--sign", "--to", "--fallback")),
    *((f"receive --channel c {option} x", 2, f"configuration decides {option};")
      for option in ("--key", "--trust", "--listen", "--group")),
    ("send --queue key", 2, "needs --key"),
    (f"{SEND} --queue key", 1, "cannot reach spated at 'absent'"),
    ("receive --key key --daemon", 1, "cannot reach spated at 'absent'"),
    ("receive --channel c --socket other", 1, "cannot reach spated at 'other'"),
    (f"{CHANNEL} --delay 20", 2, "20ms or 20s"),
    (f"{CHANNEL} --queue 1M", 2, "without --rate"),
])
def test_a_mistake_gets_one_line_and_one_event(spate, line, status, words):
    done = spate(f"--json {line}")
    assert done.returncode == status
    assert done.stderr.startswith("spate: ") and done.stderr.count("\n") == 1
    assert words in done.stderr
    assert json.loads(done.stdout)["outcome"] == "failed"


def test_the_environment_can_name_the_key_and_the_option_wins(spate):
    assert "'inherited'" in spate("receive", SPATE_KEY_FILE="inherited").stderr
    assert "'given'" in spate("receive --key given", SPATE_KEY_FILE="inherited").stderr
    assert "cannot reach" in spate("receive --channel c", SPATE_KEY_FILE="inherited").stderr


def test_a_key_is_never_echoed(spate, tmp_path):
    line = (tmp_path / "key").read_text().strip()
    (tmp_path / "cut").write_text(line[:-1])
    for done in spate("receive --json --key cut"), spate("receive --json", SPATE_KEY_FILE=line):
        assert done.returncode == 1
        assert line[20:36] not in done.stdout + done.stderr


@pytest.mark.parametrize("line", ["{}", "keygen {}", f"{SEND} {{}}", f"{SEND} --sign={{}} key",
                                  "receive --key key --ttl {}"])
def test_a_key_on_the_command_line_is_refused_unquoted(spate, tmp_path, line):
    assert spate("keygen --signing me").returncode == 0
    secret = (tmp_path / "me").read_text().strip()
    done = spate("--json " + line.format(secret))
    assert done.returncode == 2 and "a key is on the command line" in done.stderr
    assert secret[22:38] not in done.stdout + done.stderr


def test_quiet_keeps_only_warnings_and_errors(spate, tmp_path):
    assert spate("keygen --quiet other").stderr == ""
    (tmp_path / "key").chmod(0o644)
    done = spate("receive -q --key key --listen 127.0.0.1:0 --timeout 10ms")
    warning, _error = done.stderr.splitlines()
    assert "warning" in warning and "chmod 600" in warning


def test_output_that_cannot_be_written_ends_a_receiver(spate):
    with open("/dev/full", "w") as full:
        done = spate("receive --json --key key --listen 127.0.0.1:0", stdout=full)
    assert done.returncode == 1
    assert done.stderr == "spate: cannot write to standard output: No space left on device\n"
