"""Measuring a claimed gain at one FER after another, in float and at each width."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from refmodel.schedules.steps import is_adaptive
from refmodel.studies.montecarlo.intervals import Estimate
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.quantisation.curve import Curve
from refmodel.studies.quantisation.loss import loss, unpaired
from refmodel.studies.quantisation.trials import Goal
from reproduction import tail
from reproduction.claims import Claim
from reproduction.designs import WIDTHS, design_on, model_of
from reproduction.jobs import Job, Results, Workshop
from reproduction.markdown import rate

QUICK_FER = 0.1
LADDER = (1e-2, 1e-3, 1e-4)
_TAIL_FER = 1e-5  # from here down, a curve is followed on from the ladder's last two rungs
_START_DB = 2.0
_USUAL_ERRORS, _MOST_ERRORS = 250, 1000  # frames × FER: for a curve, and at most at one Eb/N0
# What multiplies a job's cost, for a first figure and for a later one. Every claim gets a figure
# before any gets a second, and the papers' own claims go before the rest.
_CLAIMED_DELAYS, _OTHER_DELAYS = (0, 1), (4, 32)


def frame_cost(model: Model) -> float:
    """Roughly the seconds that a frame takes. It only sets the order of the jobs."""
    design = model.design
    nanoseconds = 20 if design.check.rule == "sum-product" else 10 if model.floating else 2
    if is_adaptive(design):
        nanoseconds = 2 * design.decoder.iterations
    elif design.decoder.schedule == "overlapping":
        nanoseconds *= 5
    return 1e-9 * nanoseconds * design.code.matrix.edges


def _precision(fer: float) -> float:
    return 0.1 if fer >= QUICK_FER else 0.03 if fer >= 1e-3 else 0.04


def goal_for(fer: float, effort: int) -> Goal:
    """With `effort` times the errors, every margin is narrower by its square root."""
    finer, frames = math.sqrt(effort), round(effort * _MOST_ERRORS / fer)
    return Goal(fer, "codeword", _precision(fer) / finer, frames, Goal.share / finer)


def _curves(models: Sequence[Model], fer: float, shop: Workshop, effort: int = 1) -> list[Curve]:
    trials = shop.trials(goal_for(fer, effort))
    return [Curve(trials, model, _START_DB) for model in models]


def _measure(models: Sequence[Model], fer: float, effort: int, shop: Workshop) -> dict[str, Any]:
    decoder, baseline = curves = _curves(models, fer, shop, effort)
    found = loss(baseline, decoder)
    return _result(found and found.db, found and found.reference_ebn0, curves)


def _measure_tail(
    models: Sequence[Model], fer: float, effort: int, shop: Workshop
) -> dict[str, Any]:
    earlier, last = (_curves(models, rung, shop) for rung in LADDER[-2:])
    pairs, errors = zip(earlier, last, strict=True), effort * tail.ERRORS
    brackets = [found for pair in pairs if (found := tail.follow(*pair, fer, errors))]
    if len(brackets) < len(models):
        return _result(None, None, last)
    return _result(unpaired(brackets[1], brackets[0]), brackets[0].crossing, last)


def _result(gain: Estimate | None, ebn0: float | None, curves: Sequence[Curve]) -> dict[str, Any]:
    return {
        "gain": gain,
        "ebn0": ebn0,
        "curves": [
            [(db, s.errors("codeword"), s.frames) for db, s in sorted(curve.samples.items())]
            for curve in curves
        ],
    }


@dataclass(frozen=True)
class Gain:
    """`db` and `ebn0`, the decoder's own, are None if either curve levels off above `fer`."""

    fer: float
    db: Estimate | None
    ebn0: float | None
    curves: list[list[tuple[float, int, int]]]  # Eb/N0, errors and frames; the baseline's second


class Comparison:
    """A claim's jobs, by width (None for float) and FER. `effort` multiplies their errors."""

    def __init__(self, claim: Claim, data: Path | None, quick: bool, effort: int) -> None:
        self.claim = claim
        self.jobs: dict[tuple[int | None, float], Job] = {}
        if (design := design_on(claim.code, data)) is None:
            return
        pair = claim.decoder, claim.baseline
        for bits in (None, *WIDTHS) if claim.has_integer_form else (None,):
            models = tuple(model_of(design, each.settings, bits) for each in pair)
            claimed = bits is None and claim.bar is not None
            fers = sorted({*LADDER, claim.fer} if claimed else LADDER, reverse=True)
            for fer in [QUICK_FER] if quick else fers:
                measure, errors = (
                    (_measure, _USUAL_ERRORS) if fer > _TAIL_FER else (_measure_tail, tail.ERRORS)
                )
                cost = errors / fer * sum(map(frame_cost, models))
                cost *= (_CLAIMED_DELAYS if claimed else _OTHER_DELAYS)[fer < fers[0]]
                name = (
                    f"{claim.code}: {pair[0].name} against {pair[1].name}, "
                    f"{f'{bits} bits' if bits else 'float'}, FER {rate(fer)}"
                ) + f", effort {effort}" * (effort > 1)
                run = partial(measure, models, fer, effort)
                self.jobs[bits, fer] = Job(name, effort * cost, run, models)

    def gains(self, results: Results, bits: int | None = None) -> list[Gain]:
        """Those that are finished, from the highest FER to the lowest."""
        return [
            Gain(fer, found["gain"] and Estimate(*found["gain"]), found["ebn0"], found["curves"])
            for (width, fer), job in self.jobs.items()
            if width == bits and (found := results.get(job))
        ]
