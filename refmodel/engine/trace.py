"""What the machine reads and writes in every cycle: `refmodel.reference.clocked`, fast.

The stepper gives each value, in whatever order it likes, and the timing gives each its cycle.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from refmodel.design import Design
from refmodel.engine.stepper import Stepper
from refmodel.hardware import Timing
from refmodel.hardware.memories import Memory, cells_of
from refmodel.hardware.phases import Phase, Slots
from refmodel.schedules.adaptive import Choice
from refmodel.schedules.steps import Step, column_group, fixed_steps
from refmodel.support.arrays import Array, Bits, Ints

_BLOCK_VALUES = 1 << 21


@dataclass(frozen=True, eq=False)
class Writes:
    """One memory's writes, or reads, in consecutive cycles. An idle cycle has -1, and data of 0."""

    address: Ints  # [cycles]
    iteration: Ints  # [cycles], from 0
    nodes: Ints  # [cycles, units]: each unit's row, column or edge
    data: Ints  # [cycles, units] or [cycles, units, lanes]


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive cycles of a frame."""

    first_cycle: int
    cycles: int
    writes: dict[str, Writes]
    reads: dict[str, Writes] = field(default_factory=dict)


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
    """What passes through one port in one stage."""

    port: tuple[str, str]  # "writes" or "reads", and the memory
    start: int  # the first cycle of its iteration
    iteration: int
    slots: Slots
    data: Ints


class _Stage(NamedTuple):
    """A part of an iteration in which the stepper writes no cell that is traced twice."""

    program: Ints | None  # None for a whole iteration
    writes: dict[str, Slots]
    reads: dict[str, Slots]
    first_cycle: int  # nothing of it, or of a later stage, comes sooner
    end: int


class Tracer:
    """Traces frames of one design, one at a time, in bounded memory."""

    def __init__(self, timing: Timing) -> None:
        self.timing, self.stepper = timing, Stepper(timing.design)
        self._stages = [] if timing.adaptive else list(self._fixed_stages())
        memories = timing.memories
        self._ports = {("writes", name): memory for name, memory in timing.ports.items()}
        self._ports |= {("reads", name): memories[name] for name in timing.reads}
        values = sum(math.prod(memory.write_shape) for memory in self._ports.values())
        self._block_cycles = max(1, _BLOCK_VALUES // max(values, 1))

    def _fixed_stages(self) -> Iterator[_Stage]:
        timing = self.timing
        if not (timing.pipeline or timing.timetable):
            yield from map(self._stage, timing.plan)
            return
        for step in fixed_steps(timing.design):
            own = [
                name for name, each in timing.memories.items() if each.operation is step.operation
            ]
            writes = {name: timing.writes(name) for name in own if name in timing.ports}
            if timing.pipeline:
                yield _Stage(None, writes, timing.reads, 0, timing.span)
            else:  # each kind of unit reads the other's messages
                reads = {name: slots for name, slots in timing.reads.items() if name not in own}
                yield _Stage(self._program(step), writes, reads, 0, timing.span)

    def _stage(self, phase: Phase) -> _Stage:
        ports = (n for n, each in self.timing.ports.items() if each.operation is phase.operation)
        program = self._program(Step(phase.operation, phase.nodes))
        return _Stage(program, dict.fromkeys(ports, phase.writes), {}, phase.first_cycle, phase.end)

    def _program(self, step: Step) -> Ints:
        return self.stepper.records.program([step])

    def run(
        self, channel: Ints, blocks: bool = True
    ) -> Iterator[Choice | Snapshot | Block | Outcome]:
        """An adaptive schedule's choices and a snapshot for each iteration, blocks that cover every
        cycle in order, and last the outcome.
        """
        timing, stepper, decoder = self.timing, self.stepper, self.timing.design.decoder
        stepper.load(channel)
        bursts: list[_Burst] = []
        outcome, start, done = self._outcome(0, 0) if decoder.first_test == 0 else None, 0, 0
        for iteration in range(decoder.iterations):
            if outcome and (start >= outcome.cycles or not blocks):
                break
            choices: list[Choice] = []
            for stage in self._adaptive_stages(choices) if timing.adaptive else self._stages:
                passed = self._run(stage, blocks)
                if choices and not outcome:
                    yield choices.pop()
                if blocks:
                    bursts += (_Burst(port, start, iteration, s, data) for port, s, data in passed)
                    # Nothing that is still to be computed lands before this cycle.
                    settled = start + min(stage.first_cycle, timing.period_after(stage.end))
                    while not outcome and settled - done >= self._block_cycles:
                        yield self._block(bursts, done, self._block_cycles)
                        done += self._block_cycles
            if stage.program is not None:
                stepper.end_iteration()
            if not outcome:
                values = {name: stepper.memories[name][:-1].copy() for name in timing.snapshots}
                yield Snapshot(iteration, values)
                outcome = self._outcome(iteration + 1, start + stage.end)
            start += timing.period_after(stage.end)
        assert outcome
        for first in range(done, outcome.cycles if blocks else 0, self._block_cycles):
            yield self._block(bursts, first, min(self._block_cycles, outcome.cycles - first))
        yield outcome

    def _adaptive_stages(self, choices: list[Choice]) -> Iterable[_Stage]:
        def steps() -> Iterator[Step]:
            for choice in self.stepper.choices():
                choices.append(choice)
                yield from column_group(choice.columns)

        return map(self._stage, self.timing.phases(steps()))

    def _run(self, stage: _Stage, traced: bool) -> list[tuple[tuple[str, str], Slots, Ints]]:
        """Run a stage, and return what passes through each port."""
        stepper = self.stepper
        reads, writes = (stage.reads, stage.writes) if traced else ({}, {})
        before = {name: stepper.memories[name].copy() for name in reads}
        if stage.program is None:
            stepper.iterate()
        else:
            stepper.run(stage.program)
        passed = []
        for name, slots in reads.items():
            values = stepper.tap("read") if name == "posterior" else before[name]
            passed.append((("reads", name), slots, values.take(slots.nodes)))
        for name, slots in writes.items():
            memory = self.timing.ports[name]
            if name == "posterior" and stage.program is None:
                values, cells = stepper.tap("written"), self.timing.memories["c2v"].lanes
            else:
                values, cells = stepper.memories[memory.stores], memory.lanes
            passed.append((("writes", name), slots, values.take(cells.take(slots.nodes, axis=0))))
        return passed

    def _outcome(self, count: int, cycles: int) -> Outcome | None:
        _, hard, converged, ends, *_ = self.stepper.test()
        if not ends:
            return None
        cycles += int(self.timing.stopping(np.array(count)))
        return Outcome(
            hard, self.stepper.memories["posterior"][:-1].copy(), count, converged, cycles
        )

    def _block(self, bursts: list[_Burst], first: int, cycles: int) -> Block:
        """Some cycles, from the bursts that fall in them. Spent bursts are removed."""
        block, idle = Block(first, cycles, {}), partial(np.full, fill_value=-1, dtype=np.int32)
        for (kind, name), memory in self._ports.items():
            data = np.zeros((cycles, *memory.write_shape), memory.format.dtype)
            port = Writes(idle(cycles), idle(cycles), idle((cycles, memory.units)), data)
            getattr(block, kind)[name] = port
        unspent = []
        for burst in bursts:
            (kind, name), start, iteration, slots, data = burst
            begin, end = start - first + slots.cycles.item(0), start - first + slots.cycles.item(-1)
            if end >= cycles:
                unspent.append(burst)
            at: slice | Ints = slice(begin, end + 1)  # the usual case, and much the quickest
            if begin < 0 or end >= cycles or end - begin >= len(data):
                part = slice(*slots.cycles.searchsorted((first - start, first + cycles - start)))
                slots, data = Slots(*(each[part] for each in slots)), data[part]
                at = slots.cycles + (start - first)
            port = getattr(block, kind)[name]
            port.address[at], port.iteration[at] = slots.addresses, iteration
            port.nodes[at], port.data[at] = slots.nodes, data
        bursts[:] = unspent
        return block


_loader = lru_cache(maxsize=1)(Stepper)


def loaded(design: Design, channel: Ints) -> dict[str, Ints]:
    """Each of the datapath's memories before cycle 0, by edge or column."""
    stepper = _loader(design)
    stepper.load(channel)
    return {name: stepper.memories[name][:-1].copy() for name in design.datapath.memories}


class Contents:
    """One memory's contents, followed from cycle to cycle."""

    def __init__(self, timing: Timing, memory: Memory) -> None:
        self.memory, self.design = memory, timing.design
        layout = memory.layout.ravel()
        place = np.zeros(max(layout.max(), memory.lanes.max()) + 2, np.intp)
        place[layout] = np.arange(layout.size)
        place[-1] = layout.size  # unused lanes are written to a place past the end
        self._places = place[memory.lanes]
        self._state = np.zeros(layout.size + 1, memory.format.dtype)
        self.now = self._state[:-1].reshape(memory.shape)

    def load(self, channel: Ints) -> None:
        """The contents before cycle 0."""
        self.now[:] = cells_of(loaded(self.design, channel)[self.memory.stores], self.memory.layout)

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
