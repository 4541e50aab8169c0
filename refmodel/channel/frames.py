"""A source of frames, read in batches so that memory does not grow with their number."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from refmodel.support.arrays import Bits, Ints, Reals

BATCH_VALUES = 1 << 20


def batch_frames(columns: int) -> int:
    """How many frames of this length make a batch."""
    return max(1, BATCH_VALUES // columns)


@dataclass(frozen=True)
class Batch:
    """Consecutive frames. Each array is [frames, N]."""

    channel: Ints  # quantised, in LSBs
    llr: Reals | None = None  # before the quantiser; None where the source was already quantised
    codeword: Bits | None = None  # what was sent, where that is known
    clipped: int = 0  # how many received values the quantiser saturated

    def real(self, step: float) -> Reals:
        """What the float model decodes: the LLRs or, failing those, the LSBs at `step` each."""
        return np.asarray(self.channel * step) if self.llr is None else self.llr


class Frames(Protocol):
    """Frames for one design."""

    @property
    def count(self) -> int:
        """The number of frames."""

    def batches(self) -> Iterator[Batch]:
        """The frames in order, from the first, each time that it is called."""


@dataclass(frozen=True)
class HeldFrames:
    """Frames that are already in memory."""

    batch: Batch

    @property
    def count(self) -> int:
        """The number of frames."""
        return len(self.batch.channel)

    def batches(self) -> Iterator[Batch]:
        """The one batch."""
        yield self.batch


def no_frames() -> Frames:
    """For a mode that a stream never reaches."""
    return HeldFrames(Batch(np.zeros((0, 0), np.int8)))
