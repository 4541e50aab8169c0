"""A design as the tables that its kernel runs. `kernels/operations.py` gives their layout."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.datapath.fixed import require_integer_rule
from refmodel.design import Design
from refmodel.design.design import datapath_of
from refmodel.design.keys import BY_COLUMN
from refmodel.engine.ir.target import Target
from refmodel.engine.kernels.operations import record_size
from refmodel.engine.kernels.shape import Shape
from refmodel.errors import InputError
from refmodel.limits import MAX_UPDATES
from refmodel.schedules.reweighting import reweighted_rows
from refmodel.schedules.steps import Operation, Step, fixed_steps, is_adaptive
from refmodel.support.arrays import Array, Ints

# The adaptive kernel can do without whole rows, and heavier ones would take it long to compile.
_HEAVIEST_WHOLE_ROW = 64


def shape_of(design: Design, floating: bool, observed: bool, lanes: int, target: Target) -> Shape:
    """What the design's kernel depends on."""
    matrix, datapath = design.code.matrix, datapath_of(design)
    if not floating:
        require_integer_rule(datapath)
        datapath = replace(datapath, quantiser=replace(datapath.quantiser, step=1.0))
    reads = int(np.square(matrix.row_weights, dtype=np.int64).sum())
    if design.decoder.schedule in BY_COLUMN and reads > MAX_UPDATES:
        raise InputError(
            f"decoder.schedule is {design.decoder.schedule}, in which each edge reads its whole "
            f"row: {reads:,} reads an iteration, but the limit is {MAX_UPDATES:,}"
        )
    if is_adaptive(design):
        whole_rows = not observed and matrix.row_weights.max() <= _HEAVIEST_WHOLE_ROW
        operations = [Operation.CHECK] * int(whole_rows) + [Operation.GATHER, Operation.VARIABLE]
    else:
        operations = list(dict.fromkeys(step.operation for step in fixed_steps(design)))
    arms = tuple(
        (operation, degree)
        for operation in operations
        for degree in np.flatnonzero(np.bincount(_degrees(matrix, operation))).tolist()
    )
    return Shape(
        datapath,
        floating,
        design.reweight.rho,
        design.reweight.mode,
        arms,
        in_place=design.decoder.schedule == "flooding" and not observed,
        c2v_by_column=design.decoder.schedule == "vertical" and not observed,
        observed=observed,
        early_stop=design.decoder.early_stop and not observed,
        lanes=lanes,
        target=target,
    )


def _degrees(matrix: Matrix, operation: Operation) -> Ints:
    """The degree of each of an operation's records. GATHER has one for each edge, by column."""
    if operation is Operation.GATHER:
        return matrix.row_weights[matrix.edge_row[matrix.column_edges]]
    return matrix.row_weights if operation.node == "row" else matrix.column_weights


def _c2v_places(design: Design) -> Ints:
    """For the edges by column, their places in a buffer that each fixed group starts afresh."""
    matrix, group = design.code.matrix, design.decoder.group or 1
    first_column = matrix.edge_column[matrix.column_edges] // group * group
    return np.asarray(np.arange(matrix.edges) - matrix.column_start[first_column])


class Records:
    """The record of every operation that a design can do, and the place of each."""

    def __init__(self, design: Design, shape: Shape) -> None:
        self.matrix = design.code.matrix
        self.places = {
            operation: np.zeros(len(_degrees(self.matrix, operation)), np.int32)
            for operation, _ in shape.arms
        }
        self._c2v_places = _c2v_places(design) if shape.c2v_by_column else None
        self._flags = reweighted_rows(design) if shape.reweight == "cycles" else None
        self._lanes = shape.lanes
        self._sizes = np.array([record_size(shape, *arm) for arm in shape.arms], np.int32)
        blocks, size = [], 0
        for arm, (operation, degree) in enumerate(shape.arms):
            nodes = np.flatnonzero(_degrees(self.matrix, operation) == degree)
            parts = [np.full(len(nodes), arm), *self._fields(operation, nodes, degree)]
            block = np.column_stack(parts).astype(np.int32)
            assert block.shape[1] == self._sizes[arm]
            self.places[operation][nodes] = size + block.shape[1] * np.arange(len(nodes))
            blocks.append(block.ravel())
            size += block.size
        self.table = np.concatenate(blocks)

    def _fields(self, operation: Operation, nodes: Ints, degree: int) -> Iterator[Array]:
        matrix, lanes, places = self.matrix, self._lanes, self._c2v_places
        each = np.arange(degree, dtype=np.int32)
        if operation is Operation.VARIABLE:
            edges = matrix.column_edges[matrix.column_start[nodes, None] + each]
            yield from (nodes * lanes, edges * lanes)
            if places is not None:
                yield places[matrix.column_start[nodes]] * lanes
            if self._flags is not None:
                yield self._flags[matrix.edge_row[edges]]
        elif operation is Operation.GATHER:
            edges = matrix.column_edges[nodes]
            others = matrix.row_start[matrix.edge_row[edges], None] + each[:-1]
            yield (edges if places is None else places[nodes]) * lanes
            yield (others + (others >= edges[:, None])) * lanes
        else:
            yield matrix.row_start[nodes] * lanes
            if operation is Operation.LAYER:
                yield matrix.edge_column[matrix.row_start[nodes, None] + each] * lanes

    def program(self, steps: Iterable[Step]) -> Ints:
        """The runs of records that do these steps, shaped [runs, 2]."""
        places = np.concatenate([self._places(step) for step in steps])
        arms = self.table[places]
        ends = places + self._sizes[arms]
        first = np.ones(len(places), np.bool_)
        first[1:] = (places[1:] != ends[:-1]) | (arms[1:] != arms[:-1])
        return np.column_stack([places[first], ends[np.roll(first, -1)]])

    def nodes_in(self, program: Ints) -> int:
        """How many records a program runs."""
        first, end = program.T
        return int(np.sum((end - first) // self._sizes[self.table[first]]))

    def _places(self, step: Step) -> Ints:
        nodes = step.nodes
        if step.operation is Operation.GATHER:
            weights = self.matrix.column_weights[nodes]
            starts = self.matrix.column_start[nodes] - (np.cumsum(weights) - weights)
            nodes = np.repeat(starts, weights) + np.arange(weights.sum())
        places = self.places[step.operation][nodes]
        # Where order is free, sorting brings equal arms together, in long runs.
        return places if step.operation is Operation.LAYER else np.sort(places)
