"""A lifted matrix as hardware holds it: a list of circulants."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from refmodel.codes.accumulator import column_places
from refmodel.codes.matrix import Matrix
from refmodel.errors import InputError
from refmodel.support.arrays import Ints, frozen


@dataclass(frozen=True, eq=False)
class Blocks:
    """The circulants, by block row, then block column, then shift. A pruned block row has none.

    In block b, unit u has the matrix's row `row[b] * Z + u`, and the column at place
    (u + `shift[b]`) mod Z of block column `column[b]`.
    """

    row: Ints
    column: Ints
    shift: Ints
    edges: Ints  # [blocks, Z]: each unit's edge, or -1 for the one that DVB-S2 lacks
    columns: Ints  # [block columns, Z]: the matrix's column at each place

    def __len__(self) -> int:
        return len(self.row)


@lru_cache(8)
def blocks_of(matrix: Matrix) -> Blocks:
    """The blocks of a matrix with a lifting size. A circulant may lack a few of its ones."""
    z = matrix.lifting
    assert z is not None
    places, across = column_places(matrix), matrix.columns // z
    block_row, unit = np.divmod(matrix.edge_row.astype(np.int64), z)
    block_column, place = np.divmod(places[matrix.edge_column], z)
    keys = (block_row * across + block_column) * z + (place - unit) % z
    keys, block, ones = np.unique(keys, return_inverse=True, return_counts=True)
    cell, shift = np.divmod(keys, z)
    row, column = np.divmod(cell, across)
    if 2 * ones.min() < z:
        raise InputError(
            f"the matrix is not made of circulants of size {z}: block row {row[ones.argmin()]}, "
            f"block column {column[ones.argmin()]} has only {ones.min()} of the ones of shift "
            f"{shift[ones.argmin()]}"
        )
    edges = np.full((len(keys), z), -1)
    edges[block, unit] = np.arange(matrix.edges)
    tables = row, column, shift, edges, np.argsort(places).reshape(across, z)
    return Blocks(*(frozen(table, np.int32) for table in tables))
