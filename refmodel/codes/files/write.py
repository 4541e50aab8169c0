"""Writing a matrix for other tools."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from refmodel.codes.code import Code
from refmodel.codes.matrix import Matrix
from refmodel.errors import InputError, brief, notice
from refmodel.files import PathLike, replacing
from refmodel.support.arrays import Ints

_MAX_BLOCKS = 20_000_000


def write_matrix(path: PathLike, code: Code, format: str | None = None) -> None:
    """Replace `path` with the code's matrix, in one of `FORMATS`: its extension's, unless given."""
    name = (format or Path(path).suffix.removeprefix(".")).lower()
    write = _WRITERS.get("mtx" if name in ("mm", "matrixmarket") else name)
    if write is None:
        cause = f"{brief(format)} is not a format" if format else "its extension names no format"
        raise InputError(f"{path}: {cause}; the formats are {', '.join(FORMATS)}")
    with replacing(path) as partial:
        holds_puncturing = write(partial, code)
    if code.punctured.any() and not holds_puncturing:
        notice(f"{path} cannot say which columns are punctured; give {_punctured_key(code)}")
    if code.filler.any():
        last = not code.filler[0]  # as that key has them, but the near-earth code has not
        advice = f"; give matrix.filler = {code.filler.sum()}" * last
        notice(f"{path} cannot say which bits are filler{advice}")


def _punctured_key(code: Code) -> str:
    ranges = np.flatnonzero(np.diff(code.punctured, prepend=False, append=False)).reshape(-1, 2)
    return "matrix.punctured" + (f" = {ranges.tolist()}" if len(ranges) <= 6 else "")


def _write_lines(path: Path, lines: Iterable[Iterable[object]]) -> None:
    with open(path, "w", encoding="ascii", newline="\n") as file:
        file.writelines(" ".join(map(str, line)) + "\n" for line in lines)


def _padded_lists(members: Ints, start: Ints, longest: int) -> Iterable[list[int]]:
    for first, end in zip(start[:-1].tolist(), start[1:].tolist(), strict=True):
        yield (members[first:end] + 1).tolist() + [0] * (longest - (end - first))


def _alist(path: Path, code: Code) -> bool:
    """MacKay's layout, columns first and padded with zeros, which every reader takes."""
    h = code.matrix
    dv, dc = int(h.column_weights.max()), int(h.row_weights.max())

    def lines() -> Iterable[Iterable[object]]:
        yield from ((h.columns, h.rows), (dv, dc))
        yield from (h.column_weights.tolist(), h.row_weights.tolist())
        yield from _padded_lists(h.edge_row[h.column_edges], h.column_start, dv)
        yield from _padded_lists(h.edge_column, h.row_start, dc)

    _write_lines(path, lines())
    return False


def _shifts(h: Matrix, name: str) -> Ints:
    if (z := h.lifting) is None:
        raise InputError(f"{name} has no lifting size, which a QC table needs; give --lifting")
    shape = h.rows // z, h.columns // z
    if shape[0] * shape[1] > _MAX_BLOCKS:
        raise InputError(f"{name} has {shape[0]:,} by {shape[1]:,} blocks: too many for a QC table")
    block, shift = (h.edge_row // z, h.edge_column // z), (h.edge_column - h.edge_row) % z
    shifts, ones = np.full(shape, -1, np.int32), np.zeros(shape, np.int32)
    shifts[block] = shift
    np.add.at(ones, block, 1)
    if (wrong := (shifts[block] != shift) | (ones[block] != z)).any():
        row, column = (int(index[wrong.argmax()]) for index in block)
        raise InputError(
            f"{name}: block row {row}, block column {column} is not one shifted identity of size "
            f"{z}, so a QC table cannot hold it; write an alist instead"
        )
    return shifts


def _qc(path: Path, code: Code) -> bool:
    """AFF3CT's layout: block columns, block rows and Z; the shifts; the block columns sent."""
    shifts = _shifts(code.matrix, code.name)
    rows, columns = shifts.shape
    lines = [[columns, rows, code.matrix.lifting], [], *shifts.tolist()]
    sent = ~code.punctured.reshape(columns, -1)
    whole_blocks = bool((sent == sent[:, :1]).all())
    if whole_blocks and not sent.all():
        lines += [[], sent[:, 0].astype(int).tolist()]
    _write_lines(path, lines)
    return whole_blocks


def _matrix_market(path: Path, code: Code) -> bool:
    h = code.matrix
    with open(path, "w", encoding="ascii", newline="\n") as file:
        file.write("%%MatrixMarket matrix coordinate integer general\n")
        file.write(f"{h.rows} {h.columns} {h.edges}\n")
        np.savetxt(file, np.stack([h.edge_row + 1, h.edge_column + 1], axis=1), "%d %d 1")
    return False


def _beside_matrix(code: Code) -> dict[str, Any]:
    lifting = {"lifting": float(code.matrix.lifting)} if code.matrix.lifting else {}
    return lifting | ({"punctured": code.punctured} if code.punctured.any() else {})


def _mat(path: Path, code: Code) -> bool:
    """A sparse logical H, which is what MATLAB's LDPC functions take."""
    from scipy.io import savemat
    from scipy.sparse import csc_matrix

    h = code.matrix
    ones = np.ones(h.edges, np.bool_)
    sparse = csc_matrix((ones, (h.edge_row, h.edge_column)), shape=(h.rows, h.columns))
    arrays = {"H": sparse, **_beside_matrix(code)}
    savemat(str(path), arrays, appendmat=False, do_compression=True)
    return True


def _npz(path: Path, code: Code) -> bool:
    """The arrays that `scipy.sparse.load_npz` reads. It ignores the others."""
    h = code.matrix
    with open(path, "wb") as file:
        np.savez_compressed(
            file,
            format=b"csr",
            shape=(h.rows, h.columns),
            indptr=h.row_start,
            indices=h.edge_column,
            data=np.ones(h.edges, np.uint8),
            **_beside_matrix(code),
        )
    return True


# Each says whether the file that it wrote holds the code's puncturing.
_WRITERS: dict[str, Callable[[Path, Code], bool]] = {
    "alist": _alist,
    "qc": _qc,
    "mtx": _matrix_market,
    "mat": _mat,
    "npz": _npz,
}
FORMATS = tuple(_WRITERS)
