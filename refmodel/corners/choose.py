"""Choosing the frames, and saying what they achieve."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from refmodel.corners.bounds import bounds_of
from refmodel.corners.catalogue import QUANTISED, Corner, corners_of
from refmodel.corners.decoding import Decoder
from refmodel.corners.equivalence import why_equivalent
from refmodel.corners.goals import OUTPUTS, Converging, Exposing, Reaching
from refmodel.corners.lengths import always_as_long, lengths, slipped_timing
from refmodel.corners.mutations import Slip, quantiser_slips, slips
from refmodel.corners.observer import Observer
from refmodel.corners.search import MOST_FRAMES, Search
from refmodel.errors import InputError
from refmodel.hardware import Timing
from refmodel.support.arrays import Ints
from refmodel.support.progress import progress


@dataclass(frozen=True)
class Finding:
    """A corner or a slip: the frame that shows it, the reason that none can, or neither."""

    name: str
    frame: int | None = None
    output: str | None = None  # for a slip, the output that differs in that frame
    reason: str | None = None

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
    corners, near = corners_of(design, chooser.bounds), slips(design)
    found: dict[Corner | Slip, Finding | None] = {}
    # The slow frame exposes much, and a frame that exposes a wider word has saturated this one.
    tasks: list[Corner | Slip] = [corner for corner in corners if corner.converging]
    tasks += [slip for slip in near if not slip.timing_only]
    tasks += [corner for corner in corners if not corner.converging]
    tasks += [slip for slip in near if slip.timing_only]
    with progress("Choosing frames", len(tasks)) as advance:
        for task in tasks:
            if isinstance(task, Corner):
                found[task] = chooser.reach(task)
            else:
                found[task] = chooser.time(task) if task.timing_only else chooser.expose(task)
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
        self.bounds, self.search = bounds_of(self.design), Search(self.design, seed)
        self.golden, self.observer = Decoder(self.design), Observer(self.design)

    def reach(self, corner: Corner) -> Finding:
        if corner.impossible:
            return Finding(corner.name, reason=corner.impossible)
        search = self.search
        if corner.converging:
            goal = Converging(corner.converging, self.golden)
            ways = search.at_border, search.in_crowd, search.by_climbing
            return Finding(corner.name, search.pursue(goal, *ways))
        reaching = Reaching(corner, self.observer)
        return Finding(corner.name, search.pursue(reaching, search.in_pool, search.by_climbing))

    def expose(self, slip: Slip) -> Finding:
        goal, search = Exposing(slip, self.golden), self.search
        slipped = goal.slipped.design
        if not slip.negated and (why := why_equivalent(self.design, slipped, self.bounds)):
            return Finding(slip.label, reason=why)
        if search.pursue(goal, search.in_pool, search.in_crowd, search.by_climbing) is None:
            return Finding(slip.label)
        if len(search.kept) < MOST_FRAMES // 2:  # much hardware has no soft outputs
            goal.watched = OUTPUTS.index("posterior")
            search.pursue(goal, search.in_pool)
        return next(
            Finding(slip.label, number, output)
            for index, output in enumerate(OUTPUTS)
            for number, frame in enumerate(search.kept)
            if goal.changes(frame[None])[0, index]
        )

    @cached_property
    def _final(self) -> tuple[Ints, Ints, Ints]:
        """The finished set, with its iterations and cycles."""
        frames = np.array(self.search.kept)
        iterations = self.golden.decode(frames).iterations
        return frames, iterations, lengths(self.timing, frames, iterations)

    def time(self, slip: Slip) -> Finding | None:
        try:
            slipped = slipped_timing(self.timing, slip)
        except InputError:  # such as a stop latency past the period: there is no such hardware
            return None
        frames, iterations, cycles = self._final
        changed = np.flatnonzero(lengths(slipped, frames, iterations) != cycles)
        if changed.size:
            return Finding(slip.label, int(changed[0]), "cycles")
        same = always_as_long(self.timing, slipped)
        return Finding(
            slip.label, reason="it changes no result and no frame's length" if same else None
        )
