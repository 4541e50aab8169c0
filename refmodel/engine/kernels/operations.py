"""`refmodel.reference.units`, on vectors.

A program is a list of runs in a table of records, each a first place and an end. The records of a
run are all for one arm. A record is that arm's number, then:

    CHECK     the row's first edge
    LAYER     the row's first edge, and each edge's column
    GATHER    where to put one edge's c2v, and the other edges of its row
    VARIABLE  the column and its edges; where its c2v start, if they are kept by column; and, under
              `cycles` reweighting, a flag for each edge

Edges and columns are already multiplied by the number of lanes.
"""

from contextlib import nullcontext
from functools import partial
from typing import Any, Generic

from refmodel.engine.ir.function import Function, Pointer, Scalar
from refmodel.engine.ir.vectors import Mask
from refmodel.engine.kernels.arithmetic import Lanes, Value
from refmodel.engine.kernels.fixed import CountingLanes, FixedLanes
from refmodel.engine.kernels.floating import FloatLanes
from refmodel.engine.kernels.shape import MEMORIES, Shape
from refmodel.schedules.steps import Operation

ARGUMENTS = (*MEMORIES, "records", "program", "length")


def record_size(shape: Shape, operation: Operation, degree: int) -> int:
    """How many numbers a record has."""
    if operation is Operation.VARIABLE:
        return 2 + degree + shape.c2v_by_column + degree * (shape.reweight == "cycles")
    sizes = {Operation.CHECK: 2, Operation.LAYER: 2 + degree, Operation.GATHER: 1 + degree}
    return sizes[operation]


class Operations(Generic[Value]):
    """Emits code that works on the memories among a function's `ARGUMENTS`."""

    def __init__(self, function: Function, shape: Shape, arithmetic: Lanes[Value]) -> None:
        self.function, self.shape = function, shape
        self.arithmetic: Lanes[Value] = arithmetic
        self.memories = {name: function.pointer(name, shape.element(name)) for name in MEMORIES}
        self.records = function.pointer("records", "i32")
        self.program = function.pointer("program", "i32")
        # The other lanes keep the posteriors that they stopped with.
        self.running: Mask | None = None
        # If 0, the posteriors are not stored.
        self.posterior_wanted: Scalar | None = None
        # Unless 0, layers read zeros, from past the last edge.
        self.first_iteration: Scalar | None = None
        # A variable that holds the next address to prefetch, and what each node adds to it.
        self.ahead: tuple[Pointer, Scalar] | None = None

    def read(self, memory: str, at: Scalar) -> Value:
        """One edge's or column's values."""
        return self.arithmetic.load(memory, self.memories[memory] + at)

    def write(self, memory: str, at: Scalar, value: Value) -> None:
        """Store one edge's or column's values."""
        if memory == "posterior" and self.running is not None:
            value = value.where(self.running, self.read(memory, at))
        wanted = self.posterior_wanted if memory == "posterior" else None
        with self.function.when(wanted) if wanted is not None else nullcontext():
            value.store(self.memories[memory] + at)

    def run(self) -> None:
        """Run the whole program."""
        f = self.function
        with f.loop(0, f.scalar("length"), 2) as at:
            first, end = self.program[at], self.program[at + 1]
            arms = [partial(self._run, *arm, first, end) for arm in self.shape.arms]
            f.switch(self.records[first], arms)

    def _run(self, operation: Operation, degree: int, first: Scalar, end: Scalar) -> None:
        with self.function.loop(first, end, record_size(self.shape, operation, degree)) as place:
            if self.ahead:
                address, stride = self.ahead
                address[0].pointer("i8").prefetch()
                address[0] += stride
            self.emit(operation, degree, self.records + place)

    def emit(self, operation: Operation, degree: int, record: Pointer) -> None:
        """One arm's code."""
        emitters = {
            Operation.CHECK: self._check,
            Operation.LAYER: self._layer,
            Operation.GATHER: self._gather,
            Operation.VARIABLE: self._variable,
        }
        emitters[operation](record + 1, degree)

    def _consecutive(self, first: Scalar, degree: int) -> list[Scalar]:
        return [first + k * self.shape.lanes for k in range(degree)]

    def _c2v(self, v2c: list[Value]) -> list[Value]:
        return self.arithmetic.check(v2c) if len(v2c) > 1 else [self.arithmetic.check_one([])]

    def _check(self, record: Pointer, degree: int) -> None:
        edges = self._consecutive(record[0], degree)
        for edge, c2v in zip(edges, self._c2v([self.read("v2c", e) for e in edges]), strict=True):
            self.write("c2v", edge, c2v)

    def _gather(self, record: Pointer, degree: int) -> None:
        others = [self.read("v2c", record[k]) for k in range(1, degree)]
        self.write("c2v", record[0], self.arithmetic.check_one(others))

    def _variable(self, record: Pointer, degree: int) -> None:
        column, *edges = (record[k] for k in range(degree + 1))
        mode, by_column = self.shape.reweight, self.shape.c2v_by_column
        flags = record + (1 + degree + by_column)
        weighted = [
            Mask.unless_zero(flags[k]) if mode == "cycles" else mode == "uniform"
            for k in range(degree)
        ]
        places = self._consecutive(record[1 + degree], degree) if by_column else edges
        c2v = [self.read("c2v", place) for place in places]
        posterior, v2c = self.arithmetic.variable(self.read("channel", column), c2v, weighted)
        self.write("posterior", column, posterior)
        for edge, value in zip(edges, v2c, strict=True):
            self.write("v2c", edge, value)

    def _layer(self, record: Pointer, degree: int) -> None:
        sat, sat_sum = self.arithmetic.sat, self.arithmetic.sat_sum
        edges, columns = (
            self._consecutive(record[0], degree),
            [record[1 + k] for k in range(degree)],
        )
        old = edges
        if self.first_iteration is not None:
            zeros = self.function.scalar("edges") * self.shape.lanes
            old = self._consecutive(self.first_iteration.choose(zeros, edges[0]), degree)
        t = [
            sat_sum("difference", self.read("posterior", column), -1, self.read("c2v", edge))
            for edge, column in zip(old, columns, strict=True)
        ]
        v2c = [sat("v2c", x) for x in t]
        for k, c2v in enumerate(self._c2v(v2c)):
            self.write("c2v", edges[k], c2v)
            self.write("posterior", columns[k], sat_sum("posterior", t[k], 1, c2v))
            if self.shape.observed:
                self.write("v2c", edges[k], v2c[k])


def operations_for(function: Function, shape: Shape) -> Operations[Any]:
    """In the shape's arithmetic. A function with an argument `counts` counts saturations there."""
    datapath, rho, lazy = shape.datapath, shape.rho, not shape.observed
    if shape.floating:
        return Operations(function, shape, FloatLanes(function, datapath, rho, lazy))
    if "counts" in function.arguments:
        counts = function.pointer("counts", "i64")
        return Operations(function, shape, CountingLanes(counts, datapath, rho))
    return Operations(function, shape, FixedLanes(function, datapath, rho, lazy))
