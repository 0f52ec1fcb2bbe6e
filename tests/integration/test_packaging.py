"""What `meson install` lays out: the units, the manual pages and the completion.

The packages themselves, and the units at work, are left to `./run test-vm`.
"""

import json
import re
import subprocess
from pathlib import Path

import pytest

from lab import built
from lab.installation import output, try_out

pytestmark = pytest.mark.long  # Sanitizers would add nothing.

ROOT = Path(__file__).parents[2]
HEADER = (ROOT / "client/include/spate.h").read_text()


class Stage:
    """An installation below a folder of its own."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.install()
        [self.spate] = folder.rglob("bin/spate")
        [self.spated] = folder.rglob("sbin/spated")
        [self.config] = folder.rglob("spate/spated.conf")
        [library] = folder.rglob("libspate.so")
        self.prefix = self.spate.parents[1]
        self.environment = {
            "PATH": f"{self.spate.parent}:{self.spated.parent}:/usr/bin:/bin",
            "LD_LIBRARY_PATH": str(library.parent), "MANPATH": str(self.prefix / "share/man")}

    def install(self) -> None:
        output("meson", "install", "-C", built("."), "--no-rebuild", "--destdir", self.folder)

    def run(self, *argv: object, **options) -> str:
        return output(*argv, env=self.environment, stderr=subprocess.STDOUT, **options)

    def commands(self) -> list[str]:
        listing = self.run("spate", "--help").split("Commands:\n")[1].split("\n\n")[0]
        return re.findall(r"^  (\w+)", listing, re.MULTILINE)

    def options(self, *command: str) -> set[str]:
        listing = self.run(*command, "--help").split("Options:\n")[1].split("\n\n")[0]
        return set(re.findall(r"^ {2,6}(?:-., )?(--[a-z-]+)", listing, re.MULTILINE))

    def page(self, name: str) -> dict[str, str]:
        """Its sections and subsections as a terminal shows them, by heading."""
        shown = subprocess.run(
            ["groff", "-man", "-ww", "-Tascii", "-P-cbou", "-rLL=78n",
             self.prefix / f"share/man/man{name[-1]}" / name], capture_output=True, text=True)
        assert (shown.returncode, shown.stderr) == (0, "")
        assert max(map(len, shown.stdout.splitlines())) <= 80
        _, *parts = re.split(r"^(?:   )?(\S.*)\n", shown.stdout, flags=re.MULTILINE)
        return dict(zip(parts[::2], parts[1::2]))

    def complete(self, line: str, cwd: Path | None = None) -> set[str]:
        script = """
            . /usr/share/bash-completion/bash_completion
            compopt() { :; }
            read -ra COMP_WORDS <<<"${2//=/ = }"
            . "$1/share/bash-completion/completions/$COMP_WORDS"
            [[ $2 != *' ' ]] || COMP_WORDS+=('')
            COMP_LINE=$2 COMP_POINT=${#2} COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
            read -r _ _ function _ < <(complete -p "$COMP_WORDS")
            "$function" "$COMP_WORDS"
            printf '%s\n' "${COMPREPLY[@]}"
        """
        return set(self.run("bash", "-c", script, "-", self.prefix, line, cwd=cwd)
                   .splitlines()) - {""}


def tags(section: str, pattern: str) -> set[str]:
    """Those that begin a paragraph, and not merely a line."""
    return set(re.findall(rf"(?:\A|\n\n) {{7}}({pattern})", section))


@pytest.fixture(scope="module")
def stage(tmp_path_factory):
    return Stage(tmp_path_factory.mktemp("stage"))


def test_it_sends_and_receives_outside_the_checkout(stage, tmp_path):
    try_out(tmp_path, stage.environment)


def test_the_units_verify_and_are_well_confined(stage, tmp_path):
    for unit in (stage.prefix / "lib/systemd/system").iterdir():
        (tmp_path / unit.name).write_text(
            re.sub(r"=(?=/\S*/spated )", f"={stage.folder}", unit.read_text()))
    service, socket = tmp_path / "spated.service", tmp_path / "spated.socket"
    assert stage.run("systemd-analyze", "verify", service, socket) == ""
    report = stage.run("systemd-analyze", "security", "--offline=true", service)
    assert float(re.search(r"Overall exposure level .*: ([\d.]+)", report)[1]) <= 2.0


def test_the_shipped_settings_do_nothing_and_their_examples_are_sound(stage, tmp_path):
    def check(settings: str) -> str:
        (tmp_path / "conf").write_text(settings)
        return stage.run("spated", "--check", "--config", tmp_path / "conf")

    # This machine need not have the group, the hook or a resolver.
    shipped = (stage.config.read_text().replace("@spate-users", "@root")
               .replace("/usr/local/bin/apply-update", "/bin/true")
               .replace("collector.example.org", "127.0.0.1"))
    assert check(shipped) == "The configuration is sound, and has 0 channels.\n"
    for key in ["updates.key"], ["reports.key"], ["--signing", "release"]:
        stage.run("spate", "keygen", *key, cwd=tmp_path)
    assert "has 2 channels" in check(re.sub(r"^#(?=\S)", "", shipped, flags=re.MULTILINE))


def test_installing_again_keeps_edited_settings(tmp_path):
    stage = Stage(tmp_path)
    stage.config.write_text("# mine\n")
    stage.install()
    assert stage.config.read_text() == "# mine\n"


def test_every_command_and_option_is_in_the_manual_and_is_completed(stage):
    page = stage.page("spate.1")
    common = stage.options("spate")
    assert tags(page["OPTIONS"], "--[a-z-]+") == common == stage.complete("spate --")
    assert {"send", "status"} < stage.complete("spate ") == set(stage.commands())
    for command in stage.commands():
        options = stage.options("spate", command)
        assert f"spate {command} " in page["SYNOPSIS"]
        assert tags(page[command], "--[a-z-]+") == options - common, command
        assert stage.complete(f"spate {command} --") == options

    options = stage.options("spated")
    assert "--check" in options
    assert tags(stage.page("spated.8")["OPTIONS"], "--[a-z-]+") == options
    assert stage.complete("spated ") == options


@pytest.mark.parametrize("line, offers", [
    ("spate --json rec", {"receive"}),
    ("spate send --key ", {"a b.key", "folder"}),
    ("spate send --key=a", {"a b.key"}),
    ("spate send --one-way f", {"folder"}),
    ("spate send --rate ", set()),
    ("spate send -- -", set()),
    ("spate receive --dir ", {"folder"}),
    ("spate receive --trust a", {"a b.key"}),
    ("spate doctor --interface lo", {"lo"}),
    ("spate encode fou", {"fountain"}),
    ("spate encode fountain --par", {"--parity"}),
    ("spate encode ldpc a", {"a b.key"}),
    ("spate decode --scheme ld", {"ldpc"}),
    ("spate decode --basis x f", {"folder"}),
    ("spate channel --ber 1% a", {"a b.key"}),
    ("spate cancel ", set()),
    ("spate nonesuch ", set()),
    ("spated -c a", {"a b.key"}),
])
def test_values_are_completed_by_their_kind(stage, tmp_path, line, offers):
    (tmp_path / "folder").mkdir()
    (tmp_path / "a b.key").touch()
    assert stage.complete(line, tmp_path) == offers


def test_every_setting_and_hook_variable_is_in_the_manual(stage):
    page = stage.page("spated.conf.5")
    manual = (ROOT / "docs/daemon.md").read_text()
    for section in "[daemon]", "[channel NAME]":
        table = manual.split(f"### `{section}`")[1].split("\n#")[0]
        documented = re.findall(r"`(.+?)`", "".join(re.findall(r"^\|[^|]+", table, re.MULTILINE)))
        text = "".join(text for heading, text in page.items() if heading.startswith(section))
        assert "rate" in documented
        assert sorted(re.findall(r"^ +([a-z-]+) = ", text, re.MULTILINE)) == sorted(documented)
    variables = re.compile(r"SPATE_[A-Z]+")
    assert set(variables.findall(page["THE HOOK"])) == set(
        variables.findall(manual.split("\n## The hook")[1].split("\n#")[0]))


def test_every_function_and_error_is_in_the_manual(stage):
    def plain(text: str) -> str:
        return " ".join(text.split())

    page = stage.page("libspate.3")
    declared = re.findall(r"^(?:SPATE_API|static inline) ([^(]*?(\w+)\([^)]*\))", HEADER,
                          re.MULTILINE)
    for prototype, _ in declared:
        assert plain(prototype) in plain(page["SYNOPSIS"])
    names = {"libspate", *(name for _, name in declared)}
    assert set(re.findall(r"\w*spate\w*", page["NAME"])) == names
    assert {link.stem for link in (stage.prefix / "share/man/man3").iterdir()
            if link.exists()} == names
    errors = re.compile(r"SPATE_ERROR_\w+")
    assert set(errors.findall(page["ERRORS"])) == set(errors.findall(HEADER))


def test_the_packages_have_the_version_and_the_symbols_of_the_source(stage):
    version = json.loads(stage.run("spate", "--version", "--json"))["version"]
    assert (ROOT / "debian/changelog").read_text().startswith(f"spate ({version}) ")
    listed = re.findall(r"^ (spate_\w+)@", (ROOT / "debian/libspate0.symbols").read_text(),
                        re.MULTILINE)
    assert set(listed) == set(re.findall(r"^SPATE_API [^(]*?(\w+)\(", HEADER, re.MULTILINE))
