"""The ways of comparing, and what each looks at."""

from collections.abc import Iterable

from refmodel.comparison.expected import RESULTS
from refmodel.comparison.readers.dut import DutTrace, Options

MODES = ("cycle", "order", "layer", "iteration", "outputs")


class Scope:
    """The parts of the hardware's file that a way of comparing looks at.

    `inputs` has the paths of those inputs that the expected side can give.
    """

    def __init__(self, other: DutTrace, options: Options, inputs: Iterable[str]) -> None:
        by, timed = options.by, options.by == "cycle"

        def held(group: str) -> list[str]:
            return [name for name in options.memories if f"/{group}/{name}" in other.paths]

        self.inputs = [
            path
            for path in inputs
            if path in other.paths and (timed or path != "/memories/channel")
        ]
        self.outputs = [
            path
            for name in RESULTS
            if (path := f"/frames/{name}") in other.paths and (timed or name != "cycles")
        ]
        self.memories = held("memories") if timed else []
        self.iterations = held("iterations") if by != "outputs" else []
        self.ports = [name for name in other.ports if name in options.memories]
        if by == "iteration":
            self.ports = [name for name in self.ports if name not in self.iterations]
        elif by == "outputs":
            decided = {"/frames/hard", "/frames/posterior"} & other.paths
            self.ports = [name for name in self.ports if name == "posterior" and not decided]
        self.traced = bool(self.ports or self.memories or self.iterations)
        if self.ports or self.memories:
            self.level = by
        elif self.iterations:
            self.level = "iteration"
        else:
            self.level = "outputs" if self.outputs else "inputs"

    @property
    def parts(self) -> list[str]:
        """Their names, for a report."""
        groups = {"writes": self.ports, "memories": self.memories, "iterations": self.iterations}
        states = [f"/{group}/{name}" for group, names in groups.items() for name in names]
        return [*states, *self.inputs, *self.outputs]
