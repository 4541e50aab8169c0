"""The sections of a design that describe its control and its hardware."""

from dataclasses import dataclass

from refmodel.datapath.source import Source


@dataclass(frozen=True)
class Decoder:
    """The `[decoder]` section."""

    schedule: str
    iterations: int
    early_stop: bool
    group: int | None
    threshold: int | None
    layer_order: tuple[int, ...] | None
    stop: str
    crc: str | None
    first_test: int
    edge_order: Source | None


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
