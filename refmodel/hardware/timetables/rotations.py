"""How far to turn each word that is read, where posteriors stay as their last layer left them."""

from typing import NamedTuple

import numpy as np

from refmodel.hardware.timetables.timetable import Timetable
from refmodel.support.arrays import Ints


class Rotations(NamedTuple):
    """A frame is loaded with no rotation, and a write leaves its word turned by its own shift."""

    first: Ints  # by place: its shift less that of the word that it reads, in the first iteration
    later: Ints  # likewise, in every other
    final: Ints  # by block column: the shift that an iteration leaves it with


def rotations(timetable: Timetable, bypass: int) -> Rotations:
    """Those of a layered timetable. A stale read finds the rotation of the write that it sees."""
    blocks, sweep, period = timetable.blocks, timetable.check, timetable.period
    column, shift = blocks.column[sweep.block].astype(np.int64), blocks.shift[sweep.block]
    # Two iterations' writes, by block column and then time. The second one's reads look back.
    room = 4 * (period + timetable.span)
    times = np.concatenate([column * room + sweep.write + k * period for k in (0, 1)])
    order = np.argsort(times, kind="stable")
    seen = order[times[order].searchsorted(column * room + period + sweep.read + bypass) - 1]
    own_iteration, writer = np.divmod(seen, len(column))
    units, final = blocks.edges.shape[1], np.zeros(len(blocks.columns), np.int64)
    by_time = np.argsort(sweep.write, kind="stable")
    final[column[by_time]] = shift[by_time]
    first, later = (shift - shift[writer] * own_iteration) % units, (shift - shift[writer]) % units
    return Rotations(first, later, final)
