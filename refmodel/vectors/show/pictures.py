"""Each view as a picture."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from refmodel.datapath.settings import Widths
from refmodel.files import PathLike
from refmodel.hardware.memories import stored_in
from refmodel.support.pictures import canvas
from refmodel.vectors.show.cycle import Words
from refmodel.vectors.show.history import History
from refmodel.vectors.show.overview import Overview, Progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NUMBERED = 400
_MOST_OUTLINED = 2_000
_MOST_NAMED = 20


def _counting(axes: "Axes", x: str, y: str) -> None:
    axes.set(xlabel=x, ylabel=y)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))


def draw_overview(path: PathLike, title: str, view: Overview) -> None:
    """How many frames ran each number of iterations."""
    with canvas(path, 6, 3.2) as figure:
        axes = figure.subplots()
        axes.bar(list(view.frames_by_iterations), list(view.frames_by_iterations.values()))
        axes.set_title(title)
        _counting(axes, "iterations", "frames")


def draw_progress(path: PathLike, title: str, view: Progress) -> None:
    """Errors above, and values at their limits below."""
    with canvas(path, 6, 4.5) as figure:
        errors, limits = figure.subplots(2, sharex=True)
        done = range(len(view.steps))
        for name in list(view.steps[0])[1:]:
            axes = limits if name.endswith("_at_limit") else errors
            label = name.removesuffix("_at_limit").replace("_", " ")
            axes.plot(done, [step[name] for step in view.steps], marker=".", label=label)
        errors.set_title(title)
        _counting(errors, "", "count")
        _counting(limits, "iterations done", "values at a limit")
        errors.legend()
        limits.legend()


def draw_words(path: PathLike, title: str, panels: Sequence[Words], widths: Widths) -> None:
    """A map of each memory's words: a line for each unit, with its addresses side by side."""
    with canvas(path, 9, 5.5) as figure:
        figure.suptitle(title, x=0.01, ha="left", fontsize=10)
        lanes = [words.values.shape[1] + 4 for words in panels]
        grid = figure.subplots(1, len(panels), squeeze=False, width_ratios=lanes)
        for axes, words in zip(grid[0], panels, strict=True):
            word = widths.of(stored_in(words.memory))
            _draw_map(axes, words, max(-word.low, word.high))


def _draw_map(axes: "Axes", words: Words, limit: int) -> None:
    lanes, top, left = words.values.shape[1], words.units.min(), words.addresses.min()
    y, x = words.units - top, words.addresses - left
    cells = np.full((y.max() + 1, x.max() + 1, lanes), np.nan, np.float32)
    cells[y, x] = np.where(words.used, words.values, np.nan)
    if len(cells) == 1 < x.size:  # one unit: a line for each address
        plane, names = cells[0], ("lane", "address")
        top, y, x = left, x, np.zeros_like(x)
        extent, step = (-0.5, lanes - 0.5), lanes
    elif x.max() == 0:
        plane, names = cells[:, 0], (f"lane, at address {left}", "unit")
        extent, step = (-0.5, lanes - 0.5), lanes
    else:
        plane = cells.reshape(len(cells), -1)
        names = "address" + ", with its lanes side by side" * (lanes > 1), "unit"
        extent, step = (left - 0.5, left + cells.shape[1] - 0.5), 1
    image = axes.imshow(
        plane,
        colormaps["RdBu"].with_extremes(bad="0.75"),
        vmin=-limit,
        vmax=limit,
        aspect="auto",
        interpolation="nearest",
        extent=(*extent, top + len(plane) - 0.5, top - 0.5),
    )
    axes.set_title(words.memory + f", unit {words.units[0]}" * (len(cells) == 1))
    _counting(axes, *names)
    axes.figure.colorbar(image, ax=axes, label="LSBs")
    if plane.size <= _MOST_NUMBERED:
        for line, place in np.argwhere(~np.isnan(plane)):
            value, at = plane[line, place], extent[0] + (place + 0.5) * step / lanes
            colour = "white" if abs(value) > 0.6 * limit else "black"
            axes.text(
                at, top + line, f"{value:.0f}", ha="center", va="center", color=colour, size=6
            )
    if not words.written.all():
        corners = np.column_stack([extent[0] + x * step, top + y - 0.5])[words.written]
        box = np.array([[0, 0], [step, 0], [step, 1], [0, 1], [0, 0]])
        outlines = list(corners[:_MOST_OUTLINED, None] + box)
        axes.add_collection(LineCollection(outlines, colors="black", linewidths=0.8))


def draw_history(path: PathLike, title: str, view: History, widths: Widths) -> None:
    """Each value against the cycle, as a waveform viewer would draw it, between its limits."""
    with canvas(path, 8, 5.5) as figure:
        names = list(dict.fromkeys(signal.memory for signal in view.signals))
        panels = dict(zip(names, figure.subplots(len(names), sharex=True), strict=True))
        colours = colormaps["tab10" if len(view.signals) <= 21 else "tab20"]
        for signal in view.signals:
            axes = panels[signal.memory]
            # A value that the edge ending cycle t writes is there from the start of t + 1.
            times = [0, *(write["cycle"] + 1 for write in signal.writes), view.cycles + 1]
            values = [signal.loaded, *(write["value"] for write in signal.writes)]
            colour = "black" if signal.row is None else colours(len(axes.lines) % colours.N)
            label = f"row {signal.row}"
            axes.step(times, [*values, values[-1]], where="post", color=colour, label=label)
        if len(panels["c2v"].lines) <= _MOST_NAMED:
            figure.legend(handles=list(panels["c2v"].lines), loc="outside right upper")
        for name, axes in panels.items():
            word = widths.of(stored_in(name))
            for level in (word.low, 0, word.high):
                axes.axhline(level, color="0.6", linewidth=0.6, linestyle=":", zorder=0)
            _counting(axes, "cycle" if name == "posterior" else "", name)
        panels["c2v"].set_title(title)
