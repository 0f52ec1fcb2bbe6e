"""Measures files and pictures through `spate channel` on loopback, for docs/noisy-links.md."""

import argparse
import math
import os
import random
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

from contact_sheet.broadcast import Failure, Spate
from PIL import Image, ImageChops, ImageStat

FILE_BYTES = 2 << 20
LONGEST = "1min"

# The channel, the sender's options, and the share of the capacity that must be reached, if any.
FILES = [
    ("--ber 1%", "--link noisy", 0.80),
    ("--ber 3%", "--link noisy", 0.80),
    ("--ber 10%", "--link noisy", 0.75),
    ("--ber 3% --loss 10%", "--link noisy", None),
    ("--ber 3%", "--link noisy --mtu 200", None),
    ("--ber 0.1% --burst-ber 10% --burst-share 10% --burst-bits 10000", "--link noisy", None),
    ("--snr 0 --soft", "--link soft", None),
    ("--snr 3 --fading --soft", "--link soft", None),
    ("--ber 3%", "--link noisy --one-way --rate 50M --ber 3% --loss 0", None),
]

# Chande (2004), on Lena at 0.25, 0.5 and 1 bpp: his best without feedback and with it, and the
# margin by which the first must be passed.
BUDGETS = [0.25, 0.5, 1]
PUBLISHED = {1: ([32.30, 35.28, 38.28], [33.16, 36.26, 39.37], 0.5),
             10: ([28.56, 31.50, 34.36], [29.53, 32.48, 35.53], 1.0)}


@dataclass
class Crossing:
    inbox: Path
    capacity: float
    forward_bytes: int  # of UDP payload, lost datagrams included
    feedback_bytes: int


def cross(spate: Path, work: Path, file: Path, channel: str, options: str, seed: int) -> Crossing:
    key, inbox = work / "key", Path(tempfile.mkdtemp(dir=work))
    link = options.split()[:2]
    with ExitStack() as stack:
        receiver = Spate(stack, spate, "receive", "--key", key, "--listen", "127.0.0.1:0", "--once",
                         "--dir", inbox, "--timeout", LONGEST, *link)
        relay = Spate(stack, spate, "channel", "--listen", "127.0.0.1:0", "--to",
                      receiver.address(), "--duration", LONGEST, "--seed", seed, *channel.split())
        ready = relay.await_event("ready")
        sender = Spate(stack, spate, "send", "--key", key, "--to", ready["address"],
                       *options.split(), file)
        sender.await_event("finished")
        receiver.await_event("finished")
        relay.process.terminate()
        counts = relay.await_event("counts")
    forward, feedback = (way["bits"] // 8 * way["offered"] // max(way["delivered"], 1)
                         for way in (counts["forward"], counts["feedback"]))
    return Crossing(inbox, ready["forward"]["capacity"], forward, feedback)


def measure_files(spate: Path, work: Path, trials: int) -> bool:
    file = work / "file"
    file.write_bytes(random.Random(1).randbytes(FILE_BYTES))
    print("| channel | sender | share of capacity | lowest | goal |\n|---|---|---|---|---|")
    is_met = True
    for channel, options, goal in FILES:
        shares = []
        for seed in range(1, trials + 1):
            run = cross(spate, work, file, channel, options, seed)
            copy = run.inbox / file.name
            if not copy.exists() or copy.read_bytes() != file.read_bytes():
                raise Failure(f"the file did not cross `{channel}`")
            copy.unlink()
            shares.append(FILE_BYTES / (run.forward_bytes + run.feedback_bytes) / run.capacity)
        is_met &= goal is None or min(shares) >= goal
        print(f"| `{channel}` | `{options}` | {mean(shares):.1%} | {min(shares):.1%} | "
              f"{f'{goal:.0%}' if goal else ''} |", flush=True)
    return is_met


def psnr(original: Image.Image, run: Crossing) -> float:
    """With no preview, that of a flat grey."""
    previews = list(run.inbox.glob("*.preview.png"))
    shown = Image.open(previews[0]) if previews else Image.new("L", original.size, 128)
    [rms] = ImageStat.Stat(ImageChops.difference(original, shown.convert("L"))).rms
    return 20 * math.log10(255 / rms)


def measure_row(spate: Path, work: Path, lena: Path, percent: int, mode: str, budget: float,
                trials: int) -> tuple[list[float], float]:
    """Returns the PSNRs, and the mean bytes of feedback."""
    original = Image.open(lena)
    runs = [cross(spate, work, lena, f"--ber {percent}%",
                  f"--link noisy --image --budget {budget}bpp {mode}", seed)
            for seed in range(1, trials + 1)]
    if max(run.forward_bytes for run in runs) > budget * original.width * original.height / 8:
        raise Failure(f"more than {budget} bpp was sent")
    return [psnr(original, run) for run in runs], mean(run.feedback_bytes for run in runs)


def measure_pictures(spate: Path, work: Path, lena: Path, trials: int) -> bool:
    print("\n| errors | feedback | bpp | PSNR, dB | lowest | Chande | goal | bytes back |")
    print("|---" * 8 + "|")
    is_met = True
    for percent, (blind, answered, margin) in PUBLISHED.items():
        one_way = f"--one-way --rate 10M --ber {percent}%"
        for mode, figures, above in (one_way, blind, margin), ("", answered, 0):
            for budget, published in zip(BUDGETS, figures):
                dbs, back = measure_row(spate, work, lena, percent, mode, budget, trials)
                is_met &= mean(dbs) > published + above
                print(f"| {percent}% | {'no' if mode else 'yes'} | {budget} | {mean(dbs):.2f} | "
                      f"{min(dbs):.2f} | {published:.2f} | {published + above:.2f} | {back:.0f} |",
                      flush=True)
    return is_met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for option in "--spate", "--work":
        parser.add_argument(option, type=Path, required=True)
    parser.add_argument("--file-trials", type=int, default=3)
    parser.add_argument("--picture-trials", type=int, default=10)
    arguments = parser.parse_args()
    spate, work, lena = arguments.spate, arguments.work, os.getenv("SPATE_LENA")

    subprocess.run([spate, "keygen", "--quiet", work / "key"], check=True)
    is_met = arguments.file_trials == 0 or measure_files(spate, work, arguments.file_trials)
    if not lena:
        print("\nFor the pictures, set SPATE_LENA to the 512 x 512 grey Lena.")
    elif arguments.picture_trials > 0:
        is_met &= measure_pictures(spate, work, Path(lena), arguments.picture_trials)
    if not is_met:
        raise Failure("some figure falls short of its goal")


if __name__ == "__main__":
    try:
        main()
    except Failure as failure:
        sys.exit(f"noisy links: {failure}")
