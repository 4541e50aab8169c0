"""What the folded machine writes in every cycle: `refmodel.reference.clocked`, fast.

A legal timing changes when a value is written, never the value. So the steps run in their plain
order, and each slot's results are then placed in the cycle that the timing gives them.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from refmodel.engine.stepper import Stepper
from refmodel.hardware import Timing
from refmodel.hardware.memories import Memory, cells_of
from refmodel.hardware.phases import Phase
from refmodel.schedules.adaptive import Choice
from refmodel.schedules.steps import Step, column_group
from refmodel.support.arrays import Array, Bits, Ints

_BLOCK_VALUES = 1 << 21


@dataclass(frozen=True, eq=False)
class Writes:
    """One memory's writes in consecutive cycles. An idle cycle has -1, and data of 0."""

    address: Ints  # [cycles]
    iteration: Ints  # [cycles], from 0
    nodes: Ints  # [cycles, units]: each unit's row or column
    data: Ints  # [cycles, units] or [cycles, units, lanes]


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive cycles of a frame."""

    first_cycle: int
    cycles: int
    writes: dict[str, Writes]


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The messages, in edge order, and the posteriors at the end of an iteration."""

    iteration: int
    values: dict[str, Ints]


@dataclass(frozen=True, eq=False)
class Outcome:
    """A frame's results."""

    hard: Bits
    posterior: Ints
    iterations: int
    converged: bool
    cycles: int


class _Burst(NamedTuple):
    """One phase's writes to one memory."""

    memory: str
    cycle: int
    iteration: int
    phase: Phase
    data: Ints


class Tracer:
    """Traces frames of one design, one at a time, in bounded memory."""

    def __init__(self, timing: Timing) -> None:
        self.timing, self.stepper = timing, Stepper(timing.design)
        self._programs = {} if timing.adaptive else {p: self._program(p) for p in timing.plan}
        values = sum(math.prod(memory.write_shape) for memory in timing.memories.values())
        self._block_cycles = max(1, _BLOCK_VALUES // values)

    def _program(self, phase: Phase) -> Ints:
        return self.stepper.records.program([Step(phase.operation, phase.nodes)])

    def run(
        self, channel: Ints, blocks: bool = True
    ) -> Iterator[Choice | Snapshot | Block | Outcome]:
        """An adaptive schedule's choices and a snapshot for each iteration, blocks that cover every
        cycle in order, and last the outcome.
        """
        timing, stepper, decoder = self.timing, self.stepper, self.timing.design.decoder
        stepper.load(channel)
        bursts: list[_Burst] = []
        outcome, start, done = None, 0, 0
        for iteration in range(decoder.iterations):
            if outcome and (start >= outcome.cycles or not blocks):
                break
            choices: list[Choice] = []
            for phase in timing.phases(self._adaptive_steps(choices)):
                stepper.run(self._program(phase) if timing.adaptive else self._programs[phase])
                if choices and not outcome:
                    yield choices.pop()
                if blocks:
                    bursts += self._bursts(phase, iteration, start)
                    # Nothing that is still to be computed lands before this cycle.
                    settled = start + min(phase.first_cycle, timing.period_after(phase.end))
                    while not outcome and settled - done >= self._block_cycles:
                        yield self._block(bursts, done, self._block_cycles)
                        done += self._block_cycles
            if not outcome:
                values = {name: stepper.memories[name][:-1].copy() for name in timing.memories}
                yield Snapshot(iteration, values)
                outcome = self._outcome(iteration + 1, values["posterior"], start + phase.end)
            start += timing.period_after(phase.end)
        assert outcome
        for first in range(done, outcome.cycles if blocks else 0, self._block_cycles):
            yield self._block(bursts, first, min(self._block_cycles, outcome.cycles - first))
        yield outcome

    def _adaptive_steps(self, choices: list[Choice]) -> Iterator[Step]:
        for choice in self.stepper.choices():
            choices.append(choice)
            yield from column_group(choice.columns)

    def _outcome(self, count: int, posterior: Ints, cycles: int) -> Outcome | None:
        design = self.timing.design
        hard, converged = self.stepper.decisions()
        if count == design.decoder.iterations:
            return Outcome(hard, posterior, count, converged, cycles)
        if converged and design.decoder.early_stop:
            return Outcome(hard, posterior, count, True, cycles + design.hardware.stop_latency)
        return None

    def _bursts(self, phase: Phase, iteration: int, start: int) -> Iterator[_Burst]:
        landing = start + phase.first_cycle + phase.latency - 1
        for name in phase.operation.writes:
            cells = self.timing.memories[name].lanes.take(phase.slots, axis=0)
            yield _Burst(name, landing, iteration, phase, self.stepper.memories[name].take(cells))

    def _block(self, bursts: list[_Burst], first: int, cycles: int) -> Block:
        """Some cycles, from the bursts that land in them. Spent bursts are removed."""
        writes = {
            name: Writes(
                np.full(cycles, -1, np.int32),
                np.full(cycles, -1, np.int32),
                np.full((cycles, memory.units), -1, np.int32),
                np.zeros((cycles, *memory.write_shape), memory.format.dtype),
            )
            for name, memory in self.timing.memories.items()
        }
        for name, cycle, iteration, phase, data in bursts:
            low, high = max(first - cycle, 0), min(first + cycles - cycle, len(data))
            if low < high:
                port, at = writes[name], slice(cycle + low - first, cycle + high - first)
                port.address[at] = range(phase.first_address + low, phase.first_address + high)
                port.iteration[at] = iteration
                port.nodes[at], port.data[at] = phase.slots[low:high], data[low:high]
        bursts[:] = [burst for burst in bursts if burst.cycle + len(burst.data) > first + cycles]
        return Block(first, cycles, writes)


class Contents:
    """One memory's contents, followed from cycle to cycle."""

    def __init__(self, timing: Timing, memory: Memory) -> None:
        self.memory, self.edge_column = memory, timing.design.code.matrix.edge_column
        layout = memory.layout.ravel()
        place = np.zeros(layout.max() + 2, np.intp)
        place[layout] = np.arange(layout.size)
        place[-1] = layout.size  # unused lanes are written to a place past the end
        self._places = place[memory.lanes]
        self._state = np.zeros(layout.size + 1, memory.format.dtype)
        self.now = self._state[:-1].reshape(memory.shape)

    def load(self, channel: Ints) -> None:
        """The contents before cycle 0."""
        word, name = self.memory.format, self.memory.name
        values = channel.astype(np.int32).clip(word.low, word.high) * (name != "c2v")
        cells = values if name == "posterior" else values[self.edge_column]
        self.now[:] = cells_of(cells, self.memory.layout)

    def apply(self, writes: Writes) -> Iterator[Array]:
        """The contents after each of these cycles, some cycles at a time."""
        step = max(1, _BLOCK_VALUES // self.now.size)
        for first in range(0, len(writes.address), step):
            part = slice(first, first + step)
            places = self._places.take(writes.nodes[part], axis=0)
            after = np.empty((len(places), *self.now.shape), self.now.dtype)
            for cycle, (where, data) in enumerate(zip(places, writes.data[part], strict=True)):
                self._state[where] = data
                after[cycle] = self.now
            yield after
