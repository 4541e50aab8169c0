"""Layered offset min-sum as hardware has it: two minima, and the place of the first."""

OFFSET = 1


def layer(posterior, c2v):
    t = [max(-127, min(127, p - r)) for p, r in zip(posterior, c2v)]
    first, second, index, odd = 31, 31, 0, False
    for i, x in enumerate(t):
        if abs(x) < first:
            first, second, index = abs(x), first, i
        elif abs(x) < second:
            second = abs(x)
        odd ^= x < 0
    new = []
    for i, x in enumerate(t):
        least = second if i == index else first
        size = least - OFFSET if least > OFFSET else 0
        new.append(-size if odd != (x < 0) else size)
    return dict(c2v=new, posterior=[x + r for x, r in zip(t, new)])
