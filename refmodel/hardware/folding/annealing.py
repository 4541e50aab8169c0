"""Simulated annealing that pulls every edge's b - a into a window.

Teams build ROMs from the result, so nothing here may change which order is found. Every decision is
made in integers.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.hardware.folding.schedule import Order
from refmodel.support.arrays import Array, Ints, frozen
from refmodel.support.jit import compiled
from refmodel.support.splitmix import random_words

_ONE = 1 << 16  # a temperature of one slot
_COLDEST = _ONE // 10
_BATCH = 1 << 15


def anneal(
    matrix: Matrix,
    order: Order,
    spread: int,
    sweeps: int,
    seed: int,
    advance: Callable[[int], None],
) -> tuple[Order, int]:
    """Search from `order` for one with max(a - b) + max(b - a) of at most `spread`.

    The cost is the total distance of the edges outside the window. A sweep tries one swap for each
    place. It returns the order that it ended on, which may be worse than the first, and its cost.
    """
    check_rows, variable_columns = order
    low = (len(variable_columns) - len(check_rows) - spread) // 2
    high = low + spread

    # Rows, columns and spare places are all nodes, numbered in that order.
    nodes = matrix.rows + matrix.columns
    node_at = np.concatenate([check_rows.ravel(), variable_columns.ravel() + matrix.rows])
    spare = np.concatenate([check_rows.ravel(), variable_columns.ravel()]) < 0
    node_at[spare] = nodes + np.arange(spare.sum())
    node_at = node_at.astype(np.uint32)
    slot = np.empty(node_at.size, np.int32)
    slot[node_at] = np.concatenate([np.indices(slots.shape)[0].ravel() for slots in order])
    weights = np.concatenate([[0], matrix.row_weights, matrix.column_weights, spare[spare] * 0])
    neighbours = [matrix.edge_column + matrix.rows, matrix.edge_row[matrix.column_edges]]
    graph = np.cumsum(weights).astype(np.uint32), np.concatenate(neighbours).astype(np.uint32)

    longer = max(len(check_rows), len(variable_columns))
    reach = max(longer // 8, 2)  # in slots: a swap from further off is almost never accepted
    sides = np.array(
        [
            [0, check_rows.size, reach * check_rows.shape[1], low, high],
            [check_rows.size, node_at.size, reach * variable_columns.shape[1], -high, -low],
        ],
        np.int64,
    )
    offset = slot[neighbours[0]] - slot[matrix.edge_row]
    cost = int(np.maximum(np.maximum(low - offset, offset - high), 0).sum())

    # A move costs more where there are more slots, or more edges to a row, than 12 and 6.
    weight = max(matrix.edges // matrix.rows, 6)
    temperatures = _cooling(_ONE * max(longer, 12) * weight // (12 * 6))
    steps = -(-sweeps * node_at.size // len(temperatures))
    for stage, temperature in enumerate(temperatures):
        allowances = _exponential_quantiles() * temperature // _ONE**2
        for first in range(0, steps, _BATCH):
            if cost:
                words = random_words(seed, stage * steps + first, min(_BATCH, steps - first))
                cost = _swap(*graph, sides, allowances, words.view(np.int64), cost, node_at, slot)
        advance(sweeps * (stage + 1) // len(temperatures) - sweeps * stage // len(temperatures))

    def tidied(placed: Ints, first: int, like: Ints) -> Ints:
        slots = np.sort(placed.astype(np.int64).reshape(like.shape), axis=1)
        return frozen(np.where(slots < nodes, slots - first, -1), np.int32)

    rows, columns = np.split(node_at, [check_rows.size])
    return (tidied(rows, 0, check_rows), tidied(columns, matrix.rows, variable_columns)), cost


def _cooling(hottest: int) -> list[int]:
    temperatures = [hottest]
    while temperatures[-1] > _COLDEST:
        temperatures.append(temperatures[-1] * 31 // 32)
    return temperatures


@cache
def _exponential_quantiles() -> Ints:
    """-ln((k + 1/2) / 1024) for k below 1,024, in units of 2^-16.

    A cost rise of at most the temperature times a random one of these is Metropolis's test. The
    length of x^256 in bits gives log2(x) with no floating point, and 45,426 is ln 2.
    """
    logs = [((2 * k + 1) ** 256).bit_length() for k in range(1024)]
    return frozen([(11 * 256 - log) * 45426 // 256 for log in logs], np.int64)


@compiled
def _swap(
    start: Array,
    neighbours: Array,
    sides: Array,
    allowances: Array,
    words: Array,
    cost: int,
    node_at: Array,
    slot: Array,
) -> int:
    """Try a swap of two rows, or two columns, for each word, and return the new cost."""
    for word in words:
        here = (word & 0xFFFFFF) * len(node_at) >> 24
        side = 0 if here < sides[0, 1] else 1
        first = max(sides[side, 0], here - sides[side, 2])
        end = min(sides[side, 1], here + sides[side, 2] + 1)
        there = first + ((word >> 24 & 0xFFFFFF) * (end - first) >> 24)
        one, other = node_at[here], node_at[there]
        if slot[one] == slot[other]:
            continue
        low, high, allowance = sides[side, 3], sides[side, 4], allowances[word >> 48 & 1023]
        rise = 0
        for node, partner in ((one, other), (other, one)):
            for k in range(start[node], start[node + 1]):
                far = slot[neighbours[np.uint32(k)]]
                old, new = far - slot[node], far - slot[partner]
                rise += max(low - new, new - high, 0) - max(low - old, old - high, 0)
            if rise > allowance:  # a first move that costs too much is seldom repaid by the second
                break
        if rise <= allowance:
            node_at[here], node_at[there] = other, one
            slot[one], slot[other] = slot[other], slot[one]
            cost += rise
            if cost == 0:
                break
    return cost
