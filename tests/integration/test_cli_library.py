"""libspate as a programmer finds it after `meson install`."""

import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest

from harness import MIB, is_sanitized
from lab import Process, built

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "client/examples"
STRICT = ["-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-Werror"]
# Not __assert_fail, which protobuf-c's generated code calls, and only a bug in Spate could reach.
UNWELCOME = re.compile(
    r"(__)?(v?[fd]?printf|v?syslog)(_chk)?|f?puts|f?putc|putchar|fwrite|perror|std(out|err)"
    r"|v?(err|warn)x?|error|sd_journal_\w+"
    r"|(_|quick_)?[eE]xit|abort|raise|kill|fork|system|exec\w+"
    r"|(__sysv_|bsd_)?signal|sigaction|sigprocmask|alarm|setlocale|setrlimit(64)?|chdir|umask")


def output(*argv, **options) -> str:
    return subprocess.check_output(argv, text=True, timeout=90, **options)


class Installation:
    """Below a folder of its own."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        output("meson", "install", "-C", built("."), "--no-rebuild", "--tags", "runtime,devel",
               "--destdir", folder)
        [self.header] = folder.rglob("spate.h")
        [self.library] = folder.rglob("libspate.so")
        self.environment = dict(
            os.environ, PKG_CONFIG_SYSROOT_DIR=str(folder), XDG_STATE_HOME=str(folder / "state"),
            PKG_CONFIG_LIBDIR=str(self.library.parent / "pkgconfig"),
            LD_LIBRARY_PATH=str(self.library.parent))
        self.flags = shlex.split(output("pkg-config", "--cflags", "--libs", "spate",
                                        env=self.environment))
        self.flags += ["-fsanitize=address,undefined"] * is_sanitized()

    def example(self, name: str) -> Path:
        program = self.folder / name
        output("cc", "-std=c99", *STRICT, "-o", program, EXAMPLES / f"{name}.c", *self.flags)
        return program


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    return Installation(tmp_path_factory.mktemp("installed"))


@pytest.mark.parametrize("compiler", ["cc -xc -std=c99", "cc -xc -std=c11",
                                      "c++ -xc++ -std=c++11"])
def test_the_header_stands_alone(installed, tmp_path, compiler):
    source = '#include <spate.h>\nint main(void) { return *spate_version() == 0; }\n'
    output(*compiler.split(), *STRICT, "-o", tmp_path / "alone", "-", *installed.flags,
           input=source)
    output(tmp_path / "alone", env=installed.environment)


def test_it_exports_exactly_its_header_under_a_version(installed):
    declared = re.findall(r"^SPATE_API [^(]*?(\w+)\(", installed.header.read_text(), re.MULTILINE)
    defined = output("nm", "-D", "--defined-only", "-j", installed.library).split()
    assert sorted(defined) == sorted(["SPATE_0", *(f"{name}@@SPATE_0" for name in declared)])


def test_it_imports_nothing_that_prints_exits_or_changes_the_process(installed):
    imported = output("nm", "-D", "--undefined-only", "-j", installed.library).split()
    names = [symbol.partition("@")[0] for symbol in imported]
    assert "pthread_create" in names
    assert [name for name in names if UNWELCOME.fullmatch(name)] == []


def test_the_blocking_examples_deliver_a_file_and_memory(installed, rig):
    file = rig.make_file(MIB)
    receive = installed.example("receive")
    folder = rig.folder / "in"
    for name, what in ("send", file), ("send_memory", "héllo"):
        receiver = Process([receive, rig.key, "127.0.0.1:0", folder], env=installed.environment)
        rig.runs.append(receiver)
        address = receiver.wait_for(lambda: re.search(r"on (\S+)\n", receiver.stderr), "ready")[1]
        assert output(installed.example(name), rig.key, address, what, stderr=subprocess.STDOUT,
                      env=installed.environment) == ""
        assert receiver.wait() == 0 and "bytes from 127.0.0.1" in receiver.stderr
    assert {copy.name: copy.read_bytes() for copy in folder.iterdir()} == {
        "payload": file.read_bytes(), "note.txt": "héllo".encode(),
        "samples.bin": bytes([0, 1, 1, 2, 3, 5, 8, 13])}


def test_the_polling_example_shows_progress_and_cancels(installed, rig):
    program = installed.example("send_poll")
    small, large = rig.make_file(1000, "small"), rig.make_file(20 * MIB)
    receiver = rig.receive()
    output(program, rig.key, receiver.address, small, input="", env=installed.environment)
    receiver.succeeds()
    receiver.holds([small])

    receiver = rig.receive()
    with subprocess.Popen([program, rig.key, receiver.address, large], env=installed.environment,
                          stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as sender:
        assert sender.stderr.readline().endswith(f" of {20 * MIB} bytes\n")
        assert "cancelled" in sender.communicate("\n", timeout=90)[1]
    assert sender.returncode == 1
    receiver.fails("peer", "cancelled")


def test_the_manual_quotes_a_real_example():
    [quoted] = re.findall(r"```c\n(#include.*?)```", (ROOT / "docs/library.md").read_text(),
                          re.DOTALL)
    assert quoted in (EXAMPLES / "send.c").read_text()
