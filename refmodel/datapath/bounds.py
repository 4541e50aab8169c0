"""The least and the greatest value that a node can take, always or where some conditions hold."""

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any, TypeAlias

from refmodel.datapath.graph import Node
from refmodel.datapath.helpers import clip

Bounds: TypeAlias = tuple[int, int]

_OPPOSITE = {"lt": "le", "le": "lt", "eq": "ne", "ne": "eq"}  # with the operands swapped
_VISITS = 200  # how many nodes one question under some conditions may look at


def _corners(operation: Callable[[int, int], int], a: Iterable[int], b: Iterable[int]) -> Bounds:
    values = [operation(x, y) for y in b for x in a]
    return min(values), max(values)


def _hull(parts: Iterable[Bounds]) -> Bounds:
    lows, highs = zip(*parts, strict=True)
    return min(lows), max(highs)


def _quotient(a: Bounds, b: Bounds) -> Bounds:
    divisors = [y for y in (*b, -1, 1) if y and b[0] <= y <= b[1]]
    return _corners(operator.floordiv, a, divisors or [1])


def _remainder(a: Bounds, b: Bounds) -> Bounds:
    if a[0] >= 0 and b[0] >= 0:
        return a if a[1] < b[0] else (0, min(a[1], max(b[1] - 1, 0)))
    return min(b[0] + 1, 0), max(b[1] - 1, 0)


def _word(a: Bounds, b: Bounds) -> Bounds:
    """The range of the narrowest word that holds both."""
    low, high = _hull([a, b])
    size = 1 << max(high, ~low, 0).bit_length()
    return -size if low < 0 else 0, size - 1


def _and(a: Bounds, b: Bounds) -> Bounds:
    masks = [high for low, high in (a, b) if low >= 0]
    return (0, min(masks)) if masks else (_word(a, b)[0], max(a[1], b[1]))


def _or(a: Bounds, b: Bounds) -> Bounds:
    low = max(a[0], b[0]) if min(a[0], b[0]) >= 0 else min(a[0], b[0])
    return low, -1 if min(a[1], b[1]) < 0 else _word((0, a[1]), (0, max(b[1], 0)))[1]


def _wrapped(x: Bounds, bits: Bounds) -> Bounds:
    half = 1 << bits[0] - 1
    return x if -half <= x[0] and x[1] < half else (-half, half - 1)


def _shifted(shift: Callable[[int, int], int]) -> Callable[[Bounds, Bounds], Bounds]:
    # Past 65 places, a value is too wide either way, and the number would only be slow to make.
    return lambda x, places: _corners(shift, x, [clip(k, 0, 65) for k in places])


def _equal(a: Bounds, b: Bounds) -> Bounds:
    return int(a[0] == a[1] == b[0] == b[1]), int(a[0] <= b[1] and b[0] <= a[1])


def _not(flag: Bounds) -> Bounds:
    return 1 - flag[1], 1 - flag[0]


def _rising(operation: Callable[..., int]) -> Callable[..., Bounds]:
    def bounds(*args: Bounds) -> Bounds:
        lows, highs = zip(*args, strict=True)
        return operation(lows), operation(highs)

    return bounds


_RULES: dict[str, Callable[..., Bounds]] = {
    "add": _rising(sum),
    "sub": lambda a, b: (a[0] - b[1], a[1] - b[0]),
    "neg": lambda a: (-a[1], -a[0]),
    "mul": lambda a, b: _corners(operator.mul, a, b),
    "floordiv": _quotient,
    "mod": _remainder,
    "lshift": _shifted(operator.lshift),
    "rshift": _shifted(operator.rshift),
    "and": lambda *args: reduce(_and, args),
    "or": lambda *args: reduce(_or, args),
    "xor": lambda *args: _word(_hull(args), (0, 0)),
    "not": _not,
    "lt": lambda a, b: (int(a[1] < b[0]), int(a[0] < b[1])),
    "le": lambda a, b: (int(a[1] <= b[0]), int(a[0] <= b[1])),
    "eq": _equal,
    "ne": lambda a, b: _not(_equal(a, b)),
    "abs": lambda a: (max(a[0], -a[1], 0), max(-a[0], a[1])),
    "min": _rising(min),
    "max": _rising(max),
    "clip": _rising(lambda args: clip(*args)),
    "wrap": _wrapped,
    "select": lambda _, yes, no: _hull([yes, no]),
    "mux": lambda index, *entries: _hull(entries[index[0] : index[1] + 1]),
}


class Facts:
    """What follows for other nodes from some conditions being true."""

    def __init__(self, conditions: Iterable[Node] = ()) -> None:
        self.impossible = False
        self._narrowed: dict[Node, Bounds] = {}
        self._holding: set[tuple[str, Node, Node]] = set()
        self._visits = [_VISITS]
        for condition in conditions:
            self._assume(condition, True)

    def of(self, node: Node) -> Bounds:
        """A node's bounds where the conditions hold."""
        self._visits[0] = _VISITS
        return self._of(node)

    def nonzero(self, node: Node) -> bool:
        """Whether the node cannot be 0."""
        low, high = self.of(node)
        unequal = (b for op, a, b in self._holding if op == "ne" and a is node)
        return not low <= 0 <= high or any(b.low == b.high == 0 for b in unequal)

    def result(self, op: str, args: Sequence[Node], value: Any = None) -> Bounds:
        """The bounds of an operation on some nodes."""
        if op == "select":
            arms = [(self._given(args[0], truth), args[2 - truth]) for truth in (True, False)]
            possible = [facts._of(arm) for facts, arm in arms if not facts.impossible]
            return _hull(possible or [self._known(args[1])])
        if self._narrowed:
            operands = [self._of(arg) for arg in args]
        else:
            operands = [(arg.low, arg.high) for arg in args]
        if op == "rom":
            entries = value[operands[0][0] : operands[0][1] + 1]
            return min(entries), max(entries)
        low, high = _RULES[op](*operands)
        if op == "mul" and args[0] is args[1]:
            low = max(low, 0)
        if op == "sub":
            a, b = args
            for relation, gap in (("le", 0), ("lt", 1)):
                low = max(low, gap) if (relation, b, a) in self._holding else low
                high = min(high, -gap) if (relation, a, b) in self._holding else high
        return low, high

    def _known(self, node: Node) -> Bounds:
        return self._narrowed.get(node) or (node.low, node.high)

    def _of(self, node: Node) -> Bounds:
        low, high = self._known(node)
        self._visits[0] -= 1
        if self._visits[0] < len(node.args) or not self._can_reach(node):
            return low, high
        again = self.result(node.op, node.args, node.value)
        both = max(low, again[0]), min(high, again[1])
        return both if both[0] <= both[1] else (low, high)

    def _can_reach(self, node: Node) -> bool:
        return bool(node.args) and any(each.number < node.number for each in self._narrowed)

    def _given(self, condition: Node, truth: bool) -> "Facts":
        facts = Facts()
        facts._narrowed, facts._holding = dict(self._narrowed), set(self._holding)
        facts._visits = self._visits
        facts._assume(condition, truth)
        return facts

    def _narrow(self, node: Node, low: int, high: int) -> None:
        before = self._known(node)
        low, high = max(low, before[0]), min(high, before[1])
        if low > high:
            self.impossible = True
        elif node.op != "const":
            self._narrowed[node] = low, high
            if node.op == "abs":
                self._narrow(node.args[0], -high, high)

    def _assume(self, condition: Node, truth: bool) -> None:
        if self._narrowed.get(condition) == (truth, truth):
            return
        self._narrow(condition, int(truth), int(truth))
        op, args = condition.op, condition.args
        if op == "not":
            self._assume(args[0], not truth)
        elif op in ("and", "or") and all(arg.low >= 0 and arg.high <= 1 for arg in args):
            undecided = [arg for arg in args if self._known(arg) != (not truth, not truth)]
            if truth == (op == "and") or len(undecided) == 1:
                for arg in undecided:
                    self._assume(arg, truth)
        elif op in _OPPOSITE:
            a, b = args if truth else args[::-1]
            self._relate(op if truth else _OPPOSITE[op], a, b)

    def _relate(self, op: str, a: Node, b: Node) -> None:
        self._holding.add((op, a, b))
        if op in ("lt", "le"):
            gap = int(op == "lt")
            self._narrow(a, a.low, self._known(b)[1] - gap)
            self._narrow(b, self._known(a)[0] + gap, b.high)
            return
        self._holding.add((op, b, a))
        for one, other in ((a, b), (b, a)):
            (low, high), fixed = self._known(one), self._known(other)
            if op == "eq":
                self._narrow(one, *fixed)
            elif fixed[0] == fixed[1]:
                self._narrow(one, low + (low == fixed[0]), high - (high == fixed[0]))
