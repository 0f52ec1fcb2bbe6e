"""Watches a program's allocations and makes some fail, by way of heap.c."""

import mmap
import os
import sys
from pathlib import Path

from .process import built

MADE, FAIL_FROM, FAIL_UNTIL, FAILED, LIVE_BYTES, FIELDS = range(6)
FOR_EVER = sys.maxsize // 2


class Heap:
    def __init__(self, path: Path) -> None:
        self._path = path
        path.write_bytes(bytes(8 * FIELDS))
        with path.open("r+b") as file:
            self._board = memoryview(mmap.mmap(file.fileno(), 0)).cast("q")
        sanitizer_options = os.getenv("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"
        self.prefix = ["env", f"LD_PRELOAD={built('tests/lab/libheap.so')}", f"SPATE_HEAP={path}",
                       f"ASAN_OPTIONS={sanitizer_options}"]

    def fail(self, after: int, count: int = 1) -> None:
        """Lets `after` more allocations be made, and then fails `count`."""
        self.relent()
        os.truncate(self._path, 8 * FIELDS)
        self._board[FAILED] = 0
        self._board[FAIL_FROM] = self._board[MADE] + after
        self._board[FAIL_UNTIL] = self._board[FAIL_FROM] + count

    def relent(self) -> None:
        self._board[FAIL_UNTIL] = 0

    @property
    def made(self) -> int:
        return self._board[MADE]

    @property
    def failed(self) -> int:
        return self._board[FAILED]

    @property
    def live_bytes(self) -> int:
        """It means nothing under a sanitizer, which serves some allocations unseen."""
        return self._board[LIVE_BYTES]

    @property
    def trace(self) -> str:
        """Where the first failure was, as offsets for addr2line."""
        return self._path.read_bytes()[8 * FIELDS:].decode()
