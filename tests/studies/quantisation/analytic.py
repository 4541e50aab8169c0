"""Decoders whose error rates are known exactly, to stand in for the engine."""

import zlib
from dataclasses import dataclass
from functools import cache
from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from refmodel.studies.montecarlo.tally import INFORMATION_WRONG, Block, Tally
from refmodel.studies.quantisation.trials import Sample, Trials, whole_blocks


@dataclass(frozen=True)
class Waterfall:
    """A frame fails if its normal draw passes a bar that rises with Eb/N0, or at a floor."""

    half: float  # the Eb/N0 at which half the frames fail
    slope: float = 2.0
    likeness: float = 1.0  # the correlation of its draws with those of the channel
    floor: float = 0.0  # at 3 dB
    floor_slope: float = 0.0
    floating: bool = False

    def rate(self, ebn0):
        floor = min(self.floor * np.exp(self.floor_slope * (3 - ebn0)), 1)
        return 1 - (1 - floor) * ndtr(self.slope * (ebn0 - self.half))

    def crossing(self, target):
        return brentq(lambda ebn0: self.rate(ebn0) - target, -20, 20)


class AnalyticTrials(Trials):
    def __init__(self, goal, seed=0):
        super().__init__(None, None, goal, seed)
        self.spent = {}
        self.run = cache(self.run)

    def run(self, model, ebn0, frames, errors=None, kind="frame"):
        frames = min(whole_blocks(frames), self.most_frames)
        if errors:  # so as not to draw a million frames to find that 64 will do
            frames = min(frames, whole_blocks(3 * errors / max(model.rate(ebn0), 1e-12)))
        key = [self.seed, round((ebn0 + 100) * 1e6)]
        draws = np.random.default_rng(key).standard_normal((frames, 2), np.float32)
        mixed = model.likeness * draws[:, 0] + (1 - model.likeness**2) ** 0.5 * draws[:, 1]
        failed = mixed < ndtri(model.rate(ebn0))
        if errors and failed.sum() >= errors:
            failed = failed[: whole_blocks(np.flatnonzero(failed)[errors - 1] + 1)]
        count = int(failed.sum())
        self.spent[model, ebn0] = max(self.spent.get((model, ebn0), 0), failed.size)
        outcomes = zlib.compress((failed * np.uint8(INFORMATION_WRONG)).tobytes(), 0)
        block = Block(0, Tally(failed.size, count, count), outcomes)
        return Sample(SimpleNamespace(ebn0=ebn0), (block,))
