"""Broadcasts a picture under two protections, and makes a contact sheet of what arrived."""

import argparse
import subprocess
import sys
from pathlib import Path

from broadcast import Broadcast, Failure, broadcast
from sheet import compose

PLANNED_LOSS = 40
LOSSES = [0, 20, 40, 50, 60]
OPTIONS = ["--budget", "64K", "--rate", "140k", "--loss", f"0-{PLANNED_LOSS}%"]  # about 4 s
MOMENTS = [0.5, 1.5]


def final(sent: Broadcast, loss: int) -> str:
    previews = sent.previews[loss]
    return f"{previews[-1].psnr_db:.1f} dB" if previews else "no picture"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for option in "--spate", "--work", "--output":
        parser.add_argument(option, type=Path, required=True)
    parser.add_argument("picture", type=Path)
    arguments = parser.parse_args()

    key = arguments.work / "key"
    subprocess.run([arguments.spate, "keygen", "--quiet", key], check=True)
    chosen, equal = (broadcast(arguments.spate, key, arguments.picture, LOSSES,
                               arguments.work / protection, [*OPTIONS, "--protection", protection])
                     for protection in ("auto", "equal"))

    print(f"{'link loss':>9} {chosen.protection:>13} {'equal':>13}")
    for loss in LOSSES:
        print(f"{loss:>8}% {final(chosen, loss):>13} {final(equal, loss):>13}")
    caption = (f"spate send --image --one-way {' '.join(OPTIONS)}, for {chosen.seconds:.1f} s. "
               "Each tile is the middle of a preview; its PSNR is of the whole.")
    blocks = {f"Spate's choice: {chosen.protection} protection": chosen, "Equal protection": equal}
    compose(blocks, MOMENTS, PLANNED_LOSS, caption).save(arguments.output, quality=88,
                                                         subsampling=0, optimize=True)
    print(f"\nThe contact sheet is {arguments.output}")


if __name__ == "__main__":
    try:
        main()
    except (Failure, OSError) as error:
        sys.exit(f"run: {error}")
    except KeyboardInterrupt:
        sys.exit("run: interrupted")
