"""A holder of a test's group key, who builds transfers by hand and so can get them wrong."""

from contextlib import ExitStack, closing
from pathlib import Path

from harness import Rig, Run
from second_implementation import wire
from second_implementation.sender import Sender, cut
from second_implementation.signing import Signer


class Identity:
    def __init__(self, rig: Rig, name: str) -> None:
        self.secret, self.public = rig.folder / name, rig.folder / f"{name}.pub"
        assert rig.start("keygen", "--signing", self.secret).wait() == 0
        self.signer = Signer(wire.read_key(self.secret, "signing"))


class Insider(ExitStack):
    def __init__(self, rig: Rig) -> None:
        super().__init__()
        self.key = wire.read_key(rig.key)

    def prepare(self, receiver: Run, files: dict[bytes, bytes], by: Identity | None = None,
                **offer) -> Sender:
        """Each block has 500 bytes of a file, and is one symbol."""
        offer = dict(name=next(iter(files)), files=len(files),
                     total_bytes=sum(map(len, files.values()))) | offer
        return self.enter_context(closing(
            Sender(self.key, receiver.address, cut(files, 500), offer, by and by.signer)))


def begin(sender: Sender, receiver: Run) -> None:
    """One-way. Returns once the receiver has made a place, or has given a notice."""
    notices = len(receiver.events("notice"))
    sender.announce()
    receiver.wait_for(lambda: len(receiver.events("notice")) > notices or any(
        event["transfer"] == sender.voice[3:].hex() for event in receiver.events("started")),
        "it heard the offer")


def finish(sender: Sender, receiver: Run, blocks: range | None = None) -> None:
    """One-way. Repeats the blocks until the receiver has a summary or a notice more."""
    def reactions() -> int:
        return len(receiver.events("summary")) + sum(
            event["topic"] != "resuming" for event in receiver.events("notice"))

    def repeat() -> bool:
        for index in blocks or range(len(sender.blocks)):
            sender.transmit(index)
        sender.announce()
        return reactions() > before

    before = reactions()
    receiver.wait_for(repeat, "it had made up its mind")


def contents(folder: Path) -> dict[bytes, bytes]:
    """With whatever is hidden there."""
    return {path.name.encode(): path.is_file() and path.read_bytes() for path in folder.iterdir()}
