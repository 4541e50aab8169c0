"""The whole bill."""

from collections.abc import Hashable, Iterable
from typing import Any, TypeVar

from refmodel.design import Design
from refmodel.hardware.bill.logic import buffers, roms, shifters, tables
from refmodel.hardware.bill.memories import rams, stored_bits, stored_word
from refmodel.hardware.bill.parts import Shifter, Store, greatest
from refmodel.hardware.timing import Timing, timing_for

TOTALS = ("stored_bits", "ram_bits", "buffer_bits", "rom_bits", "total_bits", "shifter_muxes")

_Line = TypeVar("_Line", Store, Shifter)


def _largest(lines: Iterable[_Line]) -> list[_Line]:
    """One line of each name, as large in every way as any that has the name."""
    named: dict[str, list[_Line]] = {}
    for line in lines:
        named.setdefault(line.name, []).append(line)
    return [type(same[0])(*map(max, zip(*same, strict=True))) for same in named.values()]


def _roms(modes: Iterable[Timing]) -> list[Store]:
    """The modes' steering words follow one another. A table that they have in common is shared."""
    steering: list[Store] = []
    by_contents: dict[tuple[str, Hashable], list[Store]] = {}
    for timing in modes:
        steering += roms(timing)
        for contents, rom in tables(timing):
            by_contents.setdefault((rom.name, contents), []).append(rom)
    joined = [
        rom._replace(depth=sum(each.depth for each in steering if each.name == rom.name))
        for rom in _largest(steering)
    ]
    return joined + [rom for same in by_contents.values() for rom in _largest(same)]


def itemised(*modes: Timing) -> dict[str, Any]:
    """Every line of the bill of a core that runs these modes, then its `TOTALS`, as JSON values."""
    word = stored_word([timing.design for timing in modes])
    stores = {
        "rams": _largest(each for timing in modes for each in rams(timing, word)),
        "buffers": _largest(each for timing in modes for each in buffers(timing)),
        "roms": _roms(modes),
    }
    bill: dict[str, Any] = {
        key: [each._asdict() | {"bits": each.bits} for each in lines if each.bits]
        for key, lines in stores.items()
    }
    widest = _largest(each for timing in modes for each in shifters(timing))
    bill["shifters"] = [s._asdict() | {"muxes": s.muxes} for s in widest if s.muxes]
    stored = greatest([stored_bits(timing.design, word) for timing in modes])
    bits = {
        f"{key}_bits": sum(s["bits"] for s in bill[f"{key}s"]) for key in ("ram", "buffer", "rom")
    }
    return bill | {
        "check_word": word and word._asdict(),
        "stored": stored,
        "stored_bits": sum(stored.values()),
        **bits,
        "total_bits": sum(bits.values()),
        "shifter_muxes": sum(each["muxes"] for each in bill["shifters"]),
    }


def bill(design: Design) -> dict[str, int]:
    """The totals alone, by which designs can be ranked."""
    lines = itemised(timing_for(design))
    return {key: lines[key] for key in TOTALS}
