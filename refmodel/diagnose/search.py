"""The diagnosis: each slip alone, then others on top of the one that mends the most."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, product
from typing import Any

from refmodel.comparison.expected import Golden
from refmodel.comparison.matching.scope import Scope
from refmodel.comparison.outcome import Cause, Mismatch
from refmodel.comparison.readers.dut import DutTrace, Options
from refmodel.corners import mutations
from refmodel.corners.mutations import NEGATED, Slip, slip_of
from refmodel.design import Design
from refmodel.diagnose import findings
from refmodel.diagnose.findings import Findings
from refmodel.diagnose.fitting import fitted
from refmodel.diagnose.hazards import single_stalls
from refmodel.diagnose.trial import Reading, Searched, Trials, Verdict
from refmodel.errors import InputError
from refmodel.hardware.timing import is_pipelined
from refmodel.support.progress import progress

_MOST_SLIPS = 4
_RIVALS = 4
# Effort is counted in steps of about a microsecond, so that every machine finds the same.
_EFFORT = 5_000_000
_FEWEST_RUNS = 80


class Search:
    """It sees the hardware's values only, never a design that its file may claim."""

    def __init__(
        self, golden: Golden, other: DutTrace, options: Options, runs: list[range], first: Mismatch
    ) -> None:
        self.golden, self.other, self.options, self.runs = golden, other, options, runs
        self.first, self.scope = first, Scope(other, options, golden.input_paths)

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
        trials = self.trials = Trials(self.golden, self.other, self.options, self.runs, self.first)
        self.allowance, self.limit = max(_EFFORT / _effort(trials), _FEWEST_RUNS), math.inf
        self.cut_short = False
        self.rivals: dict[
            Slip, list[Verdict]
        ] = {}  # for each lead's last slip, it and the next best
        leads = [trials.lead]
        while True:
            whole, lead = self._round()
            if whole:
                return self._explaining(whole)
            if not lead:
                break
            leads.append(lead)
            if len(lead.slips) == _MOST_SLIPS or (lead.slips[1:] and trials.runs_made > self.limit):
                break
            trials.follow(lead)
        if leads[1:] and (whole := self._with_second_best(leads[1])):
            return self._explaining(whole)
        trials.follow(leads[0])
        assert trials.lead.score
        near = trials.witness or trials.lead.score.right_frames
        if self.first.kind == "value" and near and not trials.only_stops_wrongly(trials.lead):
            edits = mutations.built_in_slips(self.golden.timing.design)
            whole, _ = self._tried(edits, trials.runs_made + self.allowance)
        if whole:
            return findings.built_in(whole)
        return findings.failing(trials, [*self._stopping_better(), *leads[1:]], self.cut_short)

    def _explaining(self, whole: list[Verdict]) -> Findings:
        """Also with each slip that did just as well as a lead's, in its place."""
        whole = [self._least(each) for each in whole]
        for slip, (best, *rivals) in self.rivals.items():
            twins = [each.slips[-1] for each in rivals if each.score == best.score]
            for twin, slips in product(twins, [x.slips for x in whole if slip in x.slips]):
                if all(_apart(twin, each) for each in slips if each is not slip):
                    swapped = tuple(twin if each is slip else each for each in slips)
                    whole += filter(None, [_first_whole(self.trials.verdicts(swapped, False))])
        return findings.explaining(self.trials, whole)

    def _with_second_best(self, lead: Verdict) -> list[Verdict]:
        """The slip that mends most may only resemble the fault."""
        best, *rivals = self.rivals[lead.slips[-1]]
        second = next((each for each in rivals if each.score != best.score), None)
        if second is None or self.trials.runs_made > self.limit:
            return []
        with suppress(InputError):
            if (second := self.trials.walked(second, hasty=False)).whole:
                return [second]
            self.trials.follow(second)
            return self._round()[0]
        return []

    def _stopping_better(self) -> list[Verdict]:
        """A stop rule that mends the first mismatch, which wrong values elsewhere may outrank."""
        trials, lead = self.trials, self.trials.lead
        if self.first.memory != "iterations" or trials.only_stops_wrongly(lead):
            return []
        steering = [slip for slip in mutations.slips(lead.timing.design) if slip.steers]
        return [trials.walked(each, hasty=False) for each in self._tried(steering, math.inf)[1][:1]]

    def _round(self) -> tuple[list[Verdict], Verdict | None]:
        """What completes the lead, or else what takes it furthest."""
        lead, better = self.trials.lead, list[Verdict]()
        likely = self._likely(lead)
        for number, tier in enumerate(chain(likely, self._unlikely(lead, better)), 1):
            new = [slip for slip in tier if all(_apart(slip, old) for old in lead.slips)]
            whole, found = self._tried(new, self.limit if number > len(likely) else math.inf)
            if number == len(likely) and not (whole or lead.slips):
                self.limit = self.trials.runs_made + self.allowance
                whole = list(filter(None, [fitted(lead, self._with_rule)]))
            if whole:
                return whole, None
            better += found
        better = sorted(better, key=_rank)[:_RIVALS]
        for place, best in enumerate(better[:2]):
            with suppress(InputError):
                best = self.trials.walked(best, hasty=False)
                self.rivals[best.slips[-1]] = better[place:]
                return ([best], None) if best.whole else ([], best)
        return [], None

    def _tried(self, slips: list[Slip], limit: float) -> tuple[list[Verdict], list[Verdict]]:
        """Those that reproduce everything, and the best few of those that do better."""
        lead, whole, better = self.trials.lead, [], list[Verdict]()
        with progress("Diagnosing", len(slips)) as advance:
            for slip in slips:
                if self.trials.runs_made > limit:
                    self.cut_short = True
                    break
                for verdict in self.trials.verdicts((*lead.slips, slip)):
                    if verdict.whole:
                        whole.append(verdict)
                        break
                    if _improves(verdict, lead):
                        better = sorted([*better, verdict], key=_rank)[:_RIVALS]
                advance(1)
        return whole, better

    def _counts(self, lead: Verdict) -> list[int]:
        return [count for count in self.trials.evidence(lead).counts.tolist() if count >= 0]

    def _likely(self, lead: Verdict) -> list[list[Slip]]:
        """The guesses that are all tried. Those that the fault's kind points to come apart."""
        design, first, score = lead.timing.design, lead.first, lead.score
        assert first and score
        near = mutations.slips(design)
        if first.memory == "channel":
            near += mutations.quantiser_slips(design)
        if (counts := self._counts(lead)) and score.wrong[-1]:
            near += mutations.stop_slips(design, counts)
        near = [*filter(self._can_show, {x.label: x for x in near}.values()), *self._readings(lead)]
        if self.trials.only_stops_wrongly(lead):
            pointed = [slip for slip in near if slip.steers or slip.line]
            if self.trials.evidence(lead).soft:
                return [pointed]
        elif _mistimed(lead):
            pointed = [x for x in near if x.retimes or x.steers or isinstance(x, Reading)]
        else:
            return [near]
        return [pointed, [slip for slip in near if slip not in pointed]]

    def _unlikely(self, lead: Verdict, better: list[Verdict]) -> Iterator[list[Slip]]:
        """The rest, which share the allowance. `better` grows as they are tried."""
        design, first, score = lead.timing.design, lead.first, lead.score
        assert first and score
        if self.trials.only_stops_wrongly(lead) and self.trials.evidence(lead).soft:
            yield [slip for slip in mutations.distant_slips(design) if slip.line]
            return
        stopping = [] if self._counts(lead) else mutations.stop_slips(design, [])
        yield list(self._reordered(lead))
        if first.kind != "value" or first.memory in ("hard", "iterations", "converged"):
            yield stopping
        yield list(single_stalls(lead.timing, first.cycle or 0))
        if first.kind == "value" or any(score.wrong):
            yield mutations.distant_slips(design)
            helped = {key for each in better for key in each.slips[-1].settings}
            cheap = self.trials.witness and self.trials.witness.read
            yield [x for x in mutations.wider_slips(design) if cheap or helped & x.settings.keys()]
        yield stopping * (first.kind == "value" and not self.scope.traced)

    def _can_show(self, slip: Slip) -> bool:
        """A slip that only moves writes in time needs a file that says when they were."""
        scope, design = self.scope, self.golden.timing.design
        if not all(key.startswith("hardware.") for key in slip.settings) or not slip.settings:
            return True
        if is_pipelined(design) or {"hardware.stall", "hardware.bypass"} & slip.settings.keys():
            return True
        timed = scope.ports or scope.memories or "/frames/cycles" in scope.outputs
        return bool(timed) and self.options.by in ("cycle", "order")

    def _readings(self, lead: Verdict) -> Iterator[Slip]:
        yield Reading(NEGATED, negate=True)
        shifts = self.trials.offsets(lead.timing, lead.options)
        if self.scope.memories:
            shifts |= {-2, -1, 1, 2}
        for shift in sorted(shifts - {0}):
            yield Reading(f"cycle.offset={self.options.cycle_offset + shift}", shift=shift)

    def _with_rule(self, settings: dict[str, Any]) -> Verdict | None:
        """A rule and its parameter count as one setting, and the rounding as another."""
        rounding = {key: value for key, value in settings.items() if key == "check.rounding"}
        rule = {key: value for key, value in settings.items() if key not in rounding}
        slips = tuple(slip_of(part) for part in (rule, rounding) if part)
        return next(self.trials.verdicts(slips, screened=False), None)

    def _reordered(self, lead: Verdict) -> Iterator[Slip]:
        """Orders that take a while to search for, tried only if the first slots are wrong."""
        first, timing, hardware = self.first, lead.timing, lead.timing.design.hardware
        keys: tuple[str, ...] = ()
        if lead.slips:
            return
        if timing.timetable and hardware.timetable == "optimised" and first.kind != "value":
            keys = "hardware.stall", "hardware.bypass=0"
        early = first.frame == self.runs[0].start and (first.cycle or 0) <= hardware.check_latency
        timed = self.options.by == "cycle" and self.scope.level == "cycle"
        if early and timed and timing.schedule and first.memory == "c2v":
            if hardware.order != "optimised":
                yield Searched(**vars(slip_of({"hardware.order": "optimised"})))
                return
            keys = "hardware.check_latency", "hardware.variable_latency"  # the search uses them
        found = mutations.slips(timing.design) if keys else []
        yield from (Searched(**vars(slip)) for slip in found if slip.label.startswith(keys))

    def _least(self, whole: Verdict) -> Verdict:
        """Without any slip that the later ones have made needless."""
        for slip in whole.slips[:-1] if len(whole.slips) > 2 else ():
            rest = tuple(each for each in whole.slips if each is not slip)
            whole = _first_whole(self.trials.verdicts(rest, screened=False)) or whole
        return whole


def _first_whole(verdicts: Iterable[Verdict]) -> Verdict | None:
    return next((verdict for verdict in verdicts if verdict.whole), None)


def _effort(trials: Trials) -> int:
    """That of one run: unrolling a design's graphs, and interpreting them on the frames."""
    design: Design = trials.golden.timing.design
    graphs = [graph for name in design.datapath.functions for graph in design.datapath.graphs(name)]
    unrolling = 30 * sum(len(graph.nodes) + len(graph.bindings) for graph in graphs)
    edges = design.code.matrix.edges * (len(trials.frames) + 8) * design.decoder.iterations
    return 8_000 + unrolling + edges // (1 if trials.golden.timing.adaptive else 40)


def _mistimed(lead: Verdict) -> bool:
    """Whether a port is out of step before any test, so that no arithmetic can be the cause."""
    first, timing = lead.first, lead.timing
    if not first or first.cycle is None or timing.adaptive or not timing.design.decoder.first_test:
        return False
    moved = first.kind in ("extra", "missing", "address") or first.memory.endswith("/address")
    return moved and first.cycle < timing.period


def _apart(one: Slip, other: Slip) -> bool:
    """Whether two slips change different things."""
    if isinstance(one, Reading) and isinstance(other, Reading):
        return one.negate != other.negate
    return one.label != other.label and not one.settings.keys() & other.settings.keys()


def _rank(verdict: Verdict) -> tuple[object, ...]:
    return verdict.score.wrong if verdict.score else (), [-x for x in verdict.reach]


def _improves(verdict: Verdict, lead: Verdict) -> bool:
    """By a tenth, in the earliest iteration where the two differ; or else by getting further."""
    assert lead.score and lead.first
    for ours, theirs in zip(
        verdict.score.wrong if verdict.score else (), lead.score.wrong, strict=False
    ):
        if ours != theirs:
            return 10 * ours <= 9 * theirs
    where = ("kind", "frame", "iteration", "memory", "row", "column")
    if not verdict.first or all(verdict.first[name] == lead.first[name] for name in where):
        return False
    return verdict.reach > lead.reach
