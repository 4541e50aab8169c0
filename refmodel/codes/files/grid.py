"""A rectangle of numbers in text, with the header, index or puncturing line that it may have."""

from dataclasses import replace

import numpy as np

from refmodel.codes.files.arrays import from_dense
from refmodel.codes.files.checks import MatrixFile, agreed_lifting, check_header
from refmodel.errors import InputError, notice
from refmodel.parsers.containers.stored import Dense
from refmodel.parsers.tables.rows import Rows, counts_up
from refmodel.support.arrays import Ints


def read_grid(text: Rows, lifting: int | None, label: str, shifts: bool = False) -> MatrixFile:
    """A dense matrix, or a QC table, which it is for certain if `shifts`."""
    header, body = _split_header(text, lifting)
    grid, lines = body.grid(), body.lines
    is_qc = len(header) == 3
    if is_qc:
        lifting = agreed_lifting(header[2], lifting)
    if header:
        rows = _stated_rows(header, int(text.lines[0]), grid, lifting)
        has_pattern = len(grid) == rows + 1 and (is_qc or grid.min() < 0) and _is_binary(grid[-1])
        if len(grid) > rows + has_pattern:
            raise InputError(f"line {lines[rows]}: the file goes on after the header's {rows} rows")
        if len(grid) < rows or (is_qc and not has_pattern and _set_apart(grid, lines)):
            whole = min(len(grid), rows - 1)
            raise InputError(f"line {lines[-1]}: the file ends after {whole} of its {rows} rows")
    else:
        has_pattern = _set_apart(grid, lines)
        _mention_last_line(grid, int(lines[-1]), has_pattern, label)
        grid, lines = _without_numbering(grid, lines, lifting, label)
    sent, grid = (grid[-1], grid[:-1]) if has_pattern else (None, grid)

    def place(row: int, column: int) -> str:
        return f"line {lines[row]}, value {column + 1}"

    if is_qc and header[2] > 1 and _could_be_h(grid, lifting):
        notice(f"{label}: has only zeros and ones, which its QC header makes shifts, not H itself")
    found = from_dense(Dense.of(grid), lifting, label, place, shifts or is_qc)
    if sent is None or sent.all():
        return found
    if not sent.any():
        raise InputError(f"line {lines[-1]}: the puncturing pattern sends no column")
    return replace(found, punctured=np.repeat(sent == 0, found.matrix.columns // len(sent)))


def _is_binary(values: Ints) -> bool:
    return bool(values.size and values.min() >= 0 and values.max() <= 1)


def _could_be_h(grid: Ints, lifting: int | None) -> bool:
    return _is_binary(grid) and not any(size % (lifting or 1) for size in grid.shape)


def _split_header(text: Rows, lifting: int | None) -> tuple[list[int], Rows]:
    first, body = text.row(0).tolist(), text.part(1)
    if len(first) not in (2, 3) or min(first) < 1:
        return [], text
    check_header(int(text.lines[0]), first[1], first[0])  # no shift is that large either
    if not len(body):
        if max(first) > 1:
            raise InputError(f"line {text.lines[0]}: the file ends after its header")
        return [], text
    # A line as long as the rows is a header only if it gives their size, less any puncturing line.
    width = int(body.counts[0])
    heights = len(body), len(body) - _is_binary(body.row(len(body) - 1))
    scales = {1, first[2] if len(first) == 3 else lifting or 1}  # the sizes may be H's own
    sizes = [sorted([width * scale, height * scale]) for height in heights for scale in scales]
    fits = max(first) > 1 and sorted(first[:2]) in sizes
    return (first, body) if width != len(first) or fits else ([], text)


def _stated_rows(header: list[int], line: int, grid: Ints, lifting: int | None) -> int:
    """The header's two sizes may come in either order, and a QC table's may be H's own."""
    width = grid.shape[1]
    for scale in (1, lifting or 1):
        for columns, rows in (header[:2], header[1::-1]):
            if columns == width * scale and rows % scale == 0:
                check_header(line, rows, columns)
                return rows // scale
    check_header(line, min(header[:2]), max(header[:2]))
    raise InputError(
        f"line {line}: the header gives {header[0]} by {header[1]}, "
        f"but the rows have {width} values"
    )


def _set_apart(grid: Ints, lines: Ints) -> bool:
    """Whether a table of shifts ends with zeros and ones after a gap, as a puncturing line does."""
    gaps = np.diff(lines)
    apart = len(gaps) > 0 and gaps[-1] > gaps[:-1].max(initial=1)
    return bool(apart and _is_binary(grid[-1]) and grid.min() < 0)


def _mention_last_line(grid: Ints, line: int, has_pattern: bool, label: str) -> None:
    if has_pattern:
        notice(f"{label}, line {line}: is read as a puncturing pattern, with 0 for not sent")
    elif _is_binary(grid[-1]) and grid.min() < 0:
        notice(
            f"{label}, line {line}: is read as a row of shifts; if it is a puncturing pattern, "
            "put a blank line before it"
        )


def _without_numbering(
    grid: Ints, lines: Ints, lifting: int | None, label: str
) -> tuple[Ints, Ints]:
    """Zeros and ones, less a first row or column that only numbers them."""
    for top, left in ((1, 0), (0, 1), (1, 1)):
        edges = [grid[0, left:]] * top + [grid[top:, 0]] * left
        rest = grid[top:, left:]
        if _could_be_h(rest, lifting) and all(map(counts_up, edges)):
            what = " and ".join(["row"] * top + ["column"] * left)
            notice(f"{label}: the numbering in the first {what} is left out")
            return rest, lines[top:]
    return grid, lines
