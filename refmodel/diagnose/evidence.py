"""What the hardware's file says of a few frames, by iteration and by place in H.

The interpreter holds a design to that in milliseconds, where a replay needs a compiled kernel.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from refmodel.comparison.expected import Golden
from refmodel.comparison.matching.scope import Scope
from refmodel.comparison.readers.dut import ABSENT, AXES, DutFrame, DutTrace, negated
from refmodel.design import Design
from refmodel.engine.interpreter.program import Program
from refmodel.engine.interpreter.run import Run
from refmodel.hardware import Timing
from refmodel.limits import MAX_ITERATIONS
from refmodel.schedules.steps import is_adaptive
from refmodel.support.arrays import Array, Ints

_FRAMES = 32
_EDGES = 1 << 18  # of all the frames together
_VALUES = 1 << 24  # of all the traces that are kept


@dataclass(frozen=True)
class Score:
    """How a design fares on the evidence.

    `wrong` counts values: for each count of iterations, then in outputs of an unknown count. Last
    come the frames that end wrongly. Values are judged as if it stopped where the hardware did.
    """

    wrong: tuple[int, ...]
    right_frames: int
    counts: tuple[int, ...]  # the design's own iterations

    @property
    def right_iterations(self) -> int:
        """How many iterations pass before any value is wrong."""
        return next((k for k, count in enumerate(self.wrong[1:]) if count), len(self.wrong))


def frames_round(design: Design, runs: list[range], frame: int) -> range:
    """As many frames as are quick to run, with this one among them."""
    count = 4 if is_adaptive(design) else min(max(_EDGES // design.code.matrix.edges, 1), _FRAMES)
    run = next((run for run in runs if frame in run), runs[0])
    start = max(min(frame, run.stop - count), run.start)
    return range(start, min(start + count, run.stop))


class Evidence:
    """Arrays are [cells, frames], with `ABSENT` for what the file does not say."""

    def __init__(self, golden: Golden, timing: Timing, scope: Scope, frames: range) -> None:
        other, options = scope.other, scope.options
        self.timing, self.options, self.frames = timing, options, frames
        self.outputs = {p.rpartition("/")[2]: self._output(other, p) for p in scope.outputs}
        stated = self.outputs.get("iterations", np.full((1, len(frames)), -1))[0]
        self.counts = np.where(stated > MAX_ITERATIONS, -1, stated).clip(-1)
        self.traces: dict[int, dict[str, Ints]] = defaultdict(dict)
        most = _VALUES // (4 * len(frames) * timing.design.code.matrix.edges) + 1
        lengths = golden.results(frames)
        for lane, frame in enumerate(frames if scope.traced else ()):
            view = other.frame(frame, {axis: range(lengths[axis][lane]) for axis in AXES}, options)
            found = []
            if other.finds_frames("iterations"):
                found += [self._snapshots(view, name, most) for name in scope.iterations]
            if other.finds_frames("cycles") and not timing.adaptive and options.by != "outputs":
                ports = (
                    n for n in scope.ports if n in timing.snapshots and n not in scope.iterations
                )
                found += [self._written(view, name, most) for name in ports]
            for done, name, values in (each for part in found for each in part):
                if name not in self.traces[done]:
                    self.traces[done][name] = np.full((len(values), len(frames)), ABSENT, np.int32)
                self.traces[done][name][:, lane] = values
        self.length = max([*self.traces, *self.counts.tolist(), 0])

    @property
    def soft(self) -> bool:
        """Whether it has values that a wrong design cannot get right by chance."""
        return bool(self.traces) or "posterior" in self.outputs

    def _output(self, other: DutTrace, path: str) -> Ints:
        given = other.entries(path, self.frames).astype(np.int32)
        given = negated(given) if self.options.negate and path.endswith("posterior") else given
        values = np.full((len(self.frames), *given.shape[1:]), ABSENT, np.int32)
        values[: len(given)] = given
        return values.reshape(len(values), -1).T

    def _snapshots(self, view: DutFrame, name: str, most: int) -> Iterator[tuple[int, str, Array]]:
        code, path = self.timing.design.code, f"/iterations/{name}"
        for done, values in enumerate(view.rows(path, range(min(view.length(path), most))), 1):
            pruned = code.unpruned and self.timing.memories[name].by_edge
            yield done, name, values[code.kept_edges] if pruned else values

    def _written(self, view: DutFrame, name: str, most: int) -> Iterator[tuple[int, str, Array]]:
        """A unit's writes to an address are counted off against the slots that have it."""
        memory, slots = self.timing.memories[name], self.timing.writes(name)
        lanes = memory.lanes.reshape(len(memory.lanes), -1)
        if not (pieces := list(_first(view.records(name), most * slots.nodes.size))):
            return
        records = np.concatenate(pieces)
        known = np.isin(records["address"], slots.addresses) & (records["unit"] < memory.units)
        records = records[known & (records["unit"] >= 0)]
        if records["values"].shape[1:] != lanes.shape[1:] or view.own_slots(name) is not None:
            return
        address, unit = records["address"].astype(np.int64), records["unit"]
        by_address = np.argsort(slots.addresses, kind="stable")
        first, last = (slots.addresses[by_address].searchsorted(address + k) for k in (0, 1))
        iteration, turn = np.divmod(_earlier_alike(address * memory.units + unit), last - first)
        slot = by_address[first + turn]
        cells, matrix = lanes[slots.nodes[slot, unit]], self.timing.design.code.matrix
        size = matrix.edges if memory.by_edge else matrix.columns
        due = np.bincount(lanes[slots.nodes].ravel() + 1, minlength=size + 1)
        for k in range(min(int(iteration.max(initial=-1)) + 1, most)):
            now = np.flatnonzero(iteration == k)
            now = now[np.argsort(slot[now], kind="stable")]
            values = np.full(size + 1, ABSENT, np.int32)
            values[cells[now].ravel() + 1] = records["values"][now].ravel()
            values[np.bincount(cells[now].ravel() + 1, minlength=size + 1) != due] = ABSENT
            yield k + 1, name, values[1:]

    def score(self, design: Design, channels: Ints, beat: Score | None = None) -> Score | None:
        """None as soon as it is sure to be worse than the score to `beat`."""
        program, lanes = Program(design), np.arange(len(self.frames))
        wrong = np.zeros((self.length + 3, len(lanes)), np.int64)
        counts = np.zeros(len(lanes), np.int64)
        for part in lanes[:, None] if is_adaptive(design) else [slice(None)]:
            run = Run(program, channels[part])
            for done in run.tests():
                if done <= self.length:
                    wrong[done, part] = self._wrong_now(run, part)
                    if beat and tuple(wrong[: done + 1].sum(axis=1)) > beat.wrong[: done + 1]:
                        return None
                if done >= self.length and run.ended.all():
                    break
            wrong[-2:, part], counts[part] = self._wrong_at_end(run, part), run.result.iterations
        right = int(np.count_nonzero(~wrong.any(axis=0)))
        return Score(tuple(wrong.sum(axis=1).tolist()), right, tuple(counts.tolist()))

    def _wrong_now(self, run: Run, part: slice | Ints) -> Array:
        wrong = np.zeros(len(run.ended), np.int64)
        for name, values in self.traces.get(run.done, {}).items():
            wrong += _differences(run[name], values[:, part])
        if (last := self.counts[part] == run.done).any():
            for name in self.outputs.keys() & {"hard", "posterior"}:
                wrong += last * _differences(run[name], self.outputs[name][:, part])
        return wrong

    def _wrong_at_end(self, run: Run, part: slice | Ints) -> Array:
        wrong, counted = np.zeros((2, len(run.ended)), np.int64), self.counts[part] >= 0
        for name in () if self.options.ignore_stop else self.outputs.keys() - {"cycles"}:
            ours = getattr(run.result, name).reshape(len(counted), -1).T
            differences = _differences(ours, self.outputs[name][:, part])
            if name in ("hard", "posterior"):
                wrong[0] += differences * ~counted
            else:
                wrong[1] |= differences
        return wrong


def _first(pieces: Iterator[Array], count: int) -> Iterator[Array]:
    for piece in pieces:
        yield piece
        if (count := count - len(piece)) <= 0:
            return


def _earlier_alike(keys: Array) -> Array:
    """For each key, how many before it are the same."""
    order, earlier = np.argsort(keys, kind="stable"), np.empty(len(keys), np.int64)
    earlier[order] = np.arange(len(keys)) - keys[order].searchsorted(keys[order])
    return earlier


def _differences(ours: Array, theirs: Ints) -> Array:
    return np.asarray(((ours != theirs) & (theirs != ABSENT)).sum(axis=0))
