"""Offset min-sum as a textbook has it: for each edge, a loop over the others."""

OFFSET = 1


def check(v2c):
    c2v = []
    for i in range(len(v2c)):
        least, sign = 31, 1
        for j, x in enumerate(v2c):
            if j != i:
                if abs(x) < least:
                    least = abs(x)
                if x < 0:
                    sign = -sign
        c2v.append(sign * max(least - OFFSET, 0))
    return dict(c2v=c2v)
