"""Everything that a study finds out about one design."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from refmodel.design import Design
from refmodel.design.design import float_twin
from refmodel.errors import InputError
from refmodel.hardware.bus import Bus
from refmodel.studies.montecarlo.intervals import Estimate
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.summary import Row, cycles_by_iterations, summarise
from refmodel.studies.montecarlo.tally import Tally
from refmodel.studies.quantisation import floor
from refmodel.studies.quantisation.curve import LOWEST_DB, Curve, Reading
from refmodel.studies.quantisation.family import Variant
from refmodel.studies.quantisation.limit import FloorLimit, Held
from refmodel.studies.quantisation.loss import Loss, crossing, loss
from refmodel.studies.quantisation.saturation import (
    Convergence,
    Inside,
    float_convergence,
    look_inside,
)
from refmodel.studies.quantisation.trials import Trials

EFFORT_FRAMES, EFFORT_VALUES = 2048, 1 << 22
DRAWN_ERRORS = 60
DRAWN_POINTS = 8


@dataclass(frozen=True)
class Reference:
    """A float model. `curve` gathers its readings from every comparison, to be drawn."""

    curve: Curve
    ebn0: float  # roughly where it crosses the target
    spacing: float  # between points that show its waterfall, in dB
    waterfall: float  # its steepest slope, on the normal scale
    convergence: Convergence

    @property
    def model(self) -> Model:
        """The float model."""
        return self.curve.model


@dataclass(frozen=True)
class Assessment:
    """`gaps` are to the `yardsticks`, one for each member of the variant's family.

    The rest is of the `worst` member. `effort` and `inside` are taken where its own float model
    crosses the target.
    """

    variant: Variant
    yardsticks: Sequence[Reference]
    gaps: Sequence[Loss | None]
    worst: int
    curve: Curve
    reference: Reference
    loss: Loss | None
    common: Reference | None  # what `--sum-product` or a search compared it with
    common_loss: Loss | None
    floor: floor.Floor | None
    deepest: Reading  # of the look for a floor
    effort: Row
    bits_per_cycle: float
    inside: Inside


def badness(found: Loss | None) -> float:
    """A loss in dB, which is infinite if the target was not reached."""
    return found.db.value if found else math.inf


def sum_product(design: Design) -> Model:
    """Float sum-product, under the design's schedule and iteration limit."""
    return Model(float_twin(design).changed({"check.rule": "sum-product"}), floating=True)


class Assessor:
    """Designs whose float models are the same share one reference."""

    def __init__(self, trials: Trials, limit: FloorLimit | None = None) -> None:
        self.trials, self.limit = trials, limit
        self._references: dict[object, Reference] = {}
        self._needed: dict[int, Estimate] = {}

    def reference(self, model: Model) -> Reference:
        """Find a float model's waterfall."""
        key = tuple(model.settings.items())
        if key not in self._references:
            self._references[key] = _reference(Curve(self.trials, model))
        return self._references[key]

    def needed(self, reference: Reference) -> Estimate:
        """The Eb/N0 at which a float model meets the target, to the study's precision."""
        if id(reference) not in self._needed:
            rough = Estimate(reference.ebn0, reference.ebn0, reference.ebn0)
            self._needed[id(reference)] = crossing(Curve(self.trials, reference.model)) or rough
        return self._needed[id(reference)]

    def compare(self, curve: Curve, reference: Reference) -> Loss | None:
        """A loss that does not depend on what else was studied. Its readings are kept."""
        found = self._compare(curve, reference, reference.ebn0)
        if found is None and (own := self._own_reference(curve.model.design)).ebn0 > reference.ebn0:
            # A curve that meets the target against its own float model does so against any.
            return self._compare(curve, reference, own.ebn0)
        return found

    def _own_reference(self, design: Design) -> Reference:
        return self.reference(Model(design, floating=True))

    def _compare(self, curve: Curve, reference: Reference, start: float) -> Loss | None:
        own = Curve(self.trials, curve.model, start)
        other = Curve(self.trials, reference.model)
        found = loss(own, other)
        for kept, measured in (curve, own), (reference.curve, other):
            for sample in measured.samples.values():
                kept.keep(sample)
        return found

    def gaps(self, variant: Variant, references: Sequence[Reference]) -> list[Loss | None]:
        """Each member's loss against its reference."""
        pairs = zip(variant.members, references, strict=True)
        return [self.compare(Curve(self.trials, Model(design)), each) for design, each in pairs]

    def held_to_limit(self, variant: Variant, references: Sequence[Reference]) -> Held | None:
        """The first member whose floor is over the limit, or else the highest. None: no limit."""
        if not self.limit:
            return None
        crossings = (self.needed(each).value for each in references)
        return self.limit.hold(self.trials, zip(variant.members, crossings, strict=True))

    def meets_floor(self, variant: Variant, references: Sequence[Reference]) -> bool:
        """Whether every member keeps to the limit, if there is one."""
        return (held := self.held_to_limit(variant, references)) is None or held.met

    def assess(
        self,
        variant: Variant,
        yardsticks: Sequence[Reference],
        common_of: Callable[[int], Model] | None = None,
    ) -> Assessment:
        """Measure a design against the yardsticks, its own float model, and `common_of` it."""
        gaps = self.gaps(variant, yardsticks)
        worst = max(range(len(gaps)), key=lambda place: badness(gaps[place]))
        design = variant.member(worst)
        model, reference = Model(design), self._own_reference(design)
        curve = Curve(self.trials, model, reference.ebn0)
        own_loss = self.compare(curve, reference)
        self.compare(curve, yardsticks[worst])  # for its readings
        common = self.reference(common_of(worst)) if common_of else None
        common_loss = self.compare(curve, common) if common else None
        readings = floor.probe(curve, reference.ebn0)
        level = floor.levelled(readings, reference.waterfall)
        if readings[-1].errors and (not own_loss or (not level and readings[-1].rate >= 0.5)):
            level = readings[-1]
        found = floor.diagnose(design, curve.samples[level.ebn0]) if level else None
        _fill_in(curve, own_loss.ebn0 if own_loss else reference.ebn0, reference.spacing)
        frames = min(EFFORT_FRAMES, EFFORT_VALUES // design.code.matrix.columns)
        sample = self.trials.run(model, reference.ebn0, frames)
        return Assessment(
            variant=variant,
            yardsticks=yardsticks,
            gaps=gaps,
            worst=worst,
            curve=curve,
            reference=reference,
            loss=own_loss,
            common=common,
            common_loss=common_loss,
            floor=found,
            deepest=readings[-1],
            effort=summarise(sample.link, sample.tally, cycles_by_iterations(design)),
            bits_per_cycle=_throughput(design, sample.tally),
            inside=look_inside(design, sample.link),
        )


def _throughput(design: Design, tally: Tally) -> float:
    """Information bits over the mean cycles from one frame to the next, any bus included."""
    cycles_of, taken = cycles_by_iterations(design), tally.iterations
    cycles = np.array([*map(cycles_of, taken)] if cycles_of else [tally.cycles / tally.frames])
    weights = [*taken.values()] if cycles_of else None
    interval = float(np.average(Bus.of(design).interval(cycles), weights=weights))
    return design.code.information_bits / max(interval, 1)  # no iteration may mean no cycle


def _reference(curve: Curve) -> Reference:
    design, goal = curve.model.design, curve.trials.goal
    if not (bracket := curve.bracket()):
        reached = min(curve.samples) <= LOWEST_DB
        raise InputError(
            f"the float model of this {design.check.rule} decoder for {design.code.name} is "
            f"{'below' if reached else 'above'} an error rate of {goal.rate:g} at every Eb/N0 "
            f"from {min(curve.samples):g} to {max(curve.samples):g} dB, so there is no loss to "
            "measure; change --target-fer or the design"
        )
    spacing = min(2 * bracket.width, floor.STEP_DB)
    _fill_in(curve, bracket.crossing, spacing)
    waterfall = floor.steepest([curve.scout(ebn0) for ebn0 in sorted(curve.samples)])
    ebn0 = round(bracket.crossing, 2)
    convergence = float_convergence(design, curve.trials.link(curve.model, ebn0))
    return Reference(curve, ebn0, spacing, waterfall, convergence)


def _fill_in(curve: Curve, ebn0: float, spacing: float) -> None:
    """Add cheap points up the waterfall, so that it can be drawn."""
    top = math.floor(ebn0 / spacing)
    for step in range(top, top - DRAWN_POINTS, -1):
        frames = DRAWN_ERRORS / curve.trials.goal.rate
        if curve.extend(step * spacing, frames, DRAWN_ERRORS).rate > 0.5:
            return


def best_trade_offs(points: Iterable[tuple[float, float | None]]) -> Sequence[bool]:
    """For each (bits, loss): whether no other is as good in both and better in one.

    >>> best_trade_offs([(10, 0.3), (12, 0.1), (12, 0.2), (14, 0.1), (8, None)])
    [True, True, False, False, False]
    """
    points = list(points)
    real = {(bits, db) for bits, db in points if db is not None}
    return [
        db is not None and not any(b <= bits and d <= db for b, d in real - {(bits, db)})
        for bits, db in points
    ]
