"""NIST's MatrixMarket.

`scipy.io.mmread` gives a wrong H without a word: it reads an entry of 1.5 as 1, and drops whatever
else is on an entry's line.
"""

import re

import numpy as np

from refmodel.codes.files.arrays import from_dense, from_sparse
from refmodel.codes.files.checks import MatrixFile, check_header
from refmodel.errors import InputError, brief
from refmodel.parsers.containers.stored import Dense, Sparse
from refmodel.parsers.tables.rows import Rows

_BANNER = re.compile(r"^[ \t\"]*%+ ?MatrixMarket\b(.*)", re.IGNORECASE | re.MULTILINE)
_KINDS = re.compile(
    r"matrix (coordinate|array) (?:unsigned-)?(pattern|integer|real|double)"
    r"(?: (general|symmetric))?"
)


def banner_of(opening: str) -> str | None:
    """The words after `%%MatrixMarket`, if the text has them."""
    match = _BANNER.search(opening[:10_000])
    return " ".join(re.findall(r"[\w-]+", match[1].lower())) if match else None


def read_market(banner: str, text: Rows, lifting: int | None, label: str) -> MatrixFile:
    """The matrix of a file with this banner and these numbers."""
    kind = _KINDS.fullmatch(banner)
    if not kind or (kind[1] == "array" and kind[3] == "symmetric"):
        raise InputError(f"a MatrixMarket {brief(banner, 60)} cannot be read as H")
    listed = kind[1] == "coordinate"
    sizes, body, line = text.row(0).tolist(), text.part(1), int(text.lines[0])
    if len(sizes) != 2 + listed:
        wanted = "rows, columns and entries" if listed else "rows and columns"
        raise InputError(f"line {line}: must give the numbers of {wanted}")
    check_header(line, *sizes)
    rows, columns = sizes[:2]
    count, width = (sizes[2], 2 + (kind[2] != "pattern")) if listed else (rows * columns, 1)
    if (odd := body.counts != width).any():
        at = odd.argmax()
        raise InputError(f"line {body.lines[at]}: has {body.counts[at]} values, not {width}")
    if len(body) > max(count, 0):
        raise InputError(f"line {body.lines[max(count, 0)]}: is past the {count:,} entries stated")
    if len(body) < count or not len(body):
        raise InputError(
            f"line {text.lines[-1]}: the file ends after {len(body):,} of its {count:,} entries"
        )
    if not listed:
        array = Dense((rows, columns), Dense.of(body.values).pieces, by_columns=True)
        return from_dense(array, lifting, label, lambda r, c: f"line {body.lines[c * rows + r]}")
    entries, lines = body.grid().astype(np.int64), body.lines
    if kind[3] == "symmetric":
        mirrored = entries[:, 0] != entries[:, 1]
        entries = np.concatenate([entries, entries[mirrored][:, [1, 0, 2][:width]]])
        lines = np.concatenate([lines, lines[mirrored]])
    values = entries[:, 2] if width == 3 else np.ones(len(entries), np.int8)
    sparse = Sparse((rows, columns), lambda: (entries[:, 0] - 1, entries[:, 1] - 1, values))
    return MatrixFile(from_sparse(sparse, lifting, lambda index: f"line {lines[index]}"))
