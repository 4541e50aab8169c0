"""From the words of a memory or a bus to values in LSBs: lanes, padding and signs."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from refmodel.channel.files.source import Lengths, Source, spooled
from refmodel.errors import InputError, notice
from refmodel.parsers.containers.stored import Dense
from refmodel.support.arrays import Array

MAX_VALUE_BITS = 32
_USUAL_BITS = (8, 16, MAX_VALUE_BITS)


@dataclass(frozen=True)
class Bus:
    """How the values of a `width`-bit channel lie in the words of the file named `label`."""

    width: int
    lanes: int | None
    encoding: str | None
    lengths: Lengths
    label: str

    def signed(self, array: Dense, written: int | None) -> Dense:
        """The values of single words, which have the channel's bits or else `written` bits.

        Where that is not known, as of decimal words, it is the least usual size that fits.
        """
        low, high = _extremes(array)
        if low < 0:
            if self.encoding == "sign-magnitude":
                raise InputError(f"it holds {low}, but a sign-magnitude word has no minus sign")
            return array
        bits = next(n for n in (self.width, written or 0, *_USUAL_BITS) if not high >> n)
        if written and written < self.width and high >> written - 1:
            notice(
                f"{self.label}: its words are narrower than the {self.width}-bit channel, so none "
                "is negative"
            )
        return self.of_width(array, bits)

    def single(self, array: Dense, written: int | None) -> Dense:
        """`signed`, or else words of another width, if only that gives values in range."""
        values, bits = self.signed(array, written), _extremes(array)[1].bit_length()
        if self._fits(values) or bits <= self.width:
            return values
        if not self._fits(narrower := self.of_width(array, bits)):
            return values
        notice(f"{self.label}: its words are read as signed, and {bits} bits wide")
        return narrower

    def _fits(self, values: Dense) -> bool:
        low, high = _extremes(values)
        return -(1 << self.width - 1) <= low and high < 1 << self.width - 1

    def of_width(self, array: Dense, bits: int) -> Dense:
        """The values of unsigned words whose sign is bit `bits - 1`."""

        def pieces() -> Iterator[Array]:
            for piece in array.pieces():
                piece, sign = piece.astype(np.int64), 1 << bits - 1
                negative = sign - piece if self.encoding == "sign-magnitude" else piece - 2 * sign
                yield np.where((piece >= sign) & (piece < 2 * sign), negative, piece)

        return Dense(array.shape, pieces, array.by_columns)

    def unpacked(
        self,
        words: Callable[[], Iterator[list[int]]],
        lanes: int,
        written: int | None,
        stack: ExitStack,
    ) -> Source:
        """The values of words that have `lanes` each, the first in the lowest bits.

        A lane has the channel's bits, or an equal share of the word: whichever the content allows.
        """
        shares = _USUAL_BITS if written is None else [written // lanes] * (written % lanes == 0)
        sizes = [n for n in shares if self.width < n <= MAX_VALUE_BITS]
        tight = written is None or written - lanes * self.width < 4  # the rest of a hex digit
        sizes.insert(0 if tight else len(sizes), self.width)
        greatest = max((max(block, default=0) for block in words()), default=0)
        readings = []
        for size in (size for size in sizes if not greatest >> lanes * size):
            spool = spooled(
                (each for block in words() for each in _split(block, lanes, size)), stack
            )
            array = self.signed(spool.array((spool.count,)), size)
            if self._fits(array):
                readings.append((size, array))
        if not readings:
            raise InputError(f"its words are not {lanes} lanes of {self.width}-bit values each")
        if len(readings) > 1 and greatest:
            notice(
                f"{self.label}: its lanes are read as {readings[0][0]} bits wide, though "
                f"{readings[1][0]} would fit too"
            )
        return self._without_padding(readings[0][1], lanes, stack)

    def _without_padding(self, array: Dense, lanes: int, stack: ExitStack) -> Source:
        """A frame that does not fill its last word may have zeros in the spare lanes."""
        (count,) = array.shape
        for length in self.lengths.allowed:
            padded = math.ceil(length / lanes) * lanes
            if padded == length or not count or count % padded:
                continue
            if not any(piece.any() for piece in _places(array, padded, length, padded)):
                if any(other != length and count % other == 0 for other in self.lengths.allowed):
                    raise InputError("its frames could have either length; give --llr-length")
                notice(f"{self.label}: the {padded - length} zeros after each frame are left out")
                spool = spooled(_places(array, padded, 0, length), stack)
                return Source(spool.array((count // padded, length)), quantised=True)
        if lanes in self.lengths.allowed:
            array = Dense((count // lanes, lanes), array.pieces)
        return Source(array, quantised=True)

    def of_numbers(self, source: Source, stack: ExitStack) -> Source:
        """Words that were saved as plain numbers, in decimal text or an array."""
        array = source.array
        kind = next(array.pieces(), np.zeros(0)).dtype
        written = 8 * kind.itemsize if kind.kind in "iu" and kind.itemsize < 8 else None

        def unsigned() -> Iterator[Array]:
            for piece in array.pieces():
                if kind.kind == "f":
                    with np.errstate(invalid="ignore"):
                        bad = (piece != np.floor(piece)) | (np.abs(piece) >= 2.0**53)
                    if bad.any():
                        raise InputError(f"it holds {piece[bad][0]:g}, which is not a word")
                    yield piece.astype(np.int64)
                elif written or self.lanes:
                    yield piece.view(piece.dtype.str.replace("i", "u"))
                else:
                    yield piece

        if (self.lanes or 1) == 1:
            values = self.single(Dense(array.shape, unsigned, array.by_columns), written)
            return Source(values, True, source.codeword, source.line_of)
        if array.by_columns and sum(size > 1 for size in array.shape) > 1:
            raise InputError("with --llr-lanes, the words must be a vector")
        return self.unpacked(
            lambda: (p.tolist() for p in unsigned()), self.lanes or 1, written, stack
        )


def _extremes(array: Dense) -> tuple[int, int]:
    ends = [0, *(int(f(piece)) for piece in array.pieces() if piece.size for f in (np.min, np.max))]
    if max(ends) >> MAX_VALUE_BITS:
        raise InputError(f"it holds {max(ends)}, which is not one value; give --llr-lanes")
    return min(ends), max(ends)


def _split(words: list[int], lanes: int, size: int) -> Iterator[Array]:
    if min(words, default=0) < 0:
        raise InputError(f"it holds {min(words)}, but a word of several lanes has no minus sign")
    length, step = math.ceil(lanes * size / 8), max(1, 100_000 // lanes)
    for start in range(0, len(words), step):
        data = b"".join(word.to_bytes(length, "little") for word in words[start : start + step])
        rows = np.frombuffer(data, np.uint8).reshape(-1, length)
        bits = np.unpackbits(rows, axis=1, count=lanes * size, bitorder="little")
        yield bits.reshape(-1, size) @ (1 << np.arange(size, dtype=np.int64))


def _places(array: Dense, period: int, start: int, stop: int) -> Iterator[Array]:
    """The values from `start` to `stop` of every `period`."""
    done = 0
    for piece in array.pieces():
        place = (done + np.arange(len(piece))) % period
        yield piece[(start <= place) & (place < stop)]
        done += len(piece)
