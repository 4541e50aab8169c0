"""Cutting a schedule's steps into slots, and giving each slot its cycle."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.design.sections import Hardware
from refmodel.errors import InputError
from refmodel.hardware.folding.schedule import Schedule, in_slots
from refmodel.limits import MAX_UPDATES
from refmodel.schedules.steps import Operation, Step
from refmodel.support.arrays import Ints


class Slots(NamedTuple):
    """What passes through one port of a memory, in order of time."""

    nodes: Ints  # [slots, units], with -1 in a spare place
    addresses: Ints
    cycles: Ints  # from the start of the iteration; for a write, the cycle that its edge ends


@dataclass(frozen=True, eq=False)
class Phase:
    """Consecutive slots of one operation, none of which reads what another writes."""

    operation: Operation
    slots: Ints  # [slots, units]: a row or column for each unit, or -1
    first_address: int
    first_cycle: int  # counted from the start of the iteration
    latency: int

    @property
    def cycles(self) -> Ints:
        """The cycle in which each slot issues."""
        return self.first_cycle + np.arange(len(self.slots))

    @property
    def end(self) -> int:
        """The first cycle in which all that it wrote can be read."""
        return self.first_cycle + len(self.slots) + self.latency - 1

    @property
    def writes(self) -> Slots:
        """Its slots as they land."""
        addresses = self.first_address + np.arange(len(self.slots))
        return Slots(self.slots, addresses, self.cycles + self.latency - 1)

    @cached_property
    def nodes(self) -> Ints:
        """Its rows or columns, without the spare places."""
        return np.asarray(self.slots[self.slots >= 0])


def flooding_phases(schedule: Schedule, hardware: Hardware) -> list[Phase]:
    """The check phase from cycle 0, and the variable phase from cycle S."""
    start, latency = schedule.variable_start, hardware.variable_latency
    return [
        Phase(Operation.CHECK, schedule.check_rows, 0, 0, hardware.check_latency),
        Phase(Operation.VARIABLE, schedule.variable_columns, 0, start, latency),
    ]


def sequential_phases(steps: Iterable[Step], hardware: Hardware) -> Iterator[Phase]:
    """A phase for each step, which starts once the last write of the one before has landed."""
    cycle, places = 0, 0
    addresses: Counter[Operation] = Counter()
    for step in steps:
        by_row, adds = step.operation.node == "row", step.operation is Operation.VARIABLE
        slots = in_slots(step.nodes, hardware.check_units if by_row else hardware.variable_units)
        latency = hardware.variable_latency if adds else hardware.check_latency
        phase = Phase(step.operation, slots, addresses[step.operation], cycle, latency)
        yield phase
        addresses[step.operation] += len(slots)
        cycle, places = phase.end, limited(places + slots.size)


def layered_phases(matrix: Matrix, rows: Ints, hardware: Hardware) -> tuple[list[Phase], int]:
    """A phase for each slot, which may stall until it can read its posteriors; and P."""
    phases: list[Phase] = []
    readable = np.zeros(matrix.columns, np.int64)
    first_read = np.full(matrix.columns, np.iinfo(np.int32).max)
    cycle, latency = 0, hardware.check_latency
    for address, (slot, columns) in enumerate(_layered_slots(matrix, rows, hardware.check_units)):
        limited((address + 1) * hardware.check_units)
        cycle = max(cycle, int(readable[columns].max()))
        slots = in_slots(np.array(slot), hardware.check_units)
        phases.append(Phase(Operation.LAYER, slots, address, cycle, latency))
        first_read[columns] = np.minimum(first_read[columns], cycle)
        if hardware.stall:
            readable[columns] = cycle + latency - hardware.bypass
        cycle += 1
    return phases, max(cycle, latency, int((readable - first_read).max()))


def widest_layered_slot(matrix: Matrix, rows: Ints, units: int) -> int:
    """How many of the units ever get a row."""
    return max(len(slot) for slot, _ in _layered_slots(matrix, rows, units))


def _layered_slots(matrix: Matrix, rows: Ints, units: int) -> Iterator[tuple[list[int], list[int]]]:
    """A slot takes rows until it is full, or the next shares a column or starts a block row."""
    slot: list[int] = []
    columns: set[int] = set()
    for row in rows.tolist():
        own = matrix.edge_column[matrix.row_start[row] : matrix.row_start[row + 1]].tolist()
        new_block = matrix.lifting is not None and row % matrix.lifting == 0
        if slot and (len(slot) == units or new_block or not columns.isdisjoint(own)):
            yield slot, list(columns)
            slot, columns = [], set()
        slot.append(row)
        columns.update(own)
    yield slot, list(columns)


def limited(places: int, keys: str = "hardware.check_units or hardware.variable_units") -> int:
    """An iteration's number of places, unless it is too many."""
    if places > 2 * MAX_UPDATES:
        raise InputError(
            f"an iteration's slots are over the limit of {2 * MAX_UPDATES:,} places, most of them "
            f"spare: lower {keys}"
        )
    return places
