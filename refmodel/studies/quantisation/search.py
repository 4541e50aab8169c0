"""The fewest memory bits that keep within a loss budget.

A design is within the budget if it meets the target at the reference's Eb/N0 plus the budget.
So designs are screened at that one point, and only a finalist has its loss measured. Wider is
not always better (a channel wider than the messages makes a floor), so no set of widths is
passed over because a wider one failed: they are taken in order of cost.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from refmodel.channel.fast import Drawn
from refmodel.design import Design
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.quantisation.assess import Reference, total_bits
from refmodel.studies.quantisation.curve import Curve
from refmodel.studies.quantisation.loss import Loss, crossing, loss
from refmodel.studies.quantisation.race import Leader, any_below, race
from refmodel.studies.quantisation.space import Space
from refmodel.studies.quantisation.sweep import Axes, Variant

AMPLE_BITS = 4  # more than the channel has, for a decoder that only the channel holds back
NEIGHBOURS = 3
NEAR = 3  # times the target: a finer step may yet bring such a design within it


@dataclass(frozen=True)
class Tried:
    """A set of widths at its best tuning. `loss` is from fresh noise, and only a finalist's."""

    widths: Mapping[str, int]
    leader: Leader
    verdict: str  # "dropped", "not confirmed" or "confirmed"
    loss: Loss | None = None
    seed: int | None = None

    @property
    def bits(self) -> int:
        """Of memory."""
        return total_bits(self.leader.variant.design)


class Search:
    """`tried` grows as `run` goes."""

    def __init__(self, base: Design, axes: Axes, reference: Reference, budget: float) -> None:
        self.reference, self.budget, self.trials = reference, budget, reference.curve.trials
        found = crossing(Curve(self.trials, reference.model))
        self.ebn0 = round((found.value if found else reference.ebn0) + budget, 3)
        llr = Drawn(self.trials.link(reference.model, self.ebn0), 0, 64).llr()
        received = llr[:, ~(base.code.filler | base.code.punctured)]
        self.space = Space(base, axes, float(np.sqrt(np.mean(received**2))))
        self.tried: list[Tried] = []
        self.winner: Tried | None = None
        self._choices = self.space.widths()
        self._channels: dict[int, bool] = {}

    def run(self, announce: Callable[[str], object] = lambda _: None) -> None:
        """Find the `winner`, if there is one. `announce` is told how far the search has come."""
        announce("trying the widest design")
        choices = self._worth_trying()
        for _, group in groupby(enumerate(choices, 1), lambda pair: total_bits(pair[1].design)):
            screened = []
            for number, widths in group:
                place = f"{number} of up to {len(choices)}"
                announce(f"widths {place}")
                if self._channel_will_do(widths):
                    screened.append(self._screen(widths))
            for each in sorted(screened, key=lambda each: each.leader.reading.rate):
                if not self.winner and each.leader.reading.rate <= self.trials.goal.rate:
                    announce(f"confirming {place}")
                    each = self._confirm(each)
                    self.winner = each if each.verdict == "confirmed" else None
                self.tried.append(each)
            if self.winner:
                return

    def _worth_trying(self) -> Sequence[Variant]:
        """Nothing but the widest, if even that is far off, unless the user chose the widths."""
        if not self.space.axes and not self._near(self._choices[-1].settings):
            return self._choices[-1:]
        return self._choices

    def _near(self, widths: Mapping[str, int]) -> bool:
        # The given constant comes first, since each other one has to be compiled.
        entries = sorted(
            self.space.tunings(widths), key=lambda each: each.design.check != self.space.base.check
        )
        return any_below(self.trials, entries, self.ebn0, 2 * self.trials.goal.rate)

    def _channel_will_do(self, widths: Variant) -> bool:
        """False if the channel's width is far off even when nothing after it saturates."""
        channel = widths.design.format.channel
        if self.space.layered or widths is self._choices[-1]:
            return True
        if channel not in self._channels:
            ample = dict.fromkeys(widths.settings, min(channel + AMPLE_BITS, 16))
            self._channels[channel] = self._near({**ample, "format.channel": channel})
        return self._channels[channel]

    def _screen(self, widths: Variant) -> Tried:
        return Tried(widths.settings, self._tune(widths.settings, self.trials.goal.rate), "dropped")

    def _tune(self, widths: Mapping[str, int], limit: float = 1.0) -> Leader:
        rough = race(self.trials, self.space.tunings(widths), self.ebn0, limit)
        if rough.reading.rate > NEAR * limit:
            return rough
        fine = race(self.trials, self.space.finer(rough.variant), self.ebn0, limit)
        return replace(fine, entered=rough.entered + fine.entered - 1)

    def _confirm(self, finalist: Tried) -> Tried:
        """The best of many is flattered by the noise that chose it, so each gets new noise."""
        fresh = self.trials.fresh(1 + sum(each.seed is not None for each in self.tried))
        curve = Curve(fresh, Model(finalist.leader.variant.design), self.reference.ebn0)
        found = loss(curve, Curve(fresh, self.reference.model), self.budget)
        verdict = "confirmed" if found and found.db.high <= self.budget else "not confirmed"
        return Tried(finalist.widths, finalist.leader, verdict, found, fresh.seed)

    @property
    def narrow_channels(self) -> list[int]:
        """The channel widths that were ruled out."""
        return sorted(width for width, will_do in self._channels.items() if not will_do)

    def neighbours(self) -> Iterator[Variant]:
        """The winner among the best cheaper designs and a dearer one, each at its best tuning."""
        front: list[Tried] = []
        for each in self.tried:
            better = each.leader.reading.rate < (front[-1].leader.reading.rate if front else 0.9)
            if better and (not self.winner or each.bits < self.winner.bits):
                front.append(each)
        # Their races ended as soon as all had lost, which may be before the best had shown.
        yield from (self._tune(each.widths).variant for each in front[-NEIGHBOURS:])
        if self.winner:
            yield self.winner.leader.variant
            yield from (self._tune(each).variant for each in self._wider(self.winner.widths)[:1])

    def _wider(self, widths: Mapping[str, int]) -> list[Mapping[str, int]]:
        """The choices with a bit more in every width that has any effect, cheapest first."""
        keys = [key for key in widths if key != "format.posterior" or self.space.posterior_matters]
        choices = (each.settings for each in self._choices)
        return [each for each in choices if all(each[key] > widths[key] for key in keys)]
