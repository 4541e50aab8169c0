"""Cutting an array into frames, whichever way round it is stored."""

import math
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from refmodel.channel.files.source import Lengths, Source, Spool, spooled
from refmodel.errors import InputError, byte_size, notice
from refmodel.files import free_bytes
from refmodel.limits import MAX_FRAMES
from refmodel.parsers.containers.stored import Dense, dimensions
from refmodel.support.arrays import Array

_GATHER_BYTES = 48_000_000


@dataclass(frozen=True)
class Cut:
    """`count` frames of `length` values. If `interleaved`, all frames' value 0 comes first."""

    count: int
    length: int
    interleaved: bool = False

    def place(self, index: int) -> str:
        """Where the value that is stored at this index belongs."""
        frame, value = (
            divmod(index, self.count)[::-1] if self.interleaved else divmod(index, self.length)
        )
        return f"frame {frame}, value {value}"


def cut_of(source: Source, lengths: Lengths, label: str) -> Cut:
    """How the source divides into frames. It must do so in just one way."""
    shape = source.array.shape
    if not math.prod(shape):
        raise InputError("the file holds no frames")
    sizes = [size for size in shape if size != 1]
    if len(sizes) > 2:
        raise InputError(f"the array's size is {dimensions(shape)}, but frames are its rows")
    total, one_row = math.prod(shape), len(shape) > 1 and len(sizes) == 1 and shape[-1] > 1
    # MATLAB has no vectors, only rows and columns. A line of text is meant as a frame.
    is_vector = not source.line_of and total not in lengths.allowed
    if len(sizes) < 2 and (lengths.given or not one_row):
        cut = _of_stream(total, lengths)
    elif len(sizes) < 2 and is_vector and any(total % length == 0 for length in lengths.allowed):
        cut = _of_stream(total, lengths)
        notice(f"{label}: its one row is read as {cut.count:,} frames, one after another")
    else:
        rows, columns = sizes if len(sizes) == 2 else (1, total)
        cut = _of_table(source, rows, columns, lengths, label)
    if cut.count > MAX_FRAMES:
        raise InputError(f"the file has {cut.count:,} frames, but the limit is {MAX_FRAMES:,}")
    return cut


def _of_stream(total: int, lengths: Lengths) -> Cut:
    fitting = [length for length in lengths.allowed if total % length == 0]
    if not fitting:
        raise InputError(f"its {total} values are not a whole number of frames: {lengths.needs}")
    if len(fitting) > 1:
        raise InputError(
            f"its {total} values could be frames of {fitting[0]} columns or of {fitting[1]} "
            "transmitted bits; say which with --llr-length"
        )
    return Cut(total // fitting[0], fitting[0])


def _of_table(source: Source, rows: int, columns: int, lengths: Lengths, label: str) -> Cut:
    by_columns = source.array.by_columns
    if columns in lengths.allowed:
        return Cut(rows, columns, by_columns and rows > 1)
    if rows in lengths.allowed:
        notice(f"{label}: is {rows} by {columns}, so each column is read as a frame")
        return Cut(columns, rows, not by_columns)
    where = f"line {source.line_of(0)}: has" if source.line_of else "a frame has"
    divides = any(rows * columns % length == 0 for length in lengths.allowed)
    can_rejoin = divides and (rows == 1 or source.line_of is not None)
    advice = "; if its rows are not frames, give --llr-length" * can_rejoin
    raise InputError(f"{where} {columns} values, but {lengths.needs}{advice}")


class FrameReader:
    """Reads an array's frames in order."""

    def __init__(self, array: Dense, cut: Cut, stack: ExitStack) -> None:
        self.cut, self._array = cut, array
        self._spool: Spool | None = None
        if cut.interleaved:
            size = cut.count * cut.length * next(array.pieces()).itemsize
            folder = tempfile.gettempdir()
            if size > free_bytes(f"{folder}/copy"):
                raise InputError(
                    f"reading it by frames needs a working copy of {byte_size(size)}, for which "
                    f"{folder} has no room; set TMPDIR to another folder"
                )
            self._spool = spooled(array.pieces(), stack)
            self._array = self._spool.array((cut.length, cut.count))

    def pieces(self) -> Iterator[Array]:
        """All the values, in the order in which they are stored."""
        return self._array.pieces()

    def frames(self, count: int, size: int) -> Iterator[Array]:
        """The first `count` frames, `size` at a time."""
        length = self.cut.length
        pieces = self._gathered(self._spool, count) if self._spool else self.pieces()
        held: list[Array] = []
        for first in range(0, count, size):
            wanted = min(size, count - first) * length
            while sum(map(len, held)) < wanted:
                held.append(next(pieces))
            values = held[0] if len(held) == 1 else np.concatenate(held)
            held = [values[wanted:]] if len(values) > wanted else []
            yield values[:wanted].reshape(-1, length)

    def _gathered(self, spool: Spool, count: int) -> Iterator[Array]:
        cut = self.cut
        step = max(1, _GATHER_BYTES // (cut.length * spool.dtype.itemsize))
        if step >= cut.count:
            yield spool.read(0, spool.count).reshape(cut.length, cut.count).T.ravel()
            return
        for first in range(0, count, step):
            block = np.empty((min(step, count - first), cut.length), spool.dtype)
            for value in range(cut.length):
                block[:, value] = spool.read(value * cut.count + first, len(block))
            yield block.ravel()
