"""Placing the messages in real RAMs, each with one read port and one write port."""

from dataclasses import dataclass

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.hardware.folding.schedule import Schedule, edge_slots
from refmodel.support.arrays import Ints, frozen


@dataclass(frozen=True, eq=False)
class BankMap:
    """Each edge's bank, and its address there. The c2v and v2c each have a set of banks."""

    bank: Ints
    address: Ints

    @property
    def depths(self) -> Ints:
        """The words in each bank."""
        return np.bincount(self.bank)


def bank_map(matrix: Matrix, schedule: Schedule) -> BankMap:
    """Banks such that no slot has two edges in one, as few as the fullest slot has edges.

    A bank's addresses run from 0, without gaps, by rising check slot.
    """
    from refmodel.hardware.folding.colouring import colour_edges

    a, b = edge_slots(matrix, schedule.check_rows, schedule.variable_columns)
    bank = colour_edges(a, b)
    by_bank = np.lexsort((a, bank))
    address = np.empty(matrix.edges, np.int64)
    address[by_bank] = np.arange(matrix.edges) - np.searchsorted(bank[by_bank], bank[by_bank])
    return BankMap(frozen(bank, np.int32), frozen(address, np.int32))
