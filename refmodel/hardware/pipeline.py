"""A layered decoder whose timing decides its results: when each edge is read, and written."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.hardware.phases import Phase
from refmodel.hardware.timetables.timetable import Timetable
from refmodel.support.arrays import Flags, Ints


class Event(IntEnum):
    """What happens in a pipeline, in the order that it does within one cycle."""

    READ = 0  # an edge takes its column's posterior
    LAYER = 1  # a row computes, on what its edges took
    WRITE = 2  # an edge's new posterior goes through `write_back` to its column


@dataclass(frozen=True, eq=False)
class Pipeline:
    """The arrays are by edge. `write` is the last cycle in which a read misses that write.

    That is the cycle of the write, less the bypass: a bypass is the same as an earlier write.
    """

    matrix: Matrix
    period: int
    read: Ints
    write: Ints
    place: Ints  # orders the writes of one cycle

    @classmethod
    def of_timetable(cls, matrix: Matrix, timetable: Timetable, bypass: int) -> "Pipeline":
        """That of block-serial hardware."""
        sweep = timetable.check
        place = places_of(matrix, timetable.blocks.edges[sweep.block])
        return cls(matrix, timetable.period, sweep.read[place], sweep.write[place] - bypass, place)

    @classmethod
    def of_slots(
        cls, matrix: Matrix, plan: tuple[Phase, ...], period: int, bypass: int
    ) -> "Pipeline":
        """That of row-parallel hardware, whose plan has a phase for each slot."""
        slot = np.zeros(matrix.rows + 1, np.int64)
        slot[np.concatenate([phase.slots for phase in plan])] = np.arange(len(plan))[:, None]
        place = slot[matrix.edge_row]
        read = np.array([phase.first_cycle for phase in plan])[place]
        return cls(matrix, period, read, read + plan[0].latency - 1 - bypass, place)

    @cached_property
    def early(self) -> Flags:
        """The edges that are read before the previous iteration's last write."""
        return np.asarray(self.read + self.period <= self.write.max())

    @cached_property
    def events(self) -> tuple[Ints, Ints]:
        """What happens after one iteration's last write, up to the next one's, and to which edge
        or row. So an `early` edge's read is for the iteration after; for the first iteration, it
        takes the loaded posterior. A row computes as late as it can.
        """
        rows = self.matrix.used_rows
        first_write = np.minimum.reduceat(self.write, self.matrix.row_start[rows])
        row_place = np.minimum.reduceat(self.place, self.matrix.row_start[rows])
        edges = np.arange(self.matrix.edges, dtype=np.int32)
        kind = np.repeat(np.array(list(Event), np.int8), [edges.size, rows.size, edges.size])
        cycle = np.concatenate([self.read + self.early * self.period, first_write, self.write])
        order = np.lexsort((np.concatenate([self.place, row_place, self.place]), kind, cycle))
        return kind[order], np.concatenate([edges, rows, edges])[order]


def places_of(matrix: Matrix, edges: Ints) -> Ints:
    """For each edge, the row of a table in which it stands. The table may have -1 too."""
    place = np.zeros(matrix.edges + 1, np.int32)
    place[edges] = np.arange(len(edges))[:, None]
    return place[:-1]
