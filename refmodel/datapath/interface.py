"""What a schedule needs of an arithmetic, so that any rule runs under any schedule."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Protocol, TypeVar

Number = TypeVar("Number", int, float)


class Arithmetic(Protocol[Number]):
    """Fixed point or floating point."""

    def sat(self, stage: str, x: Number) -> Number:
        """Fit x to `channel`, `c2v`, `v2c`, `posterior` or `difference`."""

    def check(self, others: Sequence[Number]) -> Number:
        """The c2v of one edge, from the v2c of its row's other edges."""

    def variable(
        self, channel: Number, c2v: Sequence[Number], rho: Sequence[Fraction]
    ) -> tuple[Number, list[Number]]:
        """A column's posterior and v2c, from its c2v and their weights, by rising row."""

    def hard(self, posterior: Number) -> int:
        """The hard decision."""
