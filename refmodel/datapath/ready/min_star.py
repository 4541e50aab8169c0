"""Sum-product in integers: min* with a table, in a forward and a backward pass."""

from refmodel.datapath import min_star, odd_of_others

FRACTION = 1  # one LSB is 2^-FRACTION, for 0 to 3
# ln(1 + exp(-x)), with x and the result in LSBs. The last entry holds from there on.
TABLE = [
    [1, 0],
    [1, 1, 1, 0],
    [3, 2, 2, 2, 1, 1, 1, 1, 1, 0],
    [6, 5, 5, 4, 4, 3, 3, 3, 3, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0],
][FRACTION]
CERTAIN = 32767


def running(size: list[int]) -> list[int]:
    """min* of the first entry, the first two, and so on."""
    results = size[:1]
    for x in size[1:]:
        results.append(min_star(results[-1], x, TABLE))
    return results


def check(v2c: list[int]) -> dict[str, list[int]]:
    if len(v2c) == 1:
        return dict(c2v=[CERTAIN])
    size = [abs(q) for q in v2c]
    before, after = running(size[:-1]), running(size[:0:-1])[::-1]
    g = [after[0], *[min_star(a, b, TABLE) for a, b in zip(before, after[1:])], before[-1]]
    odd = odd_of_others([q < 0 for q in v2c])
    return dict(c2v=[-x if flip else x for x, flip in zip(g, odd)])
