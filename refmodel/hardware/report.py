"""What any design's schedule achieves, as the values that are printed and saved."""

from typing import Any

import numpy as np

from refmodel.design import Design
from refmodel.hardware.bill.memories import memory_bits
from refmodel.hardware.bus import Bus
from refmodel.hardware.folding.report import flooding_report
from refmodel.hardware.layer_order import reordered, suggest_layer_order
from refmodel.hardware.saved_json import FORMAT_VERSION
from refmodel.hardware.stalls import stale_reads_of, stalls_of
from refmodel.hardware.timetables.choose import natural_timetable
from refmodel.hardware.timetables.timetable import Timetable
from refmodel.hardware.timing import Timing
from refmodel.schedules.steps import Operation
from refmodel.support.arrays import Ints

_SLOT_KEYS = {
    Operation.CHECK: "check_rows",
    Operation.LAYER: "check_rows",
    Operation.GATHER: "gather_columns",
    Operation.VARIABLE: "variable_columns",
}


def heading(design: Design) -> dict[str, Any]:
    """The keys that open the report of any schedule."""
    return {
        "format_version": FORMAT_VERSION,
        "code": design.code.name,
        "matrix_digest": design.code.matrix.digest,
        "schedule": design.decoder.schedule,
        "architecture": design.hardware.architecture,
    }


def tables_of(timing: Timing) -> dict[str, Ints]:
    """One iteration's timetable, or its slots. A table of slots that it does not have is empty."""
    if timing.timetable:
        return timing.timetable.tables
    empty: Ints = np.zeros((0, 0), np.int32)
    tables = {"check_rows": empty, "variable_columns": empty}
    for memory in ("c2v", "posterior"):
        tables[_SLOT_KEYS[timing.memories[memory].operation]] = timing.slots(memory)[0]
    return tables


def timing_report(design: Design, timing: Timing) -> dict[str, Any]:
    """Everything but the tables and the bill.

    `design` is the user's. The timing's own has its units fixed to suit the present layer order.
    """
    hardware, layered = design.hardware, design.decoder.schedule == "layered"
    report = heading(design) | {"period": timing.period, "variable_start": timing.variable_start}
    if timing.timetable:
        report |= _block_serial_report(design, timing.timetable)
    elif timing.schedule:
        report |= flooding_report(design, timing.schedule)
    elif layered:
        report |= _layered_report(design, timing)
    else:  # no two phases overlap, and no order is searched for
        report |= {"unscheduled": timing.period, "floor": timing.period}
    report["gap"] = timing.period - report["floor"]
    report["at_floor"] = report["gap"] == 0
    report["check_latency"] = hardware.check_latency
    report |= _hazards(timing) if layered else {"variable_latency": hardware.variable_latency}
    for key, table in () if timing.timetable else tables_of(timing).items():
        if table.size:
            kind = key.partition("_")[0]
            report[f"{kind}_units"], report[f"{kind}_slots"] = table.shape[::-1]
            report[f"{kind}_utilisation"] = (table >= 0).sum(axis=0) / timing.period
    return report | frame_report(timing) | {"memory_bits": memory_bits(design)}


def frame_report(timing: Timing) -> dict[str, int]:
    """The cycles of a frame that runs to the iteration limit."""
    limit, bus = timing.design.decoder.iterations, Bus.of(timing.design)
    return {
        "iterations": limit,
        "span": timing.span,
        "frame_cycles": int(timing.frame_cycles(np.array(limit))),
        "load_cycles": bus.load,
        "unload_cycles": bus.unload,
    }


def _hazards(timing: Timing) -> dict[str, Any]:
    stalls, stale = stalls_of(timing), stale_reads_of(timing)
    return {
        "stall": timing.design.hardware.stall,
        "bypass": timing.design.hardware.bypass,
        "stalls": sum(each.cycles for each in stalls),
        "stale_reads": len(stale),
        "waits": [s._asdict() | {"hazard": s.hazard and s.hazard._asdict()} for s in stalls],
        "stale": [each._asdict() for each in stale],
    }


def _block_serial_report(design: Design, timetable: Timetable) -> dict[str, Any]:
    hardware, blocks = design.hardware, timetable.blocks
    in_order = blocks.row[timetable.check.block[np.argsort(timetable.check.read, kind="stable")]]
    busy = (blocks.edges >= 0).sum(axis=0) / (timetable.period * hardware.blocks)
    report = {
        "timetable": hardware.timetable,
        "block_count": len(blocks),
        "blocks_a_cycle": hardware.blocks,
        "natural": natural_timetable(design).period,
        "floor": -(-len(blocks) // hardware.blocks),
        "layer_order": list(dict.fromkeys(in_order.tolist())),
    }
    for kind in ("check", "variable") if timetable.variable else ("check",):
        report |= {f"{kind}_units": hardware.check_units, f"{kind}_utilisation": busy}
    return report


def _layered_report(design: Design, timing: Timing) -> dict[str, Any]:
    matrix, hardware, slots = design.code.matrix, design.hardware, len(timing.plan)
    fewest_slots = slots if matrix.lifting else -(-matrix.rows // hardware.check_units)
    # The rows of one column read and write its posterior in turn.
    chain = int(matrix.column_weights.max()) * (hardware.check_latency - hardware.bypass)
    return {
        "unscheduled": slots * hardware.check_latency,
        "floor": max(fewest_slots, chain * hardware.stall, hardware.check_latency),
        "suggestion": _suggestion(design),
    }


def _suggestion(design: Design) -> dict[str, Any] | None:
    if not (better := suggest_layer_order(design)):
        return None
    return {
        "layer_order": better.layers,
        "period": better.period,
        "stalls": better.stalls,
        "check_units": reordered(design, better.layers).design.hardware.check_units,
    }
