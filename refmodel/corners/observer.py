"""What happens inside the decoder during one frame."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from refmodel.corners import rules
from refmodel.corners.decoding import iterations_of
from refmodel.design import Design
from refmodel.engine.stepper import Stepper
from refmodel.hardware.memories import column_lanes, row_lanes
from refmodel.schedules.reweighting import reweighted_rows
from refmodel.schedules.steps import Operation, Step, column_group, fixed_steps, is_adaptive
from refmodel.support.arrays import Array, Flags, Ints

_REMEMBERED_FRAMES = 300


@dataclass(frozen=True)
class Summary:
    """A frame's results, and how far its values went."""

    iterations: int
    converged: bool
    undecided: bool  # a posterior among the results is 0
    saturated: dict[str, tuple[bool, bool]]  # by stage: below its range, and above it
    extremes: dict[str, tuple[int, int]]  # by memory, at the ends of iterations


class Watched:
    """One frame. Each view decodes it on first use, since `events` costs far more."""

    def __init__(self, observer: "Observer", channel: Ints) -> None:
        self._observer, self.channel = observer, channel

    @cached_property
    def summary(self) -> Summary:
        """What the ends of its iterations show."""
        return self._observer.summary(self.channel)

    @cached_property
    def events(self) -> set[str]:
        """The special operands that any unit met."""
        return self._observer.events(self.channel, self.summary.iterations)


class Observer:
    """Watches frames of one design."""

    def __init__(self, design: Design) -> None:
        self.design, self.matrix = design, design.code.matrix
        self.stepper = Stepper(design, counting=True)
        self.rows, self.columns = row_lanes(self.matrix), column_lanes(self.matrix)
        self.reweighted = np.append(reweighted_rows(design)[self.matrix.edge_row], False)
        self._watched = lru_cache(_REMEMBERED_FRAMES)(self._watch)
        self._program = lru_cache(None)(lambda step: self.stepper.records.program([step]))

    def watch(self, channel: Ints) -> Watched:
        """A frame's views."""
        return self._watched(channel.astype(np.int16).tobytes())

    def _watch(self, channel: bytes) -> Watched:
        return Watched(self, np.frombuffer(channel, np.int16))

    def summary(self, channel: Ints) -> Summary:
        """Decode a frame an iteration at a time."""
        stepper, names = self.stepper, ("c2v", "v2c", "posterior")
        for counts in stepper.counts.values():
            counts[:] = 0
        ends, verdicts = [], []
        for _, converged in iterations_of(stepper, channel):
            ends.append([(stepper.memories[n].min(), stepper.memories[n].max()) for n in names])
            verdicts.append(converged)
        lows, highs = np.min(ends, axis=0)[:, 0].tolist(), np.max(ends, axis=0)[:, 1].tolist()
        return Summary(
            len(verdicts),
            verdicts[-1],
            not stepper.posterior.all(),
            {stage: (bool(low), bool(high)) for stage, (_, low, high) in stepper.counts.items()},
            dict(zip(names, zip(lows, highs, strict=True), strict=True)),
        )

    def events(self, channel: Ints, iterations: int) -> set[str]:
        """Decode a frame a step at a time."""
        stepper, found = self.stepper, set()
        stepper.load(channel)
        for _ in range(iterations):
            checks, sums = [], []
            for step in self._steps():
                if is_adaptive(self.design):
                    stepper.step(step)
                else:
                    stepper.run(self._program(step))
                # No operation changes what it read, and a layer stores the v2c that it used.
                if step.operation is Operation.VARIABLE:
                    sums.append(self._summed(step.nodes))
                else:
                    checks.append(self._checked(step))
            found |= self._check_events(*map(np.concatenate, zip(*checks, strict=True)))
            if sums:
                found |= self._sum_events(*map(np.concatenate, zip(*sums, strict=True)))
        return found

    def _steps(self) -> Iterator[Step]:
        if not is_adaptive(self.design):
            yield from fixed_steps(self.design)
            return
        for choice in self.stepper.choices():
            yield from column_group(choice.columns)

    def _checked(self, step: Step) -> tuple[Array, Flags, Flags]:
        """Each [row, lane] of a step: its v2c, whether it is used, and whether its c2v is made."""
        if step.operation is Operation.GATHER:
            edges = self.columns[step.nodes]
            edges = edges[edges >= 0]
            lanes = self.rows[self.matrix.edge_row[edges]]
            made = lanes == edges[:, None]
        else:
            lanes = self.rows[step.nodes]
            made = lanes >= 0
        return self.stepper.memories["v2c"][lanes], lanes >= 0, made

    def _summed(self, columns: Ints) -> tuple[Array, Flags, Array, Array]:
        lanes, stepper = self.columns[columns], self.stepper
        c2v, posterior = stepper.memories["c2v"][lanes], stepper.posterior[columns]
        return c2v, self.reweighted[lanes], stepper.channel[columns], posterior

    def _check_events(self, v2c: Array, used: Flags, made: Flags) -> set[str]:
        check, widths = self.design.check, self.design.format
        others = used.sum(axis=1, keepdims=True) - 1
        made = made & (others > 0)
        read = used & (made.sum(axis=1, keepdims=True) > made)
        sizes = np.where(used, rules.magnitudes(widths, v2c), rules.ABSENT)
        least = rules.least_other(sizes)
        totals = (sizes * used).sum(axis=1, keepdims=True)
        zmin, zsum = least[made], (totals - sizes)[made]
        others = np.broadcast_to(others, made.shape)[made]
        above, below = rules.exact(check, zmin, zsum, others)
        seen = {
            "zero v2c": v2c[read] == 0,
            "most negative v2c": v2c[read] < -widths.of("v2c").high,
            "zero c2v": rules.rounded(above, below, check.rounding) <= 0,
            "zero sum": (zsum == 0) & (others > 1),
            "tied minima": (sizes[made] == zmin) & (zmin > 0),
            "rule tie": rules.halfway(above, below),
            "negative g": above < 0,
            "past the table": zmin >= len(check.table),
        }
        return {name for name, flags in seen.items() if flags.any()}

    def _sum_events(self, c2v: Array, reweighted: Flags, channel: Array, got: Array) -> set[str]:
        rho, word = self.design.reweight.rho, self.design.format.of("posterior")
        sizes = np.abs(c2v.astype(np.int64))
        terms = np.where(reweighted, rules.weighed(sizes, rho, self.design.check.rounding), sizes)
        total = channel + (np.sign(c2v) * terms).sum(axis=1)
        seen = {
            "weight tie": rules.halfway(sizes[reweighted] * rho.numerator, rho.denominator),
            "sum turns back": total.clip(word.low, word.high) != got,
        }
        return {name for name, flags in seen.items() if flags.any()}
