"""Making nodes: each once, with its bounds, and only where they show the operation to be safe."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from refmodel.datapath.bounds import Facts
from refmodel.datapath.graph import OPERATIONS, Node, Place
from refmodel.limits import MAX_DATAPATH_NODES, MAX_DATAPATH_STEPS

Number: TypeAlias = int | Node  # an int does not depend on the data

_LOW, _HIGH = -(1 << 63), (1 << 63) - 1
_CONSTANT_BITS = 1024
_ENTRIES_A_STEP = 32
_NEUTRAL = {"add": 0, "or": 0, "xor": 0, "mul": 1, "and": -1}
_NEUTRAL_ON_THE_RIGHT = {"sub": 0, "lshift": 0, "rshift": 0, "floordiv": 1}


class Refusal(Exception):
    """Why a datapath cannot be modelled, and how to mend it. The catcher adds the place."""


def is_flag(x: Number) -> bool:
    """Whether it is always 0 or 1."""
    return x in (0, 1) if isinstance(x, int) else x.low >= 0 and x.high <= 1


def constant(value: int) -> int:
    """A number that was worked out while unrolling."""
    if value.bit_length() > _CONSTANT_BITS:
        raise Refusal(f"a constant has more than {_CONSTANT_BITS:,} bits; make it smaller")
    return int(value)


class Builder:
    """The nodes of one graph. `when` holds the conditions under which new ones are reached."""

    def __init__(self) -> None:
        self.place: Place | None = None
        self.when: tuple[Node, ...] = ()
        self._made: dict[tuple[str, tuple[Node, ...], Any], Node] = {}
        self._steps = 0.0

    def charge(self, steps: int = 1, entries: int = 0) -> None:
        """Count some work, before it is done."""
        self._steps += steps + min(entries, 1 << 62) / _ENTRIES_A_STEP
        if self._steps > MAX_DATAPATH_STEPS:
            raise Refusal(
                f"unrolling takes more than {MAX_DATAPATH_STEPS:,} steps; shorten its loops and "
                "lists"
            )

    def _facts(self) -> Facts:
        self.charge(len(self.when))
        return Facts(self.when)

    def input(self, name: str, index: int, low: int, high: int) -> Node:
        """An entry of an input."""
        return self._add("input", (), (name, index), low, high)

    def node(self, x: Number) -> Node:
        """Any number as a node."""
        if isinstance(x, Node):
            return x
        if not _LOW <= x <= _HIGH:
            raise Refusal("a constant that meets the data has more than 64 bits; make it smaller")
        return self._add("const", (), int(x), int(x), int(x))

    def apply(self, op: str, *args: Number) -> Number:
        """One of `graph.OPERATIONS`, but for `mux`, which is `pick`."""
        if op in ("floordiv", "mod"):
            args = args[0], self._divisor(args[1])
        elif op in ("lshift", "rshift"):
            fault = "a shift can be {}; write max(count, 0)"
            args = args[0], self._within(args[1], 0, _HIGH, fault)
        if not any(isinstance(arg, Node) for arg in args):
            if op == "lshift" and isinstance(args[1], int):
                args = args[0], min(args[1], _CONSTANT_BITS + 1)
            return constant(OPERATIONS[op](*args))
        simpler = self._simpler(op, args)
        return self._operation(op, args) if simpler is None else simpler

    def truth(self, x: Number) -> Number:
        """1 unless x is 0."""
        return x if is_flag(x) else self.apply("ne", x, 0)

    def index(self, index: Number, length: int) -> Number:
        """An index into a list, counted from its start."""
        advice = f"write min(index, {length - 1}) or clip(index, 0, {length - 1})"
        fault = f"an index can be {{}}, but the list has {length} entries"
        index = self._within(index, -length, length - 1, f"{fault}; {advice}" if length else fault)
        if (index if isinstance(index, int) else index.low) >= 0:
            return index
        return self.apply("mod", index, length)

    def pick(self, index: Number, entries: Sequence[Number]) -> Number:
        """The entry at what `index` returned: a ROM or a multiplexer."""
        if isinstance(index, int):
            return entries[index]
        if len(set(entries)) == 1:
            return entries[0]
        nodes = [entry for entry in entries if isinstance(entry, Node)]
        if not nodes:
            return self._operation("rom", [index], tuple(entries))
        if any(node.op != "rom" or node.args != nodes[0].args for node in nodes):
            return self._operation("mux", [index, *entries])
        # A table of tables is one ROM.
        (row,) = nodes[0].args
        table = [
            entry.value[k] if isinstance(entry, Node) else entry
            for k in range(row.high + 1)
            for entry in entries
        ]
        return self.pick(self.apply("add", self.apply("mul", row, len(entries)), index), table)

    def _simpler(self, op: str, args: Sequence[Number]) -> Number | None:
        if op in _NEUTRAL and _NEUTRAL[op] in args:
            rest = [arg for arg in args if arg != _NEUTRAL[op]]
            return rest[0] if len(rest) == 1 else self.apply(op, *rest)
        if op in _NEUTRAL_ON_THE_RIGHT and args[1] == _NEUTRAL_ON_THE_RIGHT[op]:
            return args[0]
        if len(args) == 1 and op in ("add", "and", "or", "xor", "min", "max"):
            return args[0]
        if op == "not" and isinstance(args[0], Node) and args[0].op == "not":
            return args[0].args[0]
        return self._simpler_select(*args) if op == "select" else None

    def _simpler_select(self, flag: Number, yes: Number, no: Number) -> Number | None:
        if isinstance(flag, int) or yes == no:
            return yes if flag else no
        if not (is_flag(yes) and is_flag(no)):
            return None
        if no in (0, flag):
            return flag if yes == 1 else self.apply("and", flag, yes)
        if yes in (1, flag):
            return self.apply("or", flag, no)
        return self.apply("not", flag) if (yes, no) == (0, 1) else None

    def _operation(self, op: str, operands: Sequence[Number], value: Any = None) -> Node:
        args = tuple(map(self.node, operands))
        if made := self._made.get((op, args, value)):
            return made
        low, high = Facts().result(op, args, value)
        if (low < _LOW or high > _HIGH) and self.when:
            facts = self._facts()
            args = tuple(self._guarded(arg, *facts.of(arg)) for arg in args)
            low, high = Facts().result(op, args, value)
        if low < _LOW or high > _HIGH:
            raise Refusal("a value can need more than 64 bits; clip or wrap what it is made from")
        return self._add(op, args, value, low, high)

    def _add(self, op: str, args: tuple[Node, ...], value: Any, low: int, high: int) -> Node:
        if len(self._made) >= MAX_DATAPATH_NODES:
            raise Refusal(
                f"the function unrolls to more than {MAX_DATAPATH_NODES:,} operations; "
                "shorten its loops"
            )
        node = Node(len(self._made), op, args, value, low, high, self.place)
        return self._made.setdefault((op, args, value), node)

    def _guarded(self, x: Node, low: int, high: int) -> Node:
        """x wherever it matters. Elsewhere it is kept in range, since every node is computed."""
        low, high = max(low, x.low), min(high, x.high)
        return x if (low, high) == (x.low, x.high) else self._operation("clip", [x, low, high])

    def _within(self, x: Number, low: int, high: int, fault: str) -> Number:
        if isinstance(x, int):
            if not low <= x <= high:
                raise Refusal(fault.format(x).replace("can be", "is"))
            return x
        if low <= x.low and x.high <= high:
            return x
        facts = self._facts()
        least, most = facts.of(x)
        if facts.impossible and low <= high:
            return max(low, 0)
        if least < low or most > high:
            raise Refusal(fault.format(f"{most if most > high else least:,}"))
        return self._guarded(x, least, most)

    def _divisor(self, x: Number) -> Number:
        if isinstance(x, int):
            if x == 0:
                raise Refusal("the divisor is 0; write max(divisor, 1)")
            return x
        if not x.low <= 0 <= x.high:
            return x
        facts = self._facts()
        if not (facts.impossible or facts.nonzero(x)):
            raise Refusal("the divisor can be 0; write max(divisor, 1)")
        return self.apply("select", self.apply("eq", x, 0), 1, x)
