"""A graph's nodes as vector instructions."""

from collections.abc import Callable, Iterable
from functools import reduce
from operator import and_, floordiv, lshift, mod, mul, neg, or_, rshift, xor
from typing import Any, NamedTuple

from refmodel.datapath.graph import Node, needed
from refmodel.datapath.remake import flipped, is_flag, limited, number
from refmodel.engine.ir.function import Function
from refmodel.engine.ir.integers import Int, bits_for, exact_sum, signed_range
from refmodel.engine.ir.lookup import choose, lookup
from refmodel.engine.ir.vectors import Mask, Vector

_MOST_PLACES = 5


class _Sign(NamedTuple):
    """True where `of` is below 0. Signs are combined as they lie, without making masks of them."""

    of: Int


def fraction_of(node: Node) -> tuple[Node, int, int] | None:
    """x, a and k, if the node is a * x // 2^k, for a byte x and a short fraction below 1."""
    by = number(node.args[1]) if node.op in ("floordiv", "rshift") else None
    if not by or node.args[0].op != "mul" or (node.op == "floordiv" and by.bit_count() > 1):
        return None
    places, factors = by if node.op == "rshift" else by.bit_length() - 1, node.args[0].args
    for x, above in (factors, factors[::-1]):
        short = by > 0 and places <= _MOST_PLACES and 0 < (number(above) or 0) < 1 << places
        if short and x.low >= 0 and x.high < 256:
            return x, above.low, places
    return None


def _wrapped(x: Int, width: Int) -> Int:
    low, high = signed_range(width.low)
    if low <= x.low and x.high <= high:
        return x
    bits = bits_for(low, high)
    word = Int.of(x.at(bits), *signed_range(bits))
    return word if bits == width.low else ((word & high - low) ^ -low) + low


_ON_INTS: dict[str, Callable[..., Int | Mask]] = {
    "add": lambda *terms: exact_sum(terms),
    "neg": neg,
    "mul": mul,
    "floordiv": floordiv,
    "mod": mod,
    "lshift": lshift,
    "rshift": rshift,
    "lt": Int.__lt__,
    "le": Int.__le__,
    "eq": Int.equals,
    "ne": Int.differs,
    "abs": abs,
    "min": lambda *terms: reduce(Int.least, terms),
    "max": lambda *terms: reduce(Int.most, terms),
    "clip": lambda x, low, high: x.least(high).most(low),
    "wrap": _wrapped,
    "mux": lambda index, *entries: choose(index, entries),
}
_BITWISE: dict[str, Callable[[Any, Any], Any]] = {"and": and_, "or": or_, "xor": xor}


class Lowering:
    """The vectors of one graph's nodes. A node is emitted when it is first wanted."""

    def __init__(self, function: Function) -> None:
        self.function = function
        self._values: dict[Node, Int | Mask | _Sign] = {}
        self._ints: dict[Node, Int] = {}

    def give(self, node: Node, vector: Vector) -> None:
        """An input's lanes, as its memory holds them."""
        given = vector if isinstance(vector, Mask) else Int.of(vector, node.low, node.high)
        self._values[node] = given

    def emit(self, wanted: Iterable[Node]) -> None:
        """Some nodes and what they need, in the graph's order, which keeps few values waiting."""
        for node in needed(wanted, self._values):
            value = self._lowered(node)
            self._values[node] = (
                value.within(node.low, node.high) if isinstance(value, Int) else value
            )

    def number(self, node: Node) -> Int:
        """An emitted node as a number."""
        if node not in self._ints:
            value = self._values[node]
            self._ints[node] = value if isinstance(value, Int) else Int.flag(self.mask(node))
        return self._ints[node]

    def mask(self, node: Node) -> Mask:
        """An emitted node as a truth value."""
        value = self._values[node]
        if isinstance(value, Int):
            return value.differs(0)
        return value.of < 0 if isinstance(value, _Sign) else value

    def _lowered(self, node: Node) -> Int | Mask | _Sign:
        op, args = node.op, node.args
        if node.low == node.high:
            return Int.constant(self.function, node.low)
        if held := limited(node):
            return self._held(*held)
        if op == "lt" and args[1].low == args[1].high == 0 and self.number(args[0]).low < 0:
            return _Sign(self.number(args[0]))
        if op == "not":
            flag = self._values[args[0]]
            return _Sign(~flag.of) if isinstance(flag, _Sign) else ~self.mask(args[0])
        if op in _BITWISE:
            return self._bitwise(op, args)
        if op == "select":
            flag = self._values[args[0]]
            if isinstance(flag, _Sign) and flipped(node):
                return self.number(args[2]).with_sign_of(flag.of)
            return self.number(args[1]).where(self.mask(args[0]), self.number(args[2]))
        if op == "sub":
            return self.number(args[0]).modular("sub", self.number(args[1]), node.low, node.high)
        if (share := fraction_of(node)) and share[0] in self._values:
            return self.number(share[0]).times_fraction(*share[1:])
        if op == "rom":
            return lookup(self.number(args[0]), node.value)
        return _ON_INTS[op](*map(self.number, args))

    def _held(self, x: Node, low: int, high: int) -> Int:
        value = self.number(x)
        if x.op in ("add", "sub") and len(x.args) == 2 and all(a in self._values for a in x.args):
            a, b = map(self.number, x.args)
            if x.op == "sub" and low >= 0 and min(a.low, b.low) >= 0:
                value = a.excess_over(b)
            elif value.bits > max(a.bits, b.bits):
                value = a.loose_sum(b, 1 if x.op == "add" else -1, low, high)
        return value.clamp(low, high)

    def _bitwise(self, op: str, args: tuple[Node, ...]) -> Int | Mask | _Sign:
        values, combine = [self._values[arg] for arg in args], _BITWISE[op]
        if all(isinstance(value, _Sign) for value in values):
            return _Sign(
                reduce(combine, [value.of for value in values if isinstance(value, _Sign)])
            )
        if all(map(is_flag, args)) and not all(isinstance(value, Int) for value in values):
            return reduce(combine, [self.mask(arg) for arg in args])
        return reduce(combine, [self.number(arg) for arg in args])
