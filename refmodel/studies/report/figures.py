"""A study's figures. A design has one colour in all of them."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from refmodel.files import PathLike
from refmodel.studies.names import short_name
from refmodel.studies.quantisation.results import Results
from refmodel.studies.report import prose
from refmodel.support.pictures import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# From Okabe and Ito's colours and Tol's, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255", "#999933")
LIMIT_COLOUR = "#B22222"
MARKERS = "osD^PXh<"
DASHES = ("--", ":", "-.", (0, (6, 2, 1, 2, 1, 2)))
FEWEST_ERRORS = 3
WIDTH, LEGEND_ROW = 10, 0.19  # inches
SUMMARY_INCHES = WIDTH, 4.2
BAND = 0.12  # of the height of the trade-offs, for designs that have no loss
_BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 1}


class _Line(NamedTuple):
    name: str
    entry: Results
    style: dict[str, Any]


def drawn_designs(results: Results) -> list[int]:
    """The places of the designs that get a colour: if they are many, the best first."""
    designs = results["designs"]

    def rank(place: int) -> tuple[bool, ...]:
        each = designs[place]
        return not each["winner"], bool(each["settings"]), not each["best_trade_off"]

    return sorted(sorted(range(len(designs)), key=rank)[: len(COLOURS)])


def _designs(results: Results) -> Iterator[_Line]:
    for place, colour, marker in zip(drawn_designs(results), COLOURS, MARKERS, strict=False):
        entry = results["designs"][place]
        width = 2.6 if entry["winner"] else 1.3
        style = {"color": colour, "marker": marker, "markersize": 4, "linewidth": width}
        name = textwrap.shorten(prose.label(entry["settings"]), 80) + " (winner)" * entry["winner"]
        needs = (
            "not reached"
            if entry["gap_db"] is None
            else f"{prose.needed(entry)} dB ({entry['gap_db']:+.2f})"
        )
        yield _Line(f"{needs}: {name}", entry, style)


def _lines(results: Results) -> list[_Line]:
    """The designs, and then the references that their gaps are taken from."""
    lines = list(_designs(results))
    places = dict.fromkeys(line.entry["gap_reference"] for line in lines)
    for place, dashes in zip(places, DASHES, strict=False):
        model = results["float_models"][place]
        name = f"{model['ebn0']:.2f} dB: the reference, float {model['settings']['check.rule']}"
        name += f", on {short_name(model['settings']['code'])}" * (
            len(prose.yardsticks(results)) > 1
        )
        lines.append(_Line(name, model, {"color": "0.15", "linestyle": dashes, "linewidth": 1.2}))
    return lines


def _legend(figure: "Figure", axes: "Axes") -> None:
    handles, names = axes.get_legend_handles_labels()
    columns = max(1, min(4, 135 // (max(map(len, names)) + 8)))
    figure.legend(handles, names, loc="outside lower center", ncols=columns, frameon=False)
    figure.set_figheight(figure.get_figheight() + LEGEND_ROW * -(-len(names) // columns))


def _line_across(axes: "Axes", level: float, text: str, side: str) -> None:
    axes.axhline(level, color=LIMIT_COLOUR, linewidth=1, zorder=1)
    place: dict[str, Any] = {"ha": side, "va": "bottom", "transform": axes.get_yaxis_transform()}
    axes.text(0.99 if side == "right" else 0.01, level, text, color=LIMIT_COLOUR, **place)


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
        _line_across(axes, results["target_fer"], f"target, {results['target_fer']:g}", "right")
    _decades(axes)
    axes.set(xlabel="Eb/N0 (dB)", title=f"{kind.capitalize()} error rate")
    axes.set_ylim(top=1.3)
    points = [row for line in _lines(results) for row in line.entry["points"]]
    left = min(row["ebn0"] for row in points if row["fer"] < 0.9)
    right = max(row["ebn0"] for row in points)
    axes.set_xlim(left - (right - left) / 20, right + (right - left) / 20)
    _grid(axes)


def _trade_offs(axes: "Axes", results: Results) -> None:
    styles = {id(line.entry): line for line in _designs(results)}
    # On one code the scale is the Eb/N0 needed, with the gap beside it. On several, only the gap.
    reference, *others = prose.yardsticks(results)
    zero = 0 if others else reference["ebn0"]
    fronts = defaultdict(list)
    for entry in results["designs"]:
        line = styles.get(id(entry), _Line("", entry, {"color": "0.65", "marker": "o"}))
        style: dict[str, Any] = line.style | {"markersize": 6, "linestyle": "", "label": line.name}
        if entry["gap_db"] is None:
            top = axes.get_xaxis_transform()
            axes.plot(entry["cost"], 1 - BAND / 2, transform=top, mfc="white", **style)
            continue
        point = entry["cost"], zero + entry["gap_db"]
        axes.plot(*point, zorder=3 if line.name else 2, **style)
        low, high = entry["gap_db_interval"]
        axes.vlines(point[0], zero + low, zero + high, style["color"], linewidth=1.2)
        if entry["best_trade_off"]:
            fronts[(entry["modes"] or [entry])[0]["gap_reference"]].append(point)
        if entry["winner"]:
            _ring(axes, point, "winner")
    for front in fronts.values():
        axes.plot(
            *zip(*sorted(front), strict=True), color="0.6", linewidth=1, drawstyle="steps-post"
        )
        if not results["search"] and len(fronts) == 1 and len(results["designs"]) > 1:
            _ring(axes, max(front), "strongest")
    axes.axhline(zero, color="0.15", linestyle="--", linewidth=1.2)
    if search := results["search"]:
        _line_across(
            axes, zero + search["budget_db"], f"budget, {search['budget_db']:g} dB", "left"
        )
    gap = f"gap to {prose.reference_name(results)} (dB)"
    what = (
        "Gap" + " on the worst code" * bool(results["designs"][0]["modes"])
        if others
        else "Eb/N0 needed"
    )
    axes.set(title=f"{what} at {prose.target(results)}", xlabel=prose.cost_name(results))
    axes.set_ylabel(gap if others else "Eb/N0 (dB)")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.locator_params("x", nbins=6)
    axes.margins(x=0.2, y=0.12)
    _grid(axes)
    highest = axes.get_ylim()[1]
    if any(entry["gap_db"] is None for entry in results["designs"]):
        _add_band(axes)
    if not others:
        beside = axes.secondary_yaxis(
            "right", functions=(lambda y: np.subtract(y, zero), lambda y: np.add(y, zero))
        )
        ticks = beside.yaxis.get_major_locator().tick_values(
            axes.get_ylim()[0] - zero, highest - zero
        )
        beside.set_ticks([tick for tick in ticks if tick <= highest - zero])
        beside.set_ylabel(gap)


def _ring(axes: "Axes", point: tuple[float, float], word: str) -> None:
    axes.plot(*point, "o", markersize=15, color="0.1", mfc="none")
    axes.annotate(word, point, (9, 9), textcoords="offset points", bbox=_BACKING, weight="bold")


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
    with canvas(path, WIDTH, 4.2) as figure:
        panels = figure.subplots(1, 2, sharex=True, sharey=True)
        for axes, kind in zip(panels, ("frame", "codeword"), strict=True):
            _rates(axes, results, kind)
        _legend(figure, panels[0])


def save_trade_offs(path: PathLike, results: Results) -> None:
    """The Eb/N0 needed against the cost."""
    with canvas(path, WIDTH, 3.8) as figure:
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
    with canvas(path, WIDTH, 3.5) as figure:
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
