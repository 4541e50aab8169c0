"""The vector operations against Python's integers, on every instruction set that can be chosen."""

import operator
import random
from functools import reduce

import numpy as np
import pytest

from refmodel import InputError
from refmodel.engine.ir.function import Function
from refmodel.engine.ir.integers import Int, bits_for, exact_sum
from refmodel.engine.ir.lookup import choose, lookup
from refmodel.engine.ir.reals import Real
from refmodel.engine.ir.target import current_target

VALUES = 256
ENDS = [0, 1, 2, 5, 15, 31, 100, 127, 128, 200, 255, 256, 1000, 32767, 32768, 65535, 65536]
WIDE_ENDS = [2**23, 2**24, 2**31 - 1, 2**31, 2**32 - 1, 2**32, 2**52, 2**53, 2**63 - 1, 2**63]


@pytest.fixture(params=["native", "avx2", "generic"])
def target(request, monkeypatch):
    monkeypatch.setenv("REFMODEL_CPU", request.param)
    try:
        return current_target()
    except InputError:
        pytest.skip("this processor has no AVX2")


class Program:
    """Each value is a vector under construction, and beside it what Python makes of each lane."""

    def __init__(self, target, lanes, seed=0):
        self.f, self.rng = Function(["at"], lanes, target), random.Random(seed)
        self.arrays, self.checks = [], []

    def _pointer(self, array):
        self.arrays.append(array)
        start = self.f.constant(array.ctypes.data).pointer(f"i{8 * array.itemsize}")
        return start + self.f.scalar("at")

    def given(self, low, high):
        near = [x for x in (low, low + 1, -2, -1, 0, 1, 2, high - 1, high) if low <= x <= high]
        pick = self.rng.choice
        values = [pick([pick(near), self.rng.randint(low, high)]) for _ in range(VALUES)]
        array = np.array(values, f"{'i' if low < 0 else 'u'}{bits_for(low, high) // 8}")
        return Int.load(self._pointer(array), low, high), values

    def any(self, signs=(-1, 1)):
        ends = ENDS + WIDE_ENDS * (self.rng.random() < 0.25)
        low, high = sorted(self.rng.choice(ends) * self.rng.choice(signs) for _ in range(2))
        if self.rng.random() < 0.15:
            low = high
        if low >= 0 and high == 2**63:
            return self.given(low, 2**64 - 1)
        return self.given(low, min(high, 2**63 - 1))

    def expect(self, name, vector, values):
        assert vector.low <= min(values) and max(values) <= vector.high, name
        if vector.bits <= 64:
            out = np.zeros(VALUES, f"{'i' if vector.low < 0 else 'u'}{vector.bits // 8}")
            vector.store(self._pointer(out))
            self.checks.append((name, out, values))

    def check(self):
        kernel = self.f.compile()
        for at in range(0, VALUES, self.f.lanes):
            kernel.function(at)
        assert self.checks
        for name, out, values in self.checks:
            assert out.tolist() == values, name


def both(function):
    return function, function


def compared(relation, vector=None):
    return lambda a, b: Int.flag((vector or relation)(a, b)), lambda a, b: int(relation(a, b))


BINARY = {
    **{name: both(getattr(operator, name)) for name in ("add", "sub", "mul", "and_", "or_", "xor")},
    **{name: compared(getattr(operator, name)) for name in ("lt", "le", "gt", "ge")},
    "eq": compared(operator.eq, Int.equals),
    "ne": compared(operator.ne, Int.differs),
    "neg": both(lambda a, b: -a),
    "abs": both(lambda a, b: abs(a)),
    "invert": both(lambda a, b: ~a),
    "least": (Int.least, min),
    "most": (Int.most, max),
    "excess": (Int.excess_over, lambda a, b: max(a - b, 0)),
    "sign": (Int.with_sign_of, lambda a, b: -a if b < 0 else a),
    "where": (lambda a, b: a.where((a & 1).equals(1), b), lambda a, b: a if a & 1 else b),
    "logic": (
        lambda a, b: Int.flag(~(a < 0) & (b < 1) | (a < b) ^ (b < 5)),
        lambda a, b: int((not a < 0 and b < 1) or (a < b) != (b < 5)),
    ),
    "sum": (lambda a, b: exact_sum([a, b, a, b]), lambda a, b: 2 * (a + b)),
    "saturating add": (
        lambda a, b: a.loose_sum(b, 1, -127, 127).clamp(-127, 127),
        lambda a, b: max(-127, min(a + b, 127)),
    ),
    "saturating subtract": (
        lambda a, b: a.loose_sum(b, -1, -32, 31).clamp(-32, 31),
        lambda a, b: max(-32, min(a - b, 31)),
    ),
}
RESTRICTED = ("floordiv", "mod", "lshift", "rshift", "lookup", "choose")


def applied(program, name, pool):
    """One operation, on operands that it allows."""
    rng, (a, xs), (b, ys) = program.rng, program.rng.choice(pool), program.rng.choice(pool)
    if name in ("lookup", "choose"):
        size = rng.choice([1, 2, 7] + [16, 17, 64, 65, 256, 300] * (name == "lookup"))
        index, places = program.given(rng.choice([0, 0, -size, size // 2]), size - 1)
        if name == "lookup":
            table = rng.choices(xs, k=size)
            return lookup(index, table), [table[k] for k in places]
        options = rng.choices(pool, k=size)
        chosen = choose(index, [vector for vector, _ in options])
        return chosen, [options[k][1][lane] for lane, k in enumerate(places)]
    if name in ("lshift", "rshift"):
        top = rng.choice([1, 3, 7, 8, 15, 16, 31, 62] + [64, 1000] * (name == "rshift"))
        b, ys = program.given(rng.choice([0, top]), top)
    elif name in ("floordiv", "mod"):
        b, ys = b.like(1).where(b.equals(0), b), [y or 1 for y in ys]
        if rng.random() < 0.7:
            while (b := program.any([rng.choice([-1, 1, 1])]))[0].low <= 0 <= b[0].high:
                pass
            b, ys = b
    vector, plain = BINARY.get(name) or both(getattr(operator, name))
    return vector(a, b), list(map(plain, xs, ys))


@pytest.mark.parametrize("seed", range(3))
def test_random_expressions_equal_pythons(target, seed):
    program = Program(target, max(target.vector_bytes >> seed, 2), seed)
    for name in [*BINARY, *RESTRICTED * 3]:
        pool = [program.any() for _ in range(3)]
        for step in (name, program.rng.choice([*BINARY, *RESTRICTED]), name):
            try:
                vector, values = applied(program, step, pool)
            except OverflowError:
                continue
            program.expect(f"{step} of {[(v.low, v.high) for v, _ in pool]}", vector, values)
            pool += [(vector, values)] * 2 * (vector.bits <= 64)
    program.check()


def test_the_sign_of_an_unsigned_operand_is_never_negative(target):
    program = Program(target, target.vector_bytes)
    for top in (127, 255, 65535):
        for size in (5, 1000):
            (a, values), (b, _) = program.given(0, size), program.given(top // 2, top)
            program.expect(f"{size} with the sign of {top}", a.with_sign_of(b), values)
    program.check()


def test_every_quotient_of_the_narrow_divider(target):
    program = Program(target, 16)
    for top in (255, 65535, 2**23, 2**52):
        (b, ys), (k, ks) = program.given(1, int(top**0.5)), program.given(1, int(top**0.5))
        for less in (0, 1):  # a float's quotient is nearest to being wrong just under a multiple
            values = [(y * each - less) // y for y, each in zip(ys, ks, strict=True)]
            program.expect(f"up to {top}", (b * k - less) // b, values)
    program.check()


def test_python_cannot_test_or_compare_a_value_of_a_kernel():
    program = Program(current_target(), 16)
    (a, _), (b, _) = program.given(-5, 5), program.given(-5, 5)
    real, scalar = Real.constant(program.f, 1.0), program.f.scalar("at")
    for misuse in (
        lambda: 1 if a < b else 0,
        lambda: min(a, b),
        lambda: max(real, real + 1.0),
        lambda: sorted([a, b]),
        lambda: a or b,
        lambda: not scalar < 3,
        lambda: 0 <= a <= 3,
        lambda: a == b,
        lambda: a != 0,
        lambda: scalar == 0,
        lambda: reduce(lambda x, y: x and y, [a < 0, b < 0]),
    ):
        with pytest.raises(TypeError, match="in a kernel"):
            misuse()


def test_short_fractions_of_every_byte(target):
    program, values = Program(target, target.vector_bytes), list(range(VALUES))
    x = Int.load(program._pointer(np.array(values, np.uint8)), 0, 255)
    for places in range(1, 6):
        for above in range(1, 1 << places):
            expected = [value * above // 2**places for value in values]
            program.expect((above, places), x.times_fraction(above, places), expected)
    program.check()
