"""Sends blocks to one receiver. It has no encoder: it answers any request with the whole block."""

import os

from .signing import Signer
from .wire import SENDER, End, digest, make_block, schema, shape, short_id

TIMING = dict(rtt_us=1000, quiet_us=10_000, keepalive_ms=250)


def cut(files: dict[bytes, bytes], most: int = 20_000) -> list[bytes]:
    """One extent to a block."""
    blocks = []
    for number, (name, content) in enumerate(files.items()):
        for offset in range(0, len(content) or 1, most):
            data = content[offset:offset + most]
            extent = dict(file=number, name=name, file_bytes=len(content), offset=offset,
                          length=len(data), mode=0o600, mtime_s=1234)
            blocks.append(make_block(len(blocks), data, [extent]))
    return blocks


class Sender(End):
    def __init__(self, key: bytes, to: str, blocks: list[bytes], offer: dict,
                 signer: Signer | None = None) -> None:
        super().__init__(key)
        host, port = to.split(":")
        self.peer = (host, int(port))
        self.voice = SENDER + os.urandom(12)
        self.blocks = blocks
        usual = dict(blocks=len(blocks), symbol_bytes=1024, block_bytes=32768, frame_bytes=1200,
                     content=digest(blocks))
        self.offer = schema.Offer(**usual | offer)
        self.credential = {}
        self.digest = dict(digest=digest(blocks))
        self.signer = signer
        if signer:
            self.offer.is_signed = True
            self.blocks = [signer.block(self.voice[3:], self.offer, block) for block in blocks]
            self.credential = signer.offer(self.voice[3:], key, self.offer)
            self.digest = {} if self.offer.stream else signer.digest(self.voice[3:], self.blocks)
        self.passed = 0
        self.lead = 0

    def announce(self, **replies) -> None:
        if replies and self.signer:
            replies |= self.signer.replies(self.voice[3:], **replies)
        self.say(announce=dict(offer=self.offer, timing=TIMING, passed=self.passed, lead=self.lead,
                               idle=self.passed == len(self.blocks), **self.credential,
                               **self.digest, **replies))

    def send_block(self, index: int) -> None:
        block = self.blocks[index]
        size, k = shape(self.offer, len(block))
        for i in range(k):
            data = block[i * size:(i + 1) * size].ljust(size, b"\0")
            self.say(symbol=dict(block=index, id=i, block_bytes=len(block), data=data))

    def transmit(self, index: int) -> None:
        """One-way. A block of one symbol is its own first repair symbol."""
        block = self.blocks[index]
        size, k = shape(self.offer, len(block))
        assert k == 1
        data = block.ljust(size, b"\0")
        self.say(symbol=dict(block=index, id=1, block_bytes=len(block), data=data))

    def send(self):
        """Returns the report with the receiver's last word. One block is in flight at a time."""
        self.announce()
        for heard in self.listen():
            if not heard:
                self.announce()
                continue
            voice, _, frame = heard
            report = frame.report
            if report.HasField("complete") or report.HasField("failure"):
                self.announce(released=[short_id(voice)])
                self.say(close={})
                return report
            if report.HasField("join"):
                self.lead = short_id(voice)
                self.announce(joined=[self.lead])
            elif report.ack.counter - report.ack.unsettled == self.counter and report.ack.room:
                self.serve(report)

    def serve(self, report) -> None:
        asked = [nack.block for nack in report.nacks] + [gap.first for gap in report.gaps]
        if asked:
            self.send_block(asked[0])
        elif self.passed < len(self.blocks):
            self.send_block(self.passed)
            self.passed += 1
        else:
            return
        self.announce()
