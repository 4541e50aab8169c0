"""Checking a schedule that came from outside."""

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.errors import InputError
from refmodel.hardware.folding.schedule import Schedule, edge_slots
from refmodel.support.arrays import Ints


def require_legal(
    matrix: Matrix, schedule: Schedule, check_latency: int, variable_latency: int, source: str
) -> None:
    """Refuse a schedule that is malformed, or that would not compute what flooding does."""
    require_order(matrix, schedule.check_rows, schedule.variable_columns, source)
    period, start = int(schedule.period), int(schedule.variable_start)
    if start < 0:
        raise InputError(f"{source}: variable_start is {start}, but must be 0 or more")
    slots = max(len(schedule.check_rows), len(schedule.variable_columns))
    if hazard := _first_hazard(matrix, schedule, check_latency, variable_latency):
        raise InputError(f"{source}: the schedule is illegal: {hazard}")
    if period < slots:
        phase = "check" if slots == len(schedule.check_rows) else "variable"
        raise InputError(
            f"{source}: the schedule is illegal: the period is {period}, but the {phase} phase has "
            f"{slots} slots, so its slot {period} would issue in the same cycle as the next slot 0"
        )


def require_order(matrix: Matrix, check_rows: Ints, variable_columns: Ints, source: str) -> None:
    """Refuse slots that do not hold each row and each column exactly once."""
    _require_each_once(check_rows, matrix.row_weights, "row", f"{source}: check_rows")
    name = f"{source}: variable_columns"
    _require_each_once(variable_columns, matrix.column_weights, "column", name)


def _require_each_once(slots: Ints, weights: Ints, what: str, name: str) -> None:
    count = len(weights)
    if slots.ndim != 2 or slots.size == 0 or slots.dtype.kind not in "iu":
        raise InputError(f"{name} must be a table of integers, with a line for each slot")

    def places(found: Ints) -> list[str]:
        return [f"slot {slot}, unit {unit}" for slot, unit in found[:2]]

    held = slots[slots >= 0]
    sizes = f"the schedule has {held.size} {what}s and this matrix has {count}"
    if (outside := np.argwhere((slots < -1) | (slots >= count))).size:
        value = slots[tuple(outside[0])]
        hint = f"; {sizes}, so it may be for another matrix" if held.size != count else ""
        raise InputError(
            f"{name}, {places(outside)[0]}: {what} {value} is outside the matrix, whose {what}s "
            f"are 0 to {count - 1} (-1 is a spare place){hint}"
        )
    times = np.bincount(held.astype(np.int64), minlength=count)
    faults = []
    if (repeated := np.flatnonzero(times > 1)).size:
        first, second = places(np.argwhere(slots == repeated[0]))
        faults.append(f"{what} {repeated[0]} is repeated, in {first} and in {second}")
    if (dropped := np.flatnonzero((times > 0) & (weights == 0))).size:
        faults.append(f"{what} {dropped[0]} is one that rate_match.prune drops")
    if (missing := np.flatnonzero((times == 0) & (weights > 0))).size:
        faults.append(f"{what} {missing[0]} is missing")
        if missing.size > 1 and missing[0] == held.size:
            faults.append(f"{sizes}, so it may be for another matrix")
    if faults:
        raise InputError(f"{name}: {'; '.join(faults)}")


def _first_hazard(
    matrix: Matrix, schedule: Schedule, check_latency: int, variable_latency: int
) -> str | None:
    """The earliest read of a message that is not yet written."""
    a, b = edge_slots(matrix, schedule.check_rows, schedule.variable_columns)
    period, start = int(schedule.period), int(schedule.variable_start)
    # Line 0 is each edge's first c2v, and line 1 its first v2c. Later iterations repeat them.
    read = np.stack([start + b, period + a])
    written = np.stack([a + check_latency - 1, start + b + variable_latency - 1])
    kinds, edges = np.nonzero(read <= written)
    if not edges.size:
        return None
    first = read[kinds, edges].argmin()
    kind, edge = kinds[first], edges[first]
    ends = f"check slot {a[edge]}", f"variable slot {b[edge]}"
    least_start = max(int((a - b).max()) + check_latency, start)
    least_period = max(
        len(schedule.check_rows),
        len(schedule.variable_columns),
        least_start + int((b - a).max()) + variable_latency,
    )
    return (
        f"in cycle {read[kind, edge]}, {ends[1 - kind]} reads the {('c2v', 'v2c')[kind]} of edge "
        f"{edge} (row {matrix.edge_row[edge]}, column {matrix.edge_column[edge]}), which "
        f"{ends[kind]} writes only at the end of cycle {written[kind, edge]}. At latencies "
        f"{check_latency} and {variable_latency}, this order is legal with variable_start "
        f"{least_start} and period {least_period}"
    )
