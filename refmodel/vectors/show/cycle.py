"""One cycle: what its clock edge writes, and what a memory then holds."""

from dataclasses import dataclass

import numpy as np

from refmodel.engine.trace import Writes
from refmodel.hardware import Timing
from refmodel.hardware.memories import cells_of
from refmodel.support.arrays import Flags, Ints
from refmodel.vectors.show.frame import StoredFrame, require_within


@dataclass(frozen=True)
class Words:
    """Some of one memory's words. Every array has an entry for each word."""

    memory: str
    node: str  # "row", "column" or "edge": what `nodes` numbers
    units: Ints
    addresses: Ints
    nodes: Ints  # -1 in a spare place
    values: Ints  # [words, lanes]
    used: Flags  # [words, lanes]
    written: Flags  # by the edge that ends this cycle
    iteration: int | None  # of that write

    def of_unit(self, unit: int | None) -> "Words":
        """Those of one unit, or all of them."""
        if unit is None:
            return self
        own = self.units == unit
        arrays = self.units, self.addresses, self.nodes, self.values, self.used, self.written
        units, addresses, nodes, values, used, written = (array[own] for array in arrays)
        return Words(
            self.memory, self.node, units, addresses, nodes, values, used, written, self.iteration
        )


def at_home(writes: Words, timing: Timing) -> bool:
    """Whether some writes' values are stored under those writes' own units and addresses."""
    memory, hardware = timing.memories[writes.memory], timing.design.hardware
    if timing.timetable:
        return hardware.blocks == 1 and (memory.by_edge or not hardware.rotated)
    if writes.addresses.max() >= len(memory.homes):
        return False
    return np.array_equal(memory.layout[writes.units, writes.addresses], memory.lanes[writes.nodes])


def _require_cycle(frame: StoredFrame, cycle: int) -> None:
    require_within(frame.vectors, "cycle", cycle, frame.cycles, f"frame {frame.number}")


def ports_in(frame: StoredFrame, cycle: int) -> tuple[list[Words], list[Words]]:
    """The words that the edge ending a cycle writes, and any that it is traced as reading."""
    _require_cycle(frame, cycle)
    if cycle < 0:
        return [], []
    block = next(b for b in frame.blocks() if cycle < b.first_cycle + b.cycles)
    at = cycle - block.first_cycle
    writes, reads = (
        [_words(frame, name, port, at) for name, port in ports.items() if port.address[at] >= 0]
        for ports in (block.writes, block.reads)
    )
    return writes, reads


def _numbered(frame: StoredFrame, node: str, nodes: Ints) -> Ints:
    """Edges go by their numbers in /code, which has those of pruned rows too."""
    return cells_of(frame.design.code.kept_edges, nodes, -1) if node == "edge" else nodes


def _words(frame: StoredFrame, name: str, port: Writes, at: int) -> Words:
    memory, units = frame.memory(name), np.flatnonzero(port.nodes[at] >= 0)
    nodes, shape = port.nodes[at, units], (units.size, -1)
    return Words(
        memory=memory.name,
        node=memory.node,
        units=units,
        addresses=np.full(units.size, port.address[at]),
        nodes=_numbered(frame, memory.node, nodes),
        values=port.data[at, units].reshape(shape),
        used=memory.lanes[nodes].reshape(shape) >= 0,
        written=np.ones(units.size, np.bool_),
        iteration=int(port.iteration[at]),
    )


def memory_after(frame: StoredFrame, name: str, cycle: int) -> Words:
    """A whole memory after the edge that ends a cycle, by unit and then address. -1 is loading."""
    _require_cycle(frame, cycle)
    memory, cycle = frame.memory(name), cycle if name in frame.timing.ports else -1
    cells, fresh, iteration = _followed(frame, name, cycle)
    if frame.stores("memories") and name == "channel":
        values = frame.vectors["/memories/channel"][frame.place]
    elif frame.stores("memories") and cycle >= 0:
        values = frame.vectors[f"/memories/{name}"][frame.start("cycle") + cycle]
    else:
        values = cells_of(cells, memory.layout)
    units, addresses = np.indices(memory.shape[:2]).reshape(2, -1)
    layout = memory.layout.reshape(units.size, -1)
    node = memory.node if memory.by_edge else "column"
    return Words(
        memory=name,
        node=node,
        units=units,
        addresses=addresses,
        nodes=_numbered(frame, node, memory.homes.T.ravel()),
        values=values.reshape(layout.shape),
        used=layout >= 0,
        written=np.asarray(np.isin(layout, fresh).any(axis=1)),
        iteration=iteration,
    )


def _followed(frame: StoredFrame, name: str, cycle: int) -> tuple[Ints, Ints, int | None]:
    """Each cell's value after a cycle, the cells that it wrote, and that write's iteration."""
    values = np.append(frame.loaded[name], 0)  # unused lanes write to the cell past the end
    for block in frame.blocks() if cycle >= 0 else ():
        port, lanes = block.writes[name], frame.timing.memories[name].lanes
        last = cycle - block.first_cycle
        for at in np.flatnonzero(port.address[: last + 1] >= 0):
            values[lanes[port.nodes[at]]] = port.data[at]
        if last < block.cycles:
            if port.address[last] < 0:
                break
            cells = lanes[port.nodes[last]]
            return values[:-1], cells[cells >= 0], int(port.iteration[last])
    return values[:-1], np.zeros(0, np.int32), None
