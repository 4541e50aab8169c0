"""Trying one explanation against the hardware's file."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from refmodel.comparison.expected import BLOCK_VALUES, Golden, Replay
from refmodel.comparison.matching.places import moment
from refmodel.comparison.matching.scope import Scope
from refmodel.comparison.matching.walk import Walk
from refmodel.comparison.outcome import Mismatch
from refmodel.comparison.readers.dut import AXES, DutTrace, Options
from refmodel.corners.mutations import Slip
from refmodel.datapath.quantiser import quantise
from refmodel.design import Design
from refmodel.diagnose.hazards import ClockedTracer
from refmodel.diagnose.witness import Witness, witness
from refmodel.errors import InputError
from refmodel.hardware import Timing, timing_for
from refmodel.hardware.folding.legality import require_legal
from refmodel.hardware.folding.periods import timed
from refmodel.support.arrays import Ints, Reals

_LLR = "/frames/llr"


@dataclass(frozen=True, eq=False)
class Guess:
    """A design to replay and a way to read the hardware's file, as one or two named changes."""

    labels: tuple[str, ...]
    slip: Slip
    options: Options
    searched: bool = False  # the order is searched for again, not kept


@dataclass(frozen=True, eq=False)
class Verdict:
    """How a guess fared: `first` is None if it reproduces everything."""

    guess: Guess
    expected: Replay
    first: Mismatch | None
    note: str = ""

    @property
    def reach(self) -> tuple[float, ...]:
        """How far it got."""
        if self.first is None or self.first.frame is None:
            return (np.inf, self.first is None)
        if self.first.memory in ("channel", "codeword"):
            return (self.first.frame, -np.inf)
        return (self.first.frame, *moment(self.expected.timing, self.first))


class Trials:
    """Replays guesses. The frame of the golden file's first mismatch goes first: most fail it."""

    def __init__(
        self, golden: Golden, other: DutTrace, options: Options, runs: list[range], first: Mismatch
    ) -> None:
        self.golden, self.other, self.options, self.runs = golden, other, options, runs
        self.frame = runs[0].start if first.frame is None else first.frame
        self.witnesses: list[Witness] = []

    def learn(self, verdict: Verdict) -> None:
        """Keep a first mismatch, by which later guesses may be dropped without a replay."""
        if verdict.guess.options == self.options and not _retimes(verdict.guess.slip):
            scope = self._scope(self.options)
            if found := witness(verdict.expected, verdict.first, self.other, scope):
                self.witnesses.append(found)

    def _scope(self, options: Options) -> Scope:
        # /frames/llr is the stimulus, which `_channels` looks at.
        return Scope(self.other, options, ["/memories/channel"])

    def _refuted(self, guess: Guess, design: Design, channels: Callable[[range], Ints]) -> bool:
        comparable = guess.options == self.options and not _retimes(guess.slip)
        return comparable and any(each.refutes(design, channels) for each in self.witnesses)

    def verdict(self, guess: Guess) -> Verdict | None:
        """The best that any timing of the guess does, or None if it cannot be the hardware."""
        best = None
        with suppress(InputError):
            design = guess.slip.design(self.golden.timing.design)
            channels = self._channels(guess, design)
            if channels is None or self._refuted(guess, design, channels):
                return None
            for expected, note in self._replays(guess, design, channels):
                found = Verdict(guess, expected, self._first(expected, guess.options), note)
                best = found if best is None or found.reach > best.reach else best
                if best.first is None:
                    break
        return best

    def _first(self, expected: Replay, options: Options) -> Mismatch | None:
        ours, golden = expected.timing.memories, self.golden.timing.memories
        reshaped = any(ours[name].shape != golden[name].shape for name in ours)
        if reshaped and any(path.startswith("/memories") for path in self.other.paths):
            raise InputError("the hardware's memories have the golden file's shapes")
        walk = Walk(expected, self.other, options, self._scope(options), hasty=True)
        one = [range(self.frame, self.frame + 1)]
        found = walk.first_mismatch(one)
        return found if found or one == self.runs else walk.first_mismatch(self.runs)

    @cached_property
    def _input_pairs(self) -> Ints | None:
        """Each pair of a golden channel value and the hardware's, unless they never differ."""
        if _LLR not in self.other.paths:
            return None
        step = max(1, BLOCK_VALUES // self.golden.timing.design.code.matrix.columns)
        pairs: Ints = np.zeros(0, np.int64)
        differ = False
        for frames in (run[k : k + step] for run in self.runs for k in range(0, len(run), step)):
            theirs = self.other.entries(_LLR, frames)
            if len(theirs) < len(frames):
                raise InputError("some frames are missing")
            ours = self.golden.channels(frames)
            differ |= not np.array_equal(ours, theirs)
            pairs = np.union1d(pairs, _paired(ours, theirs))
        return pairs if differ else None

    def _channels(self, guess: Guess, design: Design) -> Callable[[range], Ints] | None:
        """The guess's inputs. The hardware's own will do if some real LLRs would give both."""
        if self._input_pairs is None:
            return lambda frames: guess.slip.channel(design, self.golden.channels(frames))
        golden = self.golden.timing.design
        reals = np.concatenate([_reals(golden), _reals(design)])
        sign, way = (-1 if guess.slip.negated else 1), (-1 if guess.options.negate else 1)
        theirs = way * _quantised(design, sign * reals)
        if not np.isin(self._input_pairs, _paired(_quantised(golden, reals), theirs)).all():
            return None
        return lambda frames: way * self.other.entries(_LLR, frames).astype(np.int32)

    def _replays(
        self, guess: Guess, design: Design, channels: Callable[[range], Ints]
    ) -> Iterator[tuple[Replay, str]]:
        golden, keys = self.golden.timing, guess.slip.settings
        if not _retimes(guess.slip):
            yield Replay(replace(golden, design=design), channels), ""
            return
        if golden.schedule is None or guess.searched or "hardware.order" in keys:
            yield Replay(timing_for(design), channels), ""
            return
        matrix, kept = design.code.matrix, golden.schedule
        least = timed(matrix, kept.check_rows, kept.variable_columns, design.hardware)
        with suppress(InputError):
            yield Replay(timing_for(design, least), channels), ""
        if (least.period, least.variable_start) == (kept.period, kept.variable_start):
            return
        timing, hardware = timing_for(design, kept), design.hardware
        note = f"keeps the period of {kept.period} and the variable start of {kept.variable_start}"
        try:
            require_legal(matrix, kept, hardware.check_latency, hardware.variable_latency, "")
        except InputError:
            if self.offsets(timing, guess.options) == {0}:  # the plain model is slow
                stale = f"{note}, so some slots read a word before it is written"
                yield Replay(timing, channels, ClockedTracer(timing)), stale
        else:
            if "hardware.overlap" not in keys:
                yield Replay(timing, channels), note

    def offsets(self, timing: Timing, options: Options) -> set[int]:
        """How much later than under this timing each memory's first write comes."""
        if options.by != "cycle":
            return set()
        frame = self.runs[0].start
        spans = {}
        for axis in AXES:
            lengths = self.golden.lengths(axis, frame + 1)
            spans[axis] = range(int(lengths[:-1].sum()), int(lengths.sum()))
        view, found = self.other.frame(frame, spans, options), set()
        for name in self._scope(options).ports:
            if (records := next(view.records(name), None)) is not None:
                found.add(int(records["cycle"][0]) - int(timing.writes(name).cycles[0]))
        return found


def _retimes(slip: Slip) -> bool:
    return any(key.startswith(("hardware.", "decoder.layer_order")) for key in slip.settings)


def _paired(ours: Ints, theirs: Ints) -> Ints:
    return np.unique((ours.astype(np.int64) << 32) + theirs)


def _reals(design: Design) -> Reals:
    """LLRs at, and between, all the points where a quantiser's output can change."""
    reach = 4 * (design.format.of("channel").high + 2)
    return np.arange(-reach, reach + 1, dtype=np.float64) * (design.quantiser.step / 4)


def _quantised(design: Design, reals: Reals) -> Ints:
    return quantise(reals, design.quantiser, design.format.of("channel")).astype(np.int32)
