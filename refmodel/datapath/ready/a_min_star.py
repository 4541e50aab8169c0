"""Jones's A-Min*: the weakest edge gets min* of the others, and the rest get min* of all.

It takes one pass, as a block-serial unit must, holding the least so far and min* of the rest.
"""

from refmodel.datapath import argmin, min_star, odd_of_others

FRACTION = 1  # one LSB is 2^-FRACTION, for 0 to 3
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
    least, rest = min(size[:2]), max(size[:2])
    for x in size[2:]:
        least, rest = min(least, x), min_star(rest, max(least, x), TABLE)
    weakest, whole = argmin(size), min_star(rest, least, TABLE)
    g = [rest if k == weakest else whole for k in range(len(size))]
    odd = odd_of_others([q < 0 for q in v2c])
    return dict(c2v=[-x if flip else x for x, flip in zip(g, odd)])
