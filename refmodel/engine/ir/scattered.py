"""A number or an address for each lane, for vectors whose elements lie anywhere in memory."""

from collections.abc import Iterable, Sequence

from refmodel.engine.ir.function import Operand, Pointer, Scalar


class Scalars(Scalar):
    """A scalar for each lane. They can only be added to."""

    def __init__(self, each: Iterable[Scalar]) -> None:
        self.each = tuple(each)
        super().__init__(self.each[0].function, "")

    def __add__(self, other: Operand) -> "Scalars":
        return Scalars(a + b for a, b in zip(self.each, _each(other, self), strict=True))


class Pointers(Pointer):
    """An array for each lane. A vector is gathered from them, and scattered to them."""

    def __init__(self, each: Iterable[Pointer]) -> None:
        self.each = tuple(each)
        super().__init__(self.each[0].function, "", self.each[0].element)

    def __add__(self, index: Operand) -> "Pointers":
        return Pointers(a + b for a, b in zip(self.each, _each(index, self), strict=True))

    def __getitem__(self, index: Operand) -> Scalars:
        return Scalars(pointer[0] for pointer in (self + index).each)


def _each(operand: Operand, like: Scalars | Pointers) -> Sequence[Operand]:
    return operand.each if isinstance(operand, Scalars) else [operand] * len(like.each)
