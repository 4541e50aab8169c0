"""Savin's self-corrected min-sum: a v2c whose sign has just changed counts as 0.

It keeps two bits on each edge, so set format.state = 2.
"""

from refmodel.datapath import min_of_others, odd_of_others

OFFSET = 0
LIMIT = 32767  # the greatest magnitude that the unit holds
ERASED, POSITIVE, NEGATIVE = 0, 1, 2


def corrected(q: int, last: int) -> int:
    return 0 if last == (POSITIVE if q < 0 else NEGATIVE) else q


def check(v2c: list[int], state: list[int]) -> dict[str, list[int]]:
    kept = [corrected(q, last) for q, last in zip(v2c, state)]
    signs = [NEGATIVE if q < 0 else POSITIVE if q > 0 else ERASED for q in kept]
    least = min_of_others([abs(q) for q in kept]) if len(v2c) > 1 else [LIMIT]
    g = [max(min(m, LIMIT) - OFFSET, 0) for m in least]
    odd = odd_of_others([q < 0 for q in kept])
    return dict(c2v=[-x if flip else x for x, flip in zip(g, odd)], state=signs)
