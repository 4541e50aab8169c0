"""What each LLR reader returns: an array that is not yet cut into frames."""

import tempfile
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np

from refmodel.channel.llr import length_needed
from refmodel.codes.code import Code
from refmodel.errors import InputError
from refmodel.files import reason
from refmodel.parsers.containers.stored import Dense, read_pieces
from refmodel.parsers.opening import File, reader
from refmodel.parsers.tables.rows import Rows
from refmodel.support.arrays import Array

_IN_MEMORY_BYTES = 32_000_000


@dataclass(frozen=True)
class Source:
    """`line_of` gives the line of the value at an index, for a text file."""

    array: Dense
    quantised: bool = False  # whatever the options say
    codeword: Dense | None = None
    line_of: Callable[[int], int] | None = None
    signed: bool = False  # its words' signs have been read, though they are not in LSBs


@dataclass(frozen=True)
class Lengths:
    """The lengths that a frame may have."""

    allowed: tuple[int, ...]
    needs: str  # the end of a message
    given: bool

    @classmethod
    def of(cls, code: Code, given: int | None) -> "Lengths":
        """N or the number of bits sent, or just the one of those that is `given`."""
        columns, sent = code.matrix.columns, int(code.transmitted.size)
        needs = length_needed(code)
        if given is None:
            return cls(tuple(dict.fromkeys((columns, sent))), needs, False)
        if given not in (columns, sent):
            raise InputError(f"--llr-length is {given}, but {needs}")
        return cls((given,), f"--llr-length is {given}", True)


@dataclass(frozen=True)
class Spool:
    """Values in a plain binary file."""

    file: File
    dtype: np.dtype[Any]
    count: int

    def array(self, shape: tuple[int, ...]) -> Dense:
        """The values in this shape."""
        return Dense(shape, lambda: read_pieces(reader(self.file, 0), self.dtype, self.count))

    def read(self, start: int, count: int) -> Array:
        """Consecutive values."""
        self.file.seek(start * self.dtype.itemsize)
        return np.frombuffer(self.file.read(count * self.dtype.itemsize), self.dtype)


def spooled(pieces: Iterable[Array], stack: ExitStack) -> Spool:
    """Pieces of one type, in a temporary file that lasts as long as `stack`."""
    file = stack.enter_context(tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES))  # noqa: SIM115
    dtype, count = np.dtype(np.float64), 0
    for piece in pieces:
        dtype, count = piece.dtype, count + piece.size
        try:
            file.write(piece.tobytes())
            file.flush()
        except OSError as error:
            raise InputError(
                f"cannot keep a working copy in {tempfile.gettempdir()}: {reason(error)}; "
                "set TMPDIR to another folder"
            ) from None
    return Spool(file, dtype, count)


def line_finder(blocks: Callable[[], Iterable[Rows]]) -> Callable[[int], int]:
    """Finds a value's line by reading the file again, which only an error needs."""

    def line_of(index: int) -> int:
        for rows in blocks():
            if index < len(rows.values):
                return rows.line_of(index)
            index -= len(rows.values)
        raise InputError("the file changed while it was being read")

    return line_of
