"""Offset min-sum with two minima and the place of the first, written with the helpers."""

from refmodel.datapath import argmin, odd, two_least

OFFSET = 1


def check(v2c):
    size = [abs(x) for x in v2c]
    first, second = [max(m - OFFSET, 0) for m in two_least(size)]
    index, negative = argmin(size), odd(x < 0 for x in v2c)
    g = [second if i == index else first for i in range(len(v2c))]
    return dict(c2v=[-m if negative != (x < 0) else m for m, x in zip(g, v2c)])
