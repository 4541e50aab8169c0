"""What a design says about its code, beyond the name."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MatrixOptions:
    """The `[matrix]` section. None leaves a thing as the file or the standard has it."""

    lifting: int | None = None
    transpose: bool | None = None
    variable: str | None = None
    punctured: tuple[tuple[int, int], ...] | None = None
    filler: int | None = None
    transpose_table: bool | None = None


@dataclass(frozen=True)
class RateMatch:
    """The `[rate_match]` section, for 5G NR codes. None is a key that was not given."""

    transmitted: int | None = None
    version: int | None = None
    buffer: int | None = None
    interleave: int | None = None
    prune: bool = False
    retransmissions: tuple[int, ...] | None = None
