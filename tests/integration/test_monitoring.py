"""`spate status`, `spate cancel`, the metrics and the page, against a real spated."""

import fcntl
import json
import os
import pty
import select
import signal
import struct
import termios
import urllib.request
from contextlib import closing
from operator import itemgetter

import pytest
from prometheus_client.parser import text_string_to_metric_families

from browser import CHROMIUM, Browser
from harness import KIB, MIB, is_sanitized
from lab import GROUP4, Link, Process

MARKUP = '<img src=x onerror="document.title=1">&amp;\x1b[2J\u202e.iso'
MARKUP_AS_SHOWN = r'<img src=x onerror="document.title=1">&amp;\x1b[2J\xe2\x80\xae.iso'
INBOX = """
    [channel inbox]
    key = key
    listen = 127.0.0.1:0
    dir = inbox
"""


@pytest.fixture
def spated(start_spated):
    return start_spated(INBOX, daemon="http = 127.0.0.1:0")


def get(spated, path: str) -> str:
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(spated.url.rstrip("/") + path, timeout=60) as answer:
        return answer.read().decode()


def metric(spated, name: str, **labels: str) -> float | None:
    for family in text_string_to_metric_families(get(spated, "/metrics")):
        assert family.documentation and family.type in ("counter", "gauge")
        for sample in family.samples:
            if (sample.name, sample.labels) == (name, labels):
                return sample.value
    return None


def plain(spated, *words: object, under: list = ()) -> Process:
    """A command without --json."""
    run = Process([*under, spated.rig.build / "client/spate", *words, "--socket", spated.socket])
    spated.rig.runs.append(run)
    return run


def start_slow_send(rig, spated, name: str = "slow") -> tuple:
    """Returns the sender, its receiver and the transfer, which would take many minutes."""
    receiver = rig.receive()
    sender = spated.client("send", "--key", rig.key, "--to", receiver.address, "--rate", "200k",
                           rig.make_file(16 * MIB, name))
    return sender, receiver, spated.await_transfer(name=name, state="running")


def test_every_view_tells_of_a_delivery(rig, spated):
    name = os.fsdecode(b"caf\xe9\n.txt")
    (rig.folder / name).write_bytes(b"x" * 50 * KIB)
    rig.send(spated.address("inbox"), [rig.folder / name]).succeeds()

    transfer = spated.await_transfer(state="ended")
    assert transfer.items() >= {
        "direction": "receive", "outcome": "delivered", "channel": "inbox",
        "name": r"caf\xe9\x0a.txt", "name_hex": b"caf\xe9\n.txt".hex(), "done_bytes": 50 * KIB,
    }.items()
    assert json.loads(get(spated, "/status.json"))["transfers"] == [transfer]

    where = {"channel": "inbox", "direction": "receive"}
    assert metric(spated, "spate_transfers_total", outcome="delivered", **where) == 1
    assert metric(spated, "spate_delivered_bytes_total", **where) == 50 * KIB
    assert metric(spated, "spate_wire_bytes_total", **where) > 50 * KIB
    assert metric(spated, "spate_active_transfers", **where) == 0

    table = plain(spated, "status")
    assert table.wait() == 0
    rows = [line.split() for line in table.stdout.splitlines()]
    assert ["inbox", spated.address("inbox"), "0", "1", "0", "0", "0"] in rows
    assert rows[-1][:9] == [str(transfer["id"]), "delivered", r"caf\xe9\x0a.txt", "from",
                            "127.0.0.1", "inbox", "100%", "50", "KiB"]


def test_cancel_tries_every_id_unless_one_is_malformed(rig, spated):
    sender, receiver, transfer = start_slow_send(rig, spated)
    spated.client("cancel", transfer["id"], "7x").fails("invalid", "'7x' is not an ID", status=2)
    assert spated.transfers(state="running")

    cancel = spated.client("cancel", 999, transfer["id"])
    assert cancel.wait() == 1
    assert [(event["id"], event["cancelled"], event.get("error"))
            for event in cancel.events("cancel")] == [(999, False, "invalid"),
                                                      (transfer["id"], True, None)]
    assert "999" in cancel.stderr
    assert (sender.wait(), receiver.wait()) == (1, 1)
    assert spated.await_transfer(state="ended")["error"] == "cancelled"


def test_watch_appends_to_a_file_and_ends_with_the_daemon(spated):
    text, lines = plain(spated, "status", "--watch"), spated.client("status", "--watch")
    text.wait_for(lambda: text.stdout.count("No transfers.") >= 2, "a second report")
    assert "\x1b" not in text.stdout
    text.signal(signal.SIGINT)
    assert (text.wait(), text.stderr) == (0, "")

    lines.await_event("status")
    spated.stop()
    assert lines.wait() == 1
    assert lines.events("finished")
    spated.client("status").fails("network", "cannot reach spated")


def test_watch_redraws_within_a_terminal(rig, spated):
    start_slow_send(rig, spated, MARKUP)
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 7, 50, 0, 0))
    watch = plain(spated, "status", "--watch", under=[
        "env", "TERM=xterm", "sh", "-c", f'exec "$@" >{os.ttyname(terminal)}', "sh"])
    drawn = b""
    while drawn.count(b"\x1b[J") < 2:
        assert select.select([screen], [], [], 60)[0]
        drawn += os.read(screen, 4096)
    watch.signal(signal.SIGINT)
    assert watch.wait() == 0
    os.close(screen)
    os.close(terminal)

    frame = drawn.split(b"\x1b[H")[2].partition(b"\x1b[J")[0].replace(b"\x1b[K", b"").decode()
    lines = frame.splitlines()
    assert lines[0].startswith("spated ") and lines[-1].endswith("more lines")
    assert len(lines) == 6 and all(len(line) <= 50 and line.isprintable() for line in lines)


def test_each_receiver_of_a_group_has_its_own_figures(rig, make_lan, start_spated):
    lan = make_lan(Link(2))
    lan.impair(lan.receivers[1], loss=0.2)
    rig.join(lan.receivers)
    spated = start_spated(host=lan.sender)
    spated.client("send", "--key", rig.key, "--to", GROUP4, "--expect", 2, "--rate", "20M",
                  rig.make_file(32 * MIB))
    watch = spated.client("status", "--watch")

    def midway() -> list[list[dict]]:
        return [members for status in watch.events("status") for transfer in status["transfers"]
                if (members := transfer["members"])
                and all(member["done_bytes"] and member["rate_bps"] for member in members)]

    clean, lossy = sorted(watch.wait_for(midway, "both had a block")[0], key=itemgetter("loss"))
    assert [clean["address"], lossy["address"]] == [f"{host.ipv4}:7283" for host in lan.receivers]
    assert lossy["loss"] > 0.05


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
@pytest.mark.skipif(is_sanitized(), reason="the page is the same in every build")
def test_the_page_is_live_and_markup_stays_text(rig, spated):
    """Set $SPATE_SCREENSHOT to a .png file's path to see it."""
    with closing(Browser(rig.folder / "browser")) as browser:
        browser.open(spated.url)
        browser.await_texts(".live")
        assert browser.texts("#active p") == ["Nothing is being sent or received."]
        assert browser.texts(".channel h3") == ["inbox"]

        _, receiver, transfer = start_slow_send(rig, spated, MARKUP)
        [member] = browser.await_texts("#active .member")
        assert member.startswith(receiver.address) and "bit/s" in member and "% loss" in member
        assert browser.texts("#active h3") == [MARKUP_AS_SHOWN]
        assert browser.evaluate("document.querySelectorAll('main img').length") == 0
        assert browser.evaluate("document.title").startswith("Spate on ")
        if path := os.getenv("SPATE_SCREENSHOT"):
            browser.resize(1100, 700)
            browser.screenshot(path)
        browser.resize(320, 600)
        assert browser.evaluate("document.documentElement.scrollWidth") <= 320

        assert spated.client("cancel", transfer["id"]).wait() == 0
        assert browser.await_texts("#ended .badge") == ["cancelled"]
        assert browser.complaints == []

        spated.stop()
        assert "does not answer" in browser.await_texts(".offline > .alert")[0]
