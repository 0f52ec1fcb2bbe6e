"""One real broadcast over loopback, and every preview that its receivers wrote."""

import json
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterator

GROUP = "239.255.83.2:0"  # The first channel picks a free port.
LONGEST = "10min"  # Nothing that is started here lives longer.
PATIENCE = 20  # seconds, for a receiver that has missed the sender's last word

Event = dict[str, Any]


class Failure(Exception):
    pass


@dataclass
class Preview:
    time: float
    psnr_db: float
    png: bytes


@dataclass
class Broadcast:
    protection: str
    seconds: float
    previews: dict[int, list[Preview]]  # by loss in percent, and timed from the first packet
    fates: dict[int, Event]  # what each link did with the packets

    def shown(self, loss: int, seconds: float) -> Preview | None:
        return next((each for each in reversed(self.previews[loss]) if each.time <= seconds), None)


class Spate:
    def __init__(self, stack: ExitStack, *argv: object) -> None:
        self.process = stack.enter_context(subprocess.Popen(
            [*map(str, argv[:2]), "--json", *map(str, argv[2:])], stdout=subprocess.PIPE))
        stack.callback(self.process.kill)

    def events(self) -> Iterator[Event]:
        assert self.process.stdout
        return map(json.loads, self.process.stdout)

    def await_event(self, kind: str) -> Event:
        for event in self.events():
            if event["event"] == kind:
                return event
        raise Failure("spate ended too soon; its reason should be above")

    def address(self) -> str:
        return str(self.await_event("ready")["address"])

    def counts(self) -> Event:
        """Ends a channel."""
        self.process.terminate()
        return dict(self.await_event("counts")["forward"])


def watch(receiver: Spate, folder: Path) -> list[Preview]:
    return [Preview(time.monotonic(), event["psnr_db"], (folder / event["name"]).read_bytes())
            for event in receiver.events() if event["event"] == "preview"]


def broadcast(spate: Path, key: Path, picture: Path, losses: list[int], folder: Path,
              options: list[str]) -> Broadcast:
    with ThreadPoolExecutor(len(losses)) as pool, ExitStack() as stack:
        group = GROUP
        receivers, channels, watchers = [], {}, {}
        for loss in losses:
            inbox = folder / str(loss)
            inbox.mkdir(parents=True)
            receiver = Spate(stack, spate, "receive", "--key", key, "--listen", "127.0.0.1:0",
                             "--dir", inbox, "--once", "--timeout", LONGEST)
            # With one seed for all, a worse link loses all that a better one does, and more.
            channels[loss] = Spate(stack, spate, "channel", "--listen", group, "--interface", "lo",
                                   "--to", receiver.address(), "--loss", f"{loss}%",
                                   "--duration", LONGEST)
            group = channels[loss].address()
            receivers.append(receiver)
            watchers[loss] = pool.submit(watch, receiver, inbox)

        sender = Spate(stack, spate, "send", "--key", key, "--to", group, "--interface", "lo",
                       "--image", "--one-way", *options, "--", picture)
        first: dict[str, tuple[float, Event]] = {}
        for event in sender.events():
            first.setdefault(event["event"], (time.monotonic(), event))
        if sender.process.wait() != 0:
            raise Failure("the broadcast failed; its reason should be above")

        deadline = time.monotonic() + PATIENCE
        for receiver in receivers:
            try:
                receiver.process.wait(max(deadline - time.monotonic(), 0))
            except subprocess.TimeoutExpired:
                receiver.process.terminate()

        start, plan = first["preview"]
        previews = {loss: [Preview(each.time - start, each.psnr_db, each.png)
                           for each in watcher.result()] for loss, watcher in watchers.items()}
        return Broadcast(plan["protection"], first["summary"][0] - start, previews,
                         {loss: channel.counts() for loss, channel in channels.items()})
