"""The digest that names a vector file's contents, whatever its chunks and compression."""

import hashlib
from collections.abc import Mapping

import numpy as np

from refmodel.hardware.memories import NAMES
from refmodel.support.arrays import Array

# Any other dataset stays out of the digest. None may join that a file of an earlier release has.
DIGESTED = frozenset(
    [f"/code/{name}" for name in ("row", "column", "information", "punctured", "filler")]
    + [f"/schedule/{n}" for n in ("check_rows", "variable_columns", "blocks", "variable_blocks")]
    + [f"/frames/{name}" for name in ("llr", "codeword", "hard", "posterior", "iterations")]
    + [f"/frames/{name}" for name in ("converged", "cycles", "first_iteration", "first_cycle")]
    + [f"/iterations/{name}" for name in NAMES]
    + [f"/writes/{name}/{part}" for name in NAMES for part in ("address", "data")]
    + [f"/memories/{name}" for name in (*NAMES, "channel")]
)


def text_digest(text: str) -> str:
    """SHA-256 of UTF-8 text."""
    return hashlib.sha256(text.encode()).hexdigest()


class Hasher:
    """Hashes one dataset, given in pieces along its first axis."""

    def __init__(self, entry_shape: tuple[int, ...]) -> None:
        self.shape = (0, *entry_shape)
        self.hash = hashlib.sha256()

    def update(self, piece: Array) -> None:
        """Take the next entries."""
        self.hash.update(np.ascontiguousarray(piece, piece.dtype.newbyteorder("<")).data)
        self.shape = (self.shape[0] + len(piece), *self.shape[1:])


def file_digest(hashers: Mapping[str, Hasher], period: int, variable_start: int) -> str:
    """The digest of a file with these datasets and this timing."""
    lines = [
        f"{path} {'x'.join(map(str, hashers[path].shape))} {hashers[path].hash.hexdigest()}\n"
        for path in sorted(DIGESTED & hashers.keys())
    ]
    return text_digest("".join(lines) + f"timing {period} {variable_start}\n")
