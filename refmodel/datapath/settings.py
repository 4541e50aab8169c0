"""The sections of a design that describe its arithmetic."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.datapath.formats import Format
from refmodel.support.arrays import Array, Bits, Flags


@dataclass(frozen=True)
class Widths:
    """The `[format]` section: widths in bits, sign included."""

    channel: int
    c2v: int
    v2c: int
    posterior: int
    difference: int
    fraction: int
    range: str
    most_negative: str
    state: int = 8

    def of(self, stage: str) -> Format:
        """The format of `channel`, `c2v`, `v2c`, `posterior`, `difference` or `state`."""
        if stage == "state":
            return Format(self.state, 0, "unsigned")
        return Format(getattr(self, stage), self.fraction, self.range)


@dataclass(frozen=True)
class Quantiser:
    """The `[quantiser]` section. `step` is LLR per LSB."""

    rounding: str
    step: float
    thresholds: tuple[float, ...] | None = None
    levels: tuple[int, ...] | None = None
    soft_buffer: int | None = None


@dataclass(frozen=True)
class Check:
    """The `[check]` section."""

    rule: str
    beta: Fraction
    alpha: Fraction
    offset: int
    rounding: str
    table: tuple[int, ...]


@dataclass(frozen=True)
class Variable:
    """The `[variable]` section."""

    adders: str
    subtract_from: str
    zero_is: int

    def decisions(self, posterior: Array, out: Bits | None = None) -> Bits:
        """The hard decisions: 1 below 0, 0 above it, and `zero_is` at 0."""
        below = np.less_equal if self.zero_is else np.less
        flags = None if out is None else out.view(np.bool_)
        return np.asarray(below(posterior, 0, out=flags)).view(np.uint8)


@dataclass(frozen=True)
class Reweight:
    """The `[reweight]` section, after Liu and de Lamare. `rho` is 1 without reweighting."""

    mode: str
    rho: Fraction

    def rows(self, matrix: Matrix) -> Flags:
        """True for a row whose weight is rho, and False for one whose weight is 1."""
        if self.mode != "cycles":
            return np.full(matrix.rows, self.mode == "uniform")
        from refmodel.codes.cycles import shortest_cycles_by_row

        cycles = shortest_cycles_by_row(matrix).astype(np.int64)
        return np.asarray((cycles * matrix.used_rows.size >= cycles.sum()) & (cycles > 0))
