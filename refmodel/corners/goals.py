"""What the search looks for: a frame that reaches a corner, or one that exposes a slip."""

from abc import ABC, abstractmethod

import numpy as np

from refmodel.corners.catalogue import Catalogue, Corner, converges
from refmodel.corners.decoding import Decoder
from refmodel.corners.mutations import Slip
from refmodel.design import Design
from refmodel.engine.interpreter.run import Run, lanes_of
from refmodel.support.arrays import Array, Flags, Ints

# The outputs that can show a slip, the most widely wired first.
OUTPUTS = ("hard", "iterations", "converged", "posterior")
# A difference inside counts for more, the nearer to the results it is.
_WEIGHTS = {"v2c": 1, "state": 1, "c2v": 8, "posterior": 64}


class Goal(ABC):
    """Something that a single frame can achieve."""

    @abstractmethod
    def closeness(self, frames: Ints) -> Array:
        """Greater for a frame that comes nearer."""

    def achieved(self, frames: Ints) -> Flags:
        """Which of some frames achieve it."""
        return np.asarray(self.closeness(frames) > 0)


class Reaching(Goal):
    """The goal of reaching a corner."""

    def __init__(self, corner: Corner, catalogue: Catalogue) -> None:
        self.corner, self.catalogue = corner, catalogue

    def closeness(self, frames: Ints) -> Array:
        return self.corner.margin(self.catalogue.see(frames))


class Converging(Goal):
    """The goal of converging after one of these counts of iterations."""

    def __init__(self, counts: range, decoder: Decoder) -> None:
        self.counts, self.decoder = counts, decoder

    def closeness(self, frames: Ints) -> Array:
        return converges(self.decoder.decode(frames), self.counts)


class Exposing(Goal):
    """The goal of making a slip change one of the first `watched` outputs."""

    def __init__(self, slip: Slip, slipped: Design, golden: Decoder) -> None:
        self.slip, self.golden, self.slipped = slip, golden, Decoder(slipped)
        self.watched = len(OUTPUTS)

    def changes(self, frames: Ints) -> Flags:
        """[frames, OUTPUTS]: which outputs the slip changes."""
        golden = self.golden.decode(frames)
        slipped = self.slipped.decode(self.slip.channel(self.slipped.design, frames))
        changed = (getattr(golden, name) != getattr(slipped, name) for name in OUTPUTS)
        return np.column_stack([each.reshape(len(frames), -1).any(axis=1) for each in changed])

    def achieved(self, frames: Ints) -> Flags:
        return np.asarray(self.changes(frames)[:, : self.watched].any(axis=1))

    def closeness(self, frames: Ints) -> Array:
        """How many values differ inside the decoder, and failing that how large they grow."""
        step = lanes_of(self.golden.program)
        parts = (frames[first : first + step] for first in range(0, len(frames), step))
        return np.concatenate([self._inside(part) for part in parts])

    def _inside(self, frames: Ints) -> Array:
        one = Run(self.golden.program, frames)
        other = Run(self.slipped.program, self.slip.channel(self.slipped.design, frames))
        differing = peak = np.zeros(len(frames), np.int64)
        going = ~one.ended
        for _ in zip(one.tests(), other.tests(), strict=True):
            now = sum(w * (one[name] != other[name]).sum(axis=0) for name, w in _WEIGHTS.items())
            differing = np.where(going, (differing + 1) // 2 + now, differing)  # later is better
            peak = np.maximum(peak, going * abs(one["posterior"]).max(axis=0))
            if not (going := ~one.ended).any():
                break
        return np.asarray(differing << 16 | peak)
