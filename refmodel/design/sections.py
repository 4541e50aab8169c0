"""The sections of a design that describe its control and its hardware."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Decoder:
    """The `[decoder]` section."""

    schedule: str
    iterations: int
    early_stop: bool
    group: int | None
    threshold: int | None
    layer_order: tuple[int, ...] | None


@dataclass(frozen=True)
class Reweight:
    """The `[reweight]` section. `rho` is 1 without reweighting."""

    mode: str
    rho: Fraction


@dataclass(frozen=True)
class Hardware:
    """The `[hardware]` section."""

    check_units: int
    variable_units: int
    check_latency: int
    variable_latency: int
    stop_latency: int
    order: str
    overlap: bool
    architecture: str
    stall: bool
    bypass: int
    write_back: str
    timetable: str
    blocks: int
    rotated: bool
    bus_width: int | None
    output_width: int | None
    double_buffer: bool
