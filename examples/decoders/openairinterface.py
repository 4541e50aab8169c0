"""OpenAirInterface's int8 decoder for base graph 1: flooding min-sum, with a stop rule of its own.

The check unit is the built-in one.
"""

from refmodel.datapath import odd, saturate

# Of the rows of one weight, the last 32 go untested if their number is a multiple of 32.
# These are their block rows, for a lifting size of 16.
UNTESTED = [2, 3, 5, 6, 9, 11, 21, 24, 43, 44]


def variable(channel, c2v):
    if len(c2v) == 1:  # such a column has no variable unit
        return dict(posterior=0)
    posterior = saturate(channel + sum(c2v), 8)
    return dict(posterior=posterior, v2c=[posterior - r for r in c2v])


def parity(v2c, c2v, block_row):
    tested = all(block_row != k for k in UNTESTED)
    return dict(fails=tested and odd(q + r < 0 for q, r in zip(v2c, c2v)))
