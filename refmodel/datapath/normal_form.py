"""One spelling for what people write in many ways, so that later rewrites need know only that one.

Comparisons are `lt` and `eq`, with `not` as far out as it can go. A change of sign is
`select(flag, neg(x), x)`, outside whatever it commutes with. Limits come after magnitudes.
"""

from collections.abc import Callable

from refmodel.datapath.bounds import Facts
from refmodel.datapath.graph import Graph, Node
from refmodel.datapath.remake import Maker, flipped, is_flag, limited, number


def normalised(graph: Graph) -> Graph:
    """The same outputs, in normal form."""
    forms = _Forms()
    return forms.make.remade(graph, forms.rule)


class _Forms:
    """A method for each operation that has other spellings. Its operands are in normal form."""

    def __init__(self) -> None:
        self.make = Maker()
        self._terms: dict[Node, frozenset[Node]] = {}  # of each minimum, however it is grouped
        self._minima: dict[frozenset[Node], Node] = {}

    def rule(self, node: Node, new: dict[Node, Node]) -> Node | None:
        form: Callable[..., Node | None] | None = getattr(self, f"_{node.op}", None)
        return form(*(new[arg] for arg in node.args)) if form else None

    def _not(self, flag: Node) -> Node:
        return flag.args[0] if flag.op == "not" else self.make("not", flag)

    def _lt(self, a: Node, b: Node) -> Node:
        if number(a) == -1:
            return self._not(self._lt(b, self.make.const(0)))
        if number(a) == 0 and is_flag(b):
            return b
        if number(b) == 0 and a.op == "xor":
            return self._xor(*(self._lt(x, b) for x in a.args))
        if number(b) == 0 and (held := limited(a)) and held[1] < 0 <= held[2]:
            a = self._loosened(*held)
        return self.make("lt", a, b)

    def _le(self, a: Node, b: Node) -> Node:
        return self._not(self._lt(b, a))

    def _eq(self, a: Node, b: Node) -> Node:
        return self._not(self._xor(a, b)) if is_flag(a) and is_flag(b) else self.make("eq", a, b)

    def _ne(self, a: Node, b: Node) -> Node:
        return self._not(self._eq(a, b))

    def _xor(self, *terms: Node) -> Node:
        if not all(map(is_flag, terms)):
            return self.make("xor", *terms)
        inverted = sum(x.op == "not" or number(x) == 1 for x in terms) % 2
        rest = [x.args[0] if x.op == "not" else x for x in terms if number(x) is None]
        odd = self.make("xor", *rest) if rest else self.make.const(0)
        return self._not(odd) if inverted else odd

    def _odd(self, total: Node) -> Node | None:
        """The lowest bit of a sum of flags."""
        flags, terms = list[Node](), [total]
        while terms and len(flags) + len(terms) <= total.high:
            term = terms.pop()
            if term.op == "add":
                terms += term.args
            elif is_flag(term):
                flags.append(term)
            else:
                return None
        return None if terms else self._xor(*reversed(flags))

    def _mod(self, a: Node, b: Node) -> Node | None:
        return self._odd(a) if number(b) == 2 else None

    def _and(self, *terms: Node) -> Node | None:
        return self._odd(terms[0]) if len(terms) == 2 and number(terms[1]) == 1 else None

    def _flip(self, flag: Node, x: Node) -> Node:
        if inner := flipped(x):
            flag, x = self._xor(inner[0], flag), inner[1]
        elif x.op == "const" and x.low < 0:
            flag, x = self._not(flag), self.make.const(-x.low)
        if flag is self._lt(x, self.make.const(0)):
            return self._abs(x)
        terms = flag.args if flag.op == "xor" and all(map(is_flag, flag.args)) else (flag,)
        signs = tuple(self._sign_for(x, term) for term in terms)
        return self.make.flip(flag if signs == terms else self._xor(*signs), x)

    def _sign_for(self, x: Node, flag: Node) -> Node:
        """A magnitude with a sign is below 0 unless it is 0. Where x is then 0, that is as good."""
        sign = flipped(flag.args[0]) if flag.op == "lt" and number(flag.args[1]) == 0 else None
        if sign and sign[1].low >= 0 and Facts([self.make("eq", sign[1], 0)]).of(x) == (0, 0):
            return sign[0]
        return flag

    def _select(self, flag: Node, yes: Node, no: Node) -> Node:
        if flag.op == "not":
            flag, yes, no = flag.args[0], no, yes
        if flag.op == "const" or yes is no:
            return yes if flag.low else no
        if flag is self._lt(yes, no):
            return self._min(yes, no)
        if flag is self._lt(no, yes):
            return self._max(yes, no)
        if yes.op == "sub" and number(no) == 0 and flag is self._lt(*reversed(yes.args)):
            return self._max(yes, no)
        if yes is self.make("neg", no):
            return self._flip(flag, no)
        if no is self.make("neg", yes):
            positive = flag is self._lt(self.make.const(0), yes)
            return self._abs(yes) if positive else self._flip(self._not(flag), yes)
        return self.make("select", flag, yes, no)

    def _sub(self, a: Node, b: Node) -> Node | None:
        if number(a) == 0:
            return self.make("neg", b)
        if number(a) == 1 and b.op == "mul":
            for two, flag in (b.args, b.args[::-1]):
                if number(two) == 2 and is_flag(flag):
                    return self._flip(flag, a)
        return None

    def _mul(self, a: Node, b: Node) -> Node:
        for x, y in ((a, b), (b, a)):
            if number(x) in (1, -1):
                return y if x.low == 1 else self.make("neg", y)
        for x, y in ((a, b), (b, a)):
            if sign := flipped(x):
                return self._flip(sign[0], self._mul(sign[1], y))
        return self.make("mul", a, b)

    def _abs(self, x: Node) -> Node:
        if x.low >= 0:
            return x
        if sign := flipped(x):
            return self._abs(sign[1])
        if (held := limited(x)) and held[1] == -held[2]:
            return self._held(self.make("abs", self._loosened(*held)), 0, held[2])
        return self.make("abs", x)

    def _loosened(self, x: Node, low: int, high: int) -> Node:
        """x, limited only to the narrowest machine word that holds those limits."""
        half = next(1 << k for k in (7, 15, 31, 63, 127) if -(1 << k) <= low and high < 1 << k)
        return self._held(x, -half, half - 1)

    def _held(self, x: Node, low: int, high: int) -> Node:
        """x held between two constants."""
        if x.high <= low or high <= x.low:
            return self.make.const(low if x.high <= low else high)
        if low <= x.low and x.high <= high:
            return x
        if inner := limited(x):
            return self._held(inner[0], max(low, inner[1]), min(high, inner[2]))
        if x.op == "sub" and x.args[0].op == "add":  # past some size, every total gives the same
            total, part = x.args
            x = self.make("sub", self._loosened(total, low + part.low, high + part.high), part)
        if (sign := flipped(x)) and low <= 0 <= high:
            size = max(-low, high)
            x = self.make.flip(sign[0], self._held(sign[1], -size, size))
        if x.low < low and high < x.high:
            return self.make("clip", x, low, high)
        if x.low < low:
            return self.make("max", x, low)
        return self.make("min", x, high) if high < x.high else x

    def _clip(self, x: Node, low: Node, high: Node) -> Node:
        if low.op == high.op == "const" and low.low <= high.low:
            return self._held(x, low.low, high.low)
        return self._max(self._min(x, high), low)

    def _extreme(self, op: str, terms: tuple[Node, ...]) -> Node:
        rest = dict.fromkeys(x for x in terms if x.op != "const")
        limits = [x.low for x in terms if x.op == "const"]
        if not rest:
            return self.make(op, *limits)
        x = self.make(op, *rest)
        if op == "min":
            self._terms[x] = frozenset[Node]().union(*(self._terms.get(y, {y}) for y in rest))
            x = self._minima.setdefault(self._terms[x], x)
            high = min([x.high, *limits])
            return self._held(x, min(x.low, high), high)
        low = max([x.low, *limits])
        return self._held(x, low, max(x.high, low))

    def _min(self, *terms: Node) -> Node:
        return self._extreme("min", terms)

    def _max(self, *terms: Node) -> Node:
        return self._extreme("max", terms)
