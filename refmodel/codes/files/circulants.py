"""Tables of shifts whose cells may hold several circulants, as `0+3` or `0, 3`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.errors import InputError, brief, notice

MAX_CELL_SHIFTS = 16

_SUM = re.compile(r"(?<![\w.+-])\d{1,9}(?:(?:[+⊕]| [+⊕] )\d{1,9})+(?![\w.])")
_ENCLOSED = re.compile(r'(?<![\w")])[("]\d{1,9}(?:(?:, ?| )\d{1,9})+[)"](?![\w(])')
_LISTED = re.compile(r"(?<![\w.,-])\d{1,9}(?:, ?\d{1,9})+(?![\w.,])")
_CELL = re.compile(r"[-\d][\d+,.]*")
_LABEL = re.compile(r"[ \t|\"]*[A-Za-z]\w*")


@dataclass(frozen=True)
class Cells:
    """A table's text, in which a cell of several shifts is written `0+3`."""

    text: str

    def _shifts(self) -> Iterator[tuple[re.Match[str], list[int]]]:
        return ((cell, _numbers(cell[0])) for cell in _SUM.finditer(self.text))

    def tables(self) -> Iterator[str]:
        """Plain tables, the k-th with the k-th shift of each cell, or else its last."""
        if (most := max(len(shifts) for _, shifts in self._shifts())) > MAX_CELL_SHIFTS:
            raise InputError(f"a cell has {most} shifts, but the limit is {MAX_CELL_SHIFTS}")
        for k in range(most):
            yield _SUM.sub(lambda cell, k=k: str(_numbers(cell[0])[: k + 1][-1]), self.text)  # type: ignore[misc]

    def summed(self, parts: list[Matrix]) -> Matrix:
        """The matrix that has the ones of all those tables."""
        h = parts[0]
        for cell, shifts in self._shifts():
            if len({shift % (h.lifting or 1) for shift in shifts}) < len(shifts):
                line = self.text.count("\n", 0, cell.start()) + 1
                raise InputError(f"line {line}: {brief(cell[0])} has one circulant twice")
        if any((part.rows, part.columns) != (h.rows, h.columns) for part in parts):
            raise InputError("a header or a puncturing line has a cell of several shifts")
        ones = [part.edge_row * np.int64(h.columns) + part.edge_column for part in parts]
        row, column = np.divmod(np.unique(np.concatenate(ones)), h.columns)
        return Matrix(h.rows, h.columns, row, column, h.lifting)


def _numbers(cell: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", cell)]


def _is_row(line: str) -> bool:
    """Whether the line has no word, other than a label."""
    label = _LABEL.match(line)
    return not re.search("[A-Za-z]", line[label.end() if label else 0 :])


def find(text: str, label: str) -> Cells | None:
    """The table, if any of its cells has several shifts.

    Commas join shifts where something else parts the cells, unless they are decimal marks.
    """
    if not re.search(r'[+⊕,("]', text):
        return None
    lines = text.split("\n")
    rows = {index: line for index, line in enumerate(lines) if _is_row(line)}
    body = "\n".join(rows.values())
    pattern = None
    if any(cell[0] != line.strip() for line in rows.values() for cell in _ENCLOSED.finditer(line)):
        pattern = _ENCLOSED
    elif re.search(r"[-\d] *[\t;| ][\t ]*[-\d]", body) and _LISTED.search(body):
        pattern = _LISTED
    if pattern and _joins_shifts(body, pattern, label):
        for index, line in rows.items():
            lines[index] = pattern.sub(lambda cell: "+".join(map(str, _numbers(cell[0]))), line)
    found = any(_SUM.search(lines[index]) for index in rows)
    # A sum in a title is no cell.
    kept = (line if index in rows else line.replace("+", " ") for index, line in enumerate(lines))
    return Cells("\n".join(kept)) if found else None


def _joins_shifts(body: str, pattern: re.Pattern[str], label: str) -> bool:
    cells = [cell.strip('"') for cell in pattern.findall(body)]
    if all(re.fullmatch(r"\d+,0+", cell) for cell in cells):
        others = [cell for cell in _CELL.findall(body.partition("\n")[2]) if "," not in cell]
        if others and re.search(r"[2-9]", body):
            raise InputError(
                f"{brief(cells[0])} could be a decimal or two shifts; write shifts as 3+0"
            )
        return False
    if pattern is _ENCLOSED or re.search(r"\d *[\t;|][\t ]*[-\d]", body):
        return True
    # Only spaces and commas. A header may differ from the rows, but a row must not mix the two.
    mixed = (
        line for line in body.split("\n") if _LISTED.search(line) and re.search(r"\d +[-\d]", line)
    )
    if (line := next(mixed, None)) is None or not re.search(r"[2-9]", line):
        return False
    notice(f"{label}: spaces are taken to part the cells, and commas to join the shifts of one")
    return True


def mention_mixed_separators(text: str, label: str) -> None:
    """Between tabs, semicolons or bars, `0 3` may be one cell or two."""
    for line in filter(_is_row, text.split("\n")):
        gaps = re.findall(r"(?<=\d)[ \t;|]+(?=[-\d])", line)
        if len({gap.strip() or max(gap, key="\t".__eq__) for gap in gaps}) > 1:
            notice(
                f"{label}: {brief(line)} has separators of two kinds, and each number is read as "
                "a cell; write a cell of two shifts as 0+3"
            )
            return
