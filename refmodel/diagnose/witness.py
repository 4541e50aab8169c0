"""Holding a design to one wrong value of the hardware's, with no compiling."""

from dataclasses import dataclass

import numpy as np

from refmodel.comparison.expected import Replay
from refmodel.comparison.explain import operations_behind
from refmodel.comparison.matching.scope import Scope
from refmodel.comparison.outcome import Mismatch
from refmodel.comparison.readers.dut import DutTrace
from refmodel.design import Design
from refmodel.engine.interpreter.operations import Operands, writes_to
from refmodel.engine.interpreter.program import Program
from refmodel.support.arrays import Ints


@dataclass(frozen=True, eq=False)
class Witness:
    """A replay's first mismatch, and the operation behind it.

    If the file shows every earlier write, the hardware is known to have `read` what that did.
    """

    design: Design
    channel: Ints
    frame: int
    iteration: int
    cell: int
    actual: int
    operands: Operands
    read: bool

    def refutes(self, design: Design, channel: Ints) -> bool:
        """Whether a design of the same timing makes another value from what the hardware read."""
        if not self.read or self._start(design, channel) != self._start(self.design, self.channel):
            return False
        graph, output = self.operands.graph, self.operands.output
        made = design.datapath.graph(graph.function, graph.weight)(self.operands.inputs)
        return output in made and made[output][self.operands.place] != self.actual

    def _start(self, design: Design, channel: Ints) -> list[object]:
        """How the operation's columns are loaded."""
        matrix, found = design.code.matrix, list[object]()
        for column in np.unique(matrix.edge_column[self.operands.edges]).tolist():
            graph = design.datapath.graph("load", int(matrix.column_weights[column]))
            inputs = {"channel": [int(channel[column])], "column": [column]}
            found += inputs, graph(inputs)
        return found

    def is_met(self, design: Design, channel: Ints) -> bool:
        """Whether a design writes the hardware's value to its cell, in its iteration."""
        place = self.iteration, self.operands.output, self.cell
        return any(w[-1].result == self.actual for w in writes_to(Program(design), channel, *place))


def witness(expected: Replay, first: Mismatch, other: DutTrace, scope: Scope) -> Witness | None:
    """None unless the mismatch is a value that an iteration wrote."""
    timing, cell = expected.timing, first.column if first.memory == "posterior" else first.edge
    if first.memory not in timing.ports or not isinstance(first.actual, int):
        return None
    operations = operations_behind(expected, first)
    if not operations or operations[0].graph.function == "load" or "/frames" in first.source:
        return None
    assert first.frame is not None and cell is not None
    with_data = all(
        f"/writes/{name}/data" in other.paths or f"/writes/{name}/address" not in other.paths
        for name in timing.ports
    )
    every_write = scope.ports == list(timing.ports) and scope.level in ("cycle", "order", "layer")
    flooded = timing.design.decoder.schedule == "flooding" and not scope.ports
    shown = (every_write and with_data) or (flooded and scope.iterations == list(timing.ports))
    place = first.frame, first.iteration or 0, cell, first.actual, operations[-1]
    read = shown and len(operations) == 1 and not timing.adaptive
    return Witness(timing.design, expected.channel(first.frame), *place, read)
