"""ldpc-toolbox's Aminstari8JonesPartialHardLimitDeg1Clip: flooding A-Min*, at 8 LSBs to a unit."""

from refmodel.datapath import argmin, clip, min_star, odd_of_others

# round(8 ln(1 + exp(-x / 8)))
CORRECTION = [6, 5, 5, 4, 4, 3, 3, 3, 3, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0]
HARD_LIMIT = 100


def limited(g):
    return 127 if g >= HARD_LIMIT else g


def check(v2c):
    size = [abs(q) for q in v2c]
    weakest = argmin(size)
    rest = [size[k] if k < weakest else size[k + 1] for k in range(len(size) - 1)]
    u = rest[0]
    for x in rest[1:]:
        u = min_star(u, x, CORRECTION)
    special, usual = limited(u), limited(min_star(u, min(size), CORRECTION))
    g = [special if k == weakest else usual for k in range(len(size))]
    odd = odd_of_others([q < 0 for q in v2c])
    return dict(c2v=[-x if flip else x for x, flip in zip(g, odd)])


def variable(channel, c2v):
    own = clip(channel, -116, 116) if len(c2v) == 1 else channel
    posterior = clip(own + sum(c2v), -127, 127)
    return dict(posterior=posterior, v2c=[posterior - r for r in c2v])
