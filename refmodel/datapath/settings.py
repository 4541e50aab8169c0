"""The sections of a design that describe its arithmetic."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from refmodel.datapath.formats import Format
from refmodel.support.arrays import Array, Bits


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

    def of(self, stage: str) -> Format:
        """The format of `channel`, `c2v`, `v2c`, `posterior` or `difference`."""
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
class Datapath:
    """Everything that decides what a processing unit computes."""

    format: Widths
    quantiser: Quantiser
    check: Check
    variable: Variable
