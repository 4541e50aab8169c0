"""Looking for an error floor, and for the stage that causes it.

A floor shows first in codeword errors, since the bits that stick are mostly parity bits of low
weight. So these are counted, whichever kind the target is in.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from scipy.special import ndtri

from refmodel.channel.llr import as_columns, received_batch
from refmodel.design import Design
from refmodel.engine.decode import decode, decode_float
from refmodel.errors import InputError
from refmodel.schedules.steps import is_adaptive
from refmodel.studies.montecarlo.failures import redrawn
from refmodel.studies.quantisation.curve import PATIENCE_DB, Curve, Reading
from refmodel.studies.quantisation.trials import Sample

STEP_DB = 0.5
ERRORS = 40
FEWEST_ERRORS = 4  # with fewer, the curve has left the depth that is probed
PROBE_FRAMES, PROBE_VALUES = 1 << 17, 1 << 27
ADAPTIVE_COST = 32  # they decode one frame at a time
RETRIED_FRAMES, RETRIED_VALUES = 64, 1 << 21
EXTRA_BITS = 4

# What may be widened, and the cause that it points to. Of equals, the first is named.
_STAGES = {
    "message": ("c2v", "v2c"),
    "posterior": ("posterior", "difference"),
    "channel": ("channel",),
}
CAUSES = {
    "message": "message saturation",
    "posterior": "posterior saturation",
    "channel": "channel saturation",
    "step": "too coarse a step",
    "all": "saturation in several stages",
    "float": "quantisation, but no one stage",
    "none": "the code or the algorithm, since the float model fails too",
}


@dataclass(frozen=True)
class Floor:
    """`rescued` says how many of the `retried` failures each remedy decodes."""

    reading: Reading
    retried: int
    rescued: dict[str, int]

    @property
    def stage(self) -> str:
        """The narrowest remedy that rescues most of the failures: a key of `CAUSES`."""
        # A finer step also adds a little range, so it counts only if no wider stage helps.
        for name in (
            max(_STAGES, key=lambda stage: self.rescued.get(stage, 0)),
            "step",
            "all",
            "float",
        ):
            if 2 * self.rescued.get(name, 0) > self.retried:
                return name
        return "none"


def probe(curve: Curve, reference: float) -> list[Reading]:
    """Codeword error rates from the float model's crossing on, while errors can still be seen."""
    trials, design, readings = curve.trials, curve.model.design, []
    depth = min(PROBE_FRAMES, PROBE_VALUES // design.code.matrix.columns)
    depth //= ADAPTIVE_COST if is_adaptive(design) else 1
    frames = max(depth, 16 / trials.goal.rate)
    last = max(reference + PATIENCE_DB, *curve.samples)
    for step in range(math.floor(reference / STEP_DB), math.ceil(last / STEP_DB) + 1):
        ebn0 = step * STEP_DB
        curve.keep(trials.run(curve.model, ebn0, depth / 64))  # cheap, and it smooths a high floor
        sample = curve.keep(trials.run(curve.model, ebn0, frames, ERRORS, "codeword"))
        readings.append(Reading(ebn0, sample.errors("codeword"), sample.frames))
        if readings[-1].errors < FEWEST_ERRORS:
            break
    return readings


def levelled(readings: Sequence[Reading], waterfall: float) -> Reading | None:
    """Where a curve that has begun to fall surely has under half the slope of its waterfall.

    Slopes are on the normal scale: on a log scale, the top of any waterfall would look flat.
    `waterfall` is the float model's, and a steeper one of the curve's own takes its place.
    """
    for before, after in sorted(combinations(readings, 2), key=lambda pair: pair[1].ebn0):
        if after.errors >= FEWEST_ERRORS and before.rate < 0.5:
            own = steepest([each for each in readings if each.ebn0 <= before.ebn0])
            most = _fall(before.interval.high, after.interval.low) / (after.ebn0 - before.ebn0)
            if most < max(waterfall, own) / 2:
                return after
    return None


def steepest(readings: Sequence[Reading]) -> float:
    """The greatest slope that some readings, by rising Eb/N0, are sure of."""
    pairs = combinations([(each.ebn0, each.interval) for each in readings], 2)
    return max((_fall(a.low, b.high) / (y - x) for (x, a), (y, b) in pairs), default=0.0)


def _fall(before: float, after: float) -> float:
    return float(ndtri(before) - ndtri(after))


def diagnose(design: Design, sample: Sample) -> Floor:
    """Decode a sample's failing frames again, with one remedy at a time."""
    most = min(RETRIED_FRAMES, max(RETRIED_VALUES // design.code.matrix.columns, 8))
    numbers = sample.failed("codeword")[:most].tolist()
    llr, codewords = redrawn(sample.link, numbers, as_sent=True)
    decided = {}
    for name, changes in _remedies(design):
        with suppress(InputError):  # a datapath's tables may not reach so far
            # A width that was typed with its fraction would take the step with it.
            better = design.changed({"quantiser.step": design.quantiser.step, **changes})
            decided[name] = decode(better, received_batch(better, llr, codewords).channel).hard
    decided["float"] = decode_float(design, as_columns(design.code, llr)).hard
    right = {
        name: ~design.code.wrong(hard, codewords).any(axis=1) for name, hard in decided.items()
    }
    rescued = {name: int(frames.sum()) for name, frames in right.items()}
    reading = Reading(sample.link.ebn0, sample.errors("codeword"), sample.frames)
    return Floor(reading, len(numbers), rescued)


def _remedies(design: Design) -> Iterator[tuple[str, dict[str, Any]]]:
    def widened(stages: Sequence[str], bits: int) -> dict[str, Any]:
        return {f"format.{s}": min(getattr(design.format, s) + bits, 16) for s in stages}

    everything = [stage for stages in _STAGES.values() for stage in stages]
    for name, stages in _STAGES.items():
        yield name, widened(stages, EXTRA_BITS)
    in_lsbs = design.check.rule == "table" or design.datapath.source or design.quantiser.levels
    if not in_lsbs and design.quantiser.step >= 2**-28:
        finer = {
            "quantiser.step": design.quantiser.step / 4,
            "check.offset": min(design.check.offset * 4, 65_535),
        }
        yield "step", widened(everything, 2) | finer
    yield "all", widened(everything, EXTRA_BITS)
