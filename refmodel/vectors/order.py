"""Which mode each frame of a stream is in."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from refmodel.support.arrays import Ints
from refmodel.support.splitmix import random_words
from refmodel.vectors.digest import text_digest

MODE_OF_FRAME = "/frames/mode"


def group_of(mode: int) -> str:
    """The group of a vector file that holds a mode."""
    return f"/modes/{mode}"


class Order:
    """Frame f is in mode `modes[f]`, of `count`. Its *place* counts only that mode's frames."""

    def __init__(self, modes: Ints, count: int) -> None:
        self.modes, self.count = np.asarray(modes, np.int32), count

    @classmethod
    def in_turn(cls, frames: int, count: int) -> "Order":
        """0, 1, and so on, and then round again."""
        return cls(np.arange(frames, dtype=np.int32) % count, count)

    def shuffled(self, seed: int) -> "Order":
        """The same number of frames in each mode, in an order that the seed alone decides."""
        keys = random_words(seed % 2**64, 0, len(self))
        return Order(self.modes[np.argsort(keys, kind="stable")], self.count)

    def __len__(self) -> int:
        return len(self.modes)

    @cached_property
    def frames(self) -> list[Ints]:
        """Each mode's frames."""
        ends = np.cumsum(np.bincount(self.modes, minlength=self.count))
        return np.split(np.argsort(self.modes, kind="stable"), ends[:-1])

    @cached_property
    def places(self) -> Ints:
        """Each frame's place."""
        places = np.zeros(len(self), np.int64)
        for frames in self.frames:
            places[frames] = np.arange(len(frames))
        return places

    def among(self, mode: int, runs: Iterable[range]) -> list[range]:
        """The places of those of a mode's frames that are in some rising runs, as rising runs."""
        found: list[range] = []
        for run in runs:
            start, stop = self.frames[mode].searchsorted([run.start, run.stop]).tolist()
            if start < stop:
                joins = found and found[-1].stop == start
                found.append(range(found.pop().start if joins else start, stop))
        return found

    def digest(self, of_modes: Iterable[str]) -> str:
        """That of a file whose modes have these digests."""
        lines = [f"mode {number} {digest}\n" for number, digest in enumerate(of_modes)]
        return text_digest("".join(lines) + f"order {' '.join(map(str, self.modes.tolist()))}\n")
