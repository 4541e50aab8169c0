"""A timetable, and the blocks that it is made of."""

import hashlib
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from refmodel.codes.blocks import Blocks, blocks_of
from refmodel.codes.matrix import Matrix
from refmodel.support.arrays import Ints, frozen


@lru_cache(8)
def blocks_on(matrix: Matrix, units: int) -> Blocks:
    """The blocks as so many units see them, by block row, then block column, then shift.

    With K = Z / units, every K-th row of a block row makes a block row of its own, and likewise
    the columns. The matrix is then lifted again, with `units` as its lifting size.
    """
    if matrix.lifting is None:
        ones, places = np.c_[: matrix.edges], np.c_[: matrix.columns]
        tables = matrix.edge_row, matrix.edge_column, np.zeros(matrix.edges), ones, places
        return Blocks(*(frozen(table, np.int32) for table in tables))
    whole, k = blocks_of(matrix), matrix.lifting // units
    turns, column_part = np.divmod(whole.shift[:, None] + np.arange(k), k)
    row = (whole.row[:, None] * k + np.arange(k)).ravel()
    column, shift = (whole.column[:, None] * k + column_part).ravel(), turns.ravel() % units
    edges, columns = _dealt(whole.edges, units), _dealt(whole.columns, units)
    order = np.lexsort((shift, column, row))
    order = order[(edges[order] >= 0).any(axis=1)]  # on one unit, DVB-S2's missing edge is a block
    tables = row[order], column[order], shift[order], edges[order], columns
    return Blocks(*(frozen(table, np.int32) for table in tables))


def _dealt(table: Ints, units: int) -> Ints:
    return table.reshape(len(table), units, -1).transpose(0, 2, 1).reshape(-1, units)


@dataclass(frozen=True, eq=False)
class Sweep:
    """One kind of unit's pass over every block. An entry's *place* is its index in these arrays."""

    block: Ints  # its index in the timetable's `blocks`
    read: Ints  # cycles, from the start of the iteration
    write: Ints


@dataclass(frozen=True, eq=False)
class Timetable:
    """`check` takes the blocks by layer. Under flooding, `variable` takes them by block column."""

    blocks: Blocks
    period: int
    check: Sweep
    variable: Sweep | None = None

    @property
    def sweeps(self) -> dict[str, Sweep]:
        """Under the names that they are saved by."""
        return {"blocks": self.check} | (
            {"variable_blocks": self.variable} if self.variable else {}
        )

    @property
    def span(self) -> int:
        """The last write, plus 1."""
        return int((self.variable or self.check).write.max()) + 1

    @cached_property
    def tables(self) -> dict[str, Ints]:
        """Each sweep as lines of [block_row, block_column, shift, read, write]."""
        names = np.c_[self.blocks.row, self.blocks.column, self.blocks.shift]
        return {
            key: frozen(np.c_[names[sweep.block], sweep.read, sweep.write], np.int32)
            for key, sweep in self.sweeps.items()
        }

    @cached_property
    def digest(self) -> str:
        """Identifies it, on any machine."""
        tables = b"".join(table.astype("<i4").tobytes() for table in self.tables.values())
        return hashlib.sha256(f"{self.period} ".encode() + tables).hexdigest()


def block_name(blocks: Blocks, block: int) -> str:
    """A block, as a timetable's line begins."""
    return f"[{blocks.row[block]}, {blocks.column[block]}, {blocks.shift[block]}]"
