"""A study's figures. A design has one colour in all of them."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from refmodel.files import PathLike
from refmodel.studies.quantisation.results import Results
from refmodel.studies.report import prose
from refmodel.support.pictures import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# From Okabe and Ito's colours and Tol's, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255", "#999933")
MARKERS = "osD^PXh<"
DASHES = ("--", ":", "-.", (0, (6, 2, 1, 2, 1, 2)))
FEWEST_ERRORS = 3
WIDTH = 10
SUMMARY_INCHES = WIDTH, 4.4
BAND = 0.12  # of the height of the trade-offs, for designs that have no loss


class _Line(NamedTuple):
    name: str
    entry: Results
    style: dict[str, Any]


def drawn_designs(results: Results) -> list[int]:
    """The places of the designs that get a colour: the best trade-offs first, if there are many."""
    designs = results["designs"]
    ranked = sorted(range(len(designs)), key=lambda place: not designs[place]["best_trade_off"])
    return sorted(ranked[: len(COLOURS)])


def _designs(results: Results) -> Iterator[_Line]:
    for place, colour, marker in zip(drawn_designs(results), COLOURS, MARKERS, strict=False):
        entry = results["designs"][place]
        style = {"color": colour, "marker": marker, "markersize": 4, "linewidth": 1.3}
        yield _Line(textwrap.shorten(prose.label(entry["settings"]), 80), entry, style)


def _lines(results: Results) -> list[_Line]:
    """The designs, and then their float models."""
    lines, names = list(_designs(results)), prose.float_labels(results)
    used = [line.entry.get(key) for key in ("reference", "float_model") for line in lines]
    places = [place for place in dict.fromkeys(used) if place is not None]
    for place, dashes in zip(places, DASHES, strict=False):
        style = {"color": "0.15", "linestyle": dashes, "linewidth": 1.2}
        lines.append(_Line(names[place], results["float_models"][place], style))
    return lines


def _legend(figure: "Figure", axes: "Axes") -> None:
    handles, names = axes.get_legend_handles_labels()
    columns = max(1, min(5, 130 // (max(map(len, names)) + 8)))
    figure.legend(handles, names, loc="outside lower center", ncols=columns, frameon=False)


def _grid(axes: "Axes") -> None:
    axes.grid(color="0.9")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def _decades(axes: "Axes") -> None:
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter(
        lambda rate, _: f"{rate:.0e}".replace("e-0", "e-").replace("e+00", "")
    )
    axes.yaxis.set_minor_formatter("")


def _rates(axes: "Axes", results: Results, kind: str) -> None:
    name = "fer" if kind == "frame" else "cer"
    for label, entry, style in _lines(results):
        seen = [row for row in entry["points"] if row[f"{kind}_errors"] >= FEWEST_ERRORS]
        x, y = [row["ebn0"] for row in seen], [row[name] for row in seen]
        axes.plot(x, y, label=label, **style)
        low, high = ([row[f"{name}_interval"][end] for row in seen] for end in (0, 1))
        axes.vlines(x, low, high, style["color"], linewidth=0.8, alpha=0.6)
        past = [row for row in entry["points"] if seen and row["ebn0"] > x[-1]]
        for row in [row for row in past if row[f"{name}_interval"][1] < y[-1]][:1]:
            bound = row[f"{name}_interval"][1]
            axes.plot(row["ebn0"], bound, "v", color=style["color"], mfc="white", markersize=5)
    if kind == results["count"]:
        axes.axhline(results["target_fer"], color="0.5", linewidth=0.8, zorder=1)
    _decades(axes)
    axes.set(xlabel="Eb/N0 (dB)", title=f"{kind.capitalize()} error rate")
    axes.set_ylim(top=1.3)
    falling = [
        r["ebn0"] for line in _lines(results) for r in line.entry["points"] if r["fer"] < 0.9
    ]
    axes.set_xlim(left=min(falling) - (axes.get_xlim()[1] - min(falling)) / 20)
    _grid(axes)


def _trade_offs(axes: "Axes", results: Results) -> None:
    key, styles = results["ranked_by"], {id(line.entry): line for line in _designs(results)}
    for entry in results["designs"]:
        line = styles.get(id(entry), _Line("", entry, {"color": "0.65", "marker": "o"}))
        style: dict[str, Any] = line.style | {"markersize": 6, "linestyle": ""}
        bits = entry["memory_bits"]
        if entry[key] is None:
            top = axes.get_xaxis_transform()
            axes.plot(bits, 1 - BAND / 2, transform=top, label=line.name, mfc="white", **style)
            continue
        axes.plot(bits, entry[key], label=line.name, zorder=3 if line.name else 2, **style)
        if interval := entry.get(f"{key}_interval"):
            axes.vlines(bits, interval[0], interval[1], style["color"], linewidth=1.2)
    best = sorted((e["memory_bits"], e[key]) for e in results["designs"] if e["best_trade_off"])
    if len(best) > 1:
        axes.plot(*zip(*best, strict=True), color="0.6", linewidth=1, drawstyle="steps-post")
    if key != "ebn0":
        axes.axhline(0, color="0.15", linestyle="--", linewidth=1.2)
    if results["search"]:
        axes.axhline(results["search"]["budget_db"], color="#B22222", linewidth=1, label="budget")
    against = prose.reference_name(results) or "float"
    what = "Eb/N0 needed" if key == "ebn0" else f"Loss against {against}"
    axes.set(title=f"{what} at {prose.target(results)}", xlabel="memory bits", ylabel="dB")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.locator_params("x", nbins=6)
    axes.margins(x=0.08, y=0.1)
    _grid(axes)
    if any(entry[key] is None for entry in results["designs"]):
        _add_band(axes)


def _add_band(axes: "Axes") -> None:
    """Off the top of the scale, so that a mark there is not read as a loss."""
    low, high = axes.get_ylim()
    top = low + (high - low) / (1 - BAND)
    axes.set_yticks([tick for tick in axes.get_yticks().tolist() if low <= tick <= high])
    axes.set_ylim(low, top)
    axes.axhspan(high, top, color="0.94", zorder=1)
    place: dict[str, Any] = {"ha": "right", "va": "center", "transform": axes.transAxes}
    axes.text(-0.01, 1 - BAND / 2, "not\nreached", color="0.35", **place)


def save_curves(path: PathLike, results: Results) -> None:
    """Frame errors beside codeword errors."""
    with canvas(path, WIDTH, 4.8) as figure:
        panels = figure.subplots(1, 2, sharex=True, sharey=True)
        for axes, kind in zip(panels, ("frame", "codeword"), strict=True):
            _rates(axes, results, kind)
        _legend(figure, panels[0])


def save_trade_offs(path: PathLike, results: Results) -> None:
    """Loss against memory bits."""
    with canvas(path, WIDTH, 4.2) as figure:
        _trade_offs(axes := figure.subplots(), results)
        _legend(figure, axes)


def draw_summary(figure: "Figure", results: Results) -> None:
    """The study in one picture: the error rates that the target counts, and the trade-offs."""
    left, right = figure.subplots(1, 2)
    _rates(left, results, results["count"])
    _trade_offs(right, results)
    figure.suptitle(prose.title(results), x=0.01, ha="left", fontweight="bold")
    _legend(figure, left)


def save_convergence(path: PathLike, results: Results) -> None:
    """What is still wrong after each iteration."""
    with canvas(path, WIDTH, 4) as figure:
        bits, frames = figure.subplots(1, 2, sharex=True)
        for name, entry, style in _lines(results):
            wrong = entry["convergence"]
            style = style | {"markevery": max(len(wrong["wrong_bits"]) // 12, 1)}
            bits.plot([share or np.nan for share in wrong["wrong_bits"]], label=name, **style)
            frames.plot(wrong["wrong_frames"], **style)
        _decades(bits)
        bits.set(title="Share of bits wrong")
        frames.set(ylim=(0, 1.03), title="Share of frames with a bit wrong")
        for axes in bits, frames:
            axes.set_xlabel("iterations done")
            axes.locator_params("x", integer=True)
            _grid(axes)
        _legend(figure, bits)


def save_histograms(path: PathLike, results: Results) -> None:
    """A row for each design, and a column for each stage."""
    lines = list(_designs(results))
    with canvas(path, WIDTH, 1.55 * len(lines) + 0.1) as figure:
        rows = figure.subfigures(len(lines), squeeze=False)[:, 0]
        for row, (name, entry, style) in zip(rows, lines, strict=True):
            row.suptitle(name, x=0.005, ha="left", color=style["color"], fontweight="bold")
            panels: Sequence[Axes] = row.subplots(1, len(entry["histograms"]))
            for axes, (stage, histogram) in zip(panels, entry["histograms"].items(), strict=True):
                _histogram(axes, histogram, style["color"])
                clipped = prose.share(entry["saturation"].get(stage, 0))
                axes.set_title(f"{stage}: {clipped} saturated", fontsize=9, y=1)


def _histogram(axes: "Axes", histogram: Results, colour: str) -> None:
    counts, (low, high) = np.array(histogram["counts"]), histogram["limits"]
    edges = histogram["first"] - 0.5 + histogram["width"] * np.arange(len(counts) + 1)
    axes.stairs(counts / counts.sum(), edges, fill=True, color=colour)
    reach = max(-edges[0], edges[-1])
    # Limits far outside the values would squeeze them into a line.
    ticks = [low, 0, high] if high < 4 * reach else [-int(reach), 0, int(reach)]
    room = 0.5 + ticks[-1] / 12
    axes.set(xticks=ticks, xlim=(ticks[0] - room, ticks[-1] + room), yticks=[])
    axes.spines[["top", "right", "left"]].set_visible(False)
