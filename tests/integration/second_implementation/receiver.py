"""Receives one unicast transfer. It has no decoder: it asks for a damaged block whole."""

import os
import time

from .wire import RECEIVER, End, digest, read_block, shape, short_id


class Receiver(End):
    def __init__(self, key: bytes, lose: frozenset = frozenset()) -> None:
        """`lose` has the (block, id) of symbols to ignore once."""
        super().__init__(key)
        self.lose = set(lose)
        self.offer = None
        self.joined = False
        self.passed = 0
        self.symbols: dict[int, dict[int, bytes]] = {}
        self.blocks: dict[int, bytes] = {}
        self.ack = dict(counter=0, packets=0, lost=0, loss_runs=0, room=4, buffer=64)

    def receive(self) -> dict[bytes, bytes]:
        """Returns the files by name, once the sender has heard the last word."""
        for voice, counter, frame in filter(None, self.listen()):
            if not self.offer and frame.announce.HasField("offer"):
                self.offer = frame.announce.offer
                self.voice = RECEIVER + voice[3:] + os.urandom(12)
            if not self.offer or counter <= self.ack["counter"]:
                continue
            if frame.HasField("close") or short_id(self.voice) in frame.announce.released:
                return self.files()
            self.count(counter)
            self.joined |= short_id(self.voice) in frame.announce.joined
            self.passed = max(self.passed, frame.announce.passed, frame.symbol.block)
            if frame.HasField("symbol"):
                self.keep(frame.symbol)
            if frame.HasField("announce") or counter % 8 == 0:
                self.report()

    def count(self, counter: int) -> None:
        ack = self.ack
        skipped = counter - ack["counter"] - 1 if ack["counter"] else 0
        ack.update(counter=counter, arrival_us=time.monotonic_ns() // 1000)
        ack["packets"] += skipped + 1
        ack["lost"] += skipped
        ack["loss_runs"] += skipped > 0

    def keep(self, symbol) -> None:
        size, k = shape(self.offer, symbol.block_bytes)
        assert len(symbol.data) == size
        if (symbol.block, symbol.id) in self.lose:
            self.lose.remove((symbol.block, symbol.id))
        elif symbol.id < k:
            held = self.symbols.setdefault(symbol.block, {})
            held[symbol.id] = symbol.data
            if len(held) == k:
                padded = b"".join(held[i] for i in range(k))
                assert not any(padded[symbol.block_bytes:])
                self.blocks[symbol.block] = padded[:symbol.block_bytes]

    def report(self) -> None:
        missing = [block for block in range(self.offer.blocks) if block not in self.blocks]
        self.say(report=dict(
            ack=dict(self.ack, stored=min(missing, default=self.offer.blocks),
                     blocks=len(self.blocks)),
            gaps=[dict(first=block, count=1) for block in missing[:2] if block < self.passed],
            join=None if self.joined else dict(aes=False),
            complete=None if missing else dict(digest=digest(self.blocks.values()))))

    def files(self) -> dict[bytes, bytes]:
        files = {}
        for index in range(self.offer.blocks):
            data, manifest = read_block(self.blocks[index])
            assert manifest.block == index
            for extent in manifest.extents:
                file = files.setdefault(extent.name, bytearray(extent.file_bytes))
                runs = [*extent.runs, extent.length - sum(extent.runs), 0]
                at = extent.offset
                for carried, zeros in zip(runs[::2], runs[1::2]):
                    file[at:at + carried] = data[:carried]
                    data = data[carried:]
                    at += carried + zeros
        assert len(files) == self.offer.files
        assert sum(map(len, files.values())) == self.offer.total_bytes
        return files
