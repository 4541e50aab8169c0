"""The whole bill."""

from typing import Any

from refmodel.design import Design
from refmodel.hardware.bill.logic import buffers, roms, shifters
from refmodel.hardware.bill.memories import rams, stored_bits, stored_word
from refmodel.hardware.timing import Timing, timing_for

TOTALS = ("stored_bits", "ram_bits", "buffer_bits", "rom_bits", "total_bits", "shifter_muxes")


def itemised(timing: Timing) -> dict[str, Any]:
    """Every line of the bill, then its `TOTALS`, as JSON values."""
    bill: dict[str, Any] = {
        key: [each._asdict() | {"bits": each.bits} for each in stores(timing) if each.bits]
        for key, stores in (("rams", rams), ("buffers", buffers), ("roms", roms))
    }
    bill["shifters"] = [s._asdict() | {"muxes": s.muxes} for s in shifters(timing) if s.muxes]
    word, stored = stored_word(timing.design), stored_bits(timing.design)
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
