"""Offset min-sum on signed values, two at a time, forward and back."""


def both(a, b):
    least = min(abs(a), abs(b))
    return -least if (a < 0) != (b < 0) else least


def check(v2c):
    n, before, after = len(v2c), [31], [31]
    for a, b in zip(v2c, reversed(v2c)):
        before.append(both(before[-1], a))
        after.append(both(after[-1], b))
    raw = [both(before[k], after[n - 1 - k]) for k in range(n)]
    return dict(c2v=[x - 1 if x > 0 else x + 1 if x < 0 else 0 for x in raw])
