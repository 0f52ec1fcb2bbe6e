"""Goodput against loss, as a table and a plot."""

from dataclasses import replace
from pathlib import Path

from lab import Link

from . import report
from .race import limit_mbit, race, random_file
from .tools import Norm, Spate, Udpcast, Uftp

LINK = Link(receivers=4, mbit=100, rtt_ms=20)
MIB = 32
LOSSES = [0, 0.02, 0.1, 0.2, 0.3]
CURVES = {
    "Spate, told nothing": (Spate(), dict(color="#0b62d6", marker="o", linewidth=2.6, zorder=3)),
    "udpcast, told the rate and the loss": (Udpcast(True), dict(color="#d9730d", marker="s")),
    "uftp, told the rate": (Uftp(True), dict(color="#2b8a3e", marker="^")),
    "NORM, told the rate and the loss": (Norm(True), dict(color="#9c36b5", marker="D")),
}


def draw(goodputs: dict[str, list[float]], caption: str, path: Path) -> None:
    import matplotlib  # Slow to load, and only this part needs it.
    from matplotlib.figure import Figure

    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "spate", "font.size": 10})
    figure = Figure(figsize=(7.2, 4.2), layout="constrained")
    axes = figure.subplots()
    percents = [100 * loss for loss in LOSSES]
    axes.plot(percents, [limit_mbit(replace(LINK, loss=loss)) for loss in LOSSES],
              color="#868e96", linestyle="--", linewidth=1, label="the link's limit")
    for label, points in goodputs.items():
        axes.plot(percents, [mbit or float("nan") for mbit in points], label=label, markersize=5,
                  **CURVES[label][1])
    if not all(map(all, goodputs.values())):
        caption += "; no point means unfinished"
    axes.set_title(caption, loc="left", fontsize=10)
    axes.set(xlabel="packets lost at each receiver, %", ylabel="goodput, Mbit/s",
             ylim=(0, LINK.mbit * 1.03), xticks=percents)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#e9ecef")
    axes.legend(loc="lower left", frameon=False, ncols=2, fontsize=9)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def run(options) -> None:
    mib = MIB * options.scale
    caption = f"{mib:g} MiB, {report.describe(LINK)}"
    report.start_table("Goodput against loss", f"{caption}. In Mbit/s; a dash means unfinished.",
                       "tool", *(f"{loss:.0%}" for loss in LOSSES))
    goodputs = {}
    with random_file(mib, LINK.receivers) as source:
        for label, (tool, _) in CURVES.items():
            if options.includes(tool):
                results = [race(tool, replace(LINK, loss=loss), source, options.runs)
                           for loss in LOSSES]
                goodputs[label] = [result.mbit for result in results]
                report.add_row(label, *("WRONG" if r.wrong else f"{r.mbit:.1f}" if r.finished
                                        else "-" for r in results))
    draw(goodputs, caption, options.plot)
