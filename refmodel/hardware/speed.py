"""Latency and throughput at a clock, with the time that the bus takes."""

from refmodel.design import Design
from refmodel.hardware.bus import Bus
from refmodel.support.arrays import Array


def bus_report(design: Design, cycles: Array | int) -> dict[str, float]:
    """The mean cycles of frames that take so many to decode: from end to end, and in a stream."""
    bus = Bus.of(design)
    means = {"latency_cycles": bus.latency(cycles), "interval_cycles": bus.interval(cycles)}
    return {key: each.mean().item() if each.ndim else int(each) for key, each in means.items()}


def speed_report(design: Design, cycles: Array | int, megahertz: float | None) -> dict[str, float]:
    """The same in time, if there is a clock."""
    report = bus_report(design, cycles)
    if megahertz is None:
        return report
    microseconds = report["interval_cycles"] / megahertz
    return report | {
        "clock_mhz": megahertz,
        "latency_us": report["latency_cycles"] / megahertz,
        "information_mbps": design.code.information_bits / microseconds,
        "coded_mbps": design.code.transmitted.size / microseconds,
    }
