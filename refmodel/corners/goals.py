"""What the search looks for: a frame that reaches a corner, or one that exposes a slip."""

from typing import Protocol

import numpy as np

from refmodel.corners.catalogue import Corner
from refmodel.corners.decoding import Decoder, iterations_of
from refmodel.corners.mutations import Slip
from refmodel.corners.observer import Observer
from refmodel.support.arrays import Flags, Ints

# The outputs that can show a slip, the most widely wired first.
OUTPUTS = ("hard", "iterations", "converged", "posterior")


class Goal(Protocol):
    """Something that a single frame can achieve."""

    def first(self, frames: Ints) -> int | None:
        """The first of these frames that achieves it."""

    def closeness(self, frame: Ints) -> int:
        """Greater for a frame that comes nearer."""


class Reaching:
    """The goal of reaching a corner."""

    def __init__(self, corner: Corner, observer: Observer) -> None:
        self.corner, self.observer = corner, observer

    def first(self, frames: Ints) -> int | None:
        watched = map(self.observer.watch, frames)
        return next((k for k, frame in enumerate(watched) if self.corner.reached(frame)), None)

    def closeness(self, frame: Ints) -> int:
        return self.corner.closeness(self.observer.watch(frame))


class Converging:
    """The goal of converging after one of these counts of iterations."""

    def __init__(self, counts: range, decoder: Decoder) -> None:
        self.counts, self.decoder = counts, decoder

    def first(self, frames: Ints) -> int | None:
        result = self.decoder.decode(frames)
        found = np.flatnonzero(result.converged & np.isin(result.iterations, self.counts))
        return int(found[0]) if found.size else None

    def closeness(self, frame: Ints) -> int:
        result = self.decoder.decode(frame[None])
        return int(result.iterations[0] * result.converged[0])


class Exposing:
    """The goal of making a slip change one of the first `watched` outputs."""

    def __init__(self, slip: Slip, golden: Decoder) -> None:
        self.slip, self.golden = slip, golden
        self.slipped = Decoder(slip.design(golden.design))
        self.watched = len(OUTPUTS)

    def changes(self, frames: Ints) -> Flags:
        """[frames, OUTPUTS]: which outputs the slip changes."""
        golden = self.golden.decode(frames)
        slipped = self.slipped.decode(self.slip.channel(self.slipped.design, frames))
        changed = (getattr(golden, name) != getattr(slipped, name) for name in OUTPUTS)
        return np.column_stack([each.reshape(len(frames), -1).any(axis=1) for each in changed])

    def first(self, frames: Ints) -> int | None:
        found = np.flatnonzero(self.changes(frames)[:, : self.watched].any(axis=1))
        return int(found[0]) if found.size else None

    def closeness(self, frame: Ints) -> int:
        """How many values differ inside the decoder, and failing that how large they grow."""
        one, other = self.golden.stepper, self.slipped.stepper
        runs = (
            iterations_of(one, frame),
            iterations_of(other, self.slip.channel(other.design, frame)),
        )
        differing = peak = 0
        for _ in zip(*runs, strict=False):
            # A difference counts for more, the later it lives and the nearer the results it is.
            differing = (differing + 1) // 2 + int(
                np.count_nonzero(one.v2c != other.v2c)
                + 8 * np.count_nonzero(one.c2v != other.c2v)
                + 64 * np.count_nonzero(one.posterior != other.posterior)
            )
            peak = max(peak, int(one.posterior.max()), -int(one.posterior.min()))
        return differing << 16 | peak
