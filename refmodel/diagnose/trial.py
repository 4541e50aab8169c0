"""Trying one explanation against the hardware's file: the cheapest test first."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from refmodel.comparison.expected import Golden, Replay
from refmodel.comparison.matching.places import moment
from refmodel.comparison.matching.scope import Scope
from refmodel.comparison.matching.walk import Walk
from refmodel.comparison.outcome import Mismatch
from refmodel.comparison.readers.dut import AXES, DutTrace, Options
from refmodel.corners.mutations import Slip
from refmodel.corners.retiming import retimed, with_timetable
from refmodel.design import Design
from refmodel.diagnose.clocked_tracer import ClockedTracer
from refmodel.diagnose.evidence import Evidence, Score, frames_round
from refmodel.diagnose.hazards import Unstalled, unaware
from refmodel.diagnose.inputs import Inputs
from refmodel.diagnose.witness import Witness, witness
from refmodel.errors import InputError
from refmodel.hardware import Timing, timing_for
from refmodel.hardware.folding.legality import require_legal
from refmodel.support.arrays import Ints

BY_CHANCE = 2  # frames whose hard outputs a wrong design may happen to get right

_GLANCE = 0.15  # the part of a run that it takes to hold a guess to one operation
_REPLAY = 12  # and the runs that it takes to compile a kernel


@dataclass(frozen=True, eq=False)
class Reading(Slip):
    """Another way to read the hardware's file."""

    negate: bool = False
    shift: int = 0  # in cycles


@dataclass(frozen=True, eq=False)
class Searched(Slip):
    """A slip with which the order of work is searched for again, not kept."""


@dataclass(frozen=True, eq=False)
class Verdict:
    """How some slips fare together. Only with a `replay` has all of the file been looked at."""

    slips: tuple[Slip, ...]
    timing: Timing
    options: Options
    channels: Callable[[range], Ints]
    note: str = ""
    illegal: bool = False  # a flooding order that only the clocked model can follow
    score: Score | None = None
    replay: Replay | None = None
    first: Mismatch | None = None

    @property
    def whole(self) -> bool:
        """Whether it reproduces everything."""
        return self.replay is not None and self.first is None

    @property
    def reach(self) -> tuple[float, ...]:
        """Greater, the later its first mismatch comes."""
        first = self.first
        if first is None or first.frame is None:
            return (np.inf,) if first else ()
        return first.frame, *((-1,) if first.memory == "channel" else moment(self.timing, first))

    @property
    def labels(self) -> list[str]:
        """Those of its slips."""
        return [slip.label for slip in self.slips]


class Trials:
    """Tries guesses that add to a `lead`, on the frames round its first mismatch."""

    def __init__(
        self, golden: Golden, other: DutTrace, options: Options, runs: list[range], first: Mismatch
    ) -> None:
        self.golden, self.other, self.options, self.runs = golden, other, options, runs
        self.inputs = Inputs(golden, other, runs)
        self._evidence: dict[object, Evidence] = {}
        self.witness: Witness | None = None
        self.runs_made = 0.0  # of the interpreter, with other work counted as parts of one
        self.start = Verdict(
            (), golden.timing, options, golden.channels, replay=golden, first=first
        )
        self.follow(self.start)

    def follow(self, lead: Verdict) -> None:
        """Make a verdict that has a mismatch the lead."""
        assert lead.replay and lead.first
        self.frame = self.runs[0].start if lead.first.frame is None else lead.first.frame
        self.frames = frames_round(lead.timing.design, self.runs, self.frame)
        self.lead = replace(lead, score=self.score(lead))
        scope = self.scope(lead.options)
        self.witness = None if lead.illegal else witness(lead.replay, lead.first, self.other, scope)

    def scope(self, options: Options) -> Scope:
        """What is compared. `/frames/llr` is the stimulus, which `Inputs` looks at."""
        return Scope(self.other, options, ["/memories/channel"])

    def evidence(self, guess: Verdict) -> Evidence:
        """The file's writes are placed by the guess's slots."""
        timing, options = guess.timing, guess.options
        scope = self.scope(options)
        ports = () if timing.adaptive else (name for name in scope.ports if name in timing.ports)
        slots = [table.tobytes() for name in ports for table in timing.writes(name)[:2]]
        key = self.frames, options, *slots
        if key not in self._evidence:
            if len(self._evidence) > 2:
                self._evidence.popitem()
            self._evidence[key] = Evidence(self.golden, timing, scope, self.frames)
        return self._evidence[key]

    def score(self, guess: Verdict, beat: Score | None = None) -> Score | None:
        """On the frames in hand."""
        return self.evidence(guess).score(guess.timing.design, guess.channels(self.frames), beat)

    def only_stops_wrongly(self, verdict: Verdict) -> bool:
        """Whether all its values are right, and not by chance, if it stops where the hardware did.

        Any decoder gets the hard decisions of an easy frame right, but not those of a failure.
        """
        score, evidence = verdict.score, self.evidence(verdict)
        if not score or any(score.wrong[:-1]) or not score.wrong[-1] or evidence.counts.min() < 0:
            return False
        failures = int((self.golden.results(self.frames)["converged"] == 0).sum())
        return evidence.soft or ("hard" in evidence.outputs and failures > BY_CHANCE)

    def verdicts(self, slips: tuple[Slip, ...], screened: bool = True) -> Iterator[Verdict]:
        """One for each timing that the slips may have, unless it is sure to be no better."""
        with suppress(InputError):
            # From the right, since an edit moves the rest of its line.
            ordered = sorted(slips, key=lambda slip: -slip.edit.start if slip.edit else 0)
            design = reduce(lambda d, slip: slip.design(d), ordered, self.golden.timing.design)
            options = self.options
            for each in (slip for slip in slips if isinstance(slip, Reading)):
                offset, negate = options.cycle_offset + each.shift, options.negate != each.negate
                options = replace(options, cycle_offset=offset, negate=negate)
            channels = self.inputs.of(design, slips, options)
            guess = Verdict(slips, self.golden.timing, options, channels)
            for timing, note, illegal in self._timings(design, guess):
                guess = replace(guess, timing=timing, note=note, illegal=illegal)
                if found := self._screened(guess) if screened else self.walked(guess):
                    yield found

    def _screened(self, guess: Verdict) -> Verdict | None:
        design, slip, lead = guess.timing.design, guess.slips[-1], self.lead
        if guess.illegal:
            return self.walked(guess)
        self.runs_made += _GLANCE
        alike = not (slip.retimes or isinstance(slip, Reading))
        channel = guess.channels(range(self.frame, self.frame + 1))[0]
        if alike and self.witness and self.witness.refutes(design, channel):
            return None
        self.runs_made += 1 - _GLANCE
        if (score := self.score(guess, lead.score)) is None:
            return None
        guess = replace(guess, score=score)
        if any(score.wrong):
            return guess
        if alike and self.witness:
            return self.walked(guess) if self.witness.is_met(design, channel) else guess
        # What changes nothing in the frame of the mismatch cannot mend it.
        steers = any(key.startswith("decoder.") for key in slip.settings)
        inputs = lead.first and lead.first.memory == "channel"
        return self.walked(guess) if score != lead.score or steers or inputs or not alike else None

    def walked(self, guess: Verdict, hasty: bool = True) -> Verdict:
        """Replayed against the whole file, with the frame of the lead's mismatch first."""
        ours, golden = guess.timing.memories, self.golden.timing.memories
        reshaped = any(
            name not in ours or ours[name].shape != golden[name].shape for name in golden
        )
        if reshaped and any(path.startswith("/memories") for path in self.other.paths):
            raise InputError("the hardware's memories have the golden file's shapes")
        self.runs_made += _REPLAY
        tracer = ClockedTracer(guess.timing) if guess.illegal else None
        replay = guess.replay or Replay(guess.timing, guess.channels, tracer)
        walk = Walk(replay, self.other, guess.options, self.scope(guess.options), hasty)
        one = [range(self.frame, self.frame + 1)]
        first = walk.first_mismatch(one) if hasty and one != self.runs else None
        return replace(guess, replay=replay, first=first or walk.first_mismatch(self.runs))

    def _timings(self, design: Design, guess: Verdict) -> Iterator[tuple[Timing, str, bool]]:
        golden, keys = self.golden.timing, [key for slip in guess.slips for key in slip.settings]
        if not any(slip.retimes for slip in guess.slips):
            yield replace(golden, design=design), "", False
            return
        for slip in guess.slips:
            if isinstance(slip, Unstalled) and slip.timetable:
                yield with_timetable(design, slip.timetable), "", False
                return
            if isinstance(slip, Searched):
                yield timing_for(design), "", False
                return
        least, kept = None, golden.schedule
        with suppress(InputError):
            least = retimed(golden, design, keys)
        if least:
            own = golden.timetable and golden.design.hardware.timetable != "natural"
            yield least, "keeps the golden timetable's order of blocks" * bool(own), False
        if timing := unaware(golden, design, keys):
            yield timing, "still reads in the golden timetable's cycles, and never stalls", False
        if kept is None or "hardware.order" in keys:
            return
        if least and (least.period, least.variable_start) == (kept.period, kept.variable_start):
            return
        timing, hardware = timing_for(design, kept), design.hardware
        note = f"keeps the period of {kept.period} and the variable start of {kept.variable_start}"
        try:
            latencies = hardware.check_latency, hardware.variable_latency
            require_legal(design.code.matrix, kept, *latencies, "")
        except InputError:
            if self.offsets(timing, guess.options) == {0}:  # the plain model is slow
                yield timing, f"{note}, so some slots read a word before it is written", True
        else:
            if "hardware.overlap" not in keys:
                yield timing, note, False

    def offsets(self, timing: Timing, options: Options) -> set[int]:
        """How much later than under this timing each memory's first write comes."""
        if options.by != "cycle" or not (ports := self.scope(options).ports):
            return set()
        frame, spans = self.runs[0].start, {}
        for axis in AXES:
            lengths = self.golden.lengths(axis, frame + 1).astype(np.int64)
            spans[axis] = range(int(lengths[:-1].sum()), int(lengths.sum()))
        view, found = self.other.frame(frame, spans, options), set()
        for name in ports:
            if (records := next(view.records(name), None)) is not None:
                found.add(int(records["cycle"][0] - timing.writes(name).cycles[0]))
        return found
