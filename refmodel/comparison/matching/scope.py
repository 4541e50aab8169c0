"""The ways of comparing, what each looks at, and what it leaves."""

from collections.abc import Iterable

from refmodel.comparison.expected import INPUTS, RESULTS
from refmodel.comparison.readers.dut import DutTrace, Options
from refmodel.errors import InputError

MODES = ("cycle", "order", "layer", "iteration", "outputs")
LAYERS = "/writes/layer"


class Scope:
    """The parts of the hardware's file that a way of comparing looks at.

    `inputs` has the paths of those inputs that the expected side can give. `others` is every
    trace that is no memory's writes or contents, such as the layers, the groups and the reads.
    """

    def __init__(self, other: DutTrace, options: Options, inputs: Iterable[str]) -> None:
        self.other, self.options = other, options
        by, timed, memories = options.by, options.by == "cycle", other.timing.memories
        names = [n for n in memories if options.memories is None or n in options.memories]

        def held(group: str) -> list[str]:
            return [name for name in names if f"/{group}/{name}" in other.paths]

        self.inputs = [
            p for p in inputs if p in other.paths and (timed or p != "/memories/channel")
        ]
        unjudged = ["cycles"] * (not timed) + ["converged"] * options.ignore_stop
        results = (f"/frames/{name}" for name in RESULTS if name not in unjudged)
        self.outputs = [path for path in results if path in other.paths]
        self.memories = held("memories") if timed else []
        self.iterations = held("iterations") if by != "outputs" else []
        self.ports = [name for name in other.ports if name in names and self._needs_port(name)]
        ours = {
            *INPUTS,
            *(f"/{group}/{n}" for group in ("memories", "iterations") for n in memories),
        }
        ours |= {f"/writes/{name}/{part}" for name in memories for part in ("address", "data")}
        left_out = set(memories) - set(names)
        self.others = [
            path
            for path in sorted(other.paths - ours)
            if left_out.isdisjoint(path.split("/")) and self._needs_other(path)
        ]
        self.traced = bool(self.ports or self.memories or self.iterations or self.others)
        if self.ports or self.memories or any("groups" not in path for path in self.others):
            self.level = by
        elif self.traced:
            self.level = "iteration"
        else:
            self.level = "outputs" if self.outputs else "inputs"

    def _needs_port(self, name: str) -> bool:
        """Writes that other data can stand for are compared too, where they can be followed."""
        other, options = self.other, self.options
        if options.by == "iteration":
            return name not in self.iterations or other.follows(name, options)
        if options.by == "outputs":
            if other.timing.memories[name].by_edge or "/frames/posterior" in other.paths:
                return False
            return "/frames/hard" not in other.paths or other.follows(name, options)
        return True

    @property
    def layered_port(self) -> str:
        """A compared memory whose addresses tell the layers, if there is one."""
        slots = {name: self.other.timing.writes(name).addresses for name in self.ports}
        return next((name for name, each in slots.items() if len(set(each)) == len(each)), "")

    def _needs_other(self, path: str) -> bool:
        by, group = self.options.by, path.split("/")[1]
        if group == "frames" or by == "outputs":
            return False
        if group in ("iterations", "groups"):
            return "/iterations/groups" in self.other.paths
        return by == "cycle" or (path == LAYERS and bool(self.layered_port))

    @property
    def parts(self) -> list[str]:
        """Their names, for a report. A port of which the file has only half is named by that."""
        ports: list[str] = []
        for name in self.ports:
            halves = {f"/writes/{name}/address", f"/writes/{name}/data"} & self.other.paths
            ports += halves if len(halves) == 1 else [f"/writes/{name}"]
        groups = {"memories": self.memories, "iterations": self.iterations}
        states = [f"/{group}/{name}" for group, names in groups.items() for name in names]
        return [*ports, *states, *self.others, *self.inputs, *self.outputs]

    @property
    def not_compared(self) -> list[str]:
        """All else that the hardware's file holds."""
        used = self.other.used(self.parts, self.options)
        return [*(path for path in self.other.held() if path not in used), *self.other.skipped]

    def require_asked(self) -> None:
        """Refuse a file that lacks what the caller asked to have compared."""
        name, by = self.other.name, self.options.by
        if not self.parts or (self.level == "inputs" and (by != "cycle" or self.not_compared)):
            held = ", ".join(self.not_compared[:4])
            raise InputError(
                f"{name}: holds nothing to compare by {by}" + f", only {held[:200]}" * bool(held)
            )
        for memory in self.options.memories or ():
            if not any(memory in path.split("/") for path in self.parts):
                raise InputError(f"{name}: has no {memory} to compare by {by}, as --memory asks")
