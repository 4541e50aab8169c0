"""The corners that a frame reaches, as the plain model sees them, one operation at a time."""

from fractions import Fraction

from tests.datapath.oracle import FixedPoint, Frame, decisions, iterate


class Recording(FixedPoint):
    def __init__(self, design):
        super().__init__(design)
        self.seen, self.suffix = set(), " on loading"

    def note(self, name, happened):
        if happened:
            self.seen.add(name)

    def sat(self, stage, x):
        word = self.formats[stage]
        self.note(f"{stage} saturates high{self.suffix}", x > word.high)
        self.note(f"{stage} saturates low{self.suffix}", x < word.low)
        return super().sat(stage, x)

    def check(self, others):
        c2v, check = super().check(others), self.datapath.check
        if others:
            sizes = [self.magnitude(x) for x in others]
            zmin, zsum, g = min(sizes), sum(sizes), Fraction(0)
            if check.rule == "normalised":
                g = check.alpha * zmin
            elif check.rule == "offset":
                g = Fraction(zmin - check.offset)
            elif check.rule == "m-nmsa" and len(others) > 1 and zsum:
                g = zmin - check.beta * zmin * zmin / zsum
            self.note("rounding tie in the check rule", g > 0 and g.denominator == 2)
            self.note("a negative g is held at zero", g < 0)
            self.note("zmin is past the table's end", zmin >= len(check.table))
            self.note("zsum is zero", len(others) > 1 and zsum == 0)
            self.note("a zero v2c enters a check", 0 in others)
            self.note("c2v is zero", c2v == 0)
            self.note("the most negative v2c enters a check", self.extreme("v2c", others))
        return c2v

    def extreme(self, stage, values):
        return -self.formats[stage].high - 1 in values

    def weigh(self, c2v, rho):
        self.note("rounding tie in the reweighting", (rho * c2v).denominator == 2)
        return super().weigh(c2v, rho)

    def variable(self, channel, c2v, rho):
        posterior, v2c = super().variable(channel, c2v, rho)
        wide = channel + sum(map(self.weigh, c2v, rho))
        self.note("a saturated sum turns back", posterior != self.formats["posterior"].sat(wide))
        return posterior, v2c


class Watching(Frame):
    def _c2v(self, edge):
        self.tied(self.matrix.edges_of_row(self.row_of[edge]), [edge])
        return super()._c2v(edge)

    def layer(self, row):
        writes = super().layer(row)
        self.commit(write for write in writes if write[0] == "v2c")
        self.tied(self.matrix.edges_of_row(row), self.matrix.edges_of_row(row))
        return writes

    def tied(self, row, made):
        sizes = {edge: self.arithmetic.magnitude(self.v2c[edge]) for edge in row}
        least = [edge for edge in row if sizes[edge] == min(sizes.values()) > 0]
        self.arithmetic.note("tied minima above zero", len(least) > 1 and set(least) & set(made))


def corners_reached(design, channel):
    """The names of the corners that one frame reaches."""
    arithmetic, channel = Recording(design), channel.tolist()
    frame, note = Watching(design, arithmetic, channel), arithmetic.note
    arithmetic.suffix, limit = "", design.decoder.iterations
    for _count in iterate(design, frame):
        for stage in ("c2v", "posterior"):
            note(f"the most negative {stage}", arithmetic.extreme(stage, getattr(frame, stage)))
    word, converged = design.format.of("channel"), decisions(frame, frame.posterior)[1]
    note("channel at its highest", word.high in channel)
    note("channel at its lowest", word.low in channel)
    note("channel is zero", 0 in channel)
    note("a final posterior is zero", 0 in frame.posterior)
    note("stops after the first iteration", converged and _count == 1)
    note("stops in between", converged and 1 < _count < limit)
    note("converges in the last iteration", converged and _count == limit)
    note("never converges", not converged)
    return arithmetic.seen
