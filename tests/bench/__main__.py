"""Measures Spate beside uftp, udpcast, NORM and TCP, and prints Markdown tables."""

import argparse
import os
import platform
import re
import subprocess
import sys
from pathlib import Path

import lab
from lab import impairments

from . import fairness, sources, straggler, sweep, updates
from .transfers import SCENARIOS

TOOLS = ["spate", "udpcast", "uftp", "norm", "tcp"]
MAX_SCALE = 8
MAX_RUNS = 15


def run_program(title: str, name: str) -> None:
    print(f"\n### {title}\n", flush=True)
    if subprocess.run(lab.built(f"tests/bench/bench-{name}")).returncode != 0:
        sys.exit(f"bench: the {name} benchmark failed; its reason should be above")


# These need no network.
PROGRAMS = {"codec": lambda _options: run_program("Codecs", "codec"),
            "decoder": lambda _options: run_program("The soft decoder", "decoder"),
            "viterbi": lambda _options: run_program("Viterbi", "viterbi")}


PARTS = {name: scenario.run for name, scenario in SCENARIOS.items()}
PARTS.update(straggler=straggler.run, sources=sources.run, fairness=fairness.run, sweep=sweep.run,
             updates=updates.run, **PROGRAMS)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("./run bench", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART",
                        help=f"any of {', '.join(PARTS)}; all of them by default")
    parser.add_argument("--only", action="append", choices=TOOLS, help="run just this tool")
    parser.add_argument("--runs", type=int, default=1, help="report the median of this many")
    parser.add_argument("--scale", type=float, default=1, help="multiply file sizes by this")
    parser.add_argument("--plot", type=Path, default=Path(__file__).parents[2] / "docs/goodput.svg",
                        help="where the sweep is drawn; docs/goodput.svg by default")
    options = parser.parse_args()
    for part in set(options.parts) - set(PARTS):
        parser.error(f"there is no part named '{part}'; choose from {', '.join(PARTS)}")
    if not 1 <= options.runs <= MAX_RUNS:
        parser.error(f"--runs takes 1 to {MAX_RUNS}")
    if not 0 < options.scale <= MAX_SCALE:
        parser.error(f"--scale takes more than 0, up to {MAX_SCALE}")
    options.includes = lambda tool: tool.name.split()[0].lower() in (options.only or TOOLS)
    return options


def describe_machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return (f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else platform.machine()}, "
            f"Linux {platform.release().split('-')[0]}.")


def main() -> None:
    options = parse_arguments()
    parts = options.parts or list(PARTS)
    print(describe_machine())
    if not set(parts) <= set(PROGRAMS):
        if reason := lab.why_unavailable():
            sys.exit(f"bench: {reason}\nRun it as root, or run only {', '.join(PROGRAMS)}.")
        print(f"Links are made with {impairments.best_available().name}. "
              "Spate and uftp encrypt; the others do not.")
    for part in parts:
        PARTS[part](options)


try:
    main()
except KeyboardInterrupt:
    sys.exit("bench: interrupted")
