"""Quasi-cyclic codes of a given girth: each circulant takes a shift that closes no short cycle."""

from collections.abc import Sequence

from refmodel.codes.construction.draws import Draws
from refmodel.codes.construction.weights import check_request
from refmodel.codes.lifting import from_circulants
from refmodel.codes.matrix import Matrix, check_size
from refmodel.errors import InputError

MAX_BLOCKS = 1_000
_WORK = 15_000_000  # circulants followed, in all
_COLUMN_TRIES = 20


class _Graph:
    """The circulants so far. Some nodes of one block are an integer, with a bit for each."""

    def __init__(self, rows: int, z: int) -> None:
        self.z, self.work = z, 0
        self.rows: list[list[tuple[int, int]]] = [[] for _ in range(rows)]  # (column, shift)

    def near(self, column: int, girth: int, without: int = -1) -> list[int]:
        """The checks of each block row that lie within girth - 3 edges of the column's node 0.

        The edge from that node to block row `without` is not followed.
        """
        z, mask = self.z, (1 << self.z) - 1
        checks, nodes = [0] * len(self.rows), {column: 1}
        for step in range(girth // 2 - 1):
            reached: dict[int, int] = {}
            for row, circulants in enumerate(self.rows):
                self.work += len(circulants) * (1 + z // 1024) + 1
                for other, shift in circulants:
                    if (some := nodes.get(other, 0)) and (step or row != without):
                        checks[row] |= (some >> shift | some << z - shift) & mask
                for other, shift in circulants if (some := checks[row]) else ():
                    turned = (some << shift | some >> z - shift) & mask
                    reached[other] = reached.get(other, 0) | turned
            nodes = reached | {column: reached.get(column, 0) & ~1}
        return checks

    def connect(self, column: int, girth: int, draws: Draws) -> bool:
        """Give the column a circulant in one of the lightest block rows that lack it."""
        free = [r for r, each in enumerate(self.rows) if not each or each[-1][0] != column]
        lightest = min(len(self.rows[row]) for row in free)
        free = [row for row in free if len(self.rows[row]) == lightest]
        draws.shuffle(free)
        near = self.near(column, girth)
        for row in free:
            self.work += self.z
            bits = f"{near[row]:0{self.z}b}"[::-1]
            far = [check for check, bit in enumerate(bits) if bit == "0"]
            while far and self.work < _WORK:
                check = far.pop(draws.below(len(far)))
                self.rows[row].append((column, -check % self.z))
                # A cycle may also pass through the new circulant more than once.
                if not self.near(column, girth, row)[row] >> check & 1:
                    return True
                self.rows[row].pop()
        return False

    def add(self, column: int, weight: int, girth: int, draws: Draws) -> bool:
        """Connect a whole column, starting it afresh when it meets a dead end."""
        for _ in range(_COLUMN_TRIES):
            if all(self.connect(column, girth, draws) for _ in range(weight)):
                return True
            self.rows = [[each for each in row if each[0] != column] for row in self.rows]
        return False


def quasi_cyclic(rows: int, weights: Sequence[int], z: int, girth: int, seed: int) -> Matrix:
    """A matrix of `rows` block rows, and block columns of these weights, of at least this girth."""
    check_request(rows, weights, MAX_BLOCKS)
    check_size(rows * z, len(weights) * z, sum(weights) * z)
    draws, work = Draws(seed), 0
    while work < _WORK:
        graph = _Graph(rows, z)
        graph.work = work
        if all(graph.add(column, w, girth, draws) for column, w in enumerate(weights)):
            return from_circulants(graph.rows, z)
        work = graph.work
    raise InputError(
        f"found no shifts of girth {girth} at lifting size {z}; try a larger --lifting, lower "
        "weights or another --seed"
    )
