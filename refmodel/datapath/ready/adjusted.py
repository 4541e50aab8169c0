"""Min-sum whose factor and offset go by the iteration, the layer or a node's weight.

g = max(floor(factor * zmin / 16) - offset, 0). The last entry of a list holds from there on.
"""

from refmodel.datapath import min_of_others, odd_of_others

BY = 0  # 0: the iteration; 1: the block row; 2: the row's weight; 3: the column's weight
FACTORS = [16]  # in sixteenths
OFFSETS = [1]
CERTAIN = 32767


def entry(table: list[int], index: int) -> int:
    return table[min(index, len(table) - 1)]


def check(
    v2c: list[int], iteration: int, block_row: int, column_weights: list[int]
) -> dict[str, list[int]]:
    if len(v2c) == 1:
        return dict(c2v=[CERTAIN])
    index = [[iteration, block_row, len(v2c), weight][BY] for weight in column_weights]
    least = min_of_others([abs(q) for q in v2c])
    g = [max((entry(FACTORS, k) * m >> 4) - entry(OFFSETS, k), 0) for k, m in zip(index, least)]
    odd = odd_of_others([q < 0 for q in v2c])
    return dict(c2v=[-x if flip else x for x, flip in zip(g, odd)])
