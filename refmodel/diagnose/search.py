"""The diagnosis: each slip alone, then a fitted rule, then two slips together."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from refmodel.comparison.expected import Golden
from refmodel.comparison.matching.scope import MODES, Scope
from refmodel.comparison.matching.walk import Walk
from refmodel.comparison.outcome import Cause, Mismatch, place
from refmodel.comparison.readers.dut import DutTrace, Options
from refmodel.corners.mutations import (
    NEGATED,
    Slip,
    distant_limits,
    distant_widths,
    quantiser_slips,
    slip_of,
    slips,
)
from refmodel.diagnose.fitting import fitted
from refmodel.diagnose.trial import Guess, Trials, Verdict
from refmodel.errors import InputError
from refmodel.support.progress import progress

_LEADS = 2  # how many of the slips that get furthest are tried with a second
_NO_SLIP = Slip("")
_IF_MEANT = " Only if the hardware is meant to differ in that way, compare with --by {}."
_STILL_RIGHT = {
    "order": "The writes have the right values and order, whatever their cycles." + _IF_MEANT,
    "layer": "Each address gets the right values, whatever the order of writes." + _IF_MEANT,
    "iteration": "Each iteration ends with the right values, whatever came before." + _IF_MEANT,
    "outputs": "The fault does not reach these frames' decoded outputs, so --by {} would miss it.",
}


@dataclass
class Findings:
    """What reproduces the hardware, alone or in pairs, and what else is worth knowing."""

    alone: list[str] = field(default_factory=list)
    pairs: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class Search:
    """It sees the hardware's values only, never a design that its file may claim."""

    def __init__(
        self, golden: Golden, other: DutTrace, options: Options, runs: list[range], first: Mismatch
    ) -> None:
        self.golden, self.other, self.options, self.runs = golden, other, options, runs
        self.design, self.first = golden.timing.design, first
        self.scope = Scope(other, options, golden.input_paths)
        self.trials = Trials(golden, other, options, runs, first)
        self.start = Verdict(Guess((), _NO_SLIP, options), golden, first)

    def run(self) -> Findings:
        """Search until something reproduces all of the hardware's file."""
        if self.first.kind == "unknown":
            return Findings(
                notes=[Cause("No design writes x or z: look for a register never loaded.")]
            )
        if self.first.kind == "ended" and self.first.frame != self.runs[-1][-1]:
            return Findings(
                notes=[Cause("Whole frames are missing: was the simulation cut short?")]
            )
        # No design changes the codeword that was sent, and so no trial looks at it.
        if self.scope.level == "inputs" or self.first.memory == "codeword":
            return Findings()
        guesses = list(self._guesses())
        self.trials.learn(self.start)
        verdicts = self._tried(guesses)
        leads = [v for v in verdicts if v.reach > self.start.reach]
        whole = (
            _whole(verdicts)
            or _whole([fitted(self.design, self.start, self._with_rule)])
            or _whole(self._tried(list(self._reordered())))
            or _whole(self._tried(list(self._distant())))
            or self._in_pairs(leads, guesses)
        )
        if not whole:
            return Findings(notes=[*self._partly(leads), *self._looser()])
        labels = list(dict.fromkeys(verdict.guess.labels for verdict in whole))
        return Findings(
            [each[0] for each in labels if len(each) == 1],
            [list(each) for each in labels if len(each) > 1],
            list(dict.fromkeys(note for verdict in whole for note in self._advice(verdict))),
        )

    def _tried(self, guesses: list[Guess]) -> list[Verdict]:
        """Those that reproduce everything, and the few that get furthest: each holds a replay."""
        whole: list[Verdict] = []
        leads: list[Verdict] = []
        with progress("Diagnosing", len(guesses)) as advance:
            for guess in guesses:
                if verdict := self.trials.verdict(guess):
                    (leads if verdict.first else whole).append(verdict)
                    leads = sorted(leads, key=lambda each: each.reach, reverse=True)[:_LEADS]
                advance(1)
        return whole + leads

    def _guesses(self) -> Iterator[Guess]:
        options, found = self.options, slips(self.design)
        if self.first.memory == "channel":
            found += quantiser_slips(self.design)
        for slip in found:
            if options.by in ("cycle", "order") or not slip.timing_only:
                yield Guess((slip.label,), slip, options)
        yield Guess((NEGATED,), _NO_SLIP, replace(options, negate=not options.negate))
        shifts = self.trials.offsets(self.golden.timing, options)
        if self.scope.memories:
            shifts |= {-2, -1, 1, 2}
        for offset in sorted(options.cycle_offset + shift for shift in shifts - {0}):
            yield Guess(
                (f"cycle.offset={offset}",), _NO_SLIP, replace(options, cycle_offset=offset)
            )

    def _distant(self) -> Iterator[Guess]:
        """A width first shows as a wrong value, and a limit never as a wrong message."""
        value = self.first.kind == "value"
        found = distant_widths(self.design) if value else []
        if not value or self.scope.level == "outputs":
            found += distant_limits(self.design)
        yield from (Guess((slip.label,), slip, self.options) for slip in found)

    def _with_rule(self, settings: dict[str, Any]) -> Verdict | None:
        """A rule and its parameter count as one setting, and the rounding as another."""
        rounding = {key: value for key, value in settings.items() if key == "check.rounding"}
        rule = {key: value for key, value in settings.items() if key not in rounding}
        labels = tuple(slip_of(part).label for part in (rule, rounding) if part)
        return self.trials.verdict(Guess(labels, slip_of(settings), self.options))

    def _reordered(self) -> Iterator[Guess]:
        """Orders that take a while to search for, tried only if the first slots are wrong."""
        first, hardware = self.first, self.design.hardware
        early = first.frame == self.runs[0].start and (first.cycle or 0) <= hardware.check_latency
        timed = self.options.by == "cycle" and self.scope.level == "cycle"
        if not (early and timed and self.golden.timing.schedule and first.memory == "c2v"):
            return
        found = [slip_of({"hardware.order": "optimised"})]
        if hardware.order == "optimised":  # that search depends on the latencies
            keys = ("hardware.check_latency", "hardware.variable_latency")
            found = [slip for slip in slips(self.design) if slip.label.startswith(keys)]
        yield from (Guess((slip.label,), slip, self.options, searched=True) for slip in found)

    def _in_pairs(self, leads: list[Verdict], guesses: list[Guess]) -> list[Verdict]:
        for lead in leads:
            self.trials.learn(lead)
            both = (self._joined(lead.guess, guess) for guess in guesses)
            if whole := _whole(self._tried(list(filter(None, both)))):
                return whole
        return []

    def _joined(self, one: Guess, two: Guess) -> Guess | None:
        reading = [guess.options for guess in (one, two) if guess.options != self.options]
        shared = one.slip.settings.keys() & two.slip.settings.keys()
        if shared or len(reading) > 1 or one.labels == two.labels:
            return None
        settings = {**one.slip.settings, **two.slip.settings}
        slip = Slip("", settings, negated=one.slip.negated or two.slip.negated)
        return Guess(one.labels + two.labels, slip, reading[0] if reading else self.options)

    def _advice(self, verdict: Verdict) -> Iterator[str]:
        guess = verdict.guess
        if verdict.note:
            yield f"With {' and '.join(guess.labels)}, the hardware {verdict.note}."
        if guess.options.cycle_offset != self.options.cycle_offset:
            offset = guess.options.cycle_offset
            yield f"The hardware's cycle {offset} is cycle 0: compare with --cycle-offset {offset}."
        if guess.options.negate != self.options.negate:
            way = "with" if guess.options.negate else "without"
            yield f"Every LLR and message has the other sign: compare {way} --negate."
        if guess.slip.negated:
            yield "The hardware decodes the negated channel values: a positive LLR means bit 0."

    def _partly(self, leads: list[Verdict]) -> Iterator[str]:
        """A slip that gets past the first mismatch by a cycle or more."""
        for lead in leads:
            further = lead.reach[:2] > self.start.reach[:2]
            if further and lead.first and lead.first.frame is not None:
                yield f"{lead.guess.labels[0]} explains only as far as {place(lead.first)}."

    def _looser(self) -> Iterator[str]:
        if self.first.kind == "ended":
            return
        for by in MODES[MODES.index(self.options.by) + 1 :]:
            options = replace(self.options, by=by)
            with suppress(InputError):
                scope = Scope(self.other, options, self.golden.input_paths)
                walk = Walk(self.golden, self.other, options, scope, hasty=True)
                if scope.level != "inputs" and walk.first_mismatch(self.runs) is None:
                    yield _STILL_RIGHT[scope.level].format(by)
                    return


def _whole(verdicts: Iterable[Verdict | None]) -> list[Verdict]:
    return [verdict for verdict in verdicts if verdict and verdict.first is None]
