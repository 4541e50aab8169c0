"""A design on its hardware: slots, cycles and memories, for every schedule."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from refmodel.design import Design
from refmodel.design.design import given_of
from refmodel.errors import InputError
from refmodel.hardware.folding.schedule import Schedule, in_slots
from refmodel.hardware.memories import Memory, cells_of, column_lanes, row_lanes
from refmodel.hardware.phases import (
    Phase,
    flooding_phases,
    layered_phases,
    sequential_phases,
    widest_layered_slot,
)
from refmodel.schedules.steps import Operation, Step, column_group, fixed_steps, is_adaptive
from refmodel.support.arrays import Ints


@dataclass(frozen=True, eq=False)
class Timing:
    """`plan` is one iteration, in the order that gives its results, and iterations are `period`
    cycles apart. An adaptive schedule's plan is its shortest iteration: one group of all columns.
    """

    design: Design
    plan: tuple[Phase, ...]
    period: int
    schedule: Schedule | None = None  # flooding only

    @property
    def adaptive(self) -> bool:
        """Whether the slots and the period depend on the frame."""
        return is_adaptive(self.design)

    @property
    def span(self) -> int:
        """The cycles from the start of an iteration until its last posterior is written."""
        return self.plan[-1].end

    @property
    def variable_start(self) -> int:
        """The cycle of the first variable slot, or 0 where there is none."""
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
        return np.asarray(last_start + self.span + self.stopping(iterations))

    def stopping(self, iterations: Ints) -> Ints:
        """The cycles that frames wait for the syndrome: none at the iteration limit."""
        return (iterations < self.design.decoder.iterations) * self.design.hardware.stop_latency

    def slots(self, memory: str) -> tuple[Ints, Ints]:
        """The slots that write a memory, by address, and the cycle in which each issues."""
        phases = [phase for phase in self.plan if memory in phase.operation.writes]
        return np.concatenate([p.slots for p in phases]), np.concatenate([p.cycles for p in phases])

    @cached_property
    def memories(self) -> dict[str, Memory]:
        """c2v, v2c and posterior."""
        return {name: self._memory(name) for name in ("c2v", "v2c", "posterior")}

    def _memory(self, name: str) -> Memory:
        matrix = self.design.code.matrix
        writer = next(phase for phase in self.plan if name in phase.operation.writes)
        node, units = writer.operation.node, writer.slots.shape[1]
        layered = writer.operation is Operation.LAYER
        if name == "posterior":
            words: Ints = np.append(np.arange(matrix.columns, dtype=np.int32), np.int32(-1))
            lanes = cells_of(matrix.edge_column, row_lanes(matrix), -1) if layered else words
        else:
            words = lanes = row_lanes(matrix) if node == "row" else column_lanes(matrix)
        if self.schedule or (layered and name != "posterior"):
            homes = self.slots(name)[0]  # each node is in one slot, whose address is its own
        else:
            homes = in_slots(np.arange(len(words) - 1), units)
        return Memory(name, self.design.format.of(name), node, units, lanes, homes, words)


def timing_for(design: Design, schedule: Schedule | None = None) -> Timing:
    """The timing of a design. A flooding order is searched for unless `schedule` gives it."""
    hardware, matrix = design.hardware, design.code.matrix
    if design.decoder.schedule == "flooding":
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
        everything = column_group(np.arange(matrix.columns))
        steps = everything if is_adaptive(design) else fixed_steps(design)
        plan = list(sequential_phases(steps, hardware))
        period = plan[-1].end
    if hardware.stop_latency >= period:
        raise InputError(
            f"{given_of(design)['hardware.stop_latency'].place}hardware.stop_latency is "
            f"{hardware.stop_latency}, but must be less than the period, {period}; "
            f"the nearest is {period - 1}"
        )
    return Timing(design, tuple(plan), period, schedule)
