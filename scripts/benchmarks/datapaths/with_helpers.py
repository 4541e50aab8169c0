"""Layered offset min-sum, written with the helpers."""

from refmodel.datapath import clip, min_of_others, odd_of_others

OFFSET = 1


def layer(posterior, c2v):
    t = [clip(p - r, -127, 127) for p, r in zip(posterior, c2v)]
    least = min_of_others([abs(x) for x in t])
    odd = odd_of_others([x < 0 for x in t])
    size = [clip(m - OFFSET, 0, 31) for m in least]
    new = [-g if flip else g for g, flip in zip(size, odd)]
    return dict(c2v=new, posterior=[x + r for x, r in zip(t, new)])
