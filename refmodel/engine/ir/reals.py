"""Vectors of doubles, with the exponential and the logarithm that sum-product needs."""

import math
import struct
from collections.abc import Callable, Sequence
from functools import reduce
from operator import mul
from typing import TypeAlias

from refmodel.engine.ir.function import Function, Pointer
from refmodel.engine.ir.vectors import Mask, Vector, load

RealLike: TypeAlias = "Real | float"

_SIGNIFICAND, _BIAS = 52, 1023
_ROUNDER = 1.5 * 2.0**_SIGNIFICAND  # adding it leaves an integer in the low bits
_LN2_HIGH = 0.6931471803691238  # its low bits are 0, so a multiple of it is exact
_LN2_LOW = 1.9082149292705877e-10


def _arithmetic(instruction: str) -> Callable[["Real", RealLike], "Real"]:
    return lambda a, b: a.result(f"{instruction} {a.typed}, {a.like(b).name}")


def _comparison(predicate: str) -> Callable[["Real", RealLike], Mask]:
    def compare(a: "Real", b: RealLike) -> Mask:
        name = a.function.emit(f"fcmp {predicate} {a.typed}, {a.like(b).name}")
        return Mask(a.function, name, "i1")

    return compare


class Real(Vector):
    """A double in each lane, never NaN."""

    __add__ = _arithmetic("fadd")
    __sub__ = _arithmetic("fsub")
    __mul__ = _arithmetic("fmul")
    __truediv__ = _arithmetic("fdiv")
    __lt__ = _comparison("olt")
    __le__ = _comparison("ole")
    equals = _comparison("oeq")

    @classmethod
    def of(cls, vector: Vector) -> "Real":
        """A vector of doubles."""
        return cls(vector.function, vector.name, "double")

    @classmethod
    def constant(cls, function: Function, value: float) -> "Real":
        """The same value in every lane."""
        return cls(function, f"splat (double 0x{struct.pack('>d', value).hex()})", "double")

    @classmethod
    def load(cls, source: Pointer) -> "Real":
        """Consecutive elements."""
        return cls.of(load(source))

    def result(self, instruction: str) -> "Real":
        """What an instruction gives."""
        return Real(self.function, self.function.emit(instruction), "double")

    def like(self, other: RealLike) -> "Real":
        """`other` as a vector."""
        return other if isinstance(other, Real) else Real.constant(self.function, other)

    def __abs__(self) -> "Real":
        return Real(self.function, self.intrinsic("fabs"), "double")

    def times_plus(self, factor: RealLike, term: RealLike) -> "Real":
        """self * factor + term, fused where the processor can."""
        name = self.intrinsic("fmuladd", self.like(factor).typed, self.like(term).typed)
        return Real(self.function, name, "double")

    def where(self, mask: Mask, other: RealLike) -> "Real":
        """This where the mask is true, and `other` elsewhere."""
        return Real.of(mask.pick(self, self.like(other)))

    def least(self, other: RealLike) -> "Real":
        """The lesser of the two."""
        return self.where(self < other, other)

    def most(self, other: RealLike) -> "Real":
        """The greater of the two."""
        return self.where(self.like(other) < self, other)

    def bitwise(self, instruction: str, other: "Real | int") -> "Real":
        """An integer instruction on the bits of the doubles."""
        a = self.cast("bitcast", "i64")
        b = other.cast("bitcast", "i64").name if isinstance(other, Real) else f"splat (i64 {other})"
        bits = Vector(self.function, self.function.emit(f"{instruction} {a.typed}, {b}"), "i64")
        return Real.of(bits.cast("bitcast", "double"))

    def __xor__(self, other: "Real") -> "Real":
        """Only its sign means anything: negative where just one is."""
        return self.bitwise("xor", other)

    def signed(self) -> Mask:
        """Where the sign bit is set."""
        name = self.function.emit(f"icmp slt {self.cast('bitcast', 'i64').typed}, zeroinitializer")
        return Mask(self.function, name, "i1")

    def with_sign_of(self, other: "Real") -> "Real":
        """Negated where `other` has its sign bit set."""
        return self ^ other.bitwise("and", -(1 << 63))


def _polynomial(x: Real, coefficients: Sequence[float]) -> Real:
    """Horner's rule on the even and the odd terms side by side, which halves its latency."""
    square, halves = x * x, []
    for terms in (coefficients[0::2], coefficients[1::2]):
        value = x.like(terms[-1])
        for coefficient in reversed(terms[:-1]):
            value = value.times_plus(square, coefficient)
        halves.append(value)
    return halves[1].times_plus(x, halves[0])


def _reduced(x: Real, sign: int) -> tuple[Real, Real]:
    """exp(sign * x) is the first times 2^(sign * k), where the second is _ROUNDER + k."""
    shifted = x.times_plus(1 / math.log(2), _ROUNDER)
    k = shifted - _ROUNDER
    rest = k.times_plus(-_LN2_LOW, k.times_plus(-_LN2_HIGH, x))
    return _polynomial(rest, [sign**n / math.factorial(n) for n in range(12)]), shifted


def exp_of_minus(z: Real) -> Real:
    """exp(-z), for z from 0 to 700, to about 1e-14."""
    power, shifted = _reduced(z, -1)
    return power.bitwise("sub", shifted.bitwise("shl", _SIGNIFICAND))


def exp_in_parts(x: Real) -> tuple[Real, Real]:
    """A value near 1 and a whole power of two, whose product is exp(x), for x within ±1e6."""
    power, shifted = _reduced(x, 1)
    return power, shifted - _ROUNDER


def power_of_two(k: Real) -> Real:
    """2^k, for whole k from -1022 to 1023."""
    return (k + (_ROUNDER + _BIAS)).bitwise("shl", _SIGNIFICAND)


def product_in_parts(factors: Sequence[Real]) -> tuple[Real, Real]:
    """A value from 1 to 2 and a whole power of two, for up to 1,023 positive factors."""

    def significand(x: Real) -> Real:
        return x.bitwise("and", (1 << _SIGNIFICAND) - 1).bitwise("or", x.like(1.0))

    product, exponents = reduce(mul, map(significand, factors)), factors[0].like(_ROUNDER)
    for x in (*factors, product):
        exponents = exponents.bitwise("add", x.bitwise("lshr", _SIGNIFICAND))
    return significand(product), exponents - (_ROUNDER + _BIAS * (len(factors) + 1))


def log_of_ratio(a: Real, b: Real) -> Real:
    """log(a / b), for a >= b > 0, to about 1e-14, with one division."""
    k = a.bitwise("sub", b).bitwise("add", 1 << _SIGNIFICAND - 1).bitwise("lshr", _SIGNIFICAND)
    near = b.bitwise("add", k.bitwise("shl", _SIGNIFICAND))  # b * 2^k, within 1.5 times of a
    s = (a - near) / (a + near)
    twice_atanh = s * _polynomial(s * s, [2 / (2 * n + 1) for n in range(9)])
    whole = k.bitwise("or", a.like(2.0**_SIGNIFICAND)) - 2.0**_SIGNIFICAND
    return whole.times_plus(math.log(2), twice_atanh)
