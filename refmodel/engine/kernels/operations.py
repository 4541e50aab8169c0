"""Running a program.

A program is a list of runs in a table of records, each a first place and an end. The records of a
run are all for one arm.
"""

from collections.abc import Sequence
from functools import partial

from refmodel.datapath.functions import HISTORY, TALLIES
from refmodel.engine.ir.function import Function, Operand, Scalar
from refmodel.engine.kernels.cells import Cells
from refmodel.engine.kernels.node import Node
from refmodel.engine.kernels.shape import Arm, Lanes, Shape
from refmodel.engine.units.unit import FIRST_COUNT

# `memories` has the address of each of MEMORIES.
ARGUMENTS = ("memories", "records", "program")

FETCHED_AHEAD = 2  # records, which may be past the last


class Operations(Cells):
    """Emits the code that runs programs."""

    def run(self, arms: Sequence[Arm], start: Operand, stop: Scalar) -> None:
        """Run a stretch of the program that is not empty, and has only these arms."""
        f = self.function
        with f.loop(start, stop, 2) as at:
            first, end = self.program[at], self.program[at + 1]
            cases = {arm.number: partial(self._run, arm, first, end) for arm in arms}
            f.switch(self.records[first], cases)

    def _run(self, arm: Arm, first: Scalar, end: Scalar) -> None:
        if arm.function == "stop":
            assert isinstance(self.iteration, Scalar)
            self.stop(arm, self.iteration)
            return
        node = Node(self, arm)
        if self.shape.kind is Lanes.COPIED:
            with self.function.loop(first, end, arm.size * self.shape.lanes) as place:
                node.emit_copied(place, end)
            node.finish()
            return
        with self.function.loop(first, end, arm.size) as place:
            if self.ahead:
                address, stride = self.ahead
                address[0].pointer("i8").prefetch()
                address[0] += stride
            if self.fetching and arm.function in ("layer", "variable"):
                node.fetch(self.records + place + arm.size * FETCHED_AHEAD)
            node.emit(self.records + place)
        node.finish()

    def stop(self, arm: Arm, iterated: Scalar) -> None:
        """Write the verdict and start the tallies afresh. An iteration's join the history."""
        compute = arm.unit.start(self.function, self.iteration)
        given = {(name, k): self.read(name, self.cell(k)) for name, k in arm.unit.reads}
        for (name, k), flag in compute(given):
            self.write(name, self.cell(k), flag)
        in_view = self.shape.kind in (Lanes.SAME, Lanes.COPIED)
        if in_view or any(name == "history" for name, _ in given):
            with self.function.when(iterated):
                for k in reversed(range(HISTORY * TALLIES)):
                    name, place = ("history", k - TALLIES) if k >= TALLIES else ("totals", k)
                    self.write("history", self.cell(k), self.read(name, self.cell(place)))
        self.fill("totals", self.cell(FIRST_COUNT), 0)


def program_kernel(shape: Shape) -> Function:
    """It runs a program of `length` words on one frame that has done so many iterations."""
    arguments = *ARGUMENTS, "length", "iteration"
    f = Function(arguments, shape.lanes, shape.target, single=shape.kind is Lanes.SAME)
    Operations(f, shape, f.scalar("iteration")).run(shape.arms, 0, f.scalar("length"))
    return f
