"""The channel values that a guess is to decode."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from refmodel.comparison.expected import BLOCK_VALUES, Replay
from refmodel.comparison.readers.dut import DutTrace, Options
from refmodel.corners.mutations import Slip
from refmodel.datapath.quantiser import quantise
from refmodel.design import Design
from refmodel.errors import InputError
from refmodel.support.arrays import Ints, Reals

_LLR = "/frames/llr"


class Inputs:
    """The golden file's, unless the hardware's file has others."""

    def __init__(self, golden: Replay, other: DutTrace, runs: list[range]) -> None:
        self.golden, self.other, self.runs = golden, other, runs

    @cached_property
    def _pairs(self) -> Ints | None:
        """Each pair of a golden channel value and the hardware's, unless they never differ."""
        if _LLR not in self.other.paths:
            return None
        step = max(1, BLOCK_VALUES // self.golden.timing.design.code.matrix.columns)
        pairs: Ints = np.zeros(0, np.int64)
        differ = False
        for frames in (run[k : k + step] for run in self.runs for k in range(0, len(run), step)):
            theirs = self.other.entries(_LLR, frames)
            if len(theirs) < len(frames):
                raise InputError("some frames are missing")
            ours = self.golden.channels(frames)
            differ |= not np.array_equal(ours, theirs)
            pairs = np.union1d(pairs, _paired(ours, theirs))
        return pairs if differ else None

    def of(
        self, design: Design, slips: Sequence[Slip], options: Options
    ) -> Callable[[range], Ints]:
        """The hardware's own will do only if some real LLRs would give both them and the golden."""
        signs = Slip("", negated=any(slip.negated for slip in slips))
        if self._pairs is None:
            return lambda frames: signs.channel(design, self.golden.channels(frames))
        golden = self.golden.timing.design
        reals = np.concatenate([_reals(golden), _reals(design)])
        sign, way = (-1 if signs.negated else 1), (-1 if options.negate else 1)
        theirs = way * _quantised(design, sign * reals)
        if not np.isin(self._pairs, _paired(_quantised(golden, reals), theirs)).all():
            raise InputError("no LLRs give both files' channel values")
        return lambda frames: way * self.other.entries(_LLR, frames).astype(np.int32)


def _paired(ours: Ints, theirs: Ints) -> Ints:
    return np.unique((ours.astype(np.int64) << 32) + theirs)


def _reals(design: Design) -> Reals:
    """LLRs at, and between, all the points where a quantiser's output can change."""
    reach = 4 * (design.format.of("channel").high + 2)
    return np.arange(-reach, reach + 1, dtype=np.float64) * (design.quantiser.step / 4)


def _quantised(design: Design, reals: Reals) -> Ints:
    return quantise(reals, design.quantiser, design.format.of("channel")).astype(np.int32)
