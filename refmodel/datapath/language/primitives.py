"""Python's operators and built-in functions, on values that may depend on the data."""

import ast
from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce

from refmodel.datapath.builder import Number, Refusal, constant
from refmodel.datapath.graph import Node
from refmodel.datapath.language.values import (
    Filtered,
    List,
    Sometimes,
    Store,
    Stream,
    Value,
    is_tuple,
    kind_of,
    sometimes,
)

_ARITHMETIC = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.FloorDiv: "floordiv",
    ast.Mod: "mod",
    ast.LShift: "lshift",
    ast.RShift: "rshift",
    ast.BitAnd: "and",
    ast.BitOr: "or",
    ast.BitXor: "xor",
}
_ORDER = {ast.Lt: "lt", ast.LtE: "le", ast.Gt: "lt", ast.GtE: "le"}


def _is_sequence(value: Value) -> bool:
    return isinstance(value, List) or is_tuple(value)


def _like(s: Store, model: Value, entries: Sequence[Value]) -> Value:
    return s.new_list(entries) if isinstance(model, List) else entries


def binary(s: Store, operator: ast.operator, a: Value, b: Value) -> Value:
    """Such as a + b."""
    if isinstance(operator, ast.Add) and _is_sequence(a) and type(a) is type(b):
        return _like(s, a, (*s.collect(a), *s.collect(b)))
    if isinstance(operator, ast.Add) and (_is_sequence(a) or _is_sequence(b)):
        raise Refusal(f"{kind_of(a)} and {kind_of(b)} cannot be added; make both lists")
    if isinstance(operator, ast.Mult) and (_is_sequence(a) or _is_sequence(b)):
        values, times = (a, b) if _is_sequence(a) else (b, a)
        entries, count = tuple(s.entries(values)), max(s.fixed(times, "a list's length"), 0)
        s.charge(entries=len(entries) * count)
        return _like(s, values, entries * count)
    if isinstance(operator, ast.Pow):
        base, power = (s.fixed(x, "an operand of **") for x in (a, b))
        if power < 0:
            raise Refusal("a negative power makes a float; divide with // instead")
        return constant(base ** (min(power, 2048) if abs(base) > 1 else power))
    op = _ARITHMETIC[type(operator)]
    result = s.apply(op, s.number(a), s.number(b))
    return s.site(op, result) if op in ("floordiv", "rshift") else result


def unary(s: Store, operator: ast.unaryop, x: Value) -> Number:
    """Such as -x."""
    if isinstance(operator, ast.Not):
        return s.apply("not", s.flag(x))
    if isinstance(operator, ast.Invert):
        return s.apply("sub", -1, s.number(x))
    return s.apply("neg", s.number(x)) if isinstance(operator, ast.USub) else s.number(x)


def compare(s: Store, operator: ast.cmpop, a: Value, b: Value) -> Number:
    """Such as a < b. Lists and tuples compare entry by entry."""
    if isinstance(operator, ast.Eq):
        return _equal(s, a, b)
    if isinstance(operator, ast.NotEq):
        numbers = not (_is_sequence(a) or _is_sequence(b))
        return (
            s.apply("ne", s.number(a), s.number(b)) if numbers else s.apply("not", _equal(s, a, b))
        )
    a, b = (b, a) if isinstance(operator, ast.Gt | ast.GtE) else (a, b)
    return _before(s, _ORDER[type(operator)], a, b)


def _equal(s: Store, a: Value, b: Value) -> Number:
    if not (_is_sequence(a) and _is_sequence(b)):
        return s.apply("eq", s.number(a), s.number(b))
    left, right = s.collect(a), s.collect(b)
    if type(a) is not type(b) or len(left) != len(right):
        return 0
    flags = [_equal(s, x, y) for x, y in zip(left, right, strict=True)]
    s.charge(len(flags))
    return s.apply("and", *flags) if flags else 1


def _before(s: Store, op: str, a: Value, b: Value) -> Number:
    if not (_is_sequence(a) and type(a) is type(b)):
        return s.apply(op, s.number(a), s.number(b))
    left, right = s.collect(a), s.collect(b)
    result = s.apply(op, len(left), len(right))
    for x, y in reversed(list(zip(left, right, strict=False))):
        s.charge()
        result = s.apply("select", _equal(s, x, y), result, _before(s, "lt", x, y))
    return result


def entry_of(s: Store, values: Value, index: Value) -> Value:
    """values[index], for an index, a slice or a dict's key."""
    if isinstance(values, dict):
        if not isinstance(index, str) or isinstance(values.get(index, sometimes(0)), Sometimes):
            raise Refusal("the dict does not always have this key; return it on every path")
        return values[index]
    entries = s.entries(values)
    if isinstance(index, slice):
        s.charge(entries=len(entries[index]))
        return _like(s, values, entries[index])
    at = s.index(s.number(index), len(entries))
    if isinstance(at, int):
        return entries[at]
    s.charge(entries=len(entries))
    return s.merge([(entry, s.heap) for entry in entries[: at.high + 1]], partial(s.pick, at))


def set_entry(s: Store, target: Value, index: Value, value: Value) -> None:
    """target[index] = value."""
    entries = list(s.collect(target))
    if isinstance(index, slice):
        try:
            entries[index] = s.collect(value)
        except ValueError as error:
            raise Refusal(f"{error}; make the two as long as each other") from None
    elif isinstance(at := s.index(s.number(index), len(entries)), int):
        entries[at] = value
    else:
        for k in range(at.low, at.high + 1):
            entries[k] = s.choose(s.apply("eq", at, k), (value, s.heap), (entries[k], s.heap))
    s.change(target, entries)


def _extreme(
    op: str, s: Store, first: Value, /, *rest: Value, default: Value = None, key: Value = None
) -> Value:
    entries = (first, *rest) if rest else s.collect(first, filtered=True)
    sure = [entry for entry in entries if not isinstance(entry, Sometimes)]
    if not sure and default is None:
        mend = "test len(...) first, as a row of one edge has no others, or give default="
        raise Refusal(f"{op} can be given an empty list; {mend}")
    if key is None and sure and all(isinstance(entry, int | Node) for entry in entries):
        return s.site(op, s.apply(op, *entries) if len(entries) > 1 else entries[0])
    found: Number = 0
    best = best_rank = default
    for entry in map(sometimes, entries):
        s.charge()
        rank = entry.value if key is None else key(s, entry.value)
        if found == 0 and default is None:
            best = entry.value
        best_rank = rank if found == 0 else best_rank
        ahead = _before(s, "lt", *((rank, best_rank) if op == "min" else (best_rank, rank)))
        wins = s.apply("select", entry.flag, s.apply("select", found, ahead, 1), 0)
        best, best_rank = s.choose(wins, ((entry.value, rank), s.heap), ((best, best_rank), s.heap))
        found = s.apply("select", entry.flag, 1, found)
    return best


def _terms(s: Store, values: Value, read: Callable[[Value], Number], absent: int) -> list[Number]:
    return [
        s.apply("select", entry.flag, read(entry.value), absent)
        if isinstance(entry, Sometimes)
        else read(entry)
        for entry in s.collect(values, filtered=True)
    ]


def _sum(s: Store, values: Value, /, start: Value = 0) -> Value:
    if _is_sequence(start):
        return reduce(partial(binary, s, ast.Add()), s.iterate(values), start)
    return s.apply("add", s.number(start), *_terms(s, values, s.number, 0))


def _of_flags(op: str, s: Store, values: Value, /) -> Number:
    before, lists, empty = dict(s.heap), s.lists, int(op == "and")
    flags = _terms(s, values, s.flag, empty)
    changed = (each for each in s.heap if s.heap[each] is not before.get(each))
    if op != "xor" and any(each.number <= lists for each in changed):
        raise Refusal("any and all stop early, so their generator cannot change a list; use `for`")
    s.charge(entries=len(s.heap))
    return s.apply(op, *flags) if flags else empty


def _len(s: Store, values: Value, /) -> Number:
    if isinstance(values, Filtered):
        return s.apply("add", *_terms(s, values, lambda _: 1, 0))
    return len(s.entries(values))


def _range(s: Store, first: Value, second: Value = None, step: Value = 1, /) -> range:
    ends = (0, first) if second is None else (first, second)
    start, stop, stride = (s.fixed(x, "a range") for x in (*ends, step))
    if stride == 0:
        raise Refusal("a range's step is 0")
    return range(start, stop, stride)


def _zip(s: Store, *each: Value, strict: Value = 0) -> Stream:
    def entries() -> Iterator[Value]:
        try:
            yield from zip(*map(s.iterate, each), strict=bool(s.fixed(strict, "strict")))
        except ValueError:
            raise Refusal("zip is strict, and its lists differ in length") from None

    return Stream(entries())


def _enumerate(s: Store, values: Value, /, start: Value = 0) -> Stream:
    first = s.number(start)
    return Stream((s.apply("add", first, k), x) for k, x in enumerate(s.iterate(values)))


def _reversed(s: Store, values: Value, /) -> Stream:
    return Stream(entry_of(s, values, k) for k in reversed(range(len(s.entries(values)))))


def _dict(s: Store, base: Value = None, /, **entries: Value) -> dict[str, Value]:
    if not isinstance(base, dict | None):
        raise Refusal(f"dict takes names, as in dict(c2v=new), not {kind_of(base)}")
    return updated(s, base or {}, entries)


def updated(s: Store, base: dict[str, Value], entries: dict[str, Value]) -> dict[str, Value]:
    """A dict with more entries."""
    return base | {
        key: s.overlaid(base[key], v) if key in base else v for key, v in entries.items()
    }


def _clip(s: Store, x: Value, low: Value, high: Value) -> Number:
    return s.site("clip", s.apply("clip", s.number(x), s.number(low), s.number(high)))


def _wrap(s: Store, x: Value, bits: Value) -> Number:
    x, bits = s.number(x), s.number(bits)
    if isinstance(bits, int) and bits < 1:
        raise Refusal(f"wrap is given {bits} bits; give it 1 or more")
    if isinstance(bits, int) and bits <= 64:
        return s.site("wrap", s.apply("wrap", x, bits))
    half = s.apply("lshift", 1, s.apply("sub", bits, 1))
    return s.apply("sub", s.apply("mod", s.apply("add", x, half), s.apply("add", half, half)), half)


BUILT_INS: dict[str, Callable[..., Value]] = {
    "abs": lambda s, x, /: s.apply("abs", s.number(x)),
    "min": partial(_extreme, "min"),
    "max": partial(_extreme, "max"),
    "sum": _sum,
    "len": _len,
    "any": partial(_of_flags, "or"),
    "all": partial(_of_flags, "and"),
    "int": lambda s, x=0, /: s.number(x),
    "bool": lambda s, x=0, /: s.flag(x),
    "range": _range,
    "zip": _zip,
    "enumerate": _enumerate,
    "reversed": _reversed,
    "list": lambda s, values=(), /: s.new_list(s.collect(values)),
    "dict": _dict,
}

# The helpers that are operations of the graph.
HELPERS: dict[str, Callable[..., Value]] = {
    "clip": _clip,
    "wrap": _wrap,
    "odd": lambda s, flags: _of_flags("xor", s, flags),
}
