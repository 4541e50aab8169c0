"""Everything that a kernel's code depends on. Two designs of one shape share a kernel."""

from dataclasses import dataclass
from fractions import Fraction

from refmodel.datapath.settings import Datapath
from refmodel.engine.ir.target import Target
from refmodel.schedules.steps import Operation

MEMORIES = ("channel", "posterior", "c2v", "v2c")


@dataclass(frozen=True)
class Shape:
    """`arms` has each operation and degree that occurs: the kernel has unrolled code for each."""

    datapath: Datapath
    floating: bool
    rho: Fraction
    reweight: str
    arms: tuple[tuple[Operation, int], ...]
    in_place: bool  # c2v and v2c overwrite each other, which only flooding allows
    c2v_by_column: bool  # it lives only from a group's first step to its second, in a small buffer
    observed: bool  # every memory holds what the plain model's does, not only the posterior
    early_stop: bool
    lanes: int
    target: Target

    @property
    def layered(self) -> bool:
        """Whether the schedule keeps a running posterior."""
        return self.arms[0][0] is Operation.LAYER

    @property
    def row_weights(self) -> list[int]:
        """Those that occur, rising."""
        return sorted({degree for what, degree in self.arms if what is not Operation.VARIABLE})

    def element(self, memory: str) -> str:
        """The element type of a memory."""
        if self.floating:
            return "double"
        shared = ("c2v", "v2c") if self.in_place and memory in ("c2v", "v2c") else (memory,)
        return "i8" if all(self.datapath.format.of(m).width <= 8 for m in shared) else "i16"

    def dtype(self, memory: str) -> str:
        """The same, as NumPy names it."""
        return {"i8": "i1", "i16": "i2", "double": "f8"}[self.element(memory)]
