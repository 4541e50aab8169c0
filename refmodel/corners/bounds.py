"""Sizes that no frame can exceed. They tell a corner that cannot occur from one that was missed."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from refmodel.corners.rules import ABSENT, least_other, sizes_sent, weighed
from refmodel.design import Design
from refmodel.hardware.memories import row_lanes
from refmodel.schedules.reweighting import reweighted_rows
from refmodel.support.arrays import Array

_ROUNDS = 100
# Up to this beta, M-NMSA's g never falls as an input grows, since zsum is at least 2 * zmin.
_RISING_BETA = Fraction(4, 3)


@dataclass(frozen=True)
class Bounds:
    """Upper bounds on magnitudes, each before its stage saturates it."""

    read: int  # a v2c as a check unit reads it, after saturation
    c2v: int  # g, in the rows of two edges or more
    v2c: int  # not counting the channel value that it starts from
    posterior: int
    difference: int
    partial: int  # a column's sum before its last c2v is added


def bounds_of(design: Design) -> Bounds:
    """Pass each edge's greatest magnitude round the graph, as the decoder passes messages."""
    graph, top = _Graph(design), -design.format.of("v2c").low
    loaded = np.minimum(graph.channel, top)[graph.column]
    read, decoder = loaded, design.decoder
    for count in range(1, _ROUNDS + 1):
        bounds, v2c = graph.iteration(read)
        read, before = np.maximum(loaded, np.minimum(v2c, top)), read
        # Only under flooding is a round an iteration: another schedule may cross the graph in one.
        last = decoder.schedule == "flooding" and count == decoder.iterations
        if last or np.array_equal(read, before):
            return bounds
    return graph.iteration(np.full_like(loaded, top))[0]


def other_edges(design: Design) -> list[int]:
    """How many other edges an edge can have in its row, leaving out none at all."""
    return [d - 1 for d in np.unique(design.code.matrix.row_weights).tolist() if d > 1]


class _Graph:
    def __init__(self, design: Design) -> None:
        self.design, matrix = design, design.code.matrix
        self.column, self.lanes = matrix.edge_column, row_lanes(matrix)[:-1]
        self.others = matrix.row_weights[matrix.edge_row] - 1
        self.reweighted = reweighted_rows(design)[matrix.edge_row]
        self.last = matrix.column_edges[matrix.column_start[1:] - 1]
        self.channel = np.where(design.code.punctured, 0, -design.format.of("channel").low)

    def iteration(self, read: Array) -> tuple[Bounds, Array]:
        """The bounds of an iteration whose checks read at most these, and each edge's new v2c."""
        design, widths = self.design, self.design.format
        g = self._greatest_g(read)
        c2v = np.where(self.others, np.minimum(g, -widths.of("c2v").low), widths.of("c2v").high)
        terms = np.where(
            self.reweighted, weighed(c2v, design.reweight.rho, design.check.rounding), c2v
        )
        total = self.channel + np.bincount(self.column, terms).astype(np.int64)
        v2c = total[self.column] - terms + np.abs(terms - c2v)
        posterior, difference = widths.of("posterior"), widths.of("difference")
        # Once a sum has been clipped, taking a c2v back out no longer undoes adding it.
        clipped = (total > posterior.high)[self.column]
        if design.decoder.schedule == "layered":
            clipped |= np.bincount(self.column, v2c > difference.high)[self.column] > 0
            t = np.where(clipped, c2v - posterior.low, v2c)
            v2c = np.minimum(t, -difference.low)
            sizes = v2c.max(), (v2c + c2v).max(), t.max(), 0
        else:
            if design.variable.adders != "wide" or design.variable.subtract_from != "total":
                v2c = np.where(clipped, c2v - posterior.low, v2c)
            sizes = v2c.max(), total.max(), 0, (total - terms[self.last]).max()
        return Bounds(int(read.max()), int(g.max()), *map(int, sizes)), v2c

    def _greatest_g(self, read: Array) -> Array:
        used, top = self.lanes >= 0, int(read.max())
        sizes, check = np.where(used, read[self.lanes], 0), self.design.check
        least = least_other(np.where(used, sizes, ABSENT))[used]
        if check.rule == "m-nmsa" and check.beta <= _RISING_BETA:
            zsum = (sizes.sum(axis=1, keepdims=True) - sizes)[used]
            return sizes_sent(check, np.where(self.others, least, 0), zsum, self.others)
        zmin, g = np.arange(top + 1), np.zeros_like(read)
        for others in other_edges(self.design):
            # g never falls as zsum rises, but it may as zmin does.
            curve = sizes_sent(check, zmin, zmin + (others - 1) * top, others)
            edges = self.others == others
            g[edges] = np.maximum.accumulate(curve)[least[edges]]
        return g
