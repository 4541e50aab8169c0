"""Vectors of exact integers.

Each knows the bounds of its value, and from them takes the narrowest element that holds it. So no
operation can overflow, and a clamp that can have no effect emits nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TypeAlias

from refmodel.engine.ir.function import Function, Pointer
from refmodel.engine.ir.vectors import Mask, Vector, load

IntLike: TypeAlias = "Int | int"

# Without AVX-512's masks, these save an instruction or two.
_AVX2_SIGN = {"<32 x i8>": "llvm.x86.avx2.psign.b", "<16 x i16>": "llvm.x86.avx2.psign.w"}


def signed_range(bits: int) -> tuple[int, int]:
    """The least and the greatest value of a two's-complement element."""
    return -(1 << bits - 1), (1 << bits - 1) - 1


def bits_for(low: int, high: int) -> int:
    """The narrowest element for these bounds. It is unsigned where `low` is not negative."""
    for bits in (8, 16, 32, 64):
        least, greatest = signed_range(bits) if low < 0 else (0, (1 << bits) - 1)
        if least <= low and high <= greatest:
            return bits
    raise OverflowError(f"no element holds {low} to {high}")


@dataclass(frozen=True, eq=False)
class Int(Vector):
    """Every lane lies from `low` to `high`."""

    low: int
    high: int

    @classmethod
    def of(cls, vector: Vector, low: int, high: int) -> "Int":
        """A vector whose lanes the caller knows to be within these bounds."""
        if low == high:
            return cls.constant(vector.function, low)
        wide = cls(vector.function, vector.name, vector.element, low, high)
        narrow = wide.at(bits_for(low, high))
        return cls(narrow.function, narrow.name, narrow.element, low, high)

    @classmethod
    def constant(cls, function: Function, value: int) -> "Int":
        """The same value in every lane."""
        bits = bits_for(value, value)
        return cls(function, _splat(value, bits), f"i{bits}", value, value)

    @classmethod
    def load(cls, source: Pointer, low: int, high: int) -> "Int":
        """Consecutive elements, known to be within these bounds."""
        return cls.of(load(source), low, high)

    @property
    def bits(self) -> int:
        """The width of an element."""
        return int(self.element[1:])

    def at(self, bits: int) -> Vector:
        """The value modulo 2^bits, in elements of that width."""
        if self.low == self.high:
            return Vector(self.function, _splat(self.low, bits), f"i{bits}")
        if bits == self.bits:
            return self
        widen = "sext" if self.low < 0 else "zext"
        return self.cast("trunc" if bits < self.bits else widen, f"i{bits}")

    def store(self, to: Pointer) -> None:
        """Write the lanes to consecutive elements, which must be wide enough."""
        bits = int(to.element[1:])
        assert bits >= self.bits
        Vector.store(self.at(bits), to)

    def like(self, other: IntLike) -> "Int":
        """`other` as a vector."""
        return other if isinstance(other, Int) else Int.constant(self.function, other)

    def _modular(self, instruction: str, other: "Int", low: int, high: int, bits: int = 0) -> "Int":
        bits = bits or bits_for(low, high)
        a, b = self.at(bits), other.at(bits)
        name = self.function.emit(f"{instruction} {a.typed}, {b.name}")
        return Int.of(Vector(self.function, name, a.element), low, high)

    def __add__(self, other: IntLike) -> "Int":
        b = self.like(other)
        return self._modular("add", b, self.low + b.low, self.high + b.high)

    def __sub__(self, other: IntLike) -> "Int":
        b = self.like(other)
        return self._modular("sub", b, self.low - b.high, self.high - b.low)

    def __neg__(self) -> "Int":
        return self.like(0) - self

    def __mul__(self, other: IntLike) -> "Int":
        b = self.like(other)
        corners = [x * y for x in (self.low, self.high) for y in (b.low, b.high)]
        return self._modular("mul", b, min(corners), max(corners))

    def __floordiv__(self, other: IntLike) -> "Int":
        b = self.like(other)
        assert self.low >= 0 and b.low > 0
        low, high = self.low // b.high, self.high // b.low
        if b.low == b.high:
            return self._modular("udiv", b, low, high, max(self.bits, b.bits))
        # There is no vector integer divider. While dividend + divisor fits the significand, a
        # quotient cannot round up to the next integer, so truncating it is exact.
        assert self.high + b.high < 1 << 53
        if max(self.bits, b.bits) <= 16:
            return Int.of(_short_quotient(self.at(16), b.at(16)), low, high)
        real = "float" if self.high + b.high < 1 << 24 else "double"
        x, y = (v.at(32 if v.high < 1 << 31 else 64).cast("sitofp", real) for v in (self, b))
        ratio = Vector(self.function, self.function.emit(f"fdiv {x.typed}, {y.name}"), real)
        return Int.of(ratio.cast("fptosi", "i32" if high < 1 << 31 else "i64"), low, high)

    def __xor__(self, other: "Int") -> "Int":
        """Of signed values: negative where just one is."""
        bits = max(bits_for(-1, v.high) if v.low >= 0 else v.bits for v in (self, other))
        return self._modular("xor", other, *signed_range(bits))

    def __abs__(self) -> "Int":
        if self.low >= 0:
            return self
        # The most negative element is its own absolute value, which is right when read unsigned.
        size = Vector(self.function, self.intrinsic("abs", "i1 false"), self.element)
        return Int.of(size, 0, max(-self.low, self.high))

    def _pair(self, other: "Int") -> tuple[Vector, Vector, str]:
        """Both in one element, and whether that is signed or unsigned."""
        low, high = min(self.low, other.low), max(self.high, other.high)
        bits = bits_for(low, high)
        return self.at(bits), other.at(bits), "s" if low < 0 else "u"

    def _compare(self, relation: str, other: IntLike) -> Mask:
        b = self.like(other)
        x, y, kind = self._pair(b)
        if relation == "eq":
            kind = ""
        elif max(self.high, b.high) <= signed_range(int(x.element[1:]))[1]:
            kind = "s"  # before AVX-512, x86 compares only signed values
        name = self.function.emit(f"icmp {kind}{relation} {x.typed}, {y.name}")
        return Mask(self.function, name, "i1")

    def __lt__(self, other: IntLike) -> Mask:
        return self._compare("lt", other)

    def __gt__(self, other: IntLike) -> Mask:
        return self._compare("gt", other)

    def equals(self, other: IntLike) -> Mask:
        """Where the two are equal."""
        return self._compare("eq", other)

    def _extreme(self, which: str, other: "Int", low: int, high: int) -> "Int":
        x, y, kind = self._pair(other)
        return Int.of(Vector(x.function, x.intrinsic(kind + which, y.typed), x.element), low, high)

    def least(self, other: IntLike) -> "Int":
        """The lesser of the two."""
        b = self.like(other)
        if self.high <= b.low:
            return self
        return self._extreme("min", b, min(self.low, b.low), min(self.high, b.high))

    def most(self, other: IntLike) -> "Int":
        """The greater of the two."""
        b = self.like(other)
        if self.low >= b.high:
            return self
        return self._extreme("max", b, max(self.low, b.low), max(self.high, b.high))

    def clamp(self, low: int, high: int) -> "Int":
        """Saturate."""
        return self.most(low).least(high)

    def clamped_sum(self, other: "Int", sign: int, low: int, high: int) -> "Int":
        """clamp(self + sign * other), without widening where a saturating instruction serves."""
        ends = sign * other.low, sign * other.high
        exact = self.low + min(ends), self.high + max(ends)
        bits = max(self.bits, other.bits)
        least, greatest = signed_range(bits)
        fits = least <= low and max(high, self.high, other.high) <= greatest
        if not fits or bits_for(*exact) <= bits:
            return (self + other if sign > 0 else self - other).clamp(low, high)
        a, b = self.at(bits), other.at(bits)
        name = a.intrinsic("sadd.sat" if sign > 0 else "ssub.sat", b.typed)
        saturated = Vector(self.function, name, a.element)
        return Int.of(saturated, max(exact[0], least), min(exact[1], greatest)).clamp(low, high)

    def excess_over(self, other: IntLike) -> "Int":
        """max(self - other, 0), of values that are not negative."""
        b = self.like(other)
        x, y, kind = self._pair(b)
        assert kind == "u"
        rest = Vector(self.function, x.intrinsic("usub.sat", y.typed), x.element)
        return Int.of(rest, 0, max(self.high - b.low, 0))

    def where(self, mask: Mask, other: IntLike) -> "Int":
        """This where the mask is true, and `other` elsewhere."""
        b = self.like(other)
        x, y, _ = self._pair(b)
        return Int.of(mask.pick(x, y), min(self.low, b.low), max(self.high, b.high))

    def with_sign_of(self, other: "Int") -> "Int":
        """Negated where `other` is below 0."""
        f, negated = self.function, (-self).where(other < 0, self)
        instruction = f.target.vector_bytes == 32 and _AVX2_SIGN.get(negated.type)
        if not instruction or other.bits > negated.bits:
            return negated
        # The instruction gives 0 where its second operand is 0.
        odd = f.emit(f"or {other.at(negated.bits).typed}, {_splat(1, negated.bits)}")
        name = f.call(
            instruction, negated.type, self.at(negated.bits).typed, f"{negated.type} {odd}"
        )
        return Int.of(Vector(f, name, negated.element), negated.low, negated.high)

    def plus_one_where(self, mask: Mask) -> "Int":
        """One more where the mask is true."""
        return self + Int.of(mask.cast("zext", "i8"), 0, 1)


def _splat(value: int, bits: int) -> str:
    half = 1 << bits - 1
    return f"splat (i{bits} {(value + half) % (2 * half) - half})"


def _short_quotient(a: Vector, b: Vector) -> Vector:
    """The even and the odd lanes are divided where they lie, which saves moving any lane."""
    f = a.function
    pairs, reals = (f"<{f.lanes // 2} x {element}>" for element in ("i32", "float"))
    packed = [f.emit(f"bitcast {vector.typed} to {pairs}") for vector in (a, b)]

    def quotient(instruction: str, operand: int) -> str:
        halves = [f.emit(f"{instruction} {pairs} {each}, {_splat(operand, 32)}") for each in packed]
        x, y = (f.emit(f"sitofp {pairs} {half} to {reals}") for half in halves)
        return f.emit(f"fptosi {reals} {f.emit(f'fdiv {reals} {x}, {y}')} to {pairs}")

    upper = f.emit(f"shl {pairs} {quotient('lshr', 16)}, {_splat(16, 32)}")
    both = f.emit(f"or {pairs} {upper}, {quotient('and', 0xFFFF)}")
    return Vector(f, f.emit(f"bitcast {pairs} {both} to {a.type}"), "i16")


def exact_sum(terms: Sequence[Int]) -> Int:
    """The sum, added in narrow elements for as long as they hold it."""
    parts = [terms[0]]
    for term in terms[1:]:
        part = parts[-1]
        if bits_for(part.low + term.low, part.high + term.high) <= max(part.bits, term.bits):
            parts[-1] = part + term
        else:
            parts.append(term)
    return reduce(Int.__add__, parts)
