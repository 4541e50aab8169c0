"""What the operations need of an arithmetic, and the parts that both arithmetics share."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Protocol, TypeVar

from refmodel.engine.ir.function import Pointer
from refmodel.engine.ir.integers import Int
from refmodel.engine.ir.reals import Real
from refmodel.engine.ir.vectors import Mask

Value = TypeVar("Value", Int, Real)
T = TypeVar("T")


class Lanes(Protocol[Value]):
    """The vector twin of `refmodel.datapath.interface.Arithmetic`."""

    def load(self, stage: str, source: Pointer) -> Value:
        """A stage's values, from its memory."""

    def zero(self) -> Value:
        """0 in every lane."""

    def sat(self, stage: str, x: Value) -> Value:
        """Fit x to a stage."""

    def sat_sum(self, stage: str, a: Value, sign: int, b: Value) -> Value:
        """sat(a + sign * b)."""

    def check(self, v2c: Sequence[Value]) -> list[Value]:
        """The c2v of every edge of a row of two edges or more."""

    def check_one(self, others: Sequence[Value]) -> Value:
        """The c2v of one edge."""

    def variable(
        self, channel: Value, c2v: Sequence[Value], weighted: Sequence[Mask | bool]
    ) -> tuple[Value, list[Value]]:
        """A column's posterior and v2c. `weighted` says which c2v are scaled by rho."""

    def hard(self, posterior: Value) -> Mask:
        """The hard decisions."""


def two_least(sizes: Sequence[Value]) -> tuple[Value, Value]:
    """The least of two values or more, and the next."""
    first, second = sizes[0].least(sizes[1]), sizes[0].most(sizes[1])
    for size in sizes[2:]:
        first, second = first.least(size), second.least(first.most(size))
    return first, second


def of_least_other(sizes: Sequence[Value], curve: Callable[[Value], Value]) -> list[Value]:
    """curve(zmin) for each edge. Only the row's two least magnitudes can be a zmin."""
    first, second = two_least(sizes)
    usual, special = curve(first), curve(second)
    return [special.where(size.equals(first), usual) for size in sizes]


def least(values: Sequence[Value]) -> Value:
    """The least of some values."""
    return reduce(lambda a, b: a.least(b), values)


def parity(values: Sequence[Value]) -> Value:
    """Negative where an odd number of the values is."""
    return reduce(lambda a, b: a ^ b, values)


def all_but_one(items: Sequence[T], combine: Callable[[T, T], T]) -> list[T]:
    """For each of two items or more, the others combined, with no need to undo a combination."""
    before, after = [items[0]], [items[-1]]
    for k in range(1, len(items) - 1):
        before.append(combine(before[-1], items[k]))
        after.append(combine(after[-1], items[-1 - k]))
    middle = [combine(before[k - 1], after[-1 - k]) for k in range(1, len(items) - 1)]
    return [after[-1], *middle, before[-1]]
