"""Reading a matrix file. Its content decides its format, never its name."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace

from refmodel.codes.files import alist, market, printed
from refmodel.codes.files.arrays import from_arrays
from refmodel.codes.files.found import TRANSPOSE, VARIABLE, MatrixFile, whole_numbers
from refmodel.codes.files.grid import read_grid
from refmodel.codes.matrix import Matrix
from refmodel.codes.options import MatrixOptions
from refmodel.errors import InputError, byte_size
from refmodel.files import PathLike
from refmodel.parsers.containers.detect import arrays_in
from refmodel.parsers.opening import File, opened, prefix_errors, size_of
from refmodel.parsers.tables.layout import Layout, layout_of
from refmodel.parsers.tables.lines import is_text, opening_text, without_comments
from refmodel.parsers.tables.rows import Rows, joined, parse, table_text, with_dashes_as_minus_one

__all__ = ["MatrixFile", "read_matrix"]

MAX_TEXT_BYTES = 300_000_000

_BIT_LINE = re.compile(r"^[ \t]*[01]{3,}[ \t]*$", re.MULTILINE)


def read_matrix(path: PathLike, options: MatrixOptions) -> MatrixFile:
    """The matrix in a file, expanded, labelled and transposed as the options say."""
    label = os.fspath(path)
    with prefix_errors(path), opened(path, MAX_TEXT_BYTES) as file, arrays_in(file) as arrays:
        if arrays is None:
            found = _from_text(file, options, label)
        else:
            found = from_arrays(arrays, options, label)
        return _oriented(found, options)


def _oriented(found: MatrixFile, options: MatrixOptions) -> MatrixFile:
    h = found.matrix
    lifting = h.lifting or options.lifting
    if options.transpose:
        if found.punctured is not None and found.punctured.size != h.rows:
            raise InputError(f"has a puncturing line, so it cannot be read with {TRANSPOSE}")
        return replace(found, matrix=Matrix(h.columns, h.rows, h.edge_column, h.edge_row, lifting))
    if options.transpose is None and h.rows > h.columns:
        raise InputError(
            f"has more rows ({h.rows}) than columns ({h.columns}), so it may hold H transposed, or "
            f"rows first; set {TRANSPOSE} to true (--transpose) if so, or to false if not"
        )
    if lifting == h.lifting:
        return found
    return replace(found, matrix=Matrix(h.rows, h.columns, h.edge_row, h.edge_column, lifting))


def _from_text(file: File, options: MatrixOptions, label: str) -> MatrixFile:
    if not is_text(file):
        raise InputError(
            "is not text, HDF5, NumPy or MATLAB (version 5 or later), so it holds no matrix "
            "that can be read"
        )
    if options.variable is not None:
        raise InputError(f"the file holds one array, with no name, so leave out {VARIABLE}")
    if size_of(file) > MAX_TEXT_BYTES:
        raise InputError(f"the file is over the limit of {byte_size(MAX_TEXT_BYTES)} for text")
    opening = opening_text(file)
    layout = layout_of(without_comments(opening))
    text = joined(_integers(file, layout))
    if not len(text):
        raise InputError("the file holds no numbers")
    if (banner := market.banner_of(opening)) is not None:
        return MatrixFile(market.read_market(banner, text, options.lifting, label))
    if alist.is_alist(text):
        return MatrixFile(alist.read_alist(text, bool(options.transpose)))
    if printed.is_nr_table(text, layout.headings):
        return MatrixFile(printed.read_nr_table(text, options, label))
    if (standard := printed.dvbs2_table(text)) is not None:
        return MatrixFile(standard)
    return read_grid(text, options.lifting, label)


def _integers(file: File, layout: Layout) -> Iterator[Rows]:
    unspaced = None
    for first, text in table_text(file, layout):
        if unspaced is None and text.strip():
            unspaced = _has_unspaced_bits(text)
        if unspaced:
            text = _BIT_LINE.sub(lambda bits: " ".join(bits[0]), text)
        yield _whole(parse(with_dashes_as_minus_one(text), first))


def _has_unspaced_bits(text: str) -> bool:
    """Whether the rows, after any header, are strings such as 0110."""
    lines = [line.strip() for line in text.strip().split("\n", 20)[:20] if line.strip()]
    rows = lines[1:] or lines
    return 2 * sum(_BIT_LINE.fullmatch(row) is not None for row in rows) > len(rows)


def _whole(rows: Rows) -> Rows:
    values = whole_numbers(rows.values, lambda index: f"line {rows.line_of(index)}")
    return replace(rows, values=values)
