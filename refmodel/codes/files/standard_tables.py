"""Tables as two standards print them: 5G NR's shifts by set, and DVB-S2's parity addresses."""

import numpy as np

from refmodel.codes.files.checks import LIFTING, first_repeat
from refmodel.codes.lifting import expand
from refmodel.codes.matrix import Matrix
from refmodel.codes.options import MatrixOptions
from refmodel.codes.standards import dvbs2, nr
from refmodel.errors import InputError, notice
from refmodel.parsers.tables.rows import Rows

_SETS = 8


def _entries(text: Rows) -> Rows:
    return text.part(1) if text.row(0).tolist() == list(range(_SETS)) else text


def is_nr_table(text: Rows, headings: str) -> bool:
    """Whether the lines are a block row (or none, for the same again), a column and 8 shifts."""
    entries = _entries(text)
    if len(entries) < 2 or entries.counts[0] != _SETS + 2 or entries.values[0] != 0:
        return False
    titled = "row" in headings.lower() and "set" in headings.lower()
    return titled or 2 * int((entries.counts == _SETS + 1).sum()) > len(entries)


def read_nr_table(text: Rows, options: MatrixOptions, label: str) -> Matrix:
    """Table 5.3.2-2 or 5.3.2-3 of TS 38.212, at the lifting size given."""
    entries, z = _entries(text), options.lifting
    if z is None or z not in nr.SET_OF_LIFTING:
        raise InputError(
            f"this is a 5G NR table of shifts, so {LIFTING} must give one of the standard's "
            "lifting sizes, such as 384"
        )
    full, ends = entries.counts == _SETS + 2, entries.starts[1:]
    if (odd := ~full & (entries.counts != _SETS + 1)).any():
        raise InputError(f"line {entries.lines[odd.argmax()]}: must have a column and 8 shifts")
    row = entries.values[entries.starts[:-1][full]][np.cumsum(full) - 1].astype(np.int64)
    column = entries.values[ends - _SETS - 1].astype(np.int64)
    shift = entries.values[ends - _SETS + nr.SET_OF_LIFTING[z]]
    rows, columns = nr.BLOCKS[1]
    bad = (shift < 0) | (column < 0) | (column >= columns) | (row >= rows)
    if (bad := bad | ~np.isin(np.diff(row, prepend=0), (0, 1))).any():
        raise InputError(f"line {entries.lines[bad.argmax()]}: is not a base graph's next entry")
    if (again := first_repeat(row * columns + column)) is not None:
        raise InputError(f"line {entries.lines[again]}: the block is listed twice")
    shape = int(row.max()) + 1, int(column.max()) + 1
    if shape not in nr.BLOCKS.values():
        raise InputError(
            f"line {entries.lines[-1]}: the table ends at {shape[0]} by {shape[1]} blocks, "
            "which is neither base graph's size"
        )
    if options.punctured is None:
        first = f"matrix.punctured = [[0, {nr.PUNCTURED_BLOCKS * z}]]"
        notice(f"{label}: the table does not say what is punctured; for 5G NR, give {first}")
    table = np.full(shape, -1)
    table[row, column] = shift
    return expand(table, z)


def is_address_table(text: Rows) -> bool:
    """Whether the lines are as DVB prints them: a few large numbers each, the longest first."""
    counts, values = text.counts, text.values
    falling = 3 <= counts[0] <= 32 and bool((np.diff(counts) <= 0).all())
    return falling and len(text) <= 180 and values.min() >= 0 and values.max() >= dvbs2.GROUP


def dvbs2_table(text: Rows) -> Matrix | None:
    """The DVB-S2 code that has just these addresses. No table says its own frame length."""
    lines = [tuple(sorted(text.row(index).tolist())) for index in range(len(text))]
    likeness = {}
    for standard in dvbs2.codes():
        table = [tuple(sorted(line)) for line in dvbs2.addresses(standard.name, standard.rows)]
        if table == lines:
            return standard.build()
        likeness[standard.name] = len(set(table) & set(lines)), len(table)
    name = max(likeness, key=likeness.__getitem__)
    if 2 * likeness[name][0] > len(lines):
        raise InputError(
            f"this DVB address table has lost rows, or was changed: its {len(lines)} lines have "
            f"{likeness[name][0]} of the {likeness[name][1]} of {name}, which is built in"
        )
    return None
