"""How long the hardware ran each frame, and a model that runs for just as long."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from refmodel.comparison.expected import RESULTS, RUN_ON, Replay
from refmodel.comparison.readers.dut import AXES, DutTrace, Options
from refmodel.engine.trace import Block, Writes
from refmodel.errors import InputError
from refmodel.limits import MAX_ITERATIONS
from refmodel.support.arrays import Array, Ints

_IN_FLIGHT = 4  # more iterations than can start while a frame waits for its test


@dataclass(frozen=True)
class Ending:
    """If it `waits` for a test, a frame has the stop latency and later iterations' writes."""

    iterations: int
    waits: bool


def ending_of(model: Replay, other: DutTrace, options: Options, frame: int) -> Ending | None:
    """By the hardware's own count, or else its `/iterations`, or else how much it wrote."""
    view = other.frame(frame, dict.fromkeys(AXES, range(0)), options)
    limit, timing = model.timing.design.decoder.iterations, model.timing
    count = _stated(other, "/frames/iterations", frame)
    snapshots = sorted(path for path in other.paths if path.startswith("/iterations"))
    if count is None and snapshots and other.finds_frames("iterations"):
        count = view.length(snapshots[0])
    written = {}
    if other.finds_frames("cycles") and (count is None or options.by == "cycle"):
        for name in (name for name in timing.causal_order if name in other.ports):
            if writes := sum(int((each["unit"] == 0).sum()) for each in view.records(name)):
                written[name] = writes
    if count is not None and not 0 <= count <= MAX_ITERATIONS:
        return None
    cycles = _stated(other, "/frames/cycles", frame)
    if not written and count is None:
        return None
    if not written and (cycles is None or options.by != "cycle") and count is not None:
        return Ending(count, count < limit)
    if count is None:
        most = min(each // len(timing.writes(n).cycles) for n, each in written.items()) + 1
        own = int(model.results(range(frame, frame + 1))["iterations"][0])
        counts = sorted(range(min(most, MAX_ITERATIONS) + 1), key=lambda n: (n != own, -n))
    else:
        counts = [count]
    return _nearest(model, frame, counts, written, cycles)


def _stated(other: DutTrace, path: str, frame: int) -> int | None:
    entries = other.entries(path, range(frame, frame + 1)) if path in other.paths else np.zeros(0)
    return int(entries[0]) if len(entries) else None


def _nearest(
    model: Replay, frame: int, counts: list[int], written: dict[str, int], cycles: int | None
) -> Ending:
    """The ending whose numbers of writes, and then of cycles, are most like the hardware's."""
    design, most = model.timing.design, max(counts)
    lands: dict[str, list[Ints]] = {name: [np.zeros((2, 0), int)] for name in model.timing.ports}
    for block in model.limited(most + _IN_FLIGHT).blocks(frame):
        for name, writes in block.writes.items():
            busy = np.flatnonzero(writes.address >= 0)
            lands[name].append(np.array([block.first_cycle + busy, writes.iteration[busy]]))
    times = {name: np.concatenate(pieces, axis=1) for name, pieces in lands.items()}
    ends = np.zeros(most + _IN_FLIGHT + 1, np.int64)
    for cycle, iteration in times.values():
        np.maximum.at(ends, iteration + 1, cycle + 1)

    def distance(ending: Ending) -> tuple[int, bool]:
        count, limit = ending.iterations, design.decoder.iterations
        end = ends[count] + ending.waits * design.hardware.stop_latency
        issued = count if not ending.waits else limit if count < limit else count + _IN_FLIGHT
        gaps = (
            abs(theirs - min(times[n][0].searchsorted(end), times[n][1].searchsorted(issued)))
            for n, theirs in written.items()
        )
        return sum(gaps), cycles is not None and cycles != end

    usual = (Ending(count, count < design.decoder.iterations) for count in counts)
    return min((e for u in usual for e in (u, replace(u, waits=not u.waits))), key=distance)


class Following(Replay):
    """A model whose every frame ends where the hardware's did. `moved` has those that differ."""

    def __init__(self, model: Replay, other: DutTrace, options: Options) -> None:
        super().__init__(model.timing, model.channels)
        self.model, self.other, self.options = model, other, options
        self.moved: dict[int, tuple[int, int]] = {}  # the model's own count, and the hardware's
        self._endings: dict[int, Ending | None] = {}
        axes = {"iterations"} if any("/iterations/" in p for p in other.paths) else set()
        axes |= {"cycles"} if other.ports else set()
        if "/frames/iterations" not in other.paths and not any(map(other.finds_frames, axes)):
            raise InputError(
                f"{other.name}: does not say how many iterations each frame took, which "
                "--ignore-stop needs: add /frames/iterations"
            )

    def _ending(self, frame: int) -> Ending | None:
        """None if the model's own will do."""
        if frame not in self._endings:
            own = int(self.model.results(range(frame, frame + 1))["iterations"][0])
            ending = ending_of(self.model, self.other, self.options, frame)
            same = ending == Ending(own, own < self.timing.design.decoder.iterations)
            self._endings[frame] = None if same else ending
            if ending and ending.iterations != own:
                self.moved[frame] = own, ending.iterations
        return self._endings[frame]

    def _model(self, frame: int) -> Replay:
        ending = self._ending(frame)
        return self.model.limited(ending.iterations) if ending else self.model

    def results(self, frames: range) -> dict[str, Array]:
        results = {name: np.array(x) for name, x in self.model.results(frames).items()}
        for index, frame in enumerate(frames):
            if ending := self._ending(frame):
                own = self._model(frame).results(range(frame, frame + 1))
                for name in RESULTS:
                    results[name][index] = own[name][0]
                if ending.waits and ending.iterations:
                    results["cycles"][index] += self.timing.design.hardware.stop_latency
        return results

    def inputs(self, frames: range) -> dict[str, Array]:
        return self.model.inputs(frames)

    def iterations(self, frame: int, memory: str) -> Iterator[Array]:
        return self._model(frame).iterations(frame, memory)

    def contents(self, frame: int, memory: str) -> Iterator[Array]:
        if self._ending(frame):
            return super().contents(frame, memory)
        return self.model.contents(frame, memory)

    def _whole(self, frame: int) -> tuple[Replay, int | None]:
        """A model that has all of a frame's cycles, and how many to take if it has more."""
        if not (ending := self._ending(frame)) or not ending.waits or not ending.iterations:
            return self._model(frame), None
        count, limit = ending.iterations, self.timing.design.decoder.iterations
        most = min(limit, count + _IN_FLIGHT) if count < limit else count + _IN_FLIGHT
        return self.model.limited(most), int(self.results(range(frame, frame + 1))["cycles"][0])

    def _blocks(self, frame: int) -> Iterator[Block]:
        model, cycles = self._whole(frame)
        for block in model.blocks(frame):
            left = block.cycles if cycles is None else cycles - block.first_cycle
            if left <= 0:
                return
            cut = {
                n: Writes(*(x[:left] for x in vars(w).values())) for n, w in block.writes.items()
            }
            yield Block(block.first_cycle, min(left, block.cycles), cut)

    def series(self, frame: int, path: str) -> Iterator[Array]:
        model, left = (self._model(frame), None) if "groups" in path else self._whole(frame)
        for piece in model.series(frame, path):
            yield (piece := piece[:left])
            left = None if left is None else left - len(piece)

    def running_on(self, iterations: int) -> Replay | None:
        return self.model.limited(iterations + RUN_ON)
