"""Figures of merit that follow from a schedule's groups alone."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.design import Design
from refmodel.schedules.adaptive import Choice
from refmodel.schedules.steps import Operation, Step, column_group, fixed_steps, is_adaptive
from refmodel.support.arrays import Flags, Ints
from refmodel.support.splitmix import random_words

RANDOM_GROUPINGS = 100
_RANDOM_EDGES = 1 << 24  # a large matrix averages over many groups, so it needs fewer groupings


def row_groups(design: Design) -> list[Ints] | None:
    """The rows that are updated together, or None for a schedule that groups columns."""
    if is_adaptive(design):
        return None
    steps = fixed_steps(design)
    if steps[0].operation is Operation.LAYER:
        return list(steps[0].nodes.reshape(-1, design.code.matrix.lifting or 1))
    return [step.nodes for step in steps if step.operation is Operation.CHECK] or None


def average_check_number(matrix: Matrix, groups: Sequence[Ints]) -> float:
    """The mean, over groups of rows, of edges ÷ distinct columns."""
    rows = np.concatenate(groups)
    return _check_number(matrix, rows, np.repeat(np.arange(len(groups)), list(map(len, groups))))


def random_check_number(matrix: Matrix, size: int) -> float:
    """The average check number of shuffled rows cut into groups, as a mean over shuffles."""
    rows, numbers = matrix.rows, []
    for shuffle in range(min(RANDOM_GROUPINGS, _RANDOM_EDGES // matrix.edges)):
        order = np.argsort(random_words(0, shuffle * rows, rows), kind="stable")
        numbers.append(_check_number(matrix, order, np.arange(rows) // size))
    return float(np.mean(numbers))


def _check_number(matrix: Matrix, rows: Ints, group: Ints) -> float:
    weights = matrix.row_weights[rows]
    first = np.repeat(matrix.row_start[rows] - np.cumsum(weights) + weights, weights)
    columns = matrix.edge_column[first + np.arange(first.size)]
    edge_group = np.repeat(group, weights)
    distinct = np.unique(edge_group * matrix.columns + columns) // matrix.columns
    return float((np.bincount(edge_group) / np.bincount(distinct)).mean())


def operations(design: Design) -> dict[str, int]:
    """One iteration's arithmetic, with each c2v computed on its own from its row's other edges.

    That is how Chang and Su count. How columns are grouped does not change it.
    """
    matrix, rule = design.code.matrix, design.check.rule
    everything = column_group(np.arange(matrix.columns))
    edge_work = _edge_work(matrix, everything if is_adaptive(design) else fixed_steps(design))
    c2v, v2c, combinations = edge_work["c2v"], edge_work["v2c"], edge_work["combinations"]
    summing = rule in ("sum-product", "m-nmsa")
    corrected = rule not in ("sum-product", "min-sum")
    return {
        "c2v_updates": c2v,
        "v2c_updates": v2c,
        "additions": 2 * v2c + summing * combinations,
        "comparisons": (rule != "sum-product") * combinations,
        "phi": (rule == "sum-product") * (combinations + 2 * edge_work["combined"]),
        "scalings": corrected * edge_work["combined"] + (design.reweight.mode != "none") * v2c,
    }


def _edge_work(matrix: Matrix, steps: Iterable[Step]) -> Counter[str]:
    others = matrix.row_weights[matrix.edge_row] - 1
    by_edge = {
        "c2v": others >= 0,
        "combined": others > 0,
        "combinations": np.maximum(others - 1, 0),
    }
    by_node = {
        node: {name: np.bincount(owner, work).astype(np.int64) for name, work in by_edge.items()}
        for node, owner in (("row", matrix.edge_row), ("column", matrix.edge_column))
    }
    total: Counter[str] = Counter()
    for step in steps:
        work = {name: int(x[step.nodes].sum()) for name, x in by_node[step.operation.node].items()}
        if "c2v" in step.operation.writes:
            total.update(work)
        if "v2c" in step.operation.writes:
            total["v2c"] += work["c2v"]
    return total


def grouping_work(matrix: Matrix, choice: Choice, failed: Flags, waiting: Flags) -> tuple[int, int]:
    """The increments and comparisons that chose one adaptive group, as Chang and Su count them.

    `failed` flags the checks that failed at the time, and `waiting` the columns not yet updated.
    """
    failed_edges = int(matrix.row_weights[failed].sum())
    increments, comparisons = failed_edges, int(waiting.sum()) - 1
    if "F" in choice.measures:
        f = choice.measures["F"] * waiting
        candidates = (f == f.max()) & (f > 0)
        increments += int(f.sum() + (matrix.column_weights[candidates] - 1).sum())
        comparisons += failed_edges - int(failed.sum()) + int(candidates.sum())
    return increments, comparisons
