"""Vectors of exact integers, whose operators mean what Python's do.

Each knows the bounds of its value, and from them takes the narrowest element that holds it. So no
operation can overflow, and a clamp that can have no effect emits nothing.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import lshift, mul, rshift
from typing import TypeAlias

from refmodel.engine.ir.division import quotient
from refmodel.engine.ir.function import Function, Pointer
from refmodel.engine.ir.vectors import Mask, Vector, load, shuffle, splat

IntLike: TypeAlias = "Int | int"

# Without AVX-512's masks, these save an instruction or two.
_AVX2_SIGN = {"<32 x i8>": "llvm.x86.avx2.psign.b", "<16 x i16>": "llvm.x86.avx2.psign.w"}


def signed_range(bits: int) -> tuple[int, int]:
    """The least and the greatest value of a two's-complement element."""
    return -(1 << bits - 1), (1 << bits - 1) - 1


def bits_for(low: int, high: int) -> int:
    """The narrowest element for these bounds. It is unsigned where `low` is not negative.

    128 bits are for the steps between values of 64, such as comparing a signed and an unsigned one.
    """
    for bits in (8, 16, 32, 64, 128):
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
        """A vector whose element holds these bounds, and whose lanes are known to be in them."""
        if low == high:
            return cls.constant(vector.function, low)
        wide = cls(vector.function, vector.name, vector.element, low, high)
        assert bits_for(low, high) <= wide.bits
        narrow = wide.at(bits_for(low, high))
        return cls(narrow.function, narrow.name, narrow.element, low, high)

    @classmethod
    def constant(cls, function: Function, value: int) -> "Int":
        """The same value in every lane."""
        bits = bits_for(value, value)
        return cls(function, splat(value, bits), f"i{bits}", value, value)

    @classmethod
    def load(cls, source: Pointer, low: int, high: int) -> "Int":
        """Consecutive elements, known to be within these bounds."""
        return cls.of(load(source), low, high)

    @classmethod
    def flag(cls, mask: Mask) -> "Int":
        """1 where the mask is true, and 0 elsewhere."""
        return cls.of(mask.cast("zext", "i8"), 0, 1)

    @property
    def bits(self) -> int:
        """The width of an element."""
        return int(self.element[1:])

    def at(self, bits: int) -> Vector:
        """The value modulo 2^bits, in elements of that width."""
        if self.low == self.high:
            return Vector(self.function, splat(self.low, bits), f"i{bits}")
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

    def within(self, low: int, high: int) -> "Int":
        """The same, where the caller knows these bounds too."""
        return Int.of(self, max(low, self.low), min(high, self.high))

    def modular(self, instruction: str, other: "Int", low: int, high: int, bits: int = 0) -> "Int":
        """An instruction on the low bits of both, whose result is known to be in these bounds."""
        bits = bits or bits_for(low, high)
        a, b = self.at(bits), other.at(bits)
        name = self.function.emit(f"{instruction} {a.typed}, {b.name}")
        return Int.of(Vector(self.function, name, a.element), low, high)

    def _corners(self, operator: Callable[[int, int], int], other: "Int") -> tuple[int, int]:
        values = [operator(x, y) for x in (self.low, self.high) for y in (other.low, other.high)]
        return min(values), max(values)

    def __add__(self, other: IntLike) -> "Int":
        b = self.like(other)
        return self.modular("add", b, self.low + b.low, self.high + b.high)

    def __sub__(self, other: IntLike) -> "Int":
        b = self.like(other)
        return self.modular("sub", b, self.low - b.high, self.high - b.low)

    def __neg__(self) -> "Int":
        return self.like(0) - self

    def __invert__(self) -> "Int":
        return self.modular("xor", self.like(-1), ~self.high, ~self.low)

    def __mul__(self, other: IntLike) -> "Int":
        b = self.like(other)
        return self.modular("mul", b, *self._corners(mul, b))

    def __floordiv__(self, other: IntLike) -> "Int":
        """Rounds down. The divisor is never 0."""
        b = self.like(other)
        if b.low < 0:
            return self.with_sign_of(b) // abs(b).most(1)
        b = b.within(1, b.high)
        if b.low == b.high and b.low.bit_count() == 1:
            return self >> b.low.bit_length() - 1
        low, high = self._corners(int.__floordiv__, b)
        if self.low < 0:  # x // b is ~(~x // b)
            size = (~self).most(self).within(0, max(~self.low, self.high)) // b
            return (~size).where(self < 0, size).within(low, high)
        bits = max(self.bits, b.bits)
        if b.low == b.high:
            return self.modular("udiv", b, low, high, bits)
        bits = max(bits, 16)
        return Int.of(quotient(self.at(bits), b.at(bits), self.high + b.high), low, high)

    def __mod__(self, other: IntLike) -> "Int":
        """Has the sign of the divisor, which is never 0."""
        b = self.like(other)
        if b.low == b.high > 0 and b.low.bit_count() == 1:
            return self & b.low - 1
        low, high = min(b.low + 1, 0), max(b.high - 1, 0)
        bits = bits_for(low, high)
        multiple = (self // b).modular("mul", b, *signed_range(bits))
        return self.modular("sub", multiple, low, high)

    def __lshift__(self, other: IntLike) -> "Int":
        b = self.like(other)
        if self.low == self.high == 0:
            return self
        return self.modular("shl", b, *self._corners(lshift, b))

    def __rshift__(self, other: IntLike) -> "Int":
        """Rounds down. An instruction's shift must be less than its element's width."""
        places = max(self.high, ~self.low, 0).bit_length()
        b = self.like(other).least(places)
        if b.high == self.bits:
            return self.like(0).where(b.equals(places), self >> b.least(places - 1))
        instruction = "ashr" if self.low < 0 else "lshr"
        return self.modular(instruction, b, *self._corners(rshift, b), self.bits)

    def times_fraction(self, above: int, places: int) -> "Int":
        """(self * above) >> places, which is no more than self, with no wider product.

        What is taken away is rounded up. So is an average, which multiplies by one bit and halves.
        """
        assert self.low >= 0 and 0 < above < 1 << places
        f, wide, loss = self.function, f"i{2 * self.bits}", self.like(0).at(self.bits)
        for place in range(places):
            term = self if (1 << places) - above >> place & 1 else self.like(0)
            a, b = (x.cast("zext", wide) for x in (loss, term.at(self.bits)))
            total = f.emit(f"add {a.type} {f.emit(f'add {a.typed}, {b.name}')}, splat ({wide} 1)")
            half = Vector(f, f.emit(f"lshr {a.type} {total}, splat ({wide} 1)"), wide)
            loss = half.cast("trunc", self.element)
        ends = (x * above >> places for x in (self.low, self.high))
        return self.modular("sub", Int.of(loss, 0, self.high), *ends)

    def _bit_range(self, other: "Int") -> tuple[int, int]:
        """All that as many bits as the two have can hold."""
        low, high = min(self.low, other.low), max(self.high, other.high)
        size = 1 << max(high, ~low).bit_length()
        return -size * (low < 0), size - 1

    def __and__(self, other: IntLike) -> "Int":
        b = self.like(other)
        if tops := [v.high for v in (self, b) if v.low >= 0]:
            return self.modular("and", b, 0, min(tops))
        return self.modular("and", b, *self._bit_range(b))

    def __or__(self, other: IntLike) -> "Int":
        b = self.like(other)
        return self.modular("or", b, *self._bit_range(b))

    def __xor__(self, other: IntLike) -> "Int":
        b = self.like(other)
        return self.modular("xor", b, *self._bit_range(b))

    def __abs__(self) -> "Int":
        if self.low >= 0:
            return self
        # The most negative element is its own absolute value, which is right when read unsigned.
        size = Vector(self.function, self.intrinsic("abs", "i1 false"), self.element)
        return Int.of(size, max(-self.high, 0), max(-self.low, self.high))

    def _pair(self, other: "Int") -> tuple[Vector, Vector, str]:
        """Both in one element, and whether that is signed or unsigned."""
        low, high = min(self.low, other.low), max(self.high, other.high)
        bits = bits_for(low, high)
        return self.at(bits), other.at(bits), "s" if low < 0 else "u"

    def _compare(self, relation: str, other: IntLike) -> Mask:
        b = self.like(other)
        x, y, kind = self._pair(b)
        if relation in ("eq", "ne"):
            kind = ""
        elif max(self.high, b.high) <= signed_range(int(x.element[1:]))[1]:
            kind = "s"  # before AVX-512, x86 compares only signed values
        name = self.function.emit(f"icmp {kind}{relation} {x.typed}, {y.name}")
        return Mask(self.function, name, "i1")

    def __lt__(self, other: IntLike) -> Mask:
        return self._compare("lt", other)

    def __le__(self, other: IntLike) -> Mask:
        return self._compare("le", other)

    def __gt__(self, other: IntLike) -> Mask:
        return self._compare("gt", other)

    def __ge__(self, other: IntLike) -> Mask:
        return self._compare("ge", other)

    def equals(self, other: IntLike) -> Mask:
        """Where the two are equal."""
        return self._compare("eq", other)

    def differs(self, other: IntLike) -> Mask:
        """Where the two are not equal."""
        return self._compare("ne", other)

    def _extreme(self, which: str, other: "Int", low: int, high: int) -> "Int":
        x, y, kind = self._pair(other)
        return Int.of(Vector(x.function, x.intrinsic(kind + which, y.typed), x.element), low, high)

    def least(self, other: IntLike) -> "Int":
        """The lesser of the two."""
        b = self.like(other)
        if self.high <= b.low or b.high <= self.low:
            return self if self.high <= b.low else b
        return self._extreme("min", b, min(self.low, b.low), min(self.high, b.high))

    def most(self, other: IntLike) -> "Int":
        """The greater of the two."""
        b = self.like(other)
        if self.low >= b.high or b.low >= self.high:
            return self if self.low >= b.high else b
        return self._extreme("max", b, max(self.low, b.low), max(self.high, b.high))

    def clamp(self, low: int, high: int) -> "Int":
        """Saturate."""
        packs = self.bits == 16 and self.low < 0 and -128 <= low < 0 <= high <= 127
        return (self._packed() if packs else self).most(low).least(high)

    def _packed(self) -> "Int":
        """16 bits saturated to 8, which is one instruction and a change of order."""
        f = self.function
        if f.lanes != 64 or f.target.vector_bytes != 64:
            return self.most(-128).least(127)
        halves = (f"<32 x i16> {shuffle(self, self, [*range(k, k + 32)]).name}" for k in (0, 32))
        both = Vector(f, f.call("llvm.x86.avx512.packsswb.512", "<64 x i8>", *halves), "i8")
        order = [k // 32 * 8 + k % 32 // 8 * 16 + k % 8 for k in range(64)]
        return Int.of(
            shuffle(both, both, order), max(self.low, -128), max(min(self.high, 127), -128)
        )

    def loose_sum(self, other: "Int", sign: int, low: int, high: int) -> "Int":
        """What clamps to the same as self + sign * other does, without widening if that can be."""
        ends = sign * other.low, sign * other.high
        exact = self.low + min(ends), self.high + max(ends)
        bits = max(self.bits, other.bits)
        least, greatest = signed_range(bits)
        fits = least <= low and max(high, self.high, other.high) <= greatest
        if not fits or bits_for(*exact) <= bits:
            return self + other if sign > 0 else self - other
        a, b = self.at(bits), other.at(bits)
        name = a.intrinsic("sadd.sat" if sign > 0 else "ssub.sat", b.typed)
        ends = max(least, min(exact[0], greatest)), max(least, min(exact[1], greatest))
        return Int.of(Vector(self.function, name, a.element), *ends)

    def excess_over(self, other: IntLike) -> "Int":
        """max(self - other, 0)."""
        b = self.like(other)
        if min(self.low, b.low) < 0:
            return (self - b).most(0)
        x, y, _ = self._pair(b)
        rest = Vector(self.function, x.intrinsic("usub.sat", y.typed), x.element)
        return Int.of(rest, max(self.low - b.high, 0), max(self.high - b.low, 0))

    def where(self, mask: Mask, other: IntLike) -> "Int":
        """This where the mask is true, and `other` elsewhere."""
        b = self.like(other)
        x, y, _ = self._pair(b)
        return Int.of(mask.pick(x, y), min(self.low, b.low), max(self.high, b.high))

    def with_sign_of(self, other: "Int") -> "Int":
        """Negated where `other` is below 0."""
        if other.low >= 0 or other.high < 0:
            return self if other.low >= 0 else -self
        f, negated = self.function, (-self).where(other < 0, self)
        instruction = f.target.vector_bytes == 32 and _AVX2_SIGN.get(negated.type)
        if not instruction or other.bits > negated.bits:
            return negated
        # The instruction gives 0 where its second operand is 0.
        odd = f.emit(f"or {other.at(negated.bits).typed}, {splat(1, negated.bits)}")
        name = f.call(
            instruction, negated.type, self.at(negated.bits).typed, f"{negated.type} {odd}"
        )
        return Int.of(Vector(f, name, negated.element), negated.low, negated.high)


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
