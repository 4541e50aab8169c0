"""The period P and variable start S that an order allows."""

from typing import NamedTuple

from refmodel.codes.matrix import Matrix
from refmodel.design.sections import Hardware
from refmodel.hardware.folding.schedule import Schedule, edge_slots
from refmodel.support.arrays import Ints


class Phases(NamedTuple):
    """The slots of the two phases, Rc and Rv, and their latencies, Lc and Lv."""

    check_slots: int
    variable_slots: int
    check_latency: int
    variable_latency: int

    @classmethod
    def of(cls, check_rows: Ints, variable_columns: Ints, hardware: Hardware) -> "Phases":
        """The phases of an order on this hardware."""
        latencies = hardware.check_latency, hardware.variable_latency
        return cls(len(check_rows), len(variable_columns), *latencies)

    @property
    def latency(self) -> int:
        """The cycles that a message takes to go round the loop."""
        return self.check_latency + self.variable_latency

    @property
    def floor(self) -> int:
        """The period that no order of so many slots can beat."""
        return max(self.check_slots, self.variable_slots, self.latency)

    @property
    def unscheduled_start(self) -> int:
        """S when the variable phase waits for the check phase to end."""
        return self.check_slots + self.check_latency - 1

    @property
    def unscheduled(self) -> int:
        """The period when each phase waits for the other to end."""
        return self.check_slots + self.variable_slots + self.latency - 2


def floor_of(matrix: Matrix, schedule: Schedule, hardware: Hardware) -> int:
    """The period that no order on the schedule's units can beat. A saved one may waste slots."""
    rows = -(-matrix.used_rows.size // schedule.check_rows.shape[1])
    columns = -(-matrix.used_columns.size // schedule.variable_columns.shape[1])
    return Phases(rows, columns, hardware.check_latency, hardware.variable_latency).floor


def overlapped(
    matrix: Matrix,
    check_rows: Ints,
    variable_columns: Ints,
    hardware: Hardware,
    start: int | None = None,
) -> Schedule:
    """An order with the least legal S, unless `start` gives one, and the least legal P for it."""
    a, b = edge_slots(matrix, check_rows, variable_columns)
    if start is None:
        start = max(int((a - b).max()) + hardware.check_latency, 0)
    returned = start + int((b - a).max()) + hardware.variable_latency
    period = max(len(check_rows), len(variable_columns), returned)
    return Schedule(check_rows, variable_columns, period, start)


def timed(matrix: Matrix, check_rows: Ints, variable_columns: Ints, hardware: Hardware) -> Schedule:
    """An order with the S and P that this hardware runs it at."""
    if hardware.overlap:
        return overlapped(matrix, check_rows, variable_columns, hardware)
    phases = Phases.of(check_rows, variable_columns, hardware)
    return Schedule(check_rows, variable_columns, phases.unscheduled, phases.unscheduled_start)
