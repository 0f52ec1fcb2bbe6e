"""Tries something again and again, with a later allocation failing each time.

A few allocations are picked. With SPATE_SWEEP=whole, every one is."""

import os
import random
import re
import signal
import subprocess
import traceback
from collections.abc import Callable
from pathlib import Path

from harness import KIB, PARTIAL_AREA, Rig
from lab import Process
from lab.heap import FOR_EVER, Heap

IS_WHOLE = os.getenv("SPATE_SWEEP") == "whole"
SAMPLES = 4
PATIENCE_SECONDS = 30
MOST_FAULTS = 3  # to report at once

# With no memory even for a last word, spated can only hang up. The third is for a thread.
CLEAR = re.compile("memory|spated (has )?hung up|Resource temporarily unavailable")


def failures(allocations: int) -> list[tuple[int, int]]:
    """How many allocations succeed, and how many then fail: one, or all the rest."""
    every = [(after, count) for after in range(allocations) for count in (1, FOR_EVER)]
    return every if IS_WHOLE else random.Random(allocations).sample(every, SAMPLES)


def sweep(rig: Rig, heap: Heap, attempt: Callable[[], bool],
          recover: Callable[[], None] = lambda: None) -> None:
    """The attempt checks its own outcome, and returns whether that was success. `recover` follows
    each, with memory to be had again."""
    kept = len(rig.runs)
    for _ in range(2):  # The first may allocate what is then kept.
        before = heap.made
        assert attempt()
        allocations = heap.made - before
        recover()

    faults = []
    struck = 0
    for after, count in (tried := failures(allocations)):
        rig.dismiss(rig.runs[kept:])
        heap.fail(after, count)
        try:
            succeeded = attempt()
            heap.relent()
            assert succeeded or heap.failed
            struck += heap.failed > 0
            recover()
            rig.dismiss(rig.runs[kept:])
        except Exception:
            heap.relent()
            faults.append(f"{'One' if count == 1 else 'All'} failed after {after}, at\n{heap.trace}"
                          f"{traceback.format_exc(-1)}")
            if len(faults) == MOST_FAULTS:
                break
    assert not faults, "\n".join(faults)
    assert struck > 0
    print(f"{allocations} allocations, {len(tried)} tries, {struck} met a failure")


def make_tree(rig: Rig) -> Path:
    (rig.folder / "tree/inner").mkdir(parents=True)
    rig.make_file(40 * KIB, "tree/inner/file")
    (rig.folder / "tree/link").symlink_to("inner/file")
    return rig.folder / "tree"


def succeeds_or_blames_memory(run: Process) -> bool:
    status = run.wait(PATIENCE_SECONDS)
    assert status == 0 or (status == 1 and CLEAR.search(run.stderr)), (status, run.stderr[-300:])
    return status == 0


def take_copy(item: Path, folder: Path) -> bool:
    """Whether the folder has a copy. If so it is exact. Empties the folder."""
    names = set(os.listdir(folder) if folder.exists() else []) - {PARTIAL_AREA}
    if names:
        assert names == {item.name}
        subprocess.run(["diff", "-r", "--no-dereference", item, folder / item.name], check=True)
    subprocess.run(["rm", "-rf", folder / item.name, folder / PARTIAL_AREA], check=True)
    return bool(names)


def stop(run: Process) -> None:
    run.signal(signal.SIGINT)
    assert run.wait(PATIENCE_SECONDS) in (0, 1)


def round_trip(rig: Rig, prefix: list, *socket: Path) -> bool:
    note = rig.folder / "notes/note"
    note.unlink(missing_ok=True)
    delivered = succeeds_or_blames_memory(
        rig.spawn(*prefix, rig.build / "tests/lab/round_trip", rig.key, note.parent, "hi", *socket))
    assert note.read_text() == "hi" if note.exists() else not delivered
    return delivered
