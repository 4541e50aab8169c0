"""A fully parallel 4-bit core, whose c2v wraps and whose adders form a saturating tree."""

from refmodel.datapath import min_of_others, odd_of_others, saturate, wrap


def check(v2c):
    least, odd = min_of_others([abs(q) for q in v2c]), odd_of_others([q < 0 for q in v2c])
    return dict(c2v=[wrap(-m if flip else m, 4) for m, flip in zip(least, odd)])


def variable(channel, c2v):
    queue = list(c2v)
    for _ in range(len(c2v) - 1):
        queue = [*queue[2:], saturate(queue[0] + queue[1], 4)]
    posterior = saturate(queue[0] + channel, 4)
    return dict(posterior=posterior, v2c=[posterior - r for r in c2v])
