"""Going through the frames, and through all that both sides hold of each."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from refmodel.comparison.expected import BLOCK_VALUES, Replay
from refmodel.comparison.matching.ends import Ends
from refmodel.comparison.matching.places import moment
from refmodel.comparison.matching.scope import LAYERS, Scope
from refmodel.comparison.matching.sequence import Sequence
from refmodel.comparison.matching.states import States
from refmodel.comparison.matching.writes import Port
from refmodel.comparison.outcome import Mismatch
from refmodel.comparison.readers.dut import AXES, DutFrame, DutTrace, Options, shown
from refmodel.comparison.stopping import Following
from refmodel.errors import InputError
from refmodel.support.arrays import Array, first_true
from refmodel.vectors.layout import fixed_datasets


class Walk:
    """One comparison. With `hasty`, any of a frame's mismatches will do for its first."""

    def __init__(
        self, expected: Replay, other: DutTrace, options: Options, scope: Scope, hasty: bool = False
    ) -> None:
        self.other, self.options = other, options
        self.scope, self.hasty, self.timing = scope, hasty, expected.timing
        self.tally: Counter[str] = Counter()
        if not scope.parts:
            raise InputError(f"{other.name}: holds nothing to compare by {options.by}")
        other.require_fit(options)
        self.expected = Following(expected, other, options) if options.ignore_stop else expected

    def first_mismatch(
        self, frames: Iterable[range], advance: Callable[[int], None] = lambda _: None
    ) -> Mismatch | None:
        """The first in some rising runs of frames. `tally` counts the frames before it."""
        starts, done = Counter[str](), 0
        for run in frames:
            if not all(map(self.other.finds_frames, AXES)):
                for batch in self._batches(range(done, run.start)):
                    results = self.expected.results(batch)
                    starts.update({n: int(results[n].sum()) for n in AXES})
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
        matched = len(frames) if found is None else frames.index(found.frame or 0)
        if scope.traced:
            # A frame's traces come after its inputs, but before its outputs.
            walked = frames[: matched + 1] if found is after else frames[:matched]
            for index, frame in enumerate(walked):
                tally = Counter[str]()
                if inside := self._frame(frame, _next_spans(starts, results, index), tally):
                    found, matched = inside, index
                    break
                if index < matched:
                    ran_on = [tally.pop(key) for key in list(tally) if key.startswith("run-on")]
                    tally["ran on"] = bool(ran_on) and all(ran_on)
                    tally["blank"] = not (tally["writes"] or tally["values"] or scope.outputs)
                    self.tally.update(tally)
                advance(1)
        else:
            advance(matched)
        per_frame = sum(int(ends.counted(path).sum()) for path in scope.inputs + scope.outputs)
        self.tally.update(frames=matched, values=matched * per_frame)
        return found

    def _frame(self, frame: int, spans: dict[str, range], tally: Counter[str]) -> Mismatch | None:
        view = self.other.frame(frame, spans, self.options)
        states = States(
            self.expected, view, self.other.name, self.other.paths, frame, self.options, tally
        )
        found = list(filter(None, self._timed(view, states, spans)))
        if not (found and self.hasty):
            found += filter(None, [states.by_iteration(self.scope.iterations)])
        if not (found and self.hasty):
            found += filter(None, (self._other(states, path) for path in self.scope.others))
        first = min(found, key=lambda each: moment(self.timing, each)[:3], default=None)
        if not first or self.hasty or first.memory not in self.timing.ports:
            return first
        if first.iteration is None and first.cycle is not None:
            return replace(first, iteration=self._iteration_at(frame, first.memory, first.cycle))
        return first

    def _other(self, states: States, path: str) -> Mismatch | None:
        if path == LAYERS and self.options.by != "cycle":
            return states.by_address(path, self.scope.layered_port)
        return states.by_entry(path)

    def _timed(
        self, view: DutFrame, states: States, spans: dict[str, range]
    ) -> Iterator[Mismatch | None]:
        clean = True
        for name in self.scope.ports:
            port = Port(self.expected, view, states.frame, name, self.options, states.tally)
            if self.options.by != "cycle":
                latched = "/frames/iterations" in self.other.paths
                yield Sequence(port, len(spans["iterations"]), latched).first_mismatch()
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
            found = replace(found, address=at[0], unit=at[1] if at[1:] else None)
            return replace(found, expected=int(ours[at]), actual=shown(theirs[at]))
        return None


def _next_spans(starts: Counter[str], results: dict[str, Array], index: int) -> dict[str, range]:
    """A frame's place along the cycles and the iterations. `starts` moves on past it."""
    spans = {}
    for axis in AXES:
        spans[axis] = range(starts[axis], starts[axis] + int(results[axis][index]))
        starts[axis] = spans[axis].stop
    return spans
