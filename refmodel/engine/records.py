"""The table that tells a kernel's arms where each node's cells are."""

from collections.abc import Sequence

import numpy as np

from refmodel.codes.crc import remainders
from refmodel.datapath.graph import Node, needed
from refmodel.design import Design
from refmodel.engine.kernels.shape import Arm
from refmodel.engine.units.arrays import values_of
from refmodel.engine.units.unit import Unit
from refmodel.support.arrays import Array, Ints


class Table:
    """Records, arm after arm."""

    def __init__(self) -> None:
        self.arms: list[Arm] = []
        self._blocks: list[Ints] = []
        self._size = 0

    def add(
        self,
        function: str,
        unit: Unit,
        count: int,
        addresses: Sequence[Array],
        fixed: Sequence[Array] = (),
        idle: Array | None = None,
    ) -> Ints:
        """An arm for so many nodes, given their addresses for each of its reads, then its writes.

        Addresses that are the same distance apart at every node share a word. Returns the places
        of the new records.
        """
        words: list[Array] = [np.full(count, len(self.arms))]
        alike: dict[bytes, int] = {}
        plan = []
        for each in addresses:
            word = alike.setdefault((each - each[0]).astype(np.int32).tobytes(), len(words))
            words += [each] * (word == len(words))
            plan.append((word, int(each[0]) - int(words[word][0])))
        block = np.column_stack([*words, *([] if idle is None else [idle]), *fixed])
        reads, writes = tuple(plan[: len(unit.reads)]), tuple(plan[len(unit.reads) :])
        size, first, idle_word = block.shape[1], self._size, None if idle is None else len(words)
        self.arms.append(
            Arm(len(self.arms), function, unit, reads, writes, idle_word, size, first, count)
        )
        self._blocks.append(block.astype(np.int32).ravel())
        self._size += block.size
        return np.asarray(first + size * np.arange(count), np.int32)

    @property
    def words(self) -> Ints:
        """All the records."""
        if len(self._blocks) > 1:
            self._blocks = [np.concatenate(self._blocks)]
        return self._blocks[0]

    def runs(self, places: Array, cuts: Sequence[int] = ()) -> Ints:
        """The program that runs these records in turn, shaped [runs, 2]. Runs start at `cuts`."""
        places = np.asarray(places, np.int32)
        arms = self.words[places]
        ends = places + np.array([arm.size for arm in self.arms], np.int32)[arms]
        first = np.ones(len(places), np.bool_)
        first[1:] = (places[1:] != ends[:-1]) | (arms[1:] != arms[:-1])
        first[list(cuts)] = True
        return np.column_stack([places[first], ends[np.roll(first, -1)]])

    def arms_in(self, program: Ints) -> tuple[Arm, ...]:
        """Those that a program uses."""
        return tuple(self.arms[k] for k in np.unique(self.words[program[:, 0]]))

    def nodes_in(self, program: Ints) -> int:
        """How many records a program runs."""
        first, end = program.T
        return int(
            np.sum((end - first) // np.array([a.size for a in self.arms])[self.words[first]])
        )


def fixed_values(
    design: Design, unit: Unit, edges: Ints, position: Ints | None = None
) -> list[Array]:
    """A unit's fixed values, at nodes whose lists of edges lie along the last axis."""
    matrix = design.code.matrix

    def given(node: Node) -> Array:
        name, index = node.value
        if name == "position":
            assert position is not None
            return position
        row, column = matrix.edge_row[edges[..., index]], matrix.edge_column[edges[..., index]]
        if name == "remainder":
            return _remainders(design)[column]
        if name == "column_weights":
            return matrix.column_weights[column]
        return (
            column
            if name == "column"
            else row // (matrix.lifting or 1)
            if name == "block_row"
            else row
        )

    leaves = ({x: given(x) for x in needed([node]) if x.op == "input"} for node in unit.fixed)
    return [
        np.broadcast_to(values_of(node, each), edges.shape[:-1])
        for node, each in zip(unit.fixed, leaves, strict=True)
    ]


def _remainders(design: Design) -> Ints:
    """What a 1 in each column adds to the CRC's remainder."""
    code, each = design.code, np.zeros(design.code.matrix.columns, np.int32)
    assert design.decoder.crc
    covered = code.information & ~code.filler
    each[covered] = remainders(int(covered.sum()), design.decoder.crc)
    return each
