"""Tracing an illegal timing, in which a slot reads a word before it is written."""

from collections.abc import Iterator

import numpy as np

from refmodel.engine.trace import Block, Outcome, Snapshot, Writes
from refmodel.hardware import Timing
from refmodel.hardware.memories import cells_of
from refmodel.reference.clocked import Machine
from refmodel.support.arrays import Ints


class ClockedTracer:
    """What `Tracer` yields, from the plain model clock by clock. It keeps its last frame."""

    def __init__(self, timing: Timing) -> None:
        self.timing = timing
        self._kept: tuple[bytes, list[object]] = b"", []

    def run(self, channel: Ints, blocks: bool = True) -> Iterator[object]:
        """A block for each cycle, a snapshot for each iteration, and the outcome."""
        if self._kept[0] != channel.tobytes():
            self._kept = channel.tobytes(), list(self._trace(channel))
        return iter(self._kept[1])

    def _trace(self, channel: Ints) -> Iterator[object]:
        machine, memories = Machine(self.timing, channel.tolist()), self.timing.ports
        loaded = {
            name: np.append(getattr(machine.frame, name), 0) for name in self.timing.snapshots
        }
        written: dict[tuple[int, str], Ints] = {}
        cycle = -1
        for cycle, slots in enumerate(machine.run()):
            writes = {}
            for name, memory in memories.items():
                slot = next((each for each in slots if each.operation is memory.operation), None)
                nodes = np.array([slot.nodes if slot else [-1] * memory.units])
                address, iteration = (slot.address, slot.iteration) if slot else (-1, -1)
                cells, now = memory.lanes[nodes], np.array(getattr(machine.frame, memory.stores))
                data = cells_of(now, cells)
                writes[name] = Writes(np.array([address]), np.array([iteration]), nodes, data)
                written.setdefault((iteration, memory.stores), np.append(now, 0))[cells] = data
            yield Block(cycle, 1, writes)
        iterations, hard, converged, _ = machine.verdict
        for iteration in range(iterations):
            left = {
                name: written.get((iteration, name), kept)[:-1] for name, kept in loaded.items()
            }
            yield Snapshot(iteration, left)
        yield Outcome(hard, np.array(machine.tested.posterior), iterations, converged, cycle + 1)
