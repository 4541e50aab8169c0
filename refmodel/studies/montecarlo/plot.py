"""Error rates and iterations against the quality of the channel."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from refmodel.studies.montecarlo.summary import AXES, Row
from refmodel.studies.names import short_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INCHES = 7, 6
_MOST_NAMED = 10  # modes, after which the colours repeat

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_CURVES = (
    ("cer", "codeword errors", "#D55E00", "s"),
    ("fer", "frame errors (FER)", "#0072B2", "o"),
    ("ber", "bit errors (BER)", "#009E73", "D"),
    ("uer", "undetected errors", "#CC79A7", "X"),
)


def draw(figure: "Figure", rows: Sequence[Row], title: str, axis: str) -> None:
    """Draw each rate with its interval, or with modes each one's FER. No errors give a bound."""
    rows = sorted(({**row, "x": row[axis]} for row in rows), key=lambda row: row["x"])
    rates, effort = figure.subplots(2, sharex=True, height_ratios=(3.5, 1))
    for mode in dict.fromkeys(row.get("mode") for row in rows):
        own = [row for row in rows if row.get("mode") == mode]
        if mode is None:
            curves, colour = list(_CURVES), "0.25"
        else:
            name, colour = f"FER of mode {mode}, {short_name(own[0]['code'])}", f"C{mode}"
            curves = [("fer", name if mode < _MOST_NAMED else "", colour, "o")]
        for curve in curves:
            _draw_rate(rates, own, *curve)
        means = [row["mean_iterations"] for row in own]
        effort.plot([row["x"] for row in own], means, "o-", color=colour, markersize=4)
    _finish_rates(rates, rows)
    # Matplotlib's own wrapping reads a dollar sign as mathematics.
    rates.set_title(textwrap.fill(title, 85))
    x, iterations = [row["x"] for row in rows], [row["mean_iterations"] for row in rows]
    effort.set(ylabel="mean iterations", ylim=(0, 1.15 * max(iterations) or 1))
    effort.set_xlabel(f"{AXES[axis]} {'(dB)' if axis.endswith('n0') else 'probability'}")
    if not axis.endswith("n0") and x[-1] > 10 * x[0]:
        effort.set_xscale("log")
        effort.xaxis.set_major_formatter("{x:g}")
        effort.xaxis.set_minor_formatter("")
    for axes in (rates, effort):
        axes.grid(color="0.85")
        axes.grid(which="minor", color="0.95")


def _finish_rates(axes: "Axes", rows: Sequence[Row]) -> None:
    # Every rate with no errors has the same bound, so only the FER's is drawn.
    if bounds := [(row["x"], row["fer"]) for row in rows if row["fer_is_bound"]]:
        x, y = zip(*bounds, strict=True)
        axes.plot(x, y, "v", color="#0072B2", mfc="white", label="no frame errors: upper bound")
    axes.set(yscale="log", ylabel="rate, with its 95% interval")
    low, high = np.log10(axes.get_ylim())
    axes.set_ylim(10 ** np.floor(low), min(10 ** np.ceil(high), 1.3))
    axes.yaxis.set_major_formatter(lambda rate, _: f"1e{np.log10(rate):.0f}" if rate < 1 else "1")
    axes.yaxis.set_minor_formatter(lambda *_: "")
    axes.legend()


def _draw_rate(
    axes: "Axes", rows: Sequence[Row], name: str, label: str, colour: str, marker: str
) -> None:
    if seen := [row for row in rows if not row[f"{name}_is_bound"]]:
        x, y = [row["x"] for row in seen], [row[name] for row in seen]
        axes.plot(x, y, marker=marker, color=colour, label=label, markersize=4, linewidth=1.3)
        # One error's interval reaches down many decades, which would squeeze the curves.
        low = [max(row[f"{name}_interval"][0], row[name] / 50) for row in seen]
        axes.vlines(x, low, [row[f"{name}_interval"][1] for row in seen], colour, linewidth=1)
