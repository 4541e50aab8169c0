"""The same outputs from fewer operations. The plain model never uses this.

A minimum, sum or parity of all of a node's edges but one, however it was written, comes from one
pass over them all. That leaves each edge one of two minima, so whatever is computed from its
minimum alone is lifted, and done twice a row.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sized
from functools import cache, lru_cache
from typing import NamedTuple

from refmodel.datapath.bounds import Facts
from refmodel.datapath.graph import OPERATIONS, Graph, Node, needed
from refmodel.datapath.normal_form import normalised
from refmodel.datapath.remake import Maker, flipped, is_flag, users, within

_FEWEST = 3  # with fewer edges than this, sharing saves nothing
_GREATEST_TRIED = 255
_ALWAYS_SAFE = ("add", "sub", "neg", "mul", "abs", "min", "max", "clip", "lt", "not", "select")


@lru_cache(maxsize=1024)
def rewritten(graph: Graph) -> Graph:
    """Every rewrite. The result has the same operations and inputs, but no sites or bindings."""
    result = lifted(normalised(shared(normalised(signs_last(normalised(graph))))))
    fits = all(node.low >= -(1 << 63) and node.high < 1 << 63 for node in result.nodes)
    return result if fits else graph


class Family(NamedTuple):
    """Each member is `op` of `common`, and of all of `terms` but the one that it maps to."""

    op: str
    terms: list[Node]
    common: list[Node]
    members: dict[Node, Node]


def reductions(graph: Graph) -> dict[Node, frozenset[Node]]:
    """The terms of each minimum, sum and exclusive or, however its operands were grouped.

    One that is only a step towards others of its kind is left out.
    """
    used, steps, found = users(graph), dict[Node, frozenset[Node]](), dict[Node, frozenset[Node]]()
    for node in graph.nodes:
        if node.op in ("min", "add", "xor"):
            parts = [steps.get(arg) or frozenset([arg]) for arg in node.args]
            terms = frozenset[Node]().union(*parts)
            if node.op != "min" and len(terms) < sum(map(len, parts)):
                continue  # a term that comes twice
            only_a_step = all(user is not None and user.op == node.op for user in used[node])
            (steps if only_a_step else found)[node] = terms
    return found


def families(graph: Graph) -> Iterator[Family]:
    """The sets of reductions that each leave out one of the same terms."""
    alike: dict[tuple[str, int], dict[frozenset[Node], Node]] = defaultdict(dict)
    for node, terms in reductions(graph).items():
        if len(terms) >= graph.weight - 1:
            alike[node.op, len(terms)][terms] = node
    for (op, size), waiting in alike.items():
        while len(waiting) >= _FEWEST:
            one = next(iter(waiting))
            unions = Counter(both for other in waiting if len(both := one | other) == size + 1)
            whole, count = unions.most_common(1)[0] if unions else (one, 0)
            if count + 1 < _FEWEST:
                del waiting[one]
                continue
            inside = [terms for terms in waiting if terms < whole]
            members = {waiting.pop(terms): next(iter(whole - terms)) for terms in inside}
            own, common = (
                sorted(each, key=lambda node: node.number)
                for each in (members.values(), whole - set(members.values()))
            )
            yield Family(op, own, common, members)


def shared(graph: Graph) -> Graph:
    """Each family comes from its total, or from its two least terms."""
    make, used = Maker(), users(graph)
    family_of = {member: family for family in families(graph) for member in family.members}
    totals: dict[int, tuple[Node, ...]] = {}

    def rule(node: Node, new: dict[Node, Node]) -> Node | None:
        if (family := family_of.get(node)) is None:
            # The least of values that are each limited is limited once.
            if node.op == "min" and all(x.op == "min" and len(used[x]) == 1 for x in node.args):
                return make("min", *dict.fromkeys(new[y] for x in node.args for y in x.args))
            return None
        if id(family) not in totals:
            totals[id(family)] = ()  # a member that a term depends on stays as it is
            terms, common = ([new[x] for x in each] for each in (family.terms, family.common))
            if family.op == "min":
                first, second = make.two_least(terms)
                totals[id(family)] = first, *(make("min", x, *common) for x in (second, first))
            else:
                totals[id(family)] = (make(family.op, *common, *terms),)
        if not totals[id(family)]:
            return None
        (total, *least), own = totals[id(family)], new[family.members[node]]
        if least:
            return make("select", make("eq", own, total), *least)
        return make("sub" if family.op == "add" else "xor", total, own)

    return make.remade(graph, rule)


def signs_last(graph: Graph) -> Graph:
    """An odd function of a magnitude with a sign is that function of the magnitude, signed."""
    make, used, source = Maker(), users(graph), dict[Node, Node]()
    for node in graph.nodes:
        sources = {source.get(x) for x in node.args if x.op != "const"}
        if (sign := flipped(node)) and 0 <= sign[1].low <= sign[1].high <= _GREATEST_TRIED:
            source[node] = node
        elif node.op in _ALWAYS_SAFE and len(sources) == 1 and (only := sources.pop()):
            source[node] = only

    def rule(node: Node, new: dict[Node, Node]) -> Node | None:
        x = source.get(node, node)
        is_last = any(user is None or source.get(user) is not x for user in used[node])
        if x is node or node.low >= 0 or node.op == "neg" or not is_last:
            return None
        steps, (flag, _, size) = needed([node], {x}), x.args

        def at(value: int) -> int:
            values = {x: value}
            for step in steps:
                args = map(values.__getitem__, step.args)
                values[step] = OPERATIONS[step.op](*args) if step.args else step.value
            return values[node]

        if any(at(-k) != -at(k) for k in range(size.high + 1)):
            return None
        again = {x: new[size]}
        for step in steps:
            again[step] = make(step.op, *(again[a] for a in step.args)) if step.args else new[step]
        return make.flip(new[flag], again[node])

    return make.remade(graph, rule) if len(source) > len({*source.values()}) else graph


def _row_and_own(flag: Node, used: Mapping[Node, Sized]) -> tuple[Node, Node | None]:
    """A flag as the exclusive or of one that a row shares and, it may be, an edge's own."""
    if flag.op == "xor" and len(flag.args) == 2 and all(map(is_flag, flag.args)):
        own, row = sorted(flag.args, key=lambda x: len(used[x]))
        return row, own
    return flag, None


def _forks(graph: Graph, used: Mapping[Node, Sized]) -> dict[Node, Node]:
    """The nodes that many edges have, each with the flag that picks one of its two values."""
    flags: dict[Node, Node] = {}
    kinds: dict[Node, int] = {}
    numbers: dict[object, int] = {}
    pairs = Counter(node.args[1:] for node in graph.nodes if node.op == "select")
    for node in graph.nodes:
        sign = flipped(node)
        operands = (_row_and_own(sign[0], used)[0], sign[1]) if sign else node.args
        # A divisor can be safe for a reason that its bounds do not show.
        risky = node.op in ("floordiv", "mod") and node.args[1].low <= 0 <= node.args[1].high
        flag = next((flags[x] for x in operands if x in flags and not risky), None)
        if flag and node.op == "select" and not sign and pairs[node.args[1:]] >= _FEWEST:
            flag = None  # the choices that found the two minima are not the edge's
        kind: object
        if flag is not None:
            parts = tuple(kinds[x] if flags.get(x) is flag else x for x in operands)
            kind = node.op, node.value, parts
        elif node.op == "select" and not sign:
            flag, kind = node.args[0], node.args[1:]
        else:
            continue
        flags[node], kinds[node] = flag, numbers.setdefault(kind, len(numbers))
    counts = Counter(kinds.values())
    return {node: flag for node, flag in flags.items() if counts[kinds[node]] >= _FEWEST}


def lifted(graph: Graph) -> Graph:
    """f(select(flag, a, b)) becomes select(flag, f(a), f(b)), where many edges share a and b."""
    make, used = Maker(), users(graph)
    forks, arms = _forks(graph, used), dict[Node, list[Node]]()

    @cache
    def arm(node_op: str, value: object, *args: Node) -> Node:
        made = make(node_op, *args, value=value)
        return within(made, *Facts().result("select", made.args)) if made.op == "select" else made

    def rule(node: Node, new: dict[Node, Node]) -> Node | None:
        flag = forks.get(node)

        def either(x: Node) -> list[Node]:
            return arms[x] if x in arms and forks[x] is flag else [new[x]] * 2

        if sign := flipped(node):
            if flag is None or sign[1] not in arms:
                return make.flip(new[sign[0]], new[sign[1]])
            row, own = _row_and_own(sign[0], used)
            signed = (make.flip(*pair) for pair in zip(either(row), either(sign[1]), strict=True))
            chosen = make("select", new[flag], *signed)
            return chosen if own is None else make.flip(new[own], chosen)
        if flag is None:
            return None
        if any(x in arms and forks[x] is flag for x in node.args):
            both = [arm(node.op, node.value, *x) for x in zip(*map(either, node.args), strict=True)]
        elif node.op == "select" and node.args[0] is flag:
            both = [new[x] for x in node.args[1:]]
        else:
            return None
        # What comes after is safe only within the node's own bounds.
        if any(x.low < node.low or x.high > node.high for x in both):
            return None
        arms[node] = both
        return make("select", new[flag], *both)

    return make.remade(graph, rule)
