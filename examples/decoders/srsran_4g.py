"""srsRAN 4G's portable int8 decoder: layered min-sum scaled by 0.8, with a value for infinity."""

from refmodel.datapath import clip, min_of_others, odd_of_others

FINITE, INFINITE = 63, 127
PERCENT = 80
INFORMATION = 160  # columns


def promoted(t):
    return INFINITE if t > FINITE else -INFINITE if t < -FINITE else t


def layer(posterior, c2v):
    q = [p if abs(p) == INFINITE else clip(p - r, -FINITE, FINITE) for p, r in zip(posterior, c2v)]
    g = [PERCENT * m // 100 for m in min_of_others([abs(x) for x in q])]
    odd = odd_of_others([x < 0 for x in q])
    new = [-x if flip else x for x, flip in zip(g, odd)]
    return dict(c2v=new, posterior=[promoted(x + r) for x, r in zip(q, new)])


def decide(posterior, column):
    return dict(hard=posterior < 0, tally=[posterior == 0 and column < INFORMATION])


def stop(crc, tally):
    return dict(stop=crc and tally[0] == 0)
