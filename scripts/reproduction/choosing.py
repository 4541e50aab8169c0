"""What the adaptive methods spend on choosing their groups, beside Chang and Su's counts."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from scipy.special import stdtrit

from refmodel.channel.fast import Drawn
from refmodel.channel.frames import Batch, batch_frames
from refmodel.channel.noise import NoisyFrames
from refmodel.studies.montecarlo.intervals import TAIL, Estimate
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.operations import grouping_operations
from reproduction.claims import adaptive_decoder
from reproduction.designs import design_on, model_of
from reproduction.gains import frame_cost
from reproduction.jobs import Job, Results, Workshop
from reproduction.markdown import table, within
from reproduction.section import Findings
from reproduction.verdicts import of_count, tally

_CODE = "(1008, 504)"
_ITERATIONS = (5, 10, 15, 20)
# By method, rule and Eb/N0: thousands of increments, then of comparisons, in those iterations.
_PUBLISHED = {
    ("I", "sum-product", 2.75): ((0.31, 1.85, 4.75, 4.71), (5.16, 13.8, 26.0, 27.3)),
    ("I", "sum-product", 3.0): ((0.18, 1.83, 3.71, 3.04), (4.13, 13.3, 21.1, 19.6)),
    ("II", "sum-product", 2.75): ((0.13, 0.95, 1.91, 1.90), (4.97, 14.6, 22.7, 24.1)),
    ("II", "sum-product", 3.0): ((0.09, 1.02, 1.92, 1.56), (3.97, 14.5, 22.4, 21.2)),
    ("I", "min-sum", 2.75): ((0.65, 3.97, 7.04, 8.33), (6.89, 21.2, 33.2, 37.3)),
    ("I", "min-sum", 3.0): ((0.35, 3.34, 6.67, 7.16), (6.04, 18.5, 31.0, 33.5)),
    ("II", "min-sum", 2.75): ((0.19, 0.52, 1.13, 1.18), (3.85, 4.87, 6.46, 6.82)),
    ("II", "min-sum", 3.0): ((0.12, 0.42, 1.10, 1.29), (3.38, 4.46, 6.34, 6.84)),
}
# Far fewer frames reach sum-product's late iterations.
_BATCHES = {"sum-product": 64, "min-sum": 32}
_FRAMES = {"sum-product": 16384, "min-sum": 4096}
_BATCHES_A_JOB, _QUICK_FRAMES = 8, 64
_SAMPLE = 12  # frames counted in each iteration of a batch
_FEWEST_BATCHES, _FEWEST_FRAMES = 5, 20  # for an interval: a frame's counts are very skewed

Count = tuple[int, int, float, float]  # iteration, frames, and their mean increments, comparisons


def batch_mean(batches: Sequence[tuple[int, float]]) -> Estimate | None:
    """The mean over frames, from independent batches' frames and means. None from too few."""
    if len(batches) < _FEWEST_BATCHES or sum(frames for frames, _ in batches) < _FEWEST_FRAMES:
        return None
    frames, means = np.array(batches).T
    value, count = float(np.average(means, weights=frames)), len(batches)
    variance = np.sum((frames * (means - value)) ** 2) / frames.sum() ** 2 * count / (count - 1)
    margin = float(stdtrit(count - 1, 1 - TAIL)) * math.sqrt(variance)
    return Estimate(value, value - margin, value + margin)


class _FastFrames(NoisyFrames):
    def batches(self) -> Iterator[Batch]:
        size = batch_frames(self.design.code.matrix.columns)
        for first in range(0, self.count, size):
            drawn = Drawn(self.link, first, min(size, self.count - first))
            yield Batch(drawn.channel(self.design), drawn.llr())


def _count(model: Model, ebn0: float, frames: int, seeds: range, shop: Workshop) -> list[Count]:
    def batch(seed: int) -> list[Count]:
        shop.check_time()
        noisy = _FastFrames(model.design, ebn0, seed, frames)
        return [
            (each.iteration, each.counted, each.increments / 1000, each.comparisons / 1000)
            for each in grouping_operations(model.design, noisy, True, _SAMPLE, _ITERATIONS)
        ]

    with ThreadPoolExecutor(shop.runner.workers) as pool:
        return [count for counts in pool.map(batch, seeds) for count in counts]


class Choosing:
    """Few frames reach the late iterations, so each job adds more batches."""

    def __init__(self, data: Path | None, quick: bool) -> None:
        self._jobs: dict[tuple[str, str, float], list[Job]] = {}
        if (design := design_on(_CODE, data)) is None:
            return
        for method, rule, ebn0 in _PUBLISHED:
            frames = _QUICK_FRAMES if quick else _FRAMES[rule]
            batches = _BATCHES_A_JOB if quick else _BATCHES[rule]
            decoder = adaptive_decoder(_CODE, rule, method)
            model = model_of(design, decoder.settings)
            self._jobs[method, rule, ebn0] = [
                Job(
                    f"operations of {decoder.name} at {ebn0:g} dB, {frames}-frame batch {first} on",
                    first * frames * frame_cost(model),
                    partial(_count, model, ebn0, frames, range(first, first + _BATCHES_A_JOB)),
                    (model,),
                )
                for first in range(0, batches, _BATCHES_A_JOB)
            ]

    def jobs(self) -> Iterator[Job]:
        """Each decoder's batches, at each Eb/N0."""
        for jobs in self._jobs.values():
            yield from jobs

    def findings(self, results: Results) -> Findings:
        """A row for each decoder, Eb/N0 and iteration."""
        rows, verdicts = [], []
        for (method, rule, ebn0), jobs in self._jobs.items():
            counts = [count for job in jobs for count in results.get(job) or ()]
            published = zip(*_PUBLISHED[method, rule, ebn0], strict=True)
            for iteration, figures in zip(_ITERATIONS, published, strict=True):
                batches = [count[1:] for count in counts if count[0] == iteration]
                row = [f"{method}, {rule}", f"{ebn0:g}", iteration, sum(b[0] for b in batches)]
                for place, figure in enumerate(figures, 1):
                    mean = batch_mean([(batch[0], batch[place]) for batch in batches])
                    verdicts.append(of_count(mean, figure))
                    ours = within(mean.value, mean.high - mean.value, 3 - place) if mean else "few"
                    row += [figure, ours, verdicts[-1]]
                rows.append(row)
        header = ["method", "dB", "iteration", "frames"]
        header += ["increments: published", "ours", "verdict"]
        header += ["comparisons: published", "ours", "verdict"]
        claim = "adaptive groups: the operations that choose them"
        return Findings({"choosing": table(header, rows)}, verdicts=[(claim, tally(verdicts))])
