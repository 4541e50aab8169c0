"""Choosing the frames, and saying what they achieve."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from refmodel.corners.catalogue import QUANTISED, Catalogue, Corner
from refmodel.corners.decoding import Decoder
from refmodel.corners.goals import OUTPUTS, Converging, Exposing, Reaching
from refmodel.corners.mutations import Slip, quantiser_slips, slips
from refmodel.corners.proofs import Prover
from refmodel.corners.retiming import is_stale, retimed
from refmodel.corners.search import MOST_FRAMES, G, Search
from refmodel.design import Design
from refmodel.engine.decode import decode_timed
from refmodel.errors import InputError
from refmodel.hardware import Timing
from refmodel.support.arrays import Ints, first_true
from refmodel.support.progress import progress

_FAILURES = 8


@dataclass(frozen=True)
class Finding:
    """A corner or a slip: the frame that shows it, the reason that none can, or neither."""

    name: str
    frame: int | None = None
    output: str | None = None  # for a slip, the output that differs in that frame
    reason: str | None = None
    line: int | None = None  # of the datapath file

    @property
    def status(self) -> Literal["found", "impossible", "missed"]:
        """`missed` claims nothing: there may or may not be such a frame."""
        return "found" if self.frame is not None else "impossible" if self.reason else "missed"


@dataclass(frozen=True, eq=False)
class Chosen:
    """[frames, N] channel values, their coverage, and what they expose."""

    frames: Ints
    corners: list[Finding]
    slips: list[Finding]


def choose_frames(timing: Timing, seed: int = 0) -> Chosen:
    """At most 32 frames that reach the design's corners and expose its slips at the outputs."""
    design, chooser = timing.design, _Chooser(timing, seed)
    corners, near = chooser.catalogue.corners, slips(design)
    found: dict[Corner | Slip, Finding | None] = {}
    # The slow frame exposes much, and a frame that exposes a wider word has saturated this one.
    tasks: list[Corner | Slip] = [corner for corner in corners if corner.converging]
    tasks += [slip for slip in near if not slip.retimes]
    tasks += [corner for corner in corners if not corner.converging]
    tasks += [slip for slip in near if slip.retimes]
    with progress("Choosing frames", len(tasks)) as advance:
        for task in tasks:
            finding = chooser.reach(task) if isinstance(task, Corner) else chooser.expose(task)
            found[task] = finding and replace(finding, line=task.line)
            advance(1)
    unseen = [Finding(slip.label, reason=QUANTISED) for slip in quantiser_slips(design)]
    return Chosen(
        np.array(chooser.search.kept),
        [finding for corner in corners if (finding := found[corner])],
        [finding for slip in near if (finding := found[slip])] + unseen,
    )


class _Chooser:
    def __init__(self, timing: Timing, seed: int) -> None:
        self.timing, self.design = timing, timing.design
        self.prover, self.search = Prover(timing), Search(self.design, seed)
        self.golden, self.catalogue = Decoder(self.design), Catalogue(self.prover)
        self.failures = 0

    def _hard(self, goal: G, *ways: Callable[[G], Ints | None]) -> int | None:
        """The slow ways, until so many goals have defeated them."""
        number = self.search.pursue(goal, *ways) if self.failures < _FAILURES else None
        self.failures += number is None
        return number

    def reach(self, corner: Corner) -> Finding:
        if corner.impossible:
            return Finding(corner.name, reason=corner.impossible)
        search = self.search
        if corner.converging:
            goal = Converging(corner.converging, self.golden)
            ways = search.at_border, search.in_crowd, search.by_climbing
            return Finding(corner.name, search.pursue(goal, *ways))
        reaching = Reaching(corner, self.catalogue)
        return Finding(corner.name, search.pursue(reaching, search.in_pool, search.by_climbing))

    def expose(self, slip: Slip) -> Finding | None:
        try:
            slipped = slip.design(self.design)
            timing = retimed(self.timing, slipped, slip.settings) if slip.retimes else None
            if timing and not self._changes_results(timing):
                return self._time(slip, timing)
            goal = Exposing(slip, timing.design if timing else slipped, self.golden)
            number = self.search.pursue(goal)
        except InputError:  # such as a stop latency past the period: there is no such hardware
            return None
        search, by_graphs = self.search, not (slip.negated or timing)
        if number is None and by_graphs:
            if self.prover.is_equivalent(slipped):
                return Finding(slip.label, reason=_why(self.design, slipped))
            if not self.prover.is_seen_to_differ(slipped):
                return Finding(slip.label)
        if number is None and search.pursue(goal, search.in_pool) is None:
            if timing:
                return self._time(slip, timing)
            if self._hard(goal, search.in_crowd, search.by_climbing) is None:
                return Finding(slip.label)
        if len(search.kept) < MOST_FRAMES // 2:  # much hardware has no soft outputs
            goal.watched = OUTPUTS.index("posterior")
            search.pursue(goal, search.in_pool)
        output, frame = first_true(goal.changes(np.array(search.kept)).T)
        return Finding(slip.label, frame, OUTPUTS[output])

    def _changes_results(self, slipped: Timing) -> bool:
        ours, theirs = self.design, slipped.design
        same = (ours.datapath, ours.decoder.layer_order) == (
            theirs.datapath,
            theirs.decoder.layer_order,
        )
        return not same or is_stale(self.timing) or is_stale(slipped)

    def _time(self, slip: Slip, slipped: Timing) -> Finding:
        frames, decoder = np.array(self.search.kept), self.design.decoder
        counts = self.golden.decode(frames).iterations
        ours, theirs = (
            decode_timed(each, frames)[1] if each.adaptive else each.frame_cycles(counts)
            for each in (self.timing, slipped)
        )
        if (ours != theirs).any():
            return Finding(slip.label, int((ours != theirs).argmax()), "cycles")
        fewest = decoder.first_test if decoder.early_stop else decoder.iterations
        counts = np.arange(min(fewest, decoder.iterations), decoder.iterations + 1)
        as_long = np.array_equal(self.timing.frame_cycles(counts), slipped.frame_cycles(counts))
        if as_long and not self._changes_results(slipped):
            return Finding(slip.label, reason="it changes no result and no frame's length")
        return Finding(slip.label)


def _why(golden: Design, slipped: Design) -> str:
    """How to put it that a slip changes no result."""
    if golden.decoder != slipped.decoder:
        return "every frame runs exactly one iteration"
    if golden.format != slipped.format:
        return "no value that it treats differently can reach a result"
    if golden.variable != replace(slipped.variable, zero_is=golden.variable.zero_is):
        return "no sum saturates where the difference would show"
    return "it gives the same results from every input that can occur"
