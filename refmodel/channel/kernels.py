"""The generator, the modulation and the quantiser, compiled. Each equals its plain form exactly.

The loops are short and free of branches so that they vectorise. Unsigned indices spare Numba's
test for a negative one, and `np.divide` its test for a zero. The constants that come from another
file can never change, so the cache cannot go stale.
"""

import math
from typing import Any

import numpy as np

from refmodel.channel.generator import (
    CENTRE,
    COARSE_BITS,
    DRAW_BITS,
    FAR_TAIL,
    FINE_BITS,
    LN_2,
    LOG_SERIES,
    ROOT_HALF,
    TAIL,
)
from refmodel.support.arrays import Array, Bits, Ints, Reals
from refmodel.support.jit import compiled
from refmodel.support.splitmix import FIRST_MIXER, GAMMA, SECOND_MIXER

ROUNDINGS = ("nearest-away", "nearest-up", "nearest-even", "floor", "toward-zero")

CELL_BITS = 14  # the top bits of a draw, by which `look_up` goes

U = np.uint64
_SCAN = 8192


@compiled
def _word(key: np.uint64, number: np.uint64) -> np.uint64:
    x = key + (number + U(1)) * U(GAMMA)
    x = (x ^ x >> U(30)) * U(FIRST_MIXER)
    x = (x ^ x >> U(27)) * U(SECOND_MIXER)
    return x ^ x >> U(31)


@compiled
def _fill_words(key: np.uint64, first: np.uint64, out: Array) -> None:
    for i in range(out.size):
        out[i] = _word(key, first + U(i))


@compiled
def _centred(coarse: np.uint16, fine: np.uint64) -> float:
    draw = np.int64(U(coarse) << U(FINE_BITS) | fine >> U(64 - FINE_BITS))
    return float((draw + 0.5) * 2.0**-DRAW_BITS - 0.5)


@compiled
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = total * x + coefficient
    return total


@compiled
def _ratio(region: tuple[tuple[float, ...], ...], x: float) -> float:
    return float(np.divide(_polynomial(region[0], x), _polynomial(region[1], x)))


@compiled
def _radius(q: float) -> float:
    pattern = np.float64(0.5 - abs(q)).view(np.int64)
    mantissa = float(np.int64(pattern & (1 << 52) - 1 | 1022 << 52).view(np.float64))
    low = mantissa < ROOT_HALF
    mantissa = 2 * mantissa if low else mantissa
    s = np.divide(mantissa - 1, mantissa + 1)
    exponent = (pattern >> 52) - (1023 if low else 1022)
    return math.sqrt(-(exponent * LN_2 + s * _polynomial(LOG_SERIES, s * s)))


@compiled
def _tail(q: float) -> float:
    r = _radius(q)
    return math.copysign(_ratio(TAIL, r - 1.6) if r <= 5 else _ratio(FAR_TAIL, r - 5), q)


@compiled
def normals(q: Reals, z: Reals, places: Array, tails: Reals) -> None:
    """The standard normal values below which lie the probabilities q + 1/2.

    The tails are gathered, so that they too are computed side by side.
    """
    for i in range(q.size):
        z[i] = q[i] * _ratio(CENTRE, 0.180625 - q[i] * q[i])
    count = U(0)
    for i in range(q.size):
        places[count] = i
        count += U(abs(q[i]) > 0.425)
    for i in range(count):
        tails[i] = q[places[i]]
    for i in range(count):
        tails[i] = math.copysign(_ratio(TAIL, _radius(tails[i]) - 1.6), tails[i])
    for i in range(count):
        z[places[i]] = tails[i] if abs(tails[i]) < 6 else _tail(q[places[i]])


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
def _modulate(bits: Bits, depth: int, levels: Reals) -> None:
    if depth == 1:
        for i in range(levels.size):
            levels[i] = 1.0 - 2.0 * bits[i]
        return
    for i in range(levels.size):
        start, level = (i >> 1) * 2 * depth + (i & 1), 0
        for inner in range(depth):
            level = (1 - 2 * int(bits[U(start + 2 * (depth - 1 - inner))])) * ((1 << inner) - level)
        levels[i] = level


@compiled
def draw_llrs(keys: Array, first: int, bits: Bits, depth: int, variance: float, out: Reals) -> None:
    """The LLR of each of `bits`, which fill whole symbols."""
    samples = bits.shape[1] // depth
    stride, sigma, fine_key = -(-samples // 4), math.sqrt(variance), keys[1]
    words, places = np.empty(stride, np.uint64), np.empty(samples + 1, np.uint32)
    coarse, y, z = words.view(np.uint16), np.empty(samples), np.empty(samples)
    tails = np.empty(samples)
    for frame in range(len(out)):
        start, llr = U(first + frame) * U(stride), out[frame]
        _fill_words(keys[0], start, words)
        for i in range(samples):
            y[i] = _centred(coarse[i], _word(fine_key, U(4) * start + U(i)))
        normals(y, z, places, tails)
        _modulate(bits[frame], depth, y)
        for i in range(samples):
            y[i] += sigma * z[i]
        for bit in range(depth):
            half, plane = float(1 << depth - 1 - bit), llr if depth == 1 else z
            for i in range(samples):
                size = abs(y[i])
                n = min(np.floor(size * 0.5), half - 1)
                plane[i] = math.copysign(np.divide(2 * (n + 1) * (size - n), variance), y[i])
                y[i] = half - size
            for i in range(samples if depth > 1 else 0):
                llr[U((i >> 1) * 2 * depth + 2 * bit + (i & 1))] = z[i]


@compiled
def look_up(key: np.uint64, first: int, bits: Bits, table: Ints, out: Ints) -> None:
    """For each BPSK sample, the table's entry for the bit that is sent and the draw's top bits."""
    samples = bits.shape[1]
    words = np.empty(-(-samples // 4), np.uint64)
    coarse, cells = words.view(np.uint16), np.empty(samples, np.uint16)
    for frame in range(len(out)):
        sent, row = bits[frame], out[frame]
        _fill_words(key, U(first + frame) * U(words.size), words)
        for i in range(samples):
            cells[i] = np.uint16(coarse[i] >> COARSE_BITS - CELL_BITS | sent[i] << CELL_BITS)
        for i in range(samples):
            row[i] = table[cells[i]]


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
def some_llrs(keys: Array, first: int, bits: Bits, variance: float, places: Array) -> Reals:
    """The BPSK LLRs at these places in the flattened `bits`."""
    samples, count = bits.shape[1], places.size
    stride, flat = -(-samples // 4), bits.ravel()
    q, z = np.empty(count), np.empty(count)
    for j in range(count):
        frame, i = divmod(places[j], samples)
        number = U(first + frame) * U(4 * stride) + U(i)
        coarse = _word(keys[0], number >> U(2)) >> U(COARSE_BITS) * (number & U(3))
        q[j] = _centred(np.uint16(coarse), _word(keys[1], number))
    normals(q, z, np.empty(count + 1, np.uint32), np.empty(count))
    for j in range(count):
        z[j] = np.divide(2 * (1.0 - 2.0 * flat[places[j]] + math.sqrt(variance) * z[j]), variance)
    return z
