"""Everything that a kernel's code depends on."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum

from refmodel.engine.ir.target import Target
from refmodel.engine.units.unit import PRIOR, Unit

MEMORIES = (
    *("channel", "posterior", "c2v", "v2c", "state", "hard"),
    *("totals", "history", "verdict", *PRIOR),
    "zeros",  # what a layer reads for c2v in the first iteration
    "outside",  # becomes 1 if a channel value is out of its range
)


class Lanes(Enum):
    """What a vector's lanes hold."""

    FRAMES = "one node of several frames"
    ROWS = "consecutive rows or columns of one block of one frame"
    STRIP = "up to a vector of such rows or columns, so only some lanes are stored"
    NODES = "any nodes of one frame, each loaded and stored by itself"
    COPIED = "the nodes of a run, which share no cell, copied to and from a buffer"
    SAME = "one node of one frame"


@dataclass(frozen=True, eq=False)
class Arm:
    """A unit, unrolled, and the records that it runs on.

    A record is `size` words, of which the first is the arm's `number`. Each of the unit's reads
    and writes is at one of those words plus an offset. Its fixed values are last.
    """

    number: int
    function: str
    unit: Unit
    reads: tuple[tuple[int, int], ...]
    writes: tuple[tuple[int, int], ...]
    idle: int | None  # the word that says how many lanes of 64 are past the end of a block or strip
    size: int
    first: int  # the place of its first record
    count: int


@dataclass(frozen=True, eq=False)
class Shape:
    """`elements` has the element type of each memory."""

    kind: Lanes
    lanes: int
    target: Target
    elements: Mapping[str, str]
    arms: tuple[Arm, ...]

    def arms_of(self, *functions: str) -> list[Arm]:
        """Those of some functions."""
        return [arm for arm in self.arms if arm.function in functions]

    def dtype(self, memory: str) -> str:
        """A memory's element, as NumPy names it."""
        element = self.elements[memory]
        return "f8" if element == "double" else f"i{int(element[1:]) // 8}"
