"""Counts on demand, for a study that decides as it goes where to spend its frames.

An answer depends only on the question, never on what was asked before or found in the store.
So a study that is resumed takes the same decisions as an unbroken one.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from refmodel.channel.medium import Channel
from refmodel.channel.noise import Link
from refmodel.studies.montecarlo.measure import SMALLEST_BLOCK, Stop, measure
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.runners import Runner
from refmodel.studies.montecarlo.store import Store
from refmodel.studies.montecarlo.tally import Block, Kind, Tally
from refmodel.support.arrays import Ints


@dataclass(frozen=True)
class Goal:
    """The error rate at which decoders are compared, and how hard to try."""

    rate: float
    kind: Kind = "frame"
    precision: float = 0.02  # dB either side of a loss
    max_frames: int = 10**9  # at one Eb/N0
    share: float = 0.1  # of a large loss, which is precision enough

    def margin(self, loss: float) -> float:
        """The precision that is wanted of this loss: nobody needs 1 dB to a hundredth."""
        return max(self.precision, abs(loss) * self.share)


@dataclass(frozen=True)
class Sample:
    """One model's results on the first frames of a link."""

    link: Link
    blocks: tuple[Block, ...]

    @property
    def frames(self) -> int:
        """How many frames were run."""
        return self.blocks[-1].first + self.blocks[-1].tally.frames

    @cached_property
    def tally(self) -> Tally:
        """Every count."""
        return sum((block.tally for block in self.blocks), Tally())

    def errors(self, kind: Kind) -> int:
        """Frame errors or codeword errors."""
        return sum(block.tally.errors(kind) for block in self.blocks)

    def failed(self, kind: Kind) -> Ints:
        """The numbers of the frames with this kind of error."""
        found = [block.failed(kind) for block in self.blocks if block.tally.errors(kind)]
        return np.concatenate([np.zeros(0, np.int64), *found])


def whole_blocks(frames: float, rounding: Callable[[float], int] = math.ceil) -> int:
    """A near bound between blocks. A run that ended inside a block could not be extended.

    >>> [whole_blocks(n) for n in (1, 65, 1000, 1025)]
    [64, 128, 1024, 1280]
    """
    unit = max(1 << max(int(frames).bit_length() - 3, 0), SMALLEST_BLOCK)
    return unit * max(rounding(frames / unit), 1)


@dataclass
class Trials:
    """Runs models on the frames of one seed. `watcher` is told of each block."""

    runner: Runner
    store: Store
    goal: Goal
    seed: int = 0
    channel: Channel = field(default_factory=Channel)
    watcher: Callable[[Model, float, Tally], object] = lambda *_: None
    _held: dict[tuple[object, float], Sample] = field(default_factory=dict, init=False)

    def fresh(self, attempt: int) -> "Trials":
        """The same trials on independent noise."""
        return replace(self, seed=(self.seed + attempt) % 2**64)

    @property
    def most_frames(self) -> int:
        """The longest run that the goal allows."""
        return whole_blocks(self.goal.max_frames, math.floor)

    def link(self, model: Model, ebn0: float) -> Link:
        """The frames that a model gets."""
        return Link.of(model.design, ebn0, self.seed, self.channel)

    def run(
        self,
        model: Model,
        ebn0: float,
        frames: float,
        errors: int | None = None,
        kind: Kind = "frame",
    ) -> Sample:
        """At least `frames` frames, within the goal's limit, unless `errors` errors come first."""
        stop = Stop(errors, min(whole_blocks(frames), self.most_frames), kind)
        key = tuple(model.settings.items()), ebn0
        if key in self._held and (part := _first_part(self._held[key], stop)):
            return part
        link = self.link(model, ebn0)
        point = measure(
            [model], link, stop, self.runner, self.store, lambda t: self.watcher(model, ebn0, t[0])
        )
        self._held[key] = Sample(link, tuple(block for (block,) in point.blocks))
        return self._held[key]


def _first_part(sample: Sample, stop: Stop) -> Sample | None:
    """What a run with this rule would give, if the sample goes as far."""
    errors = 0
    for count, block in enumerate(sample.blocks, 1):
        errors += block.tally.errors(stop.kind)
        enough = stop.errors is not None and errors >= stop.errors
        if enough or block.first + block.tally.frames >= stop.max_frames:
            return Sample(sample.link, sample.blocks[:count])
    return None
