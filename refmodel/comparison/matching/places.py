"""From a place in a memory to its place in H, and in time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from refmodel.comparison.expected import Replay
from refmodel.comparison.outcome import Mismatch
from refmodel.comparison.readers.dut import ABSENT, UNKNOWN
from refmodel.engine.trace import Block
from refmodel.hardware import Timing
from refmodel.hardware.memories import Memory
from refmodel.schedules.steps import Operation
from refmodel.support.arrays import Flags, Ints, first_true


@dataclass(frozen=True, eq=False)
class Wanted:
    """Expected writes to one memory, one for each unit, in order of time."""

    cycle: Ints
    iteration: Ints
    unit: Ints
    address: Ints
    node: Ints  # -1 in a spare place
    cells: Ints  # [writes, lanes], -1 in an unused lane
    values: Ints  # [writes, lanes]

    @classmethod
    def of(cls, block: Block, memory: Memory) -> "Wanted":
        """Those of a block."""
        writes, units = block.writes[memory.name], memory.units
        busy = np.flatnonzero(writes.address >= 0)
        node = writes.nodes[busy].ravel()
        lanes = memory.lanes.reshape(len(memory.lanes), -1)
        return cls(
            np.repeat(block.first_cycle + busy, units),
            np.repeat(writes.iteration[busy], units),
            np.tile(np.arange(units), len(busy)),
            np.repeat(writes.address[busy], units),
            node,
            lanes.take(node, axis=0),
            writes.data[busy].reshape(len(node), lanes.shape[1]),
        )

    def only(self, chosen: Flags) -> "Wanted":
        """Some of them."""
        return self if chosen.all() else Wanted(*(field[chosen] for field in vars(self).values()))

    def place(self, timing: Timing, memory: str, index: int, lane: int) -> dict[str, Any]:
        """The fields of a mismatch in one lane of one write."""
        fields = ("cycle", "iteration", "unit", "address")
        where = {name: int(getattr(self, name)[index]) for name in fields}
        node, cell = int(self.node[index]), int(self.cells[index, lane])
        return {**where, **in_matrix(timing, memory, node, cell, lane)}


def in_matrix(timing: Timing, memory: str, node: int, cell: int, lane: int) -> dict[str, int]:
    """The lane, row, column, edge and layer of a cell that a node writes, as far as they exist."""
    matrix, writer = timing.design.code.matrix, timing.memories[memory]
    where = {"lane": lane} if writer.lanes.ndim > 1 else {}
    if node >= 0:
        where[writer.node] = node
        if (layer := layers_of(timing, memory, np.array([node]))) is not None:
            where["layer"] = int(layer[0])
        if writer.node == "edge":
            where["row"] = int(matrix.edge_row[node])
    if cell >= 0 and not writer.by_edge:
        where["column"] = cell
    elif cell >= 0:
        where.update(edge=cell, row=int(matrix.edge_row[cell]))
        where.update(column=int(matrix.edge_column[cell]))
    return where


def layers_of(timing: Timing, memory: str, nodes: Ints) -> Ints | None:
    """The layers of the nodes that write a memory, if a layer writes it."""
    in_layer = timing.memories[memory].operation is Operation.LAYER
    return timing.layers(memory, nodes) if in_layer else None


def last_write(
    expected: Replay, frame: int, memory: str, cells: Ints, among: Callable[[Wanted], Flags]
) -> dict[str, Any] | None:
    """Of each cell's last write `among` the frame's, the place of the earliest."""
    if (written := expected.timing.ports.get(memory)) is None:
        return None

    def candidates() -> Iterator[Wanted]:
        for block in expected.blocks(frame):
            wanted = Wanted.of(block, written)
            yield wanted.only(among(wanted))

    last = np.full(written.lanes.max() + 2, -1, np.int64)  # unused lanes go to the extra cell
    for wanted in candidates():
        last[wanted.cells] = wanted.cycle[:, None]
    for wanted in candidates():
        hits = np.isin(wanted.cells, cells) & (last[wanted.cells] == wanted.cycle[:, None])
        if hits.any():
            return wanted.place(expected.timing, memory, *first_true(hits))
    return None


def kind_of(actual: int) -> str:
    """The kind of mismatch that a wrong value is."""
    return {UNKNOWN: "unknown", ABSENT: "missing"}.get(int(actual), "value")


def moment(timing: Timing, mismatch: Mismatch) -> tuple[float, ...]:
    """Sorts one frame's mismatches by time. In one cycle, a cause comes before its effects."""
    order = timing.causal_order
    rank = order.index(mismatch.memory) if mismatch.memory in order else len(order)
    cycle = np.inf if mismatch.cycle is None else mismatch.cycle
    unit = np.inf if mismatch.unit is None else mismatch.unit
    return cycle, mismatch.kind == "ended", rank, unit, mismatch.lane or 0
