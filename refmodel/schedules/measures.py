"""Figures of merit that follow from a schedule's groups alone."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.design import Design
from refmodel.schedules.adaptive import Choice
from refmodel.schedules.operation_counts import KINDS, operation_counts
from refmodel.schedules.steps import Operation, column_group, fixed_steps, is_adaptive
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
    matrix = matrix.compact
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
    """One iteration's arithmetic, from the datapath's graphs. See `operation_counts`."""
    matrix, datapath = design.code.matrix, design.datapath
    in_floats = not datapath.has_integers
    if in_floats:  # sum-product adds where min-sum compares
        datapath = design.changed({"check.rule": "min-sum"}).datapath
    steps = column_group(matrix.used_columns) if is_adaptive(design) else fixed_steps(design)
    runs: dict[str, list[Ints]] = defaultdict(
        list
    )  # the weight of each node that a function runs on
    for step in steps:
        if step.operation is not Operation.GATHER:
            weights = matrix.row_weights if step.operation.node == "row" else matrix.column_weights
            runs[step.operation.name.lower()].append(weights[step.nodes])
    if steps[0].operation is Operation.GATHER:  # however columns are grouped, each c2v comes once
        runs["check"] = [matrix.row_weights[matrix.used_rows]]
    if "write_back" in datapath.functions:
        runs["write_back"] = [np.ones(matrix.edges, np.int64)]

    total = dict.fromkeys(("c2v_updates", "v2c_updates", *KINDS), 0)
    for function, lists in runs.items():
        for weight, count in Counter(np.concatenate(lists).tolist()).items():
            graph = datapath.graph(function, weight)
            work = operation_counts(graph)
            work |= {f"{name}_updates": len(graph.outputs.get(name, ())) for name in ("c2v", "v2c")}
            if in_floats and function != "variable" and weight > 1:
                work["additions"] += work["comparisons"]
                work |= {"comparisons": 0, "phi": weight * weight}
            total = {name: sofar + count * work[name] for name, sofar in total.items()}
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
