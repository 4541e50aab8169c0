"""Checking a caller's frames, and laying transmitted bits out as the columns of H."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from refmodel.channel.frames import Batch
from refmodel.codes.code import Code
from refmodel.datapath import quantiser
from refmodel.datapath.formats import Format
from refmodel.design import Design
from refmodel.design.design import one_mode
from refmodel.errors import InputError
from refmodel.support.arrays import Array, Bits, Ints, Reals, first_true


def quantise(design: Design, llr: ArrayLike, *, mode: int | None = None) -> Ints:
    """Real LLRs as channel values in LSBs, shaped [frames, N].

    A row has N values, taken as they are, or one for each transmitted bit.

    >>> import refmodel
    >>> refmodel.quantise(refmodel.load_design(), [[0.25, -1.3, 99.0] * 216])[0, :3].tolist()
    [1, -3, 31]
    """
    design = one_mode(design, mode)
    return _quantised(design, *_both_forms(design.code, llr))


quantize = quantise


def real_batch(design: Design, llr: ArrayLike, codeword: Bits | None = None) -> Batch:
    """Frames of real LLRs, with N values or one for each transmitted bit."""
    return _batch(design, *_both_forms(design.code, llr), codeword)


def received_batch(design: Design, received: Reals, codeword: Bits) -> Batch:
    """Frames of real LLRs in the order of sending."""
    return _batch(design, as_columns(design.code, received), received, codeword)


def _both_forms(code: Code, llr: ArrayLike) -> tuple[Reals, Reals | None]:
    """As the columns of H, and as they were sent if that is how they were given."""
    rows = _rows(code, llr).astype(np.float64, copy=False)
    return real_frames(code, rows), None if rows.shape[1] == code.matrix.columns else rows


def _quantised(design: Design, llr: Reals, received: Reals | None) -> Ints:
    settings = design.quantiser, design.format.of("channel")
    if design.quantiser.soft_buffer and received is not None:
        return combined(design, quantiser.quantise(received, *settings))
    return quantiser.quantise(llr, *settings)


def _batch(design: Design, llr: Reals, received: Reals | None, codeword: Bits | None) -> Batch:
    settings = design.quantiser, design.format.of("channel")
    clipped = quantiser.clipped(llr[:, ~design.code.filler], *settings)
    return Batch(_quantised(design, llr, received), llr, codeword, clipped)


def combined(design: Design, received: Array) -> Ints:
    """Channel values, from LSBs in the order of sending.

    Each is added to its column in turn, and the sum saturates to the soft buffer, if there is one.
    """
    code, word = design.code, design.format.of("channel")
    buffer = replace(word, width=design.quantiser.soft_buffer or 64)
    sums = np.zeros((len(received), code.matrix.columns), np.int64)
    waiting = np.arange(code.transmitted.size)
    while waiting.size:  # each turn takes the earliest value that is left for each column
        columns, earliest = np.unique(code.transmitted[waiting], return_index=True)
        added = sums[:, columns] + received[:, waiting[earliest]].astype(np.int64)
        sums[:, columns] = np.clip(added, buffer.low, buffer.high)
        waiting = np.delete(waiting, earliest)
    sums[:, code.filler] = word.high
    return np.clip(sums, word.low, word.high).astype(word.dtype)


def real_frames(code: Code, llr: ArrayLike, first: int = 0) -> Reals:
    """Real LLRs as [frames, N]: a punctured bit is 0, and a filler bit infinite.

    Messages number the frames from `first`.
    """
    rows = _rows(code, llr).astype(np.float64, copy=False)
    if rows.size and np.isnan(rows.min()):
        raise InputError(f"{_place(np.isnan(rows), first)} is NaN")
    if rows.shape[1] == code.matrix.columns:
        return rows
    with np.errstate(invalid="ignore", over="ignore"):
        frames = as_columns(code, rows)
    if np.isnan(frames).any():
        place = _place(np.isnan(frames), first, "column")
        raise InputError(f"{place} was received as both +infinity and -infinity")
    return frames


def channel_frames(design: Design, channel: ArrayLike, first: int = 0) -> Ints:
    """Integers in LSBs as [frames, N] of the channel's type. One out of range is an error."""
    code, word = design.code, design.format.of("channel")
    rows = _rows(code, _in_lsbs(design, channel))
    if rows.dtype.kind == "f" and (fractional := rows != np.floor(rows)).any():
        raise InputError(
            f"{_place(fractional, first)} is {rows[fractional][0]}, but a quantised value is a "
            "whole number of LSBs; quantise real LLRs first"
        )
    if rows.size and (rows.min() < word.low or rows.max() > word.high):
        outside = (rows < word.low) | (rows > word.high)
        raise InputError(f"{_place(outside, first)} is {rows[outside][0]:g}, {outside_range(word)}")
    if rows.shape[1] != code.matrix.columns:
        return combined(design, rows)
    return np.ascontiguousarray(rows, word.dtype)


def _in_lsbs(design: Design, channel: Any) -> Any:
    """An fxpmath array's stored integers. Any other array is in LSBs already."""
    if not hasattr(channel, "n_frac"):
        return channel
    if channel.n_frac not in (0, design.format.fraction):
        raise InputError(
            f"the frames are {channel.dtype}, but the channel is "
            f"{design.format.of('channel').notation}; quantise them first"
        )
    return channel.val


def _rows(code: Code, values: ArrayLike) -> Array:
    try:
        rows = np.atleast_2d(np.asarray(values))
    except ValueError:
        raise InputError("the frames do not all have the same length") from None
    if rows.dtype.kind not in "iuf" or rows.ndim != 2:
        raise InputError(
            f"frames must be real numbers shaped [frames, N], not {rows.dtype} shaped {rows.shape}"
        )
    if rows.shape[1] not in (code.matrix.columns, code.transmitted.size):
        raise InputError(f"a frame has {rows.shape[1]} values, but {length_needed(code)}")
    return rows


def length_needed(code: Code) -> str:
    """The end of a message about a frame's length."""
    columns, sent = code.matrix.columns, code.transmitted.size
    return f"{code.name} needs {columns}" + f", or the {sent} that are sent" * (sent != columns)


def outside_range(word: Format) -> str:
    """The end of a message about a channel value."""
    return (
        f"outside the range of a {word.width}-bit {word.range} channel, {word.low} to {word.high}"
    )


def as_columns(code: Code, received: Reals) -> Reals:
    """A bit that was sent more than once gets the sum of its values, in the order of sending."""
    frames = np.zeros((len(received), code.matrix.columns), received.dtype)
    if np.bincount(code.transmitted).max() == 1:
        frames[:, code.transmitted] = received
    else:
        np.add.at(frames.T, code.transmitted, received.T)
    frames[:, code.filler] = np.inf
    return frames


def _place(where: Array, first: int, what: str = "value") -> str:
    frame, index = first_true(where)
    return f"frame {first + frame}, {what} {index}"
