"""The frames of an LLR file, checked to the end and then read a batch at a time."""

import os
import weakref
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import repeat

import numpy as np

from refmodel.channel.files.detect import open_source
from refmodel.channel.files.framing import Cut, FrameReader, cut_of
from refmodel.channel.files.options import LlrOptions
from refmodel.channel.files.source import Lengths, Source
from refmodel.channel.frames import Batch, batch_frames
from refmodel.channel.llr import channel_frames, outside_range, real_batch, real_frames
from refmodel.design import Design
from refmodel.errors import InputError, notice
from refmodel.files import PathLike
from refmodel.parsers.opening import prefix_errors
from refmodel.support.arrays import Array, Bits, Flags

_UNSIGNED = (
    "if these are two's complement words printed unsigned, give --llr-encoding twos-complement"
)


class FileFrames:
    """`Frames` from a file, which stays open for as long as this object lives."""

    def __init__(self, design: Design, path: PathLike, options: LlrOptions) -> None:
        self._design, self._path, self._flip = design, os.fspath(path), options.flip_sign
        lengths = Lengths.of(design.code, options.length)
        with prefix_errors(path), ExitStack() as stack:
            source = open_source(design, self._path, options, lengths, stack)
            cut = cut_of(source, lengths, self._path)
            self.count = options.frames or cut.count
            if self.count > cut.count:
                raise InputError(f"has {cut.count} frames, but --frames asks for {self.count}")
            self._quantised = options.quantised or source.quantised
            self._values = FrameReader(source.array, cut, stack)
            self._size = batch_frames(max(design.code.matrix.columns, cut.length))
            self._check(source, cut)
            self._codewords = self._sound_codewords(source, cut, stack)
            weakref.finalize(self, stack.pop_all().close)

    def batches(self) -> Iterator[Batch]:
        """The frames in order."""
        sent = self._codewords.frames(self.count, self._size) if self._codewords else repeat(None)
        with prefix_errors(self._path):
            for rows, codeword in zip(
                self._values.frames(self.count, self._size), sent, strict=False
            ):
                bits = None if codeword is None else codeword.astype(np.uint8)
                yield self._in_lsbs(rows, bits) if self._quantised else self._real(rows, bits)

    def _real(self, rows: Array, codeword: Bits | None) -> Batch:
        rows = rows.astype(np.float64)
        return real_batch(self._design, -rows if self._flip else rows, codeword)

    def _in_lsbs(self, rows: Array, codeword: Bits | None) -> Batch:
        rows, clipped = rows.astype(np.int32), 0
        if self._flip:  # the most negative value of a full range has no opposite
            high = self._design.format.of("channel").high
            rows, clipped = np.minimum(-rows, high), int(np.count_nonzero(rows < -high))
        return Batch(channel_frames(self._design, rows), None, codeword, clipped)

    def _check(self, source: Source, cut: Cut) -> None:
        start, whole, infinite, low, high = 0, True, False, np.inf, -np.inf
        for piece in self._values.pieces():
            if piece.dtype.kind == "b":
                raise InputError("the array holds true and false, not LLRs")
            with np.errstate(invalid="ignore", over="ignore"):
                values = piece.astype(np.float64)
            for bad, fault in self._faults(values):
                if bad.any():
                    index = start + int(bad.argmax())
                    line = f"line {source.line_of(index)}: " if source.line_of else ""
                    value = f"{values[bad.argmax()]:.10g}".replace("nan", "NaN")
                    unsigned = whole and min(low, values.min()) >= 0 and not source.quantised
                    if unsigned and "range" in fault:
                        fault += f"; {_UNSIGNED}"
                    raise InputError(f"{line}{cut.place(index)} is {value}{fault}")
            low, high = values.min(initial=low), values.max(initial=high)
            whole = whole and bool((values == np.floor(values)).all())
            infinite = infinite or bool(np.isinf(values).any())
            start += len(values)
        code = self._design.code
        if infinite and cut.length != code.matrix.columns:
            # Repeats of a bit may be opposite infinities, which only their sum shows.
            for number, rows in enumerate(self._values.frames(cut.count, self._size)):
                real_frames(code, rows, number * self._size)
        if cause := self._suspicion(source, whole, low, high):
            notice(f"{self._path}: {cause}")
        if whole and not (self._quantised or infinite) and self._design.quantiser.step != 1:
            notice(
                f"{self._path}: its values are all whole numbers, and are read as real LLRs; "
                "if they are in LSBs, give --quantised"
            )

    def _suspicion(self, source: Source, whole: bool, low: float, high: float) -> str | None:
        """What else the values may be, if they are unlike LLRs."""
        sizes = np.unique(np.abs(next(self._values.pieces())[:1000])).tolist()
        if len(sizes) > 3 and max(sizes) > 99 and not any(str(n).strip("01.") for n in sizes):
            return (
                "its only digits are 0 and 1, so these may be binary words, but they are read as "
                "decimal; give --llr-format binary, with nothing but the words in the file"
            )
        bits = whole and high <= 1 and not source.quantised
        if low < 0 or (source.codeword is not None and not bits):
            return None
        cause = "they may be magnitudes, probabilities, or binary read as decimal"
        if whole and high <= 1:
            cause = "it has only 0 and 1, so these may be bits, not LLRs"
        elif whole and not source.quantised:
            cause = _UNSIGNED
        return f"has no negative value, as if every bit were the same; {cause}"

    def _faults(self, values: Array) -> Iterator[tuple[Flags, str]]:
        yield np.isnan(values), ""
        if self._quantised:
            word = self._design.format.of("channel")
            yield values != np.floor(values), ", but --quantised takes whole numbers of LSBs"
            yield (values < word.low) | (values > word.high), f", {outside_range(word)}"

    def _sound_codewords(self, source: Source, cut: Cut, stack: ExitStack) -> FrameReader | None:
        """What was sent, if the file says so and it is a codeword of this code in every frame."""
        if (array := source.codeword) is None:
            return None
        h = self._design.code.full_matrix
        one_word = cut.count == 1 and array.shape == (h.columns,)
        by_rows = one_word or array.shape == (cut.count, h.columns)
        if not by_rows and array.shape != (h.columns, cut.count):
            notice(f"{self._path}: its codewords are left out, as there is not one a frame")
            return None
        interleaved = array.by_columns == by_rows
        reader = FrameReader(array, Cut(cut.count, h.columns, interleaved), stack)
        for _ in reader.pieces():  # to the end, where a checksum is tested
            pass
        for bits in reader.frames(cut.count, self._size):
            if ((bits != 0) & (bits != 1)).any() or h.syndrome(bits).any():
                notice(f"{self._path}: its codewords are left out, as they are not this code's")
                return None
        return reader
