"""Pictures of any schedule's timeline, and of cycles against unit counts."""

from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.ticker import MaxNLocator

from refmodel.design import Design
from refmodel.files import PathLike
from refmodel.hardware.folding.plots.timeline import (
    CHECK,
    ITERATIONS,
    VARIABLE,
    Lane,
    draw_timeline,
)
from refmodel.hardware.timing import Timing
from refmodel.hardware.trade_offs import Folding
from refmodel.support.pictures import canvas

_MOST_CYCLES = 400


def plot_timing(path: PathLike, timing: Timing, suggested: Timing | None) -> None:
    """The cycles in which slots issue, above those of a suggested layer order if there is one."""
    design = timing.design
    timings = {"At the least" if timing.adaptive else "As designed": timing}
    if suggested:
        timings["In the suggested layer order"] = suggested
    with canvas(path, 10, 0.8 + 1.3 * len(timings)) as figure:
        figure.suptitle(_title(design), weight="bold")
        panels = figure.subplots(len(timings), sharex=True, squeeze=False)[:, 0]
        for axes, (label, each) in zip(panels, timings.items(), strict=True):
            lanes = [Lane("c2v slots", CHECK, each.slots("c2v")[1])]
            if design.decoder.schedule != "layered":
                lanes.append(Lane("variable slots", VARIABLE, each.slots("posterior")[1]))
            shown = [lane._replace(cycles=lane.cycles[:_MOST_CYCLES]) for lane in lanes]
            draw_timeline(axes, shown, each.period)
            axes.set_title(f"{label}: {each.period:,} cycles an iteration")
        panels[-1].set_xlim(0, min(ITERATIONS * timing.period, _MOST_CYCLES))
        panels[-1].set_xlabel("clock cycle: a gap is a stall, and odd iterations are paler")


def plot_trade_offs(path: PathLike, design: Design, choices: Sequence[Folding]) -> None:
    """A line for each number of check units, with the unbeaten choices filled in."""
    counts = {choice.variable_units for choice in choices}
    along = "variable" if len(counts) > 1 or choices[0].check_units is None else "check"
    lines: dict[int | None, list[Folding]] = {}
    for choice in choices:
        lines.setdefault(choice.check_units if along == "variable" else None, []).append(choice)
    with canvas(path, 8, 4.5) as figure:
        axes = figure.subplots()
        colours = matplotlib.colormaps["viridis"](np.linspace(0, 0.85, len(lines)))
        for number, (check_units, line) in enumerate(lines.items()):
            x = [getattr(choice, f"{along}_units") for choice in line]
            y, colour = [choice.period for choice in line], tuple(colours[number])
            axes.plot(x, y, color=colour, label=check_units and f"{check_units} check units")
            faces = [colour if choice.unbeaten else (1, 1, 1, 1) for choice in line]
            # Where several coincide, the one with the fewest units stays on top.
            axes.scatter(
                x, y, 45, facecolor=faces, edgecolor=colour, zorder=3 + len(lines) - number
            )
        axes.scatter([], [], 45, "black", label="nothing beats it")
        axes.scatter([], [], 45, "white", edgecolors="black", label="fewer units do as well")
        axes.set(title=_title(design), xlabel=f"{along} units", ylabel="cycles an iteration")
        axes.set_ylim(0, 1.08 * max(choice.period for choice in choices))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True))
        axes.grid(alpha=0.3)
        axes.spines[["right", "top"]].set_visible(False)
        figure.legend(loc="outside right upper", frameon=False)


def _title(design: Design) -> str:
    flooding = design.decoder.schedule == "flooding"
    order = f" in the {design.hardware.order} order" if flooding else ""
    return f"{design.code.name[-60:]}, {design.decoder.schedule}{order}"
