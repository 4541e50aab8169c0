"""The cheapest design that keeps within a loss budget, on every code of a family.

A design is within the budget if it meets the target at the reference's Eb/N0 plus the budget.
So designs are screened at that one point, and only a finalist has its loss measured. Wider is
not always better (a channel wider than the messages makes a floor), so no set of widths is
passed over because a wider one failed: they are taken in order of cost. If the given design is
within the budget, it wins unless a cheaper one, or a better one at its cost, is confirmed.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from refmodel.channel.fast import Drawn
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.quantisation.assess import Assessor, Reference, badness
from refmodel.studies.quantisation.costs import MEMORY_BITS, cost
from refmodel.studies.quantisation.curve import Curve
from refmodel.studies.quantisation.family import Family, Settings, Variant
from refmodel.studies.quantisation.loss import Loss, loss
from refmodel.studies.quantisation.race import Leader
from refmodel.studies.quantisation.screen import Screen
from refmodel.studies.quantisation.space import Space
from refmodel.studies.quantisation.sweep import Axes
from refmodel.studies.quantisation.trials import Trials
from refmodel.studies.quantisation.tuning import Tunings, is_sound

AMPLE_BITS = 4  # more than the channel has, for a decoder that only the channel holds back
NEIGHBOURS = 3
WEAKER_GAINS = 4  # that a finalist is tried at, if its floor is too high


@dataclass(frozen=True)
class Tried:
    """A set of widths at its best tuning. `loss` is a finalist's, on its worst code.

    It is from noise that played no part in choosing the design.
    """

    widths: Settings
    leader: Leader
    entered: int
    # "dropped", "not confirmed", "floor too high" or "confirmed". The given design also wins as
    # "undecided", where its estimate is within the budget but not all of its interval.
    verdict: str = "dropped"
    loss: Loss | None = None
    seed: int | None = None

    @property
    def won(self) -> bool:
        """Whether it may be the winner."""
        return self.verdict in ("confirmed", "undecided")


class Search:
    """`references` has a float model for each member of the family. `tried` grows as `run` goes."""

    def __init__(
        self,
        family: Family,
        axes: Axes,
        assessor: Assessor,
        references: Sequence[Reference],
        budget: float,
        rank_by: str = MEMORY_BITS,
    ) -> None:
        self.assessor, self.trials = assessor, assessor.trials
        self.references, self.budget, self.rank_by = references, budget, rank_by
        self.ebn0 = [round(assessor.needed(each).value + budget, 3) for each in references]
        self.space = Space(family.members[0], axes)
        self.tunings = Tunings(family, self.space, [*map(self._rms, references, self.ebn0)])
        self._gaps = assessor.gaps(self.tunings.given(), references)
        hardest = sorted(range(len(family)), key=lambda place: -badness(self._gaps[place]))
        self.screen = Screen(self.trials, self.tunings, self.ebn0, hardest)
        self.tried: list[Tried] = []
        self.winner: Tried | None = None
        self._attempts = 0
        self._channels: dict[int, bool] = {}
        widths = self.space.widths()
        if self.tunings.admits_given() and self.space.given_widths() not in widths:
            widths.append(self.space.given_widths())
        starts = [(each, self.tunings.first(each)) for each in widths]
        priced = [(self.cost(start), each) for each, start in starts if is_sound(start)]
        self._choices = sorted(priced, key=lambda pair: pair[0])

    def cost(self, variant: Variant) -> float:
        """What is minimised."""
        return cost(variant, self.rank_by)

    def _rms(self, reference: Reference, ebn0: float) -> float:
        code = reference.model.design.code
        llr = Drawn(self.trials.link(reference.model, ebn0), 0, 64).llr()
        received = llr[:, ~(code.filler | code.punctured)]
        return float(np.sqrt(np.mean(np.where(np.isinf(received), 1, received) ** 2)))

    def run(self, announce: Callable[[str], object] = lambda _: None) -> None:
        """Find the `winner`, if there is one. `announce` is told how far the search has come."""
        announce("trying the given design")
        start = self._start()
        ceiling = self.cost(start.leader.variant) if start else math.inf
        choices = [pair for pair in self._worth_trying(start) if pair[0] <= ceiling]
        for _, group in groupby(enumerate(choices, 1), lambda entry: entry[1][0]):
            screened = []
            for number, (_, widths) in group:
                place = f"{number} of up to {len(choices)}"
                announce(f"widths {place}")
                if len(choices) == number or self._channel_will_do(widths):
                    screened.append(self._screened(widths))
            for each in sorted(screened, key=lambda each: each.leader.reading.rate):
                price, rate = self.cost(each.leader.variant), each.leader.reading.rate
                if not self.winner and rate <= self.trials.goal.rate and price <= ceiling:
                    announce(f"confirming {place}")
                    each = self._settle(each, start if price == ceiling else None)
                    self.winner = each if each.won else None
                self.tried.append(each)
            if self.winner:
                return
        if start:
            self.winner = start
            self.tried.append(start)

    def _start(self) -> Tried | None:
        """The given design, if it would do. No noise chose it, so the search's own can judge it."""
        worst, given = max(self._gaps, key=badness), self.tunings.given()
        if not worst or worst.db.value > self.budget or not self.tunings.admits_given():
            return None
        if not self.assessor.meets_floor(given, self.references):
            return None
        verdict = "confirmed" if all(self._within(gap) for gap in self._gaps) else "undecided"
        leader = self.screen.read(given)
        return Tried(self.space.given_widths(), leader, 1, verdict, worst, self.trials.seed)

    def _within(self, found: Loss | None) -> bool:
        return found is not None and found.db.high <= self.budget

    def _worth_trying(self, start: Tried | None) -> Sequence[tuple[float, Settings]]:
        """Only the widest, if both it and the given widths are far off and no width was swept."""
        if start or not self._choices or any(key.startswith("format.") for key in self.space.axes):
            return self._choices
        hopes = self.space.given_widths(), self._choices[-1][1]
        return self._choices if any(map(self.screen.near, hopes)) else self._choices[-1:]

    def _channel_will_do(self, widths: Settings) -> bool:
        """False if the channel's width is far off even when nothing after it saturates."""
        if self.space.layered or self.space.base.datapath.source:
            return True
        if (channel := widths["format.channel"]) not in self._channels:
            ample = dict.fromkeys(widths, min(channel + AMPLE_BITS, 16))
            self._channels[channel] = self.screen.near({**ample, "format.channel": channel})
        return self._channels[channel]

    def _screened(self, widths: Settings) -> Tried:
        tuned = self.screen.tune(widths, self.trials.goal.rate)
        return Tried(widths, tuned.leader, tuned.entered)

    def _settle(self, finalist: Tried, rival: Tried | None) -> Tried:
        """A finalist's verdict. It is tuned again for a code that it fails on, or for its floor."""
        if rival and finalist.leader.variant == rival.leader.variant:
            return replace(rival, entered=finalist.entered)
        watched = len(self.screen.points)
        found = self._confirm(finalist, rival)
        if len(self.screen.points) > watched:
            again = self._screened(finalist.widths)
            hopeful = again.leader.reading.rate <= self.trials.goal.rate
            return self._settle(again, rival) if hopeful else again
        for variant in self.tunings.weaker(finalist.leader.variant)[:WEAKER_GAINS]:
            if found.verdict != "floor too high":
                break
            leader = self.screen.read(variant, self.trials.goal.rate)
            if leader.reading.rate > self.trials.goal.rate:
                break
            found = self._confirm(replace(finalist, leader=leader), rival)
        return found

    def _confirm(self, finalist: Tried, rival: Tried | None) -> Tried:
        """The best of many is flattered by the noise that chose it, so each gets new noise."""
        self._attempts += 1
        fresh, variant, losses = self.trials.fresh(self._attempts), finalist.leader.variant, []
        for place in self.screen.order:
            losses.append(self._loss(fresh, variant, place))
            if not self._within(losses[-1]):
                self.screen.watch(place)
                break
        worst = max(losses, key=badness)
        good = self._within(losses[-1])
        if good and rival:
            theirs = (self._loss(fresh, rival.leader.variant, p) for p in self.screen.points)
            good = badness(worst) < max(map(badness, theirs))
        verdict = "confirmed" if good else "not confirmed"
        if good and not self.assessor.meets_floor(variant, self.references):
            verdict = "floor too high"
        return replace(finalist, verdict=verdict, loss=worst, seed=fresh.seed)

    def _loss(self, trials: Trials, variant: Variant, place: int) -> Loss | None:
        reference = self.references[place]
        curve = Curve(trials, Model(variant.member(place)), reference.ebn0)
        return loss(curve, Curve(trials, reference.model), self.budget)

    @property
    def narrow_channels(self) -> list[int]:
        """The channel widths that were ruled out."""
        return sorted(width for width, will_do in self._channels.items() if not will_do)

    def neighbours(self) -> Iterator[Variant]:
        """The winner among the best cheaper designs and a dearer one, each at its best tuning."""
        front: list[Tried] = []
        ceiling = self.cost(self.winner.leader.variant) if self.winner else math.inf
        for each in self.tried:
            better = each.leader.reading.rate < (front[-1].leader.reading.rate if front else 0.9)
            if better and self.cost(each.leader.variant) < ceiling:
                front.append(each)
        # Their races ended as soon as all had lost, which may be before the best had shown.
        shown = front[-NEIGHBOURS:] if len(self.references) == 1 else front[-1:]
        yield from (self.screen.tune(each.widths).leader.variant for each in shown)
        if self.winner:
            yield self.winner.leader.variant
            for widths in self._wider(self.winner.widths)[:1]:
                yield self.screen.tune(widths).leader.variant

    def _wider(self, widths: Settings) -> list[Settings]:
        """The choices with a bit more in every width that has any effect, cheapest first."""
        keys = [key for key in widths if key != "format.posterior" or self.space.posterior_matters]
        return [each for _, each in self._choices if all(each[key] > widths[key] for key in keys)]
