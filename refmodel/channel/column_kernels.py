"""From codewords to the bits that are sent, and from LLRs back to channel values, compiled."""

from typing import Any

import numpy as np

from refmodel.support.arrays import Array, Bits, Ints, Reals
from refmodel.support.jit import compiled

ROUNDINGS = ("nearest-away", "nearest-up", "nearest-even", "floor", "toward-zero")

U = np.uint64
_SCAN = 8192


@compiled
def quantise(llr: Reals, step: float, low: float, high: float, rounding: int, out: Ints) -> None:
    """The quantiser, on flat arrays. `rounding` is a place in ROUNDINGS."""
    for i in range(llr.size):
        x = min(max(np.divide(llr[i], step), low), high)
        whole = np.trunc(x)
        if rounding < 2:
            down = x - whole <= -0.5 if rounding == 0 else x - whole < -0.5
            whole += 1.0 if x - whole >= 0.5 else -1.0 if down else 0.0
        elif rounding < 4:
            whole = np.rint(x) if rounding == 2 else np.floor(x)
        out[i] = np.int32(whole)


@compiled
def unslice(sliced: Array, first: int, out: Bits) -> None:
    """Row f of `out` is bit `first + f` of each row of words in `sliced`."""
    words, plane = np.empty(len(sliced), np.uint64), np.empty(len(sliced), np.uint8)
    for frame in range(len(out)):
        bit, row = first + frame, out[frame]
        if frame == 0 or bit & 63 == 0:
            for column in range(row.size):
                words[column] = sliced[column, U(bit >> 6)]
        if frame == 0 or bit & 7 == 0:
            for column in range(row.size):
                plane[column] = words[column] >> U(bit & 56)
        mask = np.uint8(1 << (bit & 7))
        for column in range(row.size):
            row[column] = plane[column] & mask != 0


@compiled
def gather(codewords: Bits, sent: Array, out: Bits) -> None:
    """Each frame's bits, in the order of sending."""
    for frame in range(len(out)):
        for i in range(sent.size):
            out[frame, i] = codewords[frame, sent[i]]


@compiled
def scatter(values: Array, sent: Array, out: Array) -> None:
    """Add each frame's values to the columns that they were sent for."""
    for frame in range(len(out)):
        for i in range(sent.size):
            out[frame, sent[i]] += values[frame, i]


@compiled
def places_of(values: Ints, wanted: np.integer[Any]) -> Array:
    """`np.flatnonzero(values == wanted)`, several times quicker where few are."""
    flags, groups = np.zeros(_SCAN, np.uint8), np.empty(_SCAN // 8 + 1, np.uint32)
    eights, places, count = flags.view(np.uint64), np.empty(2 * _SCAN, np.int64), 0
    for start in range(0, values.size, _SCAN):
        part = values[start : start + _SCAN]
        flags[part.size :] = 0
        for i in range(part.size):
            flags[i] = part[i] == wanted
        marked = U(0)
        for group in range(eights.size):
            groups[marked] = 8 * group
            marked += U(eights[group] != 0)
        if count + _SCAN >= places.size:
            places = np.concatenate((places, places))
        for j in range(marked):
            for i in range(8):
                places[U(count)] = start + groups[j] + i
                count += flags[groups[j] + U(i)]
    return places[:count]


@compiled
def quantise_by_thresholds(
    llr: Reals, thresholds: Reals, levels: Ints, low: int, high: int, out: Ints
) -> None:
    """The other quantiser, on flat arrays."""
    for i in range(llr.size):
        x, cell = llr[i], U(0)
        for threshold in thresholds:
            cell += U((x > threshold) | (x == threshold) & (x > 0))
        out[i] = 0 if x == 0 else low if x == -np.inf else high if x == np.inf else levels[cell]


@compiled
def scatter_saturating(values: Ints, sent: Array, low: int, high: int, out: Ints) -> None:
    """`scatter`, into a soft buffer."""
    for frame in range(len(out)):
        for i in range(sent.size):
            out[frame, sent[i]] = min(max(out[frame, sent[i]] + values[frame, i], low), high)
