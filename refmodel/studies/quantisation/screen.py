"""Tuning one set of widths, where a design must meet the target to be within the budget."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from refmodel.studies.quantisation.family import Settings, Variant
from refmodel.studies.quantisation.race import Leader, is_below, race
from refmodel.studies.quantisation.trials import Trials
from refmodel.studies.quantisation.tuning import Tunings, is_sound

NEAR = 3  # times the target: finer moves may yet bring such a design within it
PASSES = 3


@dataclass(frozen=True)
class Tuned:
    """The best of the `entered` tunings."""

    leader: Leader
    entered: int


class Screen:
    """`ebn0` has each member's point. Only those that have been seen to be hard are raced on."""

    def __init__(
        self, trials: Trials, tunings: Tunings, ebn0: Sequence[float], order: Sequence[int]
    ) -> None:
        """`order` lists the members, the likeliest to fail first."""
        self.trials, self.tunings, self.ebn0, self._order = trials, tunings, ebn0, order
        self.points = {order[0]: ebn0[order[0]]}
        self._best: Leader | None = None  # whose constants the next set of widths starts from

    @property
    def order(self) -> list[int]:
        """The members, with those that are raced on first."""
        return [*self.points, *(place for place in self._order if place not in self.points)]

    def watch(self, place: int) -> bool:
        """Race on this member too from now on. False if that was so already."""
        known, self.points[place] = place in self.points, self.ebn0[place]
        return not known

    def tune(self, widths: Settings, limit: float = 1.0) -> Tuned:
        """The best tuning on all the members. One that is surely above `limit` is left rough."""
        while True:
            tuned = self._tune(widths, limit)
            if tuned.leader.reading.rate > min(limit, self.trials.goal.rate):
                return tuned
            if (place := self._missed(tuned.leader.variant)) is None:
                return tuned
            self.watch(place)

    def read(self, variant: Variant, limit: float = 1.0) -> Leader:
        """One design's rate."""
        return race(self.trials, [variant], self.points, limit)

    def near(self, widths: Settings) -> bool:
        """False only if every rough tuning is far from the target."""
        limit = 2 * self.trials.goal.rate
        return any(is_below(self.trials, each, self.points, limit) for each in self._rough(widths))

    def _rough(self, widths: Settings) -> Iterator[Variant]:
        # The given constants come first, since each other one has to be compiled.
        first = self.tunings.first(widths)
        for key in None, *self.tunings.knobs(first):
            yield from self.tunings.across(first, key)

    def _missed(self, variant: Variant) -> int | None:
        target = self.trials.goal.rate
        for place in self.order[len(self.points) :]:
            if (
                race(self.trials, [variant], {place: self.ebn0[place]}, target).reading.rate
                > target
            ):
                return place
        return None

    def _tune(self, widths: Settings, limit: float) -> Tuned:
        tunings, entered = self.tunings, set[str]()

        def best_of(entries: Sequence[Variant], limit: float) -> Leader:
            entered.update(repr(each.settings) for each in entries)
            return race(self.trials, entries, self.points, limit)

        variant = tunings.first(widths, self._best.variant.settings if self._best else None)
        variant = variant if is_sound(variant) else tunings.first(widths)
        given = [tunings.given()] if tunings.admits_given() else []
        given = [each for each in given if widths.items() <= each.settings.items()]
        knobs: Sequence[str | None] = tunings.knobs(variant)
        for key in knobs or [None]:
            leader = best_of([*given, *tunings.across(variant, key)], limit)
            variant, given = leader.variant, []
        for _ in range(PASSES if leader.reading.rate <= NEAR * limit else 0):
            before = leader.variant
            for key, entry in tunings.moves(before):
                # One entry of a list changes too little to show in a race that ends early.
                bar = NEAR * limit if entry else limit
                leader = best_of(tunings.beside(leader.variant, key, entry), bar)
            if leader.variant is before:
                break
        if leader.reading.rate < (self._best.reading.rate if self._best else 0.5):
            self._best = leader
        return Tuned(leader, len(entered))
