"""Cycles an iteration against unit counts."""

from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator


def draw(figure: Figure, title: str, choices: Sequence[Any]) -> None:
    """A line for each number of check units, with the unbeaten choices filled in."""
    counts = {choice.variable_units for choice in choices}
    along = "variable" if len(counts) > 1 or choices[0].check_units is None else "check"
    lines: dict[int | None, list[Any]] = {}
    for choice in choices:
        lines.setdefault(choice.check_units if along == "variable" else None, []).append(choice)
    axes = figure.subplots()
    colours = matplotlib.colormaps["viridis"](np.linspace(0, 0.85, len(lines)))
    for number, (check_units, line) in enumerate(lines.items()):
        x = [getattr(choice, f"{along}_units") for choice in line]
        y, colour = [choice.period for choice in line], tuple(colours[number])
        axes.plot(x, y, color=colour, label=check_units and f"{check_units} check units")
        faces = [colour if choice.unbeaten else (1, 1, 1, 1) for choice in line]
        # Where several coincide, the one with the fewest units stays on top.
        axes.scatter(x, y, 45, facecolor=faces, edgecolor=colour, zorder=3 + len(lines) - number)
    axes.scatter([], [], 45, "black", label="nothing beats it")
    axes.scatter([], [], 45, "white", edgecolors="black", label="fewer units do as well")
    axes.set(title=title, xlabel=f"{along} units", ylabel="cycles an iteration")
    axes.set_ylim(0, 1.08 * max(choice.period for choice in choices))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(alpha=0.3)
    axes.spines[["right", "top"]].set_visible(False)
    figure.legend(loc="outside right upper", frameon=False)
