"""The timing of hardware that has the golden order of work, and a slip in a `hardware` key."""

import json
from collections.abc import Collection

import numpy as np

from refmodel.datapath.source import Source
from refmodel.design import Design
from refmodel.design.design import on_timetable
from refmodel.hardware import Timing, timing_for
from refmodel.hardware.folding.periods import timed
from refmodel.hardware.timetables.earliest import flooding_timetable, layered_timetable
from refmodel.hardware.timetables.timetable import Timetable

_MOVING_NO_SLOT = {"hardware.stop_latency", "hardware.write_back"}


def retimed(golden: Timing, design: Design, keys: Collection[str]) -> Timing:
    """The golden order at the earliest cycles that a design allows, unless `keys` change it."""
    moved = {key for key in keys if key.startswith("hardware.")} - _MOVING_NO_SLOT
    if {"hardware.order", "decoder.layer_order"} & set(keys):
        return timing_for(design)
    if timetable := golden.timetable:
        return with_timetable(design, _earliest(timetable, design) if moved else timetable)
    if (schedule := golden.schedule) and moved:
        order = schedule.check_rows, schedule.variable_columns
        schedule = timed(design.code.matrix, *order, design.hardware)
    return timing_for(design, schedule)


def _earliest(timetable: Timetable, design: Design) -> Timetable:
    blocks, check, variable = timetable.blocks, timetable.check, timetable.variable
    reads = check.block[np.argsort(check.read, kind="stable")]
    if variable:
        by_column = variable.block[np.argsort(variable.read, kind="stable")]
        return flooding_timetable(blocks, design.hardware, reads, by_column)
    writes = check.block[np.argsort(check.write, kind="stable")]
    return layered_timetable(blocks, design.hardware, reads, writes)


def with_timetable(design: Design, timetable: Timetable) -> Timing:
    """A design on this timetable, which is refused unless it can keep it."""
    tables = {key: table.tolist() for key, table in timetable.tables.items()}
    text = Source("", json.dumps({"period": int(timetable.period), **tables}))
    return timing_for(on_timetable(design, text))


def is_stale(timing: Timing) -> bool:
    """Whether some layer may read a posterior that an earlier one has yet to write."""
    pipeline = timing.pipeline
    if pipeline is None or timing.design.hardware.stall:
        return False
    order = np.lexsort((pipeline.read, pipeline.matrix.edge_column))
    column, read, write = (
        x[order] for x in (pipeline.matrix.edge_column, pipeline.read, pipeline.write)
    )
    first = np.searchsorted(column, column)
    within = (column[1:] == column[:-1]) & (read[1:] <= write[:-1])
    return bool(within.any() or (read[first] + pipeline.period <= write).any())
