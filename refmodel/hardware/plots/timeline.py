"""Which cycles each kind of unit issues in."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from refmodel.hardware.timing import Timing
from refmodel.support.arrays import Ints

ITERATIONS = 3
CHECK, VARIABLE = "#1f6fb4", "#d9730d"

_MOST_CYCLES = 400


class Lane(NamedTuple):
    """One kind of unit, and the cycles of an iteration in which it issues a slot."""

    name: str
    colour: str
    cycles: Ints


def draw_phases(figure: Figure, timing: Timing, title: str) -> None:
    """The cycles in which slots issue, for a schedule whose phases take turns."""
    figure.suptitle(title, weight="bold")
    axes = figure.subplots()
    lanes = [
        Lane("c2v slots", CHECK, timing.slots("c2v")[1][:_MOST_CYCLES]),
        Lane("variable slots", VARIABLE, timing.slots("posterior")[1][:_MOST_CYCLES]),
    ]
    draw_timeline(axes, lanes, timing.period)
    label = "At the least" if timing.adaptive else "As designed"
    axes.set_title(f"{label}: {timing.period:,} cycles an iteration")
    axes.set_xlim(0, min(ITERATIONS * timing.period, _MOST_CYCLES))
    axes.set_xlabel("clock cycle: a gap is a stall, and odd iterations are paler")


def draw_timeline(axes: Axes, lanes: Sequence[Lane], period: int) -> None:
    """The first iterations, with a cell for each slot where there is room."""
    for height, lane in enumerate(lanes):
        breaks = np.flatnonzero(np.diff(lane.cycles) > 1) + 1
        runs = np.split(lane.cycles, breaks)
        for iteration in range(ITERATIONS):
            start = iteration * period
            bars = [(start + int(run[0]), len(run)) for run in runs]
            strength = (1.0, 0.55)[iteration % 2]
            axes.broken_barh(bars, (height - 0.4, 0.8), facecolor=lane.colour, alpha=strength)
            if period <= 64:
                axes.vlines(
                    start + lane.cycles, height + 0.25, height + 0.4, "white", linewidth=0.8
                )
            if len(runs) == 1 and len(lane.cycles) * 12 >= period:
                middle = start + float(lane.cycles.mean()) + 0.5
                label = f"iteration {iteration}" if len(lane.cycles) * 3 >= period else iteration
                ink = ("white", "black")[iteration % 2]
                axes.annotate(
                    str(label), (middle, height), ha="center", va="center", color=ink, size=8
                )
    axes.set_yticks(range(len(lanes)), [lane.name for lane in lanes])
    axes.set_ylim(len(lanes) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.spines[["left", "right", "top"]].set_visible(False)
