"""Narrowing a division by zsum.

(a * zsum + b) // (c * zsum) is a // c and a quotient of b alone, where a and b follow from zmin.
So a row does the wide arithmetic once, and each edge has one narrow division.
"""

import math
from collections import Counter
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from refmodel.datapath.graph import Node, needed
from refmodel.datapath.remake import Maker, within
from refmodel.engine.units.arrays import values_of

# The coefficient of each power of zmin and of zsum, wherever zsum is not 0.
Polynomial: TypeAlias = dict[tuple[int, int], int]

_LONGEST = 16


def substituted(make: Maker, g: Node, leaves: Mapping[Node, Node]) -> Node:
    """g, on other nodes for its zmin and its zsum. That zsum is never less than that zmin."""
    zmin, zsum = leaves
    new, polynomials = dict(leaves), {zmin: {(1, 0): 1}, zsum: {(0, 1): 1}}
    zeros = dict.fromkeys([*leaves, *leaves.values()], np.zeros(1))
    for node in needed([g], leaves):
        new[node] = make.copy(node, [new[arg] for arg in node.args])
        if node.op == "max" and node.args[0] is zsum and all(x.high == 1 for x in node.args[1:]):
            polynomials[node] = polynomials[zsum]
        elif all(arg in polynomials for arg in node.args):
            args = [polynomials[arg] for arg in node.args]
            narrow = _narrowed(make, new[zmin], new[zsum], args) if node.op == "floordiv" else None
            if narrow and values_of(narrow, zeros) == values_of(node, zeros):
                new[node] = narrow
            elif (polynomial := _polynomial(node, args)) is not None:
                polynomials[node] = polynomial
    return new[g]


def _polynomial(node: Node, args: list[Polynomial]) -> Polynomial | None:
    result = Counter[tuple[int, int]]()
    if node.op == "const":
        result[0, 0] = node.value
    elif node.op in ("add", "sub"):
        result.update(args[0])
        for arg in args[1:]:
            (result.update if node.op == "add" else result.subtract)(arg)
    elif node.op == "mul":
        for (i, j), x in args[0].items():
            result.update({(i + k, j + m): x * y for (k, m), y in args[1].items()})
    else:
        return None
    return {powers: x for powers, x in result.items() if x} if len(result) <= _LONGEST else None


def _narrowed(make: Maker, zmin: Node, zsum: Node, args: list[Polynomial]) -> Node | None:
    above, below = args
    c = below.get((0, 1), 0)
    if (
        c <= 0
        or len(below) > 1
        or any(i > 2 or j > 1 or (i and j and x % c) for (i, j), x in above.items())
    ):
        return None

    def of_zmin(coefficients: list[int]) -> Node:
        powers = [make.const(1), zmin, make("mul", zmin, zmin)]
        pairs = zip(powers, coefficients, strict=True)
        return make(
            "add", *[x if k == 1 else make("mul", x, k) for x, k in pairs if k] or [make.const(0)]
        )

    a, b = ([above.get((i, j), 0) for i in range(3)] for j in (1, 0))
    common = math.gcd(a[0] % c, c)
    # b // common is -x. Its whole multiples are taken out first, which keeps the rest narrow.
    left = make("add", of_zmin([-k % common for k in b]), common - 1)
    x = make("add", of_zmin([-k // common for k in b]), make("floordiv", left, common))
    whole = of_zmin([k // c for k in a])
    every = {zmin: np.arange(zmin.high + 1)}

    def tight(node: Node) -> Node:
        values = values_of(node, every)
        return within(node, int(values.min()), int(values.max()))

    if zmin.high > 1 << 16 or tight(x).low < 0:
        return None
    # Rounded down, -x / zsum is -((x - 1) // zsum) - 1, unless x is 0.
    one = tight(make("min", x, 1))
    size = tight(make("sub", x, one))
    greatest = int((values_of(size, every) // every[zmin].clip(1)).max())  # zsum is zmin or more
    loss = within(make("floordiv", size, make("max", zsum, 1)), 0, greatest)
    if c == common:
        return make("sub", tight(make("sub", whole, one)), loss)
    # The same again, for the rest of the divisor.
    rest = make("add", loss, tight(make("add", one, (c - a[0] % c) // common - 1)))
    return make("sub", whole, make("floordiv", rest, c // common))
