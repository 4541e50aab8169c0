"""Everything that a study finds out about one design."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from refmodel.design import Design
from refmodel.errors import InputError
from refmodel.hardware.folding.cost import memory_bits
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.summary import Row, cycles_by_iterations, summarise
from refmodel.studies.quantisation import floor
from refmodel.studies.quantisation.curve import LOWEST_DB, Curve, Reading
from refmodel.studies.quantisation.loss import Loss, loss
from refmodel.studies.quantisation.saturation import (
    Convergence,
    Inside,
    float_convergence,
    look_inside,
)
from refmodel.studies.quantisation.sweep import Variant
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
    """`effort` and `inside` are taken where the float model crosses the target."""

    variant: Variant
    curve: Curve
    reference: Reference
    loss: Loss | None
    common: Reference | None  # another float model that it was compared with
    common_loss: Loss | None
    floor: floor.Floor | None
    deepest: Reading  # of the look for a floor
    effort: Row
    inside: Inside

    @property
    def memory_bits(self) -> int:
        """In all memories."""
        return total_bits(self.variant.design)


def total_bits(design: Design) -> int:
    """The bits of all of a design's memories."""
    return sum(memory_bits(design).values())


def sum_product(design: Design) -> Model:
    """Float sum-product, under the design's schedule and iteration limit."""
    return Model(design.changed({"check.rule": "sum-product"}), floating=True)


class Assessor:
    """Designs whose float models are the same share one reference."""

    def __init__(self, trials: Trials) -> None:
        self.trials = trials
        self._references: dict[object, Reference] = {}

    def reference(self, model: Model) -> Reference:
        """Find a float model's waterfall."""
        key = tuple(model.settings.items())
        if key not in self._references:
            self._references[key] = _reference(Curve(self.trials, model))
        return self._references[key]

    def compare(self, curve: Curve, reference: Reference) -> Loss | None:
        """A loss that does not depend on what else was studied. Its readings are kept."""
        own = Curve(self.trials, curve.model, reference.ebn0)
        other = Curve(self.trials, reference.model)
        found = loss(own, other)
        for kept, measured in (curve, own), (reference.curve, other):
            for sample in measured.samples.values():
                kept.keep(sample)
        return found

    def assess(self, variant: Variant, common_model: Model | None = None) -> Assessment:
        """Measure a design against its float model, and against `common_model` if given."""
        design = variant.design
        model, reference = Model(design), self.reference(Model(design, floating=True))
        curve = Curve(self.trials, model, reference.ebn0)
        own_loss = self.compare(curve, reference)
        common = self.reference(common_model) if common_model else None
        common_loss = self.compare(curve, common) if common else None
        readings = floor.probe(curve, reference.ebn0)
        level = floor.levelled(readings, reference.waterfall)
        if not own_loss and readings[-1].errors:
            level = readings[-1]
        found = floor.diagnose(design, curve.samples[level.ebn0]) if level else None
        _fill_in(curve, own_loss.ebn0 if own_loss else reference.ebn0, reference.spacing)
        frames = min(EFFORT_FRAMES, EFFORT_VALUES // design.code.matrix.columns)
        sample = self.trials.run(model, reference.ebn0, frames)
        effort = summarise(sample.link, sample.tally, cycles_by_iterations(design))
        inside = look_inside(design, sample.link)
        return Assessment(
            variant=variant,
            curve=curve,
            reference=reference,
            loss=own_loss,
            common=common,
            common_loss=common_loss,
            floor=found,
            deepest=readings[-1],
            effort=effort,
            inside=inside,
        )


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


def _fill_in(curve: Curve, crossing: float, spacing: float) -> None:
    """Add cheap points up the waterfall, so that it can be drawn."""
    top = math.floor(crossing / spacing)
    for step in range(top, top - DRAWN_POINTS, -1):
        frames = DRAWN_ERRORS / curve.trials.goal.rate
        if curve.extend(step * spacing, frames, DRAWN_ERRORS).rate > 0.5:
            return


def best_trade_offs(points: Iterable[tuple[int, float | None]]) -> Sequence[bool]:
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
