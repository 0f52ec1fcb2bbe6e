"""Transfers of every kind, failures too, leave spated no larger than they found it.

SPATE_SOAK=10000 makes it that many transfers, and `-s` shows the figures."""

import math
import os
import shutil
import socket
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from harness import KIB, MIB, is_sanitized
from lab.heap import Heap
from lab.process import wait_until

TRANSFERS = int(os.getenv("SPATE_SOAK", 120))
READINGS = max(2, min(10, TRANSFERS // 100))
REMEMBERED = 50  # ended transfers

# A block's size differs a little with where the C library finds room for it.
HEAP_ALLOWANCE = 16 * KIB
# The C library keeps some of what is freed, for each thread.
RESIDENT_ALLOWANCE = 4 * MIB

SETTINGS = """
    [channel in]
    key = key
    listen = 127.0.0.1:0
    dir = in
    max-size = 1M
    on-receive = /bin/rm -r
    [channel signed]
    key = key
    listen = 127.0.0.1:0
    dir = signed
    trust = ../signer.pub
    on-receive = /bin/rm -r
    [channel out]
    key = key
    to = {peer}
    outbox = out
"""


class Soak:
    """Each method in LANES makes one transfer through spated, and the library's makes two."""

    def __init__(self, rig, daemon, peer, silent: str) -> None:
        self.rig, self.daemon, self.peer, self.silent = rig, daemon, peer, silent
        self.inbox, self.signed_inbox = daemon.address("in"), daemon.address("signed")
        self.metrics = daemon.url + "metrics"
        self.file = rig.make_file(30 * KIB)
        self.large_file = rig.make_file(2 * MIB, "large")
        (rig.folder / "tree/inner").mkdir(parents=True)
        rig.make_file(KIB, "tree/inner/file")

    def ends(self, run, status: int = 0) -> None:
        assert run.wait() == status
        self.rig.dismiss([run])

    def await_gone(self, path: Path) -> None:
        self.daemon.wait_for(lambda: not path.exists(), f"{path} was gone")

    def received_with_a_hook(self):
        self.ends(self.rig.send(self.inbox, [self.file]))
        self.await_gone(self.daemon.folder / "in" / self.file.name)

    def received_signed(self):
        self.ends(self.rig.send(self.signed_inbox, [self.rig.folder / "tree"],
                                "--sign", self.rig.folder / "signer"))
        self.await_gone(self.daemon.folder / "signed/tree")

    def refused_as_too_large(self):
        self.ends(self.rig.send(self.inbox, [self.large_file]), 1)

    def sent_from_the_outbox(self):
        item = self.daemon.folder / "out/item"
        os.rename(shutil.copy(self.file, self.daemon.folder / "item"), item)
        self.await_gone(item)

    def queued(self):
        self.ends(self.daemon.client("send", "--channel", "out", "--queue", self.file))

    def sent_for_a_client(self):
        self.ends(self.daemon.client("send", "--key", self.rig.key, "--to", self.peer,
                                     self.rig.folder / "tree"))

    def received_for_a_client(self):
        receiver = self.rig.receive("--socket", self.daemon.socket, folder=self.rig.folder / "mine")
        self.ends(self.rig.send(receiver.address, [self.file]))
        self.ends(receiver)
        receiver.holds([self.file])

    def both_for_the_library(self):
        self.ends(self.rig.spawn(self.rig.build / "tests/lab/round_trip", self.rig.key,
                                 self.rig.folder / "notes", "hi", self.daemon.socket))

    def start_unanswered(self, wait: str):
        return self.daemon.client("send", "--key", self.rig.key, "--to", self.silent,
                                  "--wait", wait, self.file)

    def unanswered(self):
        self.ends(self.start_unanswered("10ms"), 1)

    def cancelled(self):
        sender = self.start_unanswered("1min")
        self.ends(self.daemon.client("cancel", sender.await_event("accepted")["id"]))
        self.ends(sender, 1)

    def abandoned_in_mid_transfer(self):
        receiver = self.rig.receive("--socket", self.daemon.socket, folder=self.rig.folder / "left")
        sender = self.rig.send(receiver.address, [self.large_file], "--rate", "1M")
        receiver.await_event("started")
        self.rig.dismiss([receiver, sender])

    # Those in a lane go one after another, and the lanes side by side.
    LANES = [
        [received_with_a_hook, refused_as_too_large, received_signed],
        [sent_from_the_outbox, queued, sent_for_a_client],
        [received_for_a_client, both_for_the_library],
        [unanswered, cancelled, abandoned_in_mid_transfer],
    ]
    TRANSFERS_A_ROUND = 12

    def go_round(self, times: int) -> None:
        def drive(lane):
            for step in lane * times:
                step(self)

        with ThreadPoolExecutor(len(self.LANES)) as pool:
            lanes = [pool.submit(drive, lane) for lane in self.LANES]
            assert self.daemon.reload()
            urllib.request.urlopen(self.metrics, timeout=60).close()
            for lane in lanes:
                lane.result()

    def level(self) -> None:
        """Leaves spated with the same transfers and settings to remember each time."""
        wait_until(lambda: all(each["state"] == "ended" for each in self.daemon.transfers()),
                   "every transfer to end")
        assert self.daemon.reload()
        for sender in [self.start_unanswered("10ms") for _ in range(REMEMBERED)]:
            self.ends(sender, 1)


class Reading(NamedTuple):
    transfers: int
    failed: int
    hooks: int
    heap_bytes: int
    resident_bytes: int
    descriptors: int
    threads: int
    state_files: int


def read(daemon, heap: Heap) -> Reading:
    channels = daemon.status()["channels"]
    totals = [channel[way] for channel in channels for way in ("sent", "received")]
    process = Path(f"/proc/{daemon.pid}")
    resident_kib = process.joinpath("status").read_text().split("RssAnon:")[1].split()[0]
    return Reading(
        transfers=sum(total["delivered"] + total["partial"] + total["failed"] for total in totals),
        failed=sum(total["failed"] for total in totals),
        hooks=sum(channel["hooks_run"] for channel in channels),
        heap_bytes=heap.live_bytes,
        resident_bytes=int(resident_kib) * KIB,
        descriptors=len(os.listdir(process / "fd")),
        threads=len(os.listdir(process / "task")),
        state_files=sum(len(files) for _, _, files in os.walk(daemon.state)),
    )


def read_at_rest(daemon, heap: Heap, first: Reading | None) -> Reading:
    """What has ended lets go soon after, so this waits for the figures to come down."""
    def is_flat():
        readings.append(now := read(daemon, heap))
        then = first or now
        return (now.descriptors <= then.descriptors and now.threads <= then.threads
                and now.state_files <= then.state_files
                and now.heap_bytes <= then.heap_bytes + HEAP_ALLOWANCE)

    readings = []
    with suppress(TimeoutError):
        wait_until(is_flat, "the figures to come down", 20)
    print("".join(f"{figure:15}" for figure in readings[-1]), flush=True)
    assert is_flat(), readings[-1]
    return readings[-1]


def test_it_stays_flat(rig, start_spated):
    assert rig.start("keygen", "--signing", rig.folder / "signer").wait() == 0
    peer = rig.start("receive", "--key", rig.key, "--listen", "127.0.0.1:0",
                     "--dir", rig.folder / "copies").address
    heap = Heap(rig.folder / "heap")
    daemon = start_spated(SETTINGS.format(peer=peer), daemon="http = 0\nrate = 1G",
                          prefix=[] if is_sanitized() else heap.prefix)
    rounds = math.ceil(TRANSFERS / READINGS / Soak.TRANSFERS_A_ROUND)
    with socket.socket(type=socket.SOCK_DGRAM) as silent:
        silent.bind(("127.0.0.1", 0))
        soak = Soak(rig, daemon, peer, f"127.0.0.1:{silent.getsockname()[1]}")
        print("\n" + "".join(f"{name:>15}" for name in Reading._fields))
        first = last = None
        for _ in range(READINGS):
            soak.go_round(rounds)
            soak.level()
            last = read_at_rest(daemon, heap, first)
            first = first or last

    assert last.transfers >= TRANSFERS and last.failed >= TRANSFERS / 4 and last.hooks > 0
    assert is_sanitized() or last.resident_bytes <= first.resident_bytes + RESIDENT_ALLOWANCE
    daemon.stop()
    rig.dismiss(list(rig.runs))
