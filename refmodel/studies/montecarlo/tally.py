"""What is counted."""

import zlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Literal, TypeAlias

import numpy as np

from refmodel.support.arrays import Ints

Kind: TypeAlias = Literal["frame", "codeword"]

# A frame's outcome, which is 0 if every bit is right.
PARITY_WRONG, INFORMATION_WRONG = 1, 2


@dataclass(frozen=True)
class Tally:
    """Sums over frames. They are integers, so they add up the same in any order."""

    frames: int = 0
    frame_errors: int = 0  # an information bit is wrong
    codeword_errors: int = 0  # any bit is wrong
    undetected_errors: int = 0  # the decoder ended on another codeword
    unconverged: int = 0
    bit_errors: int = 0  # among the information bits
    bit_errors_squared: int = 0  # the sum of each frame's square
    cycles: int = 0  # only where they do not follow from the iterations
    cycles_squared: int = 0
    iterations: Mapping[int, int] = field(default_factory=dict)  # how many frames took so many

    def __add__(self, other: "Tally") -> "Tally":
        sums = {name: getattr(self, name) + getattr(other, name) for name in _SUMS}
        iterations = Counter(self.iterations) + Counter(other.iterations)
        return Tally(**sums, iterations=dict(sorted(iterations.items())))

    def errors(self, kind: Kind) -> int:
        """Frame errors or codeword errors."""
        return self.frame_errors if kind == "frame" else self.codeword_errors


_SUMS = [each.name for each in fields(Tally) if each.name != "iterations"]


@dataclass(frozen=True)
class Block:
    """One model's results on `tally.frames` frames, from frame `first`."""

    first: int
    tally: Tally
    outcomes: bytes = field(repr=False)  # a byte for each frame, compressed with zlib

    def failed(self, kind: Kind) -> Ints:
        """The numbers of the frames with this kind of error."""
        outcomes = np.frombuffer(zlib.decompress(self.outcomes), np.uint8)
        least = INFORMATION_WRONG if kind == "frame" else PARITY_WRONG
        return self.first + np.flatnonzero(outcomes >= least)
