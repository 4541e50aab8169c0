"""Jones's A-Min*: the weakest edge gets min* of the others, and the rest get min* of all."""

from refmodel.datapath import argmin, min_star, odd_of_others

FRACTION = 1  # as format.fraction, up to 3
# ln(1 + exp(-x)), with x and the result in LSBs. The last entry holds from there on.
TABLE = [
    [1, 0],
    [1, 1, 1, 0],
    [3, 2, 2, 2, 1, 1, 1, 1, 1, 0],
    [6, 5, 5, 4, 4, 3, 3, 3, 3, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0],
][FRACTION]
CERTAIN = 32767


def check(v2c: list[int]) -> dict[str, list[int]]:
    if len(v2c) == 1:
        return dict(c2v=[CERTAIN])
    size = [abs(q) for q in v2c]
    weakest = argmin(size)
    special, *rest = [size[k] if k < weakest else size[k + 1] for k in range(len(size) - 1)]
    for x in rest:
        special = min_star(special, x, TABLE)
    usual = min_star(special, min(size), TABLE)
    g = [special if k == weakest else usual for k in range(len(size))]
    odd = odd_of_others([q < 0 for q in v2c])
    return dict(c2v=[-x if flip else x for x, flip in zip(g, odd)])
