"""The estimated rates, above the graphs of the worst sets."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from refmodel.studies.montecarlo.summary import AXES
from refmodel.support.arrays import Ints, Reals

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INCHES = 9, 9.5
GRAPH_ROWS, GRAPH_COLUMNS = 2, 3
_BLUE, _RED = "#0072B2", "#D55E00"
_CURVES = ("cer", "codeword errors", _RED, "s"), ("fer", "frame errors (FER)", _BLUE, "o")


def draw(figure: "Figure", results: Mapping[str, Any], title: str) -> None:
    """Draw the results of a survey."""
    grid = figure.add_gridspec(1 + GRAPH_ROWS, GRAPH_COLUMNS, height_ratios=(1.3, 1, 1))
    rates = figure.add_subplot(grid[0, :])
    _draw_rates(rates, results["points"], results["axis"])
    rates.set_title(textwrap.fill(title, 105))
    shapes: dict[tuple[int, int], int] = {}  # sets of one shape would mostly look the same
    for number, found in enumerate(results["sets"]):
        shapes.setdefault((found["size"], found["unsatisfied"]), number)
    for place, number in enumerate(list(shapes.values())[: GRAPH_ROWS * GRAPH_COLUMNS]):
        row, column = divmod(place, GRAPH_COLUMNS)
        _draw_set(figure.add_subplot(grid[1 + row, column]), results["sets"][number], number)
    if results["sets"]:
        figure.supxlabel(
            "A circle is a wrong bit, with its column. An open square is a satisfied check, and a "
            "filled one is unsatisfied.",
            fontsize=9,
        )


def _draw_rates(axes: "Axes", points: Sequence[Mapping[str, Any]], axis: str) -> None:
    points = sorted(points, key=lambda point: point[axis])
    for name, label, colour, marker in _CURVES:
        known = [point for point in points if not point[f"{name}_is_bound"]]
        x, y = ([point[key] for point in known] for key in (axis, name))
        axes.plot(x, y, color=colour, marker=marker, markersize=4, label=label)
        lows, highs = ([point[f"{name}_interval"][end] for point in known] for end in (0, 1))
        axes.vlines(x, lows, highs, color=colour)
        for point in points:
            if point[f"{name}_is_bound"] or not point["settled"]:
                shape = "v" if point[f"{name}_is_bound"] else marker
                axes.plot(point[axis], point[name], shape, color=colour, mfc="white", zorder=3)
    axes.set(yscale="log", xlabel=AXES[axis] + " (dB)" * axis.endswith("n0"), ylabel="error rate")
    low, high = np.log10(axes.get_ylim())
    axes.set_ylim(10 ** np.floor(low), 10 ** np.ceil(high))
    axes.yaxis.set_major_formatter("{x:.0e}")
    axes.yaxis.set_minor_formatter("")
    axes.grid(color="0.85")
    unsettled = not all(point["settled"] for point in points)
    axes.legend(title="open: not settled" if unsettled else None)


def _draw_set(axes: "Axes", found: Mapping[str, Any], number: int) -> None:
    size, rows = found["size"], sorted({row for own in found["rows"] for row in own})
    node = {row: size + place for place, row in enumerate(rows)}
    edges = np.array([(bit, node[row]) for bit, own in enumerate(found["rows"]) for row in own])
    at, scale = _layout(size + len(rows), edges), min(1.0, 40 / (size + len(rows)))
    axes.plot(*at[edges].T, color="0.55", linewidth=0.8, zorder=1)
    faces = [_RED if row in found["unsatisfied_rows"] else "white" for row in rows]
    x, y = at.T
    axes.scatter(x[size:], y[size:], s=36 * scale, c=faces, marker="s", edgecolors="0.2", zorder=2)
    axes.scatter(x[:size], y[:size], s=330 * scale, c=_BLUE, zorder=3, clip_on=False)
    for bit, column in enumerate(found["columns"] if scale > 0.6 else ()):
        axes.text(x[bit], y[bit], column, c="white", ha="center", va="center", size=6.5 * scale)
    shape = f"({size}, {found['unsatisfied']}) {found['kind']}"
    shares = f"{found['share']:.1%} of CER, {found['fer_share']:.1%} of FER"
    axes.set_title(f"set {number}: {shape}\n{shares}", fontsize=9, loc="center")
    axes.margins(0.1)
    axes.set_aspect("equal", "datalim")
    axes.set_axis_off()


def _layout(nodes: int, edges: Ints) -> Reals:
    """Places that are as far apart as the nodes are in the graph, by stress majorisation."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import shortest_path

    links = csr_array((np.ones(len(edges)), tuple(edges.T)), shape=(nodes, nodes))
    far = shortest_path(links, directed=False)
    far[np.isinf(far)] = far[np.isfinite(far)].max() + 1
    pull = (far > 0) / np.maximum(far, 1) ** 2
    solver = np.linalg.pinv(np.diag(pull.sum(axis=1)) - pull)
    centred = np.eye(nodes) - 1 / nodes
    angles = 2.4 * np.arange(nodes)  # parts nodes that would start in one place
    at = np.linalg.eigh(centred @ far**2 @ centred)[1][:, :2] * far.max()
    at += 0.05 * np.stack([np.cos(angles), np.sin(angles)], axis=1)
    for _ in range(150):
        push = pull * far / np.maximum(np.linalg.norm(at[:, None] - at, axis=2), 1e-9)
        at = solver @ (np.diag(push.sum(axis=1)) - push) @ at
    return np.asarray(at)
