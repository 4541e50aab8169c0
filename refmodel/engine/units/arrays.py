"""A graph's values for many inputs at once, to fill tables. Its bounds rule out any overflow."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from refmodel.datapath.graph import OPERATIONS, Node, needed
from refmodel.support.arrays import Array

_OPERATIONS: dict[str, Callable[..., Any]] = OPERATIONS | {
    "lt": np.less,
    "le": np.less_equal,
    "eq": np.equal,
    "ne": np.not_equal,
    "min": lambda *terms: reduce(np.minimum, terms),
    "max": lambda *terms: reduce(np.maximum, terms),
    "clip": lambda x, low, high: np.maximum(low, np.minimum(x, high)),
    "wrap": lambda x, bits: x << 64 - np.minimum(bits, 64) >> 64 - np.minimum(bits, 64),
    "select": np.where,
    "mux": lambda index, *entries: np.select([index == k for k in range(len(entries))], entries),
}


def values_of(node: Node, leaves: Mapping[Node, Array]) -> Array:
    """A node's values, given those of the nodes that it follows from, within their bounds."""
    values = {leaf: np.asarray(given, np.int64) for leaf, given in leaves.items()}
    shape = np.broadcast_shapes(*(each.shape for each in values.values()))
    for each in needed([node], leaves):
        args = [values[arg] for arg in each.args]
        if each.op == "rom":
            value = np.array(each.value[: each.args[0].high + 1]).take(args[0], mode="clip")
        else:
            value = each.value if each.op == "const" else _OPERATIONS[each.op](*args)
        values[each] = np.asarray(value, np.int64)
    return np.broadcast_to(values[node], shape)
