"""Going through the frames, and through all that both sides hold of each."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from refmodel.support.errors import InputError
from refmodel.vectorfile.layout import fixed_datasets
from refmodel.verify.expected import BLOCK_VALUES, RESULTS, Replay
from refmodel.verify.matching.ends import Ends
from refmodel.verify.matching.places import first_true, moment
from refmodel.verify.matching.sequence import Sequence
from refmodel.verify.matching.states import States
from refmodel.verify.matching.writes import Port
from refmodel.verify.outcome import Mismatch
from refmodel.verify.readers.other import Options, Other, OtherFrame

MODES = ("cycle", "order", "layer", "iteration", "outputs")


class Scope:
    """The parts of the hardware's file that a way of comparing looks at.

    `inputs` has the paths of those inputs that the expected side can give.
    """

    def __init__(self, other: Other, options: Options, inputs: Iterable[str]) -> None:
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
        self.level = (
            by
            if self.ports or self.memories
            else "iteration"
            if self.iterations
            else "outputs"
            if self.outputs
            else "inputs"
        )

    @property
    def parts(self) -> list[str]:
        """Their names, for a report."""
        groups = {"writes": self.ports, "memories": self.memories, "iterations": self.iterations}
        states = [f"/{group}/{name}" for group, names in groups.items() for name in names]
        return [*states, *self.inputs, *self.outputs]


class Walk:
    """One comparison. With `hasty`, any of a frame's mismatches will do for its first."""

    def __init__(
        self, expected: Replay, other: Other, options: Options, scope: Scope, hasty: bool = False
    ) -> None:
        self.expected, self.other, self.options = expected, other, options
        self.scope, self.hasty, self.timing = scope, hasty, expected.timing
        self.tally: Counter[str] = Counter()
        if not scope.parts:
            raise InputError(f"{other.name}: holds nothing to compare by {options.by}")
        other.require_fit(options)

    def first_mismatch(
        self, frames: Iterable[range], advance: Callable[[int], None] = lambda _: None
    ) -> Mismatch | None:
        """The first in some rising runs of frames. `tally` counts the frames before it."""
        starts, done = Counter[str](), 0
        for run in frames:
            if not self.other.finds_own_frames:
                for batch in self._batches(range(done, run.start)):
                    results = self.expected.results(batch)
                    starts.update({n: int(results[n].sum()) for n in ("cycles", "iterations")})
            for batch in self._batches(run):
                if found := self._batch(batch, starts, advance):
                    return found
            done = run.stop
        return self._schedule() if self.options.by == "cycle" else None

    def _batches(self, run: range) -> Iterator[range]:
        """Small at first, so that a replay that is soon wrong is soon dropped."""
        most, size = max(1, BLOCK_VALUES // self.timing.design.code.matrix.columns), 1
        while run:
            yield run[:size]
            run, size = run[size:], min(size * 8, most)

    def _batch(
        self, frames: range, starts: Counter[str], advance: Callable[[int], None]
    ) -> Mismatch | None:
        scope, results = self.scope, self.expected.results(frames)
        ours = {f"/frames/{name}": values for name, values in results.items()}
        ours.update(self.expected.inputs(frames) if scope.inputs else {})
        ends = Ends(self.expected, self.other, frames, self.options, ours)
        before, after = ends.first_mismatch(scope.inputs), ends.first_mismatch(scope.outputs)
        found = min(filter(None, (before, after)), key=lambda each: each.frame or 0, default=None)
        each = sum(int(ends.counted(path).sum()) for path in scope.inputs + scope.outputs)
        clean = len(frames) if found is None else frames.index(found.frame or 0)
        matched = clean
        for index in range(min(clean + (found is after), len(frames)) if scope.traced else 0):
            spans = {
                axis: range(starts[axis], starts[axis] + int(results[axis][index]))
                for axis in ("cycles", "iterations")
            }
            starts.update({axis: len(span) for axis, span in spans.items()})
            tally = Counter[str]()
            if inside := self._frame(frames[index], spans, tally):
                found, matched = inside, index
                break
            self.tally.update(tally if index < clean else {})
            advance(1)
        advance(0 if scope.traced else matched)
        self.tally.update(frames=matched, values=matched * each)
        return found

    def _frame(self, frame: int, spans: dict[str, range], tally: Counter[str]) -> Mismatch | None:
        view = self.other.frame(frame, spans, self.options)
        states = States(self.expected, view, self.other.name, frame, self.options, tally)
        found = list(filter(None, self._timed(view, states, spans)))
        if not (found and self.hasty):
            found += filter(None, [states.by_iteration(self.scope.iterations)])
        first = min(found, key=lambda each: moment(self.timing, each)[:3], default=None)
        if first and first.iteration is None and first.cycle is not None and not self.hasty:
            return replace(first, iteration=self._iteration_at(frame, first.memory, first.cycle))
        return first

    def _timed(
        self, view: OtherFrame, states: States, spans: dict[str, range]
    ) -> Iterator[Mismatch | None]:
        clean = True
        for name in self.scope.ports:
            port = Port(self.expected, view, states.frame, name, self.options, states.tally)
            if self.options.by != "cycle":
                yield Sequence(port, len(spans["iterations"])).first_mismatch()
                continue
            yield (found := port.by_cycle())
            clean &= found is None
            for path in (f"/writes/{name}/address", f"/writes/{name}/data"):
                if path in self.other.paths:
                    yield states.length(path, len(spans["cycles"]), "cycle")
        if clean or not self.hasty:
            yield from map(states.by_cycle, self.scope.memories)

    def _iteration_at(self, frame: int, memory: str, cycle: int) -> int:
        """The iteration of a memory's latest write."""
        latest = 0
        for block in self.expected.blocks(frame):
            so_far = block.writes[memory].iteration[: max(cycle + 1 - block.first_cycle, 0)]
            latest = int(so_far.max(initial=latest))
        return latest

    def _schedule(self) -> Mismatch | None:
        for path, ours in fixed_datasets(self.timing).items():
            theirs = self.other.table(path) if path.startswith("/schedule") else None
            if theirs is None or np.array_equal(ours, theirs):
                continue
            found = Mismatch("value", None, "schedule", source=f"{self.other.name}, {path}")
            if ours.shape != theirs.shape:
                return replace(found, expected=len(ours), actual=len(theirs))
            at = first_true(ours != theirs)
            unit = at[1] if at[1:] else None
            found = replace(found, address=at[0], unit=unit)
            return replace(found, expected=int(ours[at]), actual=int(theirs[at]))
        return None
