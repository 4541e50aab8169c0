"""AFF3CT's layered offset min-sum on int8 lanes."""

from refmodel.datapath import clip, min_of_others, odd_of_others

OFFSET = 1
LIMIT = 7  # 2^(6 - floor(log2(the greatest column weight))) - 1


def check(v2c):
    size = [abs(q) & 127 for q in v2c]  # the magnitude of -128 wraps to 0
    g = [clip(m - OFFSET, 0, LIMIT) for m in min_of_others(size)]
    odd = odd_of_others([q < 0 for q in v2c])
    return dict(c2v=[-x if flip else x for x, flip in zip(g, odd)])
