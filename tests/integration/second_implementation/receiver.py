"""Receives one unicast transfer. It has no decoder: it asks for a damaged block whole."""

import os
import time

from . import signing
from .wire import RECEIVER, End, digest, read_block, shape, short_id


class Receiver(End):
    def __init__(self, key: bytes, lose: frozenset = frozenset(), trust: bytes = b"") -> None:
        """`lose` has the (block, id) of symbols to ignore once. `trust` is a public key."""
        super().__init__(key)
        self.lose = set(lose)
        self.trust = trust
        self.offer_signature = None
        self.offer = None
        self.joined = False
        self.passed = 0
        self.symbols: dict[int, dict[int, bytes]] = {}
        self.blocks: dict[int, bytes] = {}
        self.ack = dict(counter=0, packets=0, lost=0, loss_runs=0, room=4, buffer=64)

    def receive(self) -> dict[bytes, bytes]:
        """Returns the files by name, once the sender has heard the last word."""
        for voice, counter, frame in filter(None, self.listen()):
            if not self.offer:
                self.begin(voice[3:], frame.announce)
            if not self.offer or counter <= self.ack["counter"]:
                continue
            if frame.HasField("close") or short_id(self.voice) in frame.announce.released:
                return self.files()
            self.count(counter)
            if self.trust:
                signing.check_announcement(self.trust, voice[3:], frame.announce)
            self.joined |= short_id(self.voice) in frame.announce.joined
            self.passed = max(self.passed, frame.announce.passed, frame.symbol.block)
            if frame.HasField("symbol"):
                self.keep(frame.symbol)
            if frame.HasField("announce") or counter % 8 == 0:
                self.report()

    def begin(self, transfer: bytes, announce) -> None:
        self.offer_signature = announce.offer_signature or self.offer_signature
        if not announce.HasField("offer") or (self.trust and not self.offer_signature):
            return
        if self.trust:
            signing.check_offer(self.trust, transfer, self.key, announce.offer,
                                self.offer_signature)
        self.offer = announce.offer
        self.voice = RECEIVER + transfer + os.urandom(12)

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
                block = padded[:symbol.block_bytes]
                if self.trust:
                    signing.check_block(self.trust, self.voice[3:15], self.offer, block)
                self.blocks[symbol.block] = block

    def digest(self) -> bytes:
        blocks = [block for _, block in sorted(self.blocks.items())]
        return signing.digest(blocks)[:16] if self.trust else digest(blocks)

    def report(self) -> None:
        missing = [block for block in range(self.offer.blocks) if block not in self.blocks]
        self.say(report=dict(
            ack=dict(self.ack, stored=min(missing, default=self.offer.blocks),
                     blocks=len(self.blocks)),
            gaps=[dict(first=block, count=1) for block in missing[:2] if block < self.passed],
            join=None if self.joined else dict(aes=False),
            complete=None if missing or not self.joined else dict(digest=self.digest())))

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
