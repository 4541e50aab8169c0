"""What any design's schedule achieves, as the values that are printed and saved."""

from typing import Any

import numpy as np

from refmodel.design import Design
from refmodel.hardware.folding.cost import memory_bits
from refmodel.hardware.folding.report import flooding_report, heading
from refmodel.hardware.layer_order import reordered, suggest_layer_order
from refmodel.hardware.timing import Timing
from refmodel.schedules.steps import Operation
from refmodel.support.arrays import Ints

_SLOT_KEYS = {
    Operation.CHECK: "check_rows",
    Operation.LAYER: "check_rows",
    Operation.GATHER: "gather_columns",
    Operation.VARIABLE: "variable_columns",
}


def slots_by_key(timing: Timing) -> dict[str, Ints]:
    """One iteration's slots. A table that the schedule does not have is empty."""
    empty: Ints = np.zeros((0, 0), np.int32)
    tables = {"check_rows": empty, "variable_columns": empty}
    for memory in ("c2v", "posterior"):
        writer = next(phase for phase in timing.plan if memory in phase.operation.writes)
        tables[_SLOT_KEYS[writer.operation]] = timing.slots(memory)[0]
    return tables


def timing_report(design: Design, timing: Timing) -> dict[str, Any]:
    """Everything but the slots themselves.

    `design` is the user's. The timing's own has its units fixed to suit the present layer order.
    """
    slots = slots_by_key(timing)
    report = heading(design) | {"period": timing.period, "variable_start": timing.variable_start}
    if timing.schedule:
        report |= flooding_report(design, timing.schedule)
    elif design.decoder.schedule == "layered":
        report |= _layered_report(design, timing, len(slots["check_rows"]))
    else:  # no two phases overlap, and no order is searched for
        report |= {"unscheduled": timing.period, "floor": timing.period}
    report["check_latency"] = design.hardware.check_latency
    if slots["variable_columns"].size:
        report["variable_latency"] = design.hardware.variable_latency
    for key, table in slots.items():
        if table.size:
            kind = key.partition("_")[0]
            report[f"{kind}_units"], report[f"{kind}_slots"] = table.shape[::-1]
            report[f"{kind}_utilisation"] = (table >= 0).sum(axis=0) / timing.period
    limit = design.decoder.iterations
    return report | {
        "iterations": limit,
        "frame_cycles": int(timing.frame_cycles(np.array(limit))),
        "memory_bits": memory_bits(design),
    }


def _layered_report(design: Design, timing: Timing, slots: int) -> dict[str, Any]:
    matrix, hardware = design.code.matrix, design.hardware
    fewest_slots = slots if matrix.lifting else -(-matrix.rows // hardware.check_units)
    # The rows of one column read and write its posterior in turn.
    chain = int(matrix.column_weights.max()) * hardware.check_latency
    return {
        "stalls": timing.period - slots,
        "unscheduled": slots * hardware.check_latency,
        "floor": max(fewest_slots, chain),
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
