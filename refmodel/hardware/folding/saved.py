"""Schedules saved as JSON."""

import json
from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from refmodel.design.design import Design, given_of
from refmodel.design.given import Given
from refmodel.design.keys import SCHEDULES
from refmodel.design.sources import saved_file
from refmodel.errors import InputError, brief, notice
from refmodel.files import PathLike, read_text, write_text
from refmodel.hardware.folding.legality import require_legal, require_order
from refmodel.hardware.folding.periods import overlapped, timed
from refmodel.hardware.folding.schedule import Order, Schedule
from refmodel.hardware.saved_json import integer_at, is_integer, parse_saved, require_same_matrix
from refmodel.limits import MAX_SCHEDULE_BYTES
from refmodel.support.arrays import Ints, frozen

_TIMING = "period", "variable_start"


def load_schedule(path: Path, design: Design) -> Schedule:
    """A saved schedule, checked against the design's matrix, units and latencies."""
    matrix, hardware, source = design.code.matrix, design.hardware, str(path)
    text = read_text(saved_file("hardware.order", Given(path)), MAX_SCHEDULE_BYTES)
    saved = parse_saved(text, source, "check_rows and variable_columns")
    _require_compatible(saved, design, source)
    _notice_misspellings(saved, source)
    order = (
        _table(saved, "check_rows", design, source),
        _table(saved, "variable_columns", design, source),
    )
    require_order(matrix, *order, source)
    _require_units(design, order, source)

    given = {key: integer_at(saved, key, source) for key in _TIMING}
    schedule = overlapped(matrix, *order, hardware, given["variable_start"])
    if given["period"] is not None:
        schedule = replace(schedule, period=given["period"])
    if not hardware.overlap:
        schedule = timed(matrix, *order, hardware)
        if any(value not in (None, getattr(schedule, key)) for key, value in given.items()):
            notice(
                f"{source}: hardware.overlap is false, so only the order is used, not its timing"
            )
    require_legal(matrix, schedule, hardware.check_latency, hardware.variable_latency, source)
    return schedule


def save_schedule(path: PathLike, report: Mapping[str, Any]) -> None:
    """Write a report as JSON with a slot on each line, so that it can be edited and compared."""

    def text(value: Any) -> str:
        value = value.tolist() if isinstance(value, np.ndarray) else value
        if isinstance(value, list) and value and isinstance(value[0], list | dict):
            return "[\n" + ",\n".join(f"    {text(slot)}" for slot in value) + "\n  ]"
        return json.dumps(value)

    lines = (f"  {json.dumps(key)}: {text(value)}" for key, value in report.items())
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def _require_compatible(saved: Mapping[str, Any], design: Design, source: str) -> None:
    if saved.get("schedule") in SCHEDULES and saved["schedule"] != "flooding":
        raise InputError(
            f"{source}: is for the {brief(saved['schedule'])} schedule, but only flooding "
            "takes a saved order"
        )
    require_same_matrix(saved, design, source)


def _notice_misspellings(saved: Mapping[str, Any], source: str) -> None:
    """Other keys are the report's, or a team's own notes. One like a timing key may be a slip."""
    for key in _TIMING:
        if key not in saved:
            for typed in get_close_matches(key, saved, n=1, cutoff=0.82):
                notice(f"{source}: {brief(typed)} is ignored; the nearest key is {key}")


def _table(saved: Mapping[str, Any], key: str, design: Design, source: str) -> Ints:
    if key not in saved:
        raise InputError(f"{source}: {key} is missing")
    slots = saved[key]
    if isinstance(slots, list) and not any(isinstance(slot, list) for slot in slots):
        slots = _unflattened(slots, key, design, source)
    if not (isinstance(slots, list) and slots and all(isinstance(s, list) and s for s in slots)):
        raise InputError(f"{source}: {key} must be a list of slots, each a list with one per unit")
    for number, slot in enumerate(slots):
        if len(slot) != len(slots[0]):
            raise InputError(
                f"{source}: {key}, slot {number}: has {len(slot)} places, but slot 0 has "
                f"{len(slots[0])}; -1 fills a spare place"
            )
        for unit, value in enumerate(slot):
            if not is_integer(value):
                place = f"{key}, slot {number}, unit {unit}"
                raise InputError(f"{source}: {place}: {brief(value)} is not an index")
    return frozen(slots, np.int32)


def _unflattened(nodes: list[Any], key: str, design: Design, source: str) -> list[list[Any]]:
    """MATLAB writes the table of one unit as a flat list, and so it does the table of one slot."""
    name = f"hardware.{key.partition('_')[0]}_units"
    units = given_of(design).get(name)
    if units and units.value == len(nodes):
        return [nodes]
    if not units and len(nodes) > 1:
        notice(
            f"{source}: {key} is a flat list, and is read as the {len(nodes)} slots of one unit; "
            f"if it is one slot, set {name} = {len(nodes)}"
        )
    return [[node] for node in nodes]


def _require_units(design: Design, order: Order, source: str) -> None:
    for key, slots in zip(("hardware.check_units", "hardware.variable_units"), order, strict=True):
        given = given_of(design).get(key)
        if given and given.value != slots.shape[1]:
            raise InputError(
                f"{given.place}{key} is {given.value}, but the schedule in {source} is for "
                f"{slots.shape[1]}"
            )
