"""Error rates and iterations against Eb/N0."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from refmodel.study.montecarlo.summary import Row
from refmodel.support.errors import InputError
from refmodel.support.files import PathLike, replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMATS = ("png", "svg", "pdf")

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_CURVES = (
    ("cer", "codeword errors", "#D55E00", "s"),
    ("fer", "frame errors (FER)", "#0072B2", "o"),
    ("ber", "bit errors (BER)", "#009E73", "D"),
    ("uer", "undetected errors", "#CC79A7", "X"),
)


def format_of(path: PathLike) -> str:
    """The picture format that a file's name asks for."""
    suffix = Path(path).suffix[1:].lower()
    if suffix not in FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    return suffix


def save_plot(path: PathLike, rows: Sequence[Row], title: str) -> None:
    """Draw each rate with its interval, and a rate with no errors as an upper bound."""
    from matplotlib.figure import Figure

    rows = sorted(rows, key=lambda row: row["ebn0"])
    figure = Figure(figsize=(7, 6), layout="constrained")
    rates, effort = figure.subplots(2, sharex=True, height_ratios=(3.5, 1))
    for name, label, colour, marker in _CURVES:
        _draw_rate(rates, rows, name, label, colour, marker)
    # Only the FER's bound is drawn: the BER has the same one, and so has a row with no errors.
    if bounds := [(row["ebn0"], row["fer"]) for row in rows if row["fer_is_bound"]]:
        x, y = zip(*bounds, strict=True)
        rates.plot(x, y, "v", color="#0072B2", mfc="white", label="no frame errors: upper bound")
    rates.set(yscale="log", ylabel="rate, with its 95% interval")
    rates.set_ylim(top=min(rates.get_ylim()[1], 1.3))
    rates.set_title(title, parse_math=False, fontsize="medium", wrap=True)
    rates.legend(loc="best", fontsize="small")
    ebn0 = [row["ebn0"] for row in rows]
    effort.plot(ebn0, [row["mean_iterations"] for row in rows], "o-", color="0.25", markersize=4)
    effort.set(xlabel="Eb/N0 (dB)", ylabel="mean iterations")
    effort.set_ylim(0, 1.15 * max(row["mean_iterations"] for row in rows))
    for axes in (rates, effort):
        axes.grid(color="0.85")
        axes.grid(which="minor", color="0.95")
    with replacing(path) as partial:
        figure.savefig(partial, format=format_of(path), dpi=110)


def _draw_rate(
    axes: "Axes", rows: Sequence[Row], name: str, label: str, colour: str, marker: str
) -> None:
    if seen := [row for row in rows if not row[f"{name}_is_bound"]]:
        x, y = [row["ebn0"] for row in seen], [row[name] for row in seen]
        axes.plot(x, y, marker=marker, color=colour, label=label, markersize=4, linewidth=1.3)
        # One error's interval reaches down many decades, which would squeeze the curves.
        low = [max(row[f"{name}_interval"][0], row[name] / 50) for row in seen]
        axes.vlines(x, low, [row[f"{name}_interval"][1] for row in seen], colour, linewidth=1)
