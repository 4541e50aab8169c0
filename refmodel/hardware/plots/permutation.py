"""H before and after permutation, above the timelines of the two phases."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from refmodel.codes.matrix import Matrix
from refmodel.design.design import Design
from refmodel.hardware.folding.periods import Phases, floor_of
from refmodel.hardware.folding.report import natural_schedule
from refmodel.hardware.folding.schedule import Schedule, edge_slots, slot_of
from refmodel.hardware.plots.timeline import (
    CHECK,
    ITERATIONS,
    VARIABLE,
    Lane,
    draw_timeline,
)
from refmodel.hardware.saved_json import saved_path
from refmodel.support.arrays import Ints, Reals

INCHES = 10, 7.8

_MOST_DOTS = 500_000
_MOST_GRID_LINES = 64
_SHADE = 0.22
_CORNERS = {
    VARIABLE: "No ones here: the first columns need none of the last rows, so the variable phase "
    "can start before the check phase ends.",
    CHECK: "No ones here: the first rows need none of the last columns, so the next check phase "
    "can start before the variable phase ends.",
}


def draw_schedule(figure: Figure, design: Design, schedule: Schedule) -> None:
    """Draw a flooding schedule."""
    matrix = design.code.matrix
    phases = Phases.of(schedule.check_rows, schedule.variable_columns, design.hardware)
    natural = natural_schedule(design, schedule)
    floor = floor_of(matrix, schedule, design.hardware)
    order = "saved" if saved_path(design) else design.hardware.order
    top, bottom = figure.subfigures(2, squeeze=False, height_ratios=[1.75, 1])[:, 0]
    figure.suptitle(
        f"{design.code.name[-60:]} on {schedule.check_rows.shape[1]} check units and "
        f"{schedule.variable_columns.shape[1]} variable units",
        size=12,
        weight="bold",
    )
    before, after = top.subplots(1, 2)
    _draw_matrix(before, matrix, natural)
    before.set_title(f"H as given: its corners allow a period of {natural.period}")
    _draw_matrix(after, matrix, schedule)
    after.set_title(f"H in the {order} order: period {schedule.period}")
    corners = [Patch(color=c, alpha=_SHADE, label=text) for c, text in _CORNERS.items()]
    top.legend(handles=corners, loc="outside lower center", frameon=False)

    apart, together = bottom.subplots(2, 1, sharex=True)
    draw_timeline(apart, _lanes(phases, phases.unscheduled_start), phases.unscheduled)
    apart.set_title(
        f"Unscheduled, each phase waits for the other: {phases.unscheduled} cycles an iteration"
    )
    draw_timeline(together, _lanes(phases, schedule.variable_start), schedule.period)
    together.set_title(
        f"Scheduled, the variable phase starts in cycle {schedule.variable_start}: "
        f"{schedule.period} cycles an iteration, and on these units no order can beat {floor}"
    )
    together.set_xlim(0, ITERATIONS * max(phases.unscheduled, schedule.period))
    together.set_xlabel("clock cycle")


def _lanes(phases: Phases, start: int) -> list[Lane]:
    return [
        Lane("check units", CHECK, np.arange(phases.check_slots)),
        Lane("variable units", VARIABLE, start + np.arange(phases.variable_slots)),
    ]


def _positions(slots: Ints) -> Reals:
    """The centre of each row or column, measured in slots, so that slot a is centred on a."""
    return np.asarray((slot_of(slots.reshape(-1, 1)) + 0.5) / slots.shape[1] - 0.5)


def _draw_matrix(axes: Axes, matrix: Matrix, schedule: Schedule) -> None:
    check_slots, variable_slots = len(schedule.check_rows), len(schedule.variable_columns)
    a, b = edge_slots(matrix, schedule.check_rows, schedule.variable_columns)
    slot, sides = np.arange(check_slots + 1), np.arange(check_slots + 1) - 0.5
    first = np.maximum(slot - (a - b).max(), 0) - 0.5
    end = np.minimum(slot + (b - a).max() + 1, variable_slots) - 0.5
    for left, right, colour in ((-0.5, first, VARIABLE), (end, variable_slots - 0.5, CHECK)):
        axes.fill_betweenx(sides, left, right, step="post", color=colour, alpha=_SHADE, linewidth=0)
    if max(check_slots, variable_slots) <= _MOST_GRID_LINES:
        axes.set_xticks(np.arange(variable_slots) + 0.5, minor=True)
        axes.set_yticks(np.arange(check_slots) + 0.5, minor=True)
        axes.grid(which="minor", color="0.8", linewidth=0.6)
        axes.set_axisbelow(True)

    shown = slice(None, None, -(-matrix.edges // _MOST_DOTS))
    x = _positions(schedule.variable_columns)[matrix.edge_column[shown]]
    y = _positions(schedule.check_rows)[matrix.edge_row[shown]]
    size, strength = float(np.clip(55 / x.size**0.5, 0.8, 7)), min(1, max(15_000 / x.size, 0.05))
    axes.plot(x, y, "s", color="0.13", ms=size, mew=0, alpha=strength, rasterized=x.size > 20_000)

    axes.set(xlim=(-0.5, variable_slots - 0.5), ylim=(check_slots - 0.5, -0.5))
    axes.set_xlabel("columns, in variable slots: one slot issues each cycle", color=VARIABLE)
    axes.set_ylabel("rows, in check slots: one slot issues each cycle", color=CHECK)
    axes.tick_params(which="minor", length=0)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(12, integer=True, min_n_ticks=1))
