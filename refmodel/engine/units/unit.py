"""One of the datapath's functions for one node weight, ready to be emitted."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from refmodel.datapath.functions import COUNTS
from refmodel.datapath.graph import Node
from refmodel.engine.ir.function import Function, Pointer, Scalar
from refmodel.engine.ir.vectors import Vector

Port: TypeAlias = tuple[str, int]  # a memory, and a place in the node's list of it
Compute: TypeAlias = Callable[[Mapping[Port, Vector]], Iterable[tuple[Port, Vector]]]
Iteration: TypeAlias = Scalar | Pointer  # of every lane, or of each

PRIOR = ("prior", "prior_exponent")  # memories by column, for sum-product on ratios

# The memory `totals` has the tallies, then these. Saturation counts follow, three for each stage.
SYNDROME, CRC, FIRST_COUNT = (max(COUNTS.values()) + k for k in (1, 2, 3))


@dataclass(frozen=True, eq=False)
class Unit:
    """`start(function, iteration)` emits what depends on the iteration alone.

    What it returns emits one node's work: from the elements at `reads` and at ("fixed", k), it
    yields a vector for each of `writes`, and one for ("sum", k) to be added to `totals[k]`.
    `variable` yields its posterior last. `fixed` are values that depend on the node alone, and
    `sums` has the bounds of each term.
    """

    reads: tuple[Port, ...]
    writes: tuple[Port, ...]
    start: Callable[[Function, Iteration], Compute]
    fixed: tuple[Node, ...] = ()
    sums: Mapping[int, tuple[int, int]] = field(default_factory=dict)
