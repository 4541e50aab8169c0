"""The timetable that a block-serial design asks for."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from refmodel.codes.blocks import Blocks
from refmodel.datapath.source import Source
from refmodel.design import Design
from refmodel.design.design import timetable_text
from refmodel.errors import InputError, brief
from refmodel.hardware.saved_json import (
    integer_at,
    is_integer,
    parse_saved,
    require_same_matrix,
)
from refmodel.hardware.timetables.earliest import flooding_timetable, layered_timetable
from refmodel.hardware.timetables.legality import timetable_from
from refmodel.hardware.timetables.search import optimised_timetable
from refmodel.hardware.timetables.timetable import Timetable, blocks_on
from refmodel.schedules.steps import layer_order
from refmodel.support.arrays import Ints

_LINE = "[block_row, block_column, shift, read, write]"


@lru_cache(maxsize=8)
def timetable_for(design: Design) -> Timetable:
    """The one that `hardware.timetable` names."""
    if text := timetable_text(design):
        return _parsed(text, design)
    if design.hardware.timetable == "optimised":
        return optimised_timetable(natural_timetable(design), design.hardware)
    return natural_timetable(design)


def design_blocks(design: Design) -> Blocks:
    """The blocks as the design's units see them."""
    return blocks_on(design.code.matrix, design.hardware.check_units)


def natural_timetable(design: Design) -> Timetable:
    """The layers in the design's order, and each one's blocks by rising block column and shift."""
    matrix, blocks = design.code.matrix, design_blocks(design)
    if design.decoder.schedule == "flooding":
        by_column = np.argsort(blocks.column, kind="stable")
        return flooding_timetable(blocks, design.hardware, np.arange(len(blocks)), by_column)
    layers, turn = layer_order(matrix, design.decoder), np.zeros(matrix.rows, np.int64)
    turn[layers] = np.arange(len(layers))
    parts = (matrix.lifting or 1) // design.hardware.check_units
    reads = np.argsort(turn[blocks.row // parts], kind="stable")
    return layered_timetable(blocks, design.hardware, reads)


def table_names(design: Design) -> tuple[str, ...]:
    """The lists that the design's timetable has."""
    return ("blocks",) if design.decoder.schedule == "layered" else ("blocks", "variable_blocks")


def _parsed(text: Source, design: Design) -> Timetable:
    """A saved timetable, checked against the design's matrix and hardware."""
    saved, source = parse_saved(text.text, str(text), "period and blocks"), str(text)
    require_same_matrix(saved, design, source)
    tables = {key: _table(saved, key, source) for key in table_names(design)}
    period = integer_at(saved, "period", source)
    if period is None:
        raise InputError(f"{source}: period is missing")
    return timetable_from(design_blocks(design), period, tables, design.hardware, source)


def _table(saved: Mapping[str, Any], key: str, source: str) -> Ints:
    if key not in saved:
        raise InputError(f"{source}: {key} is missing; it lists {_LINE} for each block")
    lines = saved[key]
    if not isinstance(lines, list):
        raise InputError(f"{source}: {key} is {brief(lines)}, but must be a list of {_LINE}")
    for place, line in enumerate(lines):
        if not (isinstance(line, list) and len(line) == 5 and all(map(is_integer, line))):
            raise InputError(
                f"{source}: {key}, entry {place}: {brief(line)} is not five whole numbers, {_LINE}"
            )
    return np.array(lines, np.int64).reshape(-1, 5)
