"""The check unit, and `format.most_negative`."""

from refmodel.datapath import odd_of_others, others
from refmodel.datapath.builtin.constants import C2V_HIGH, V2C_HIGH
from refmodel.datapath.builtin.rules import m_nmsa as rule


def widened(x: int) -> int:
    """The most negative value has a magnitude of its own, where the range has such a value."""
    return abs(x)


def clamped(x: int) -> int:
    """The most negative value has the magnitude of the most positive."""
    return min(abs(x), V2C_HIGH)


def wrapped(x: int) -> int:
    """The magnitude loses its top bit, so that of the most negative value is 0."""
    return abs(x) & V2C_HIGH


magnitude = widened


def check(v2c: list[int]) -> dict[str, list[int]]:
    """Each edge gets the sign and the rule's magnitude that follow from the row's other edges."""
    if len(v2c) == 1:
        return dict(c2v=[C2V_HIGH])
    size = [magnitude(x) for x in v2c]
    g = [rule(sizes) for sizes in others(size)]
    negative = odd_of_others([x < 0 for x in v2c])
    return dict(c2v=[-x if flip else x for x, flip in zip(g, negative)])
