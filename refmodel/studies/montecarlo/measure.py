"""Measuring one point: blocks are handed out ahead, but always added up in order.

The blocks' bounds depend only on the code's length, and a run ends after the first block that
meets its rule. So the counts are the same whoever ran the blocks, and whenever.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass

from refmodel.channel.noise import Link
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.runners import Pending, Runner
from refmodel.studies.montecarlo.store import Store
from refmodel.studies.montecarlo.tally import Block, Kind, Tally

SMALLEST_BLOCK = 64
BLOCK_VALUES = 1 << 26


@dataclass(frozen=True)
class Stop:
    """Stop at `max_frames`, or once every model has `errors` errors of this `kind`."""

    errors: int | None
    max_frames: int
    kind: Kind = "frame"

    def _fewest(self, tallies: Sequence[Tally]) -> int:
        return min(tally.errors(self.kind) for tally in tallies)

    def met(self, tallies: Sequence[Tally]) -> bool:
        """Whether there are errors enough."""
        return self.errors is not None and self._fewest(tallies) >= self.errors

    def expected_frames(self, tallies: Sequence[Tally]) -> int:
        """How long the run is likely to be, from its counts so far."""
        if self.errors is None:
            return self.max_frames
        likely = (tallies[0].frames + 1) * self.errors // (self._fewest(tallies) + 1)
        return min(likely, self.max_frames)


@dataclass(frozen=True)
class Point:
    """Each model's results on frames 0 to `frames - 1` of a link."""

    link: Link
    tallies: tuple[Tally, ...]
    blocks: tuple[tuple[Block, ...], ...]  # by block, then by model

    @property
    def frames(self) -> int:
        """How many frames were run."""
        return self.tallies[0].frames


def spans(columns: int, frames: int) -> Iterator[tuple[int, int]]:
    """The first frame and the size of each block, up to `frames`.

    A block is at most an eighth of those before it, so a run overshoots its errors by little.
    Every power of two from 64 up is a bound between blocks.
    """
    first = 0
    while first < frames:
        wanted = max(min(first // 8, BLOCK_VALUES // columns), SMALLEST_BLOCK)
        size = 1 << wanted.bit_length() - 1
        yield first, min(size, frames - first)
        first += size


def measure(
    models: Sequence[Model],
    link: Link,
    stop: Stop,
    runner: Runner,
    store: Store | None = None,
    watcher: Callable[[Sequence[Tally]], object] = lambda _: None,
) -> Point:
    """Run models on the same frames. `watcher` gets the tallies so far after each block.

    Whatever `store` holds is not run again. So to extend a point, to add a model to it or to go
    on after a kill, call this again.
    """
    blocks, tallies = [], (Tally(),) * len(models)
    for block, tallies in run_blocks(models, link, stop, runner, store):
        blocks.append(block)
        watcher(tallies)
    return Point(link, tallies, tuple(blocks))


class _Kept:
    """One model's stored blocks. Read in step with the run, they need not all be in memory."""

    def __init__(self, blocks: Iterator[Block]) -> None:
        self._blocks = blocks
        self._early: dict[tuple[int, int], Block] = {}

    def take(self, first: int, count: int) -> Block | None:
        while (first, count) not in self._early and (block := next(self._blocks, None)):
            if block.first >= first:
                self._early[block.first, block.tally.frames] = block
        return self._early.pop((first, count), None)


def run_blocks(
    models: Sequence[Model], link: Link, stop: Stop, runner: Runner, store: Store | None = None
) -> Iterator[tuple[tuple[Block, ...], tuple[Tally, ...]]]:
    """`measure`, keeping nothing: yield each model's next block, and its tally so far."""
    if any(model.design.code != link.code for model in models):
        raise ValueError("every model must be for the link's code")
    distinct = {tuple(model.settings.items()): model for model in models}
    unique = list(distinct.values())
    places = [list(distinct).index(tuple(model.settings.items())) for model in models]
    tallies = (Tally(),) * len(models)
    with closing(_Queue(unique, link, stop.max_frames, runner, store)) as queue:
        while found := queue.next(stop.expected_frames(tallies)):
            blocks = tuple(found[place] for place in places)
            tallies = tuple(a + b.tally for a, b in zip(tallies, blocks, strict=True))
            yield blocks, tallies
            if stop.met(tallies):
                return


class _Queue:
    """The blocks of a point in order, each from the store or from a worker."""

    def __init__(
        self, models: Sequence[Model], link: Link, frames: int, runner: Runner, store: Store | None
    ) -> None:
        self._models, self._link, self._runner, self._store = models, link, runner, store
        self._kept = [_Kept(store.blocks(model, link) if store else iter(())) for model in models]
        self._spans = spans(link.code.matrix.columns, frames)
        self._waiting: deque[tuple[list[Block | None], Pending | None]] = deque()
        self._issued = 0

    def next(self, expected_frames: int) -> list[Block]:
        """Each model's next block, or none at the end."""
        while self._wants_more(expected_frames) and (span := next(self._spans, None)):
            kept = [each.take(*span) for each in self._kept]
            missing = [model for model, block in zip(self._models, kept, strict=True) if not block]
            pending = self._runner.submit(missing, self._link, *span) if missing else None
            self._waiting.append((kept, pending))
            self._issued = sum(span)
        if not self._waiting:
            return []
        kept, pending = self._waiting[0]
        fresh = iter(pending.result() if pending else ())
        self._waiting.popleft()
        blocks = [block or next(fresh) for block in kept]
        for model, old, block in zip(self._models, kept, blocks, strict=True):
            if self._store and not old:
                self._store.add(model, self._link, block)
        return blocks

    def _wants_more(self, expected_frames: int) -> bool:
        if not self._waiting:
            return True
        if self._waiting[0][1] is None:  # the stored block may be the last that is needed
            return False
        # Work that lies beyond the likely end would only delay the next point.
        return self._issued < expected_frames and len(self._waiting) < 2 * self._runner.workers

    def close(self) -> None:
        """Give up the blocks that are still out."""
        for _, pending in self._waiting:
            if pending:
                pending.cancel()
