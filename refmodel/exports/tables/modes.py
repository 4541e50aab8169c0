"""The ROMs of a design with modes: each mode's after the last one's, and what sets them apart."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from refmodel.design import Design
from refmodel.errors import notice
from refmodel.exports.source import largest, widened
from refmodel.exports.tables.table import MAX_BITS, Piece, Table, integer_rom, rom

_MOST_PACKAGED = 1_000_000  # values. With no limit, all NR graphs make a package of 183 MB
_FIT_FOR_HDL = re.compile(r"(?=.{1,40}$)[A-Z][A-Z0-9]*(_[A-Z0-9]+)*")


def joined_roms(by_mode: Sequence[Sequence[Table]]) -> Iterator[Table]:
    """Each ROM that every mode has, and a table of where each mode starts in it."""
    named = [{table.name: table for table in own} for own in by_mode]
    for name in dict.fromkeys(name for own in named for name in own):
        tables = [own[name] for own in named if name in own]
        if len(tables) < len(named) or len({table.about for table in tables}) > 1:
            notice(f"the ROM {name} is left out, since not every mode has the like of it")
            continue
        lengths = [table.shape[0] for table in tables]
        yield _joined(tables)
        about = f"the mode's first {tables[0].axes[0]} in {name}"
        yield rom(f"base_{name}", about, "mode", np.cumsum(lengths) - lengths)


def _joined(tables: Sequence[Table]) -> Table:
    encoding = min(table.encoding for table in tables)  # two's complement, if any is
    bits = max(table.bits + (table.encoding != encoding) for table in tables)
    shape, fill = largest(table.shape[1:] for table in tables), tables[0].fill
    fill = fill % (1 << bits) if encoding == "unsigned" else fill

    def stream(length: int) -> Iterator[Piece]:
        pieces = (piece for table in tables for piece in table.stream(length))
        return (Piece(widened(piece.values, shape, fill)) for piece in pieces)

    length = sum(table.shape[0] for table in tables)
    return replace(tables[0], shape=(length, *shape), bits=bits, encoding=encoding, stream=stream)


def packaged(roms: Sequence[Table]) -> list[Table]:
    """Those that are small enough to be constants in an HDL's source."""
    large = [table for table in roms if math.prod(table.shape) > _MOST_PACKAGED]
    if large:
        names = ", ".join(table.name for table in large)
        notice(f"refmodel_roms leaves out the largest ROMs; load their files instead: {names}")
    return [table for table in roms if table not in large]


def mode_roms(parameters: Mapping[str, Sequence[int]], modes: Sequence[Design]) -> Iterator[Table]:
    """These parameters by mode, and each constant of the datapath that the design sets."""
    for name, values in parameters.items():
        yield integer_rom(f"mode_{name.lower()}", f"the mode's {name}", "mode", np.array(values))
    for name in sorted({name for mode in modes for name, _ in mode.datapath.constants}):
        rows = [_flat(mode.datapath.constant(name)) for mode in modes]
        width, top = max(map(len, rows)), max((abs(x) for row in rows for x in row), default=0)
        if not (width and top.bit_length() < MAX_BITS and _FIT_FOR_HDL.fullmatch(name)):
            notice(f"datapath.{name} has no ROM: an HDL cannot hold its name or its values")
            continue
        table = np.array([row + [0] * (width - len(row)) for row in rows])
        axes, table = ("mode lane", table) if width > 1 else ("mode", table[:, 0])
        yield integer_rom(f"mode_datapath_{name.lower()}", f"the mode's {name}", axes, table)


def _flat(value: Any) -> list[int]:
    return [x for each in value for x in _flat(each)] if np.iterable(value) else [int(value)]
