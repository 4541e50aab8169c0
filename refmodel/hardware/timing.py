"""A design on its hardware: slots, cycles and memories, for every schedule."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from refmodel.datapath.edge_order import EdgeOrder
from refmodel.design import Design
from refmodel.design.design import depends_on_timing, edge_order_of, given_of
from refmodel.errors import InputError
from refmodel.hardware.bus import Bus
from refmodel.hardware.folding.schedule import Schedule, in_slots
from refmodel.hardware.memories import (
    Memory,
    cells_of,
    column_lanes,
    each_alone,
    row_lanes,
    stored_in,
    writers,
)
from refmodel.hardware.phases import (
    Phase,
    Slots,
    flooding_phases,
    layered_phases,
    sequential_phases,
    widest_layered_slot,
)
from refmodel.hardware.pipeline import Pipeline, places_of
from refmodel.hardware.timetables.choose import timetable_for
from refmodel.hardware.timetables.ports import accesses, sweep_of, unit_edges
from refmodel.hardware.timetables.timetable import Timetable
from refmodel.schedules.steps import Operation, Step, column_group, fixed_steps, is_adaptive
from refmodel.support.arrays import Ints


@dataclass(frozen=True, eq=False)
class Timing:
    """`plan` is one iteration, in the order that gives its results, and iterations are `period`
    cycles apart. An adaptive schedule's plan is its shortest iteration: one group of all columns.
    Block-serial hardware has a `timetable` in place of a plan.
    """

    design: Design
    plan: tuple[Phase, ...]
    period: int
    schedule: Schedule | None = None  # row-parallel flooding only
    timetable: Timetable | None = None

    @property
    def adaptive(self) -> bool:
        """Whether the slots and the period depend on the frame."""
        return is_adaptive(self.design)

    @property
    def span(self) -> int:
        """The cycles from the start of an iteration until its last posterior is written."""
        return self.timetable.span if self.timetable else self.plan[-1].end

    @property
    def variable_start(self) -> int:
        """The cycle of the first variable slot, or 0 where there is none."""
        if self.timetable and self.timetable.variable:
            return int(self.timetable.variable.read.min())
        return next((p.first_cycle for p in self.plan if p.operation is Operation.VARIABLE), 0)

    def phases(self, steps: Iterable[Step]) -> Iterable[Phase]:
        """One iteration's phases. `steps` is read, lazily, only if the schedule is adaptive."""
        return sequential_phases(steps, self.design.hardware) if self.adaptive else self.plan

    def period_after(self, span: int) -> int:
        """The period of an iteration whose last phase ended in cycle `span`."""
        return span if self.adaptive else self.period

    def frame_cycles(self, iterations: Ints) -> Ints:
        """How long frames of so many iterations last, under a schedule that is not adaptive."""
        last_start = (iterations.astype(np.int64) - 1) * self.period
        return np.asarray((last_start + self.span) * (iterations > 0) + self.stopping(iterations))

    def stopping(self, iterations: Ints) -> Ints:
        """The cycles that frames wait for the syndrome: none at the iteration limit."""
        return (iterations < self.design.decoder.iterations) * self.design.hardware.stop_latency

    @cached_property
    def bus(self) -> Bus:
        """What loading and unloading add to a frame's cycles."""
        return Bus.of(self.design)

    def slots(self, memory: str) -> tuple[Ints, Ints]:
        """A plan's slots that write a memory, by address, and the cycle in which each issues."""
        phases = self._phases_of(self._writers[memory][0])
        return np.concatenate([p.slots for p in phases]), np.concatenate([p.cycles for p in phases])

    def writes(self, memory: str) -> Slots:
        """One iteration's writes to a memory."""
        if memory not in self._writes:
            operation, hardware = self._writers[memory][0], self.design.hardware
            if self.timetable:
                found = accesses(self.timetable, hardware, operation, memory, writes=True)
            else:
                parts = zip(*(phase.writes for phase in self._phases_of(operation)), strict=True)
                found = Slots(*map(np.concatenate, parts))
            self._writes[memory] = found
        return self._writes[memory]

    @cached_property
    def reads(self) -> dict[str, Slots]:
        """One iteration's reads that are traced, by memory. Their nodes are edges."""
        if not self.timetable:
            return {}
        readers = {"c2v": Operation.LAYER, "posterior": Operation.LAYER}
        if self.timetable.variable:
            readers = {"c2v": Operation.VARIABLE, "v2c": Operation.CHECK}
        return {
            name: accesses(self.timetable, self.design.hardware, operation, name, writes=False)
            for name, operation in readers.items()
        }

    @cached_property
    def pipeline(self) -> Pipeline | None:
        """When each edge is read and written, if the results depend on it."""
        matrix, bypass = self.design.code.matrix, self.design.hardware.bypass
        if not is_pipelined(self.design):
            return None
        if self.timetable:
            return Pipeline.of_timetable(matrix, self.timetable, bypass)
        return Pipeline.of_slots(matrix, self.plan, self.period, bypass)

    @cached_property
    def memories(self) -> dict[str, Memory]:
        """c2v, v2c, posterior and any state, whether they are written or not."""
        return {name: self._memory(name, *writer) for name, writer in self._writers.items()}

    @cached_property
    def ports(self) -> dict[str, Memory]:
        """The memories that are written."""
        return {name: memory for name, memory in self.memories.items() if memory.written}

    @property
    def snapshots(self) -> list[str]:
        """The memories that are recorded after each iteration."""
        return ["c2v", "v2c", "posterior", *["state"] * ("state" in self.ports)]

    @property
    def causal_order(self) -> list[str]:
        """The ports, with those first from whose values the others of a cycle follow."""
        first = "v2c" if self.design.decoder.schedule == "layered" else "c2v"
        return sorted(self.ports, key=lambda name: name != first)

    def layers(self, memory: str, nodes: Ints) -> Ints:
        """Under a layered schedule, the layer of each of a memory's nodes; -1 for a spare place."""
        matrix = self.design.code.matrix
        by_edge = self.memories[memory].node == "edge"
        return (cells_of(matrix.edge_row, nodes, -1) if by_edge else nodes) // (matrix.lifting or 1)

    @cached_property
    def _writers(self) -> dict[str, tuple[Operation, bool]]:
        return writers(self.design)

    @cached_property
    def _writes(self) -> dict[str, Slots]:
        return {}

    def _phases_of(self, operation: Operation) -> list[Phase]:
        return [phase for phase in self.plan if phase.operation is operation]

    def _memory(self, name: str, operation: Operation, written: bool) -> Memory:
        matrix, node = self.design.code.matrix, operation.node
        layered, by_edge = operation is Operation.LAYER, name != "posterior"
        words = each_alone(matrix.edges if by_edge else matrix.columns)
        if timetable := self.timetable:
            units = self.design.hardware.check_units * self.design.hardware.blocks
            homes = timetable.blocks.columns
            if by_edge:
                homes = unit_edges(timetable, sweep_of(timetable, operation), node == "column")
            node = "edge" if by_edge or layered else node
            edges = each_alone(matrix.edges)
        else:
            units = self._phases_of(operation)[0].slots.shape[1]
            edges = row_lanes(matrix) if node == "row" else column_lanes(matrix)
            words = edges if by_edge else words
            if self.design.decoder.schedule == "flooding" or (layered and by_edge):
                homes = self.slots(name)[0]  # each node is in one slot, whose address is its own
            else:
                homes = in_slots(np.arange(len(words) - 1), units)
        lanes = cells_of(matrix.edge_column, edges, -1) if layered and not by_edge else words
        word = self.design.format.of(stored_in(name))
        return Memory(name, word, operation, written, node, units, lanes, homes, words)


def is_pipelined(design: Design) -> bool:
    """Whether a design's posteriors must be followed through its pipeline to get its results."""
    return design.decoder.schedule == "layered" and depends_on_timing(design)


def timing_settings(design: Design) -> dict[str, Any]:
    """The hardware keys on which a design's results depend, with a timetable as its digest."""
    if not depends_on_timing(design):
        return {}
    names = "architecture", "check_units", "check_latency", "stall", "bypass", "write_back"
    settings = {f"hardware.{name}": getattr(design.hardware, name) for name in names}
    if design.hardware.architecture == "block-serial":
        settings["hardware.timetable"] = timetable_for(design).digest
    return settings


@lru_cache(maxsize=8)
def pipeline_of(design: Design) -> Pipeline | None:
    """`Timing.pipeline`, with no timing worked out for a design that has none."""
    return timing_for(design).pipeline if is_pipelined(design) else None


@lru_cache(maxsize=8)
def edge_lists(design: Design) -> EdgeOrder:
    """The order of the lists that the datapath is given. In block-serial hardware, as read."""
    if design.hardware.architecture != "block-serial":
        return edge_order_of(design)
    matrix, timetable = design.code.matrix, timetable_for(design)

    def as_read(operation: Operation, node: Ints) -> Ints:
        sweep = sweep_of(timetable, operation)
        place = places_of(matrix, timetable.blocks.edges[sweep.block])
        return np.lexsort((place, sweep.read[place], node)).astype(np.int32)

    by_row = as_read(Operation.CHECK, matrix.edge_row)
    return EdgeOrder(by_row, as_read(Operation.VARIABLE, matrix.edge_column))


def timing_for(design: Design, schedule: Schedule | None = None) -> Timing:
    """The timing of a design. A flooding order is searched for unless `schedule` gives it."""
    hardware, matrix = design.hardware, design.code.matrix
    plan: list[Phase] = []
    timetable = None
    if hardware.architecture == "block-serial":
        schedule, timetable = None, timetable_for(design)
        period = timetable.period
    elif hardware.architecture == "fully-parallel":  # the variable units follow within the cycle
        schedule, period = None, 1
        plan = [Phase(step.operation, step.nodes[None], 0, 0, 1) for step in fixed_steps(design)]
    elif design.decoder.schedule == "flooding":
        if schedule is None:
            from refmodel.hardware.folding.choose import schedule_for

            schedule = schedule_for(design)
        units = schedule.check_rows.shape[1], schedule.variable_columns.shape[1]
        if units != (hardware.check_units, hardware.variable_units):
            keys = "hardware.check_units", "hardware.variable_units"
            design = design.changed(dict(zip(keys, units, strict=True)))
        plan, period = flooding_phases(schedule, hardware), schedule.period
    elif design.decoder.schedule == "layered":
        schedule = None
        rows = fixed_steps(design)[0].nodes
        if matrix.lifting is None and "hardware.check_units" not in given_of(design):
            busy = widest_layered_slot(matrix, rows, hardware.check_units)
            design = design.changed({"hardware.check_units": busy})
        plan, period = layered_phases(matrix, rows, design.hardware)
    else:
        schedule = None
        everything = column_group(matrix.used_columns)
        steps = everything if is_adaptive(design) else fixed_steps(design)
        plan = list(sequential_phases(steps, hardware))
        period = plan[-1].end
    if hardware.stop_latency >= period:
        raise InputError(
            f"{given_of(design)['hardware.stop_latency'].place}hardware.stop_latency is "
            f"{hardware.stop_latency}, but must be less than the period, {period}; "
            f"the nearest is {period - 1}"
        )
    return Timing(design, tuple(plan), period, schedule, timetable)
