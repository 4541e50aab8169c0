"""The pieces that the pictures share."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from refmodel.studies.montecarlo.intervals import Estimate
from reproduction.markdown import rate

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")


def draw_estimates(
    axes: "Axes", points: Sequence[tuple[float, Estimate]], colour: str, label: str
) -> None:
    """A line through some values, with their intervals."""
    x = [place for place, _ in points]
    value, low, high = ([estimate[part] for _, estimate in points] for part in range(3))
    axes.plot(x, value, "o-", color=colour, label=label, markersize=3, linewidth=1.2)
    axes.vlines(x, low, high, colour, linewidth=1)
    axes.grid(color="0.9")


def draw_rates(
    axes: "Axes", points: Sequence[tuple[float, Estimate]], colour: str, label: str
) -> None:
    """The same on a scale of whole decades. A rate with no errors is left out."""
    if not (seen := [point for point in points if point[1].value]):
        return
    draw_estimates(axes, seen, colour, label)
    axes.set_yscale("log")
    rates = [y for line in axes.lines for y in line.get_ydata()]
    axes.set_ylim(10 ** math.floor(math.log10(min(rates))), 10 ** math.ceil(math.log10(max(rates))))
    axes.yaxis.set_major_formatter(lambda value, _: rate(value))
    axes.yaxis.set_minor_formatter(lambda *_: "")


def shared_legend(figure: "Figure", x: str, y: str) -> None:
    """One legend and one pair of labels for all the panels."""
    handles = {}
    for axes in figure.axes:
        handles |= {
            label: line for line, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
    figure.legend(handles.values(), handles, loc="outside upper center", ncols=4, frameon=False)
    figure.supxlabel(x, size=9)
    figure.supylabel(y, size=9)
