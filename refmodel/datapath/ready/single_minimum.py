"""Min-sum that finds only the least magnitude, and takes the next to be a little more.

The edge that alone has the least gets that plus a weight. In a tie, the two are equal.
"""

from refmodel.datapath import odd_of_others

WEIGHTS = [2, 2, 3, 3, 4]  # by iteration. The last holds from there on
OFFSET = 1
CERTAIN = 32767


def check(v2c: list[int], iteration: int) -> dict[str, list[int]]:
    if len(v2c) == 1:
        return dict(c2v=[CERTAIN])
    size = [abs(q) for q in v2c]
    least = min(size)
    alone = sum(x == least for x in size) == 1
    second = least + WEIGHTS[min(iteration, len(WEIGHTS) - 1)] if alone else least
    usual, special = max(least - OFFSET, 0), max(second - OFFSET, 0)
    g = [special if x == least else usual for x in size]
    odd = odd_of_others([q < 0 for q in v2c])
    return dict(c2v=[-x if flip else x for x, flip in zip(g, odd)])
