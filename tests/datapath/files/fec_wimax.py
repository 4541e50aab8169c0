"""A flooding core that scales its signed v2c by 7/8, as it does its c2v."""


def variable(channel, c2v):
    posterior = channel + sum(c2v)
    return dict(posterior=posterior, v2c=[(7 * (posterior - r) + 4) >> 3 for r in c2v])
