"""The functions that a datapath file may import.

`clip`, `wrap` and `odd` are operations of the graph. The rest are unrolled from this text, so it
keeps to the subset.
"""

from collections.abc import Iterable, Sequence


def clip(x: int, low: int, high: int) -> int:
    """x, limited to the range from low to high.

    >>> clip(40, -31, 31)
    31
    """
    return max(low, min(x, high))


def wrap(x: int, bits: int) -> int:
    """The low bits of x, read as two's complement.

    >>> wrap(8, 4)
    -8
    """
    half = 1 << bits - 1
    return (x + half) % (2 * half) - half


def odd(flags: Iterable[int]) -> bool:
    """Whether an odd number of the flags is true.

    >>> odd([True, False, True])
    False
    """
    return sum(bool(flag) for flag in flags) % 2 == 1


def saturate(x: int, bits: int) -> int:
    """x, limited to the full range of a two's-complement word.

    >>> saturate(-40, 6)
    -32
    """
    return clip(x, -(1 << bits - 1), (1 << bits - 1) - 1)


def round_shift(x: int, bits: int) -> int:
    """x / 2^bits, to the nearest integer. A half goes up.

    >>> round_shift(6, 2), round_shift(-6, 2)
    (2, -1)
    """
    return (x + (1 << bits >> 1)) >> bits


def others(values: Iterable[int]) -> list[list[int]]:
    """For each entry, all the others.

    >>> others([5, 2, 7])
    [[2, 7], [5, 7], [5, 2]]
    """
    values = list(values)
    return [values[:k] + values[k + 1 :] for k in range(len(values))]


def min_of_others(values: Iterable[int]) -> list[int]:
    """For each of two entries or more, the least of the others.

    >>> min_of_others([5, 2, 7])
    [2, 5, 2]
    """
    return [min(rest) for rest in others(values)]


def sum_of_others(values: Iterable[int]) -> list[int]:
    """For each entry, the sum of the others.

    >>> sum_of_others([5, 2, 7])
    [9, 12, 7]
    """
    return [sum(rest) for rest in others(values)]


def odd_of_others(flags: Iterable[int]) -> list[bool]:
    """For each flag, whether an odd number of the others is true.

    >>> odd_of_others([True, False, False])
    [False, True, True]
    """
    return [odd(rest) for rest in others(flags)]


def argmin(values: Iterable[int]) -> int:
    """The place of the least entry. A tie goes to the first.

    >>> argmin([5, 2, 2])
    1
    """
    values = list(values)
    least, place = min(values), len(values) - 1
    for k in reversed(range(len(values) - 1)):
        place = k if values[k] == least else place
    return place


def two_least(values: Iterable[int]) -> tuple[int, int]:
    """The least of two entries or more, and the next. In a tie they are equal.

    >>> two_least([5, 2, 7])
    (2, 5)
    """
    values = list(values)
    first, second = min(values[:2]), max(values[0], values[1])
    for x in values[2:]:
        first, second = min(first, x), min(second, max(first, x))
    return first, second


def min_star(a: int, b: int, table: Sequence[int]) -> int:
    """Sum-product of two magnitudes. `table` has ln(1 + exp(-x)), whose last entry holds on.

    >>> min_star(5, 6, [1, 1, 1, 0])
    4
    """
    last = len(table) - 1
    return max(min(a, b) - table[min(abs(a - b), last)] + table[min(a + b, last)], 0)
