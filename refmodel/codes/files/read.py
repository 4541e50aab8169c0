"""Reading a matrix file. Its content decides its format, never its name."""

import io
import os
import re
from collections.abc import Iterator
from dataclasses import replace

from refmodel.codes.files import alist, circulants, market, standard_tables
from refmodel.codes.files.arrays import from_arrays
from refmodel.codes.files.checks import (
    TRANSPOSE,
    TRANSPOSE_TABLE,
    VARIABLE,
    MatrixFile,
    whole_numbers,
)
from refmodel.codes.files.grid import read_grid
from refmodel.codes.files.indices import bare_pairs, could_be_shifts, from_indices, from_pairs
from refmodel.codes.held import HeldMatrix
from refmodel.codes.matrix import Matrix
from refmodel.codes.options import MatrixOptions
from refmodel.errors import InputError, byte_size, notice
from refmodel.files import PathLike
from refmodel.parsers.comments import without_comments
from refmodel.parsers.containers.detect import arrays_in
from refmodel.parsers.containers.stored import unnamed
from refmodel.parsers.images import is_image, read_image
from refmodel.parsers.opening import File, opened, prefix_errors, size_of
from refmodel.parsers.tables.layout import Layout, layout_of
from refmodel.parsers.tables.lines import (
    BLOCK_BYTES,
    MAX_WHOLE_BYTES,
    is_text,
    opening_text,
    whole_text,
)
from refmodel.parsers.tables.rows import Rows, joined, parse, table_text, with_dashes_as_minus_one

MAX_TEXT_BYTES = 300_000_000

_IMAGE_NAMES = (".coe", ".mif", ".mem", ".memb", ".memh", ".hex", ".rom", ".vmem")
_PAIR_LINE = re.compile(r"^\d+,[1-9]\d*$", re.MULTILINE)
_BIT_LINE = re.compile(r"^[ \t]*[01]{3,}[ \t]*$", re.MULTILINE)


def read_matrix(path: PathLike, options: MatrixOptions) -> MatrixFile:
    """The matrix in a file, expanded, labelled and transposed as the options say."""
    label = os.fspath(path)
    opening = (
        io.BytesIO(path.data) if isinstance(path, HeldMatrix) else opened(path, MAX_TEXT_BYTES)
    )
    with prefix_errors(path), opening as file, arrays_in(file) as arrays:
        if arrays is None:
            found = _from_text(file, options, label)
        else:
            found = from_arrays(arrays, options, label)
        return _oriented(found, options, label)


def _oriented(found: MatrixFile, options: MatrixOptions, label: str) -> MatrixFile:
    h = found.matrix
    lifting, row, column = h.lifting or options.lifting, h.edge_row, h.edge_column
    if options.transpose_table:
        if options.transpose or not (found.of_shifts and lifting):
            raise InputError(f"{TRANSPOSE_TABLE} is for a table of shifts, without {TRANSPOSE}")
        # The blocks change places, and each stays as it is.
        moved = (column // lifting - row // lifting) * lifting
        row, column = column - moved, row + moved
    elif options.transpose and found.of_shifts:
        notice(
            f"{label}: {TRANSPOSE} transposes H, which negates every shift; if it is the table "
            f"that is stored transposed, give {TRANSPOSE_TABLE} instead"
        )
    if options.transpose or options.transpose_table:
        if found.punctured is not None and found.punctured.size != h.rows:
            raise InputError("has a puncturing line, so it cannot be read transposed")
        return replace(found, matrix=Matrix(h.columns, h.rows, column, row, lifting))
    if options.transpose is None and h.rows > h.columns:
        advice = (
            f"hold H transposed, or rows first; set {TRANSPOSE} to true (--transpose) if so, or"
        )
        if found.of_shifts:
            advice = f"be a transposed table; give {TRANSPOSE_TABLE} if so, or set {TRANSPOSE}"
        raise InputError(
            f"has more rows ({h.rows}) than columns ({h.columns}), so it may {advice} "
            "to false if not"
        )
    if lifting == h.lifting:
        return found
    return replace(found, matrix=Matrix(h.rows, h.columns, row, column, lifting))


def _from_text(file: File, options: MatrixOptions, label: str) -> MatrixFile:
    if not is_text(file):
        raise InputError(
            "is not text, HDF5, NumPy or MATLAB (version 5 or later), so it holds no matrix "
            "that can be read"
        )
    if options.variable is not None:
        raise unnamed(VARIABLE)
    if size_of(file) > MAX_TEXT_BYTES:
        raise InputError(f"the file is over the limit of {byte_size(MAX_TEXT_BYTES)} for text")
    opening = opening_text(file)
    if is_image(opening) or label.lower().endswith(_IMAGE_NAMES):
        return _from_image(file, opening, options, label)
    if (banner := market.banner_of(opening)) is not None:
        return market.read_market(banner, _numbers(file, label)[0], options.lifting, label)
    if size_of(file) <= MAX_WHOLE_BYTES and bare_pairs(opening):
        file = io.BytesIO((bare_pairs(whole_text(file)) or "").encode())
    elif size_of(file) <= BLOCK_BYTES and (
        cells := circulants.find(without_comments(opening), label)
    ):
        texts = (_numbers(io.BytesIO(table.encode()), label)[0] for table in cells.tables())
        parts = [read_grid(text, options.lifting, label, shifts=True) for text in texts]
        return replace(parts[0], matrix=cells.summed([part.matrix for part in parts]))
    found = _from_numbers(*_numbers(file, label), options, label)
    if found.of_shifts:
        circulants.mention_mixed_separators(without_comments(opening), label)
    return found


def _from_image(file: File, opening: str, options: MatrixOptions, label: str) -> MatrixFile:
    """A ROM's words can be the rows of H, but nothing in the file says that they are."""
    cause = "a ROM image, whose words may be packed shifts or indices"
    stated = is_image(opening)
    if stated and ((image := read_image(whole_text(file))).width or image.radix not in (2, 10)):
        raise InputError(f"is {cause}; give the table that it was made from")
    notice(f"{label}: {'is' if stated else 'is named as'} {cause}, but it is read as a matrix")
    return _from_numbers(*_numbers(file, None if stated else label), options, label)


def _from_numbers(text: Rows, headings: str, options: MatrixOptions, label: str) -> MatrixFile:
    addresses = standard_tables.is_address_table(text)
    if addresses and (standard := standard_tables.dvbs2_table(text)) is not None:
        return MatrixFile(standard)
    shifts = could_be_shifts(len(text), int(text.counts.max()), options)
    if not shifts and (matrix := from_pairs(text, label)) is not None:
        return MatrixFile(matrix)
    try:
        if alist.is_alist(text):
            return MatrixFile(alist.read_alist(text, bool(options.transpose)))
        if standard_tables.is_nr_table(text, headings):
            return MatrixFile(standard_tables.read_nr_table(text, options, label), of_shifts=True)
        if options.lifting and not shifts and (matrix := from_indices(text, label)) is not None:
            return MatrixFile(matrix)
        return read_grid(text, options.lifting, label)
    except InputError as error:
        if (matrix := from_indices(text, label)) is not None:
            return MatrixFile(matrix)
        if addresses:
            raise InputError(
                f"{error}; it may be a DVB address table that is not one of DVB-S2's 21, or "
                "has lost rows"
            ) from None
        raise


def _numbers(file: File, label: str | None) -> tuple[Rows, str]:
    """The table's numbers, and the headings above them."""
    opening = without_comments(opening_text(file))
    layout = layout_of(opening, label)
    if layout.decimal_comma and _PAIR_LINE.search(opening):  # no matrix has one fraction a line
        layout = replace(layout, separator=",", decimal_comma=False)
    text = joined(_integers(file, layout))
    if not len(text):
        raise InputError("the file holds no numbers")
    return text, layout.headings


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
