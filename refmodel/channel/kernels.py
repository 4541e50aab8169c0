"""The generator, the modulation and the quantiser, compiled. Each equals its plain form exactly.

The loops are short and free of branches so that they vectorise. Unsigned indices spare Numba's
test for a negative one, and `np.divide` its test for a zero. The constants that come from another
file can never change, so the cache cannot go stale.
"""

import math

import numpy as np

from refmodel.channel.generator import (
    CENTRE,
    COARSE_BITS,
    DRAW_BITS,
    FAR_TAIL,
    FINE_BITS,
    FIRST_MIXER,
    GAMMA,
    LN_2,
    LOG_SERIES,
    ROOT_HALF,
    SECOND_MIXER,
    TAIL,
)
from refmodel.support.arrays import Array, Bits, Ints, Reals
from refmodel.support.jit import compiled

ROUNDINGS = ("nearest-away", "nearest-up", "nearest-even", "floor", "toward-zero")

U = np.uint64
Quantising = tuple[float, float, float, int]  # step, low, high, and the place in ROUNDINGS


@compiled
def _word(key: np.uint64, number: np.uint64) -> np.uint64:
    x = key + (number + U(1)) * U(GAMMA)
    x = (x ^ x >> U(30)) * U(FIRST_MIXER)
    x = (x ^ x >> U(27)) * U(SECOND_MIXER)
    return x ^ x >> U(31)


@compiled
def fill_words(key: np.uint64, first: np.uint64, out: Array) -> None:
    """Consecutive words of a stream."""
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
def normal(q: float) -> float:
    """The standard normal value below which lies the probability q + 1/2."""
    if abs(q) <= 0.425:
        return q * _ratio(CENTRE, 0.180625 - q * q)
    r = _radius(q)
    return math.copysign(_ratio(TAIL, r - 1.6) if r <= 5 else _ratio(FAR_TAIL, r - 5), q)


@compiled
def normals(q: Reals, z: Reals, places: Array, tails: Reals) -> None:
    """`normal` of each q. The tails are gathered, so that they too are computed side by side."""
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
        z[places[i]] = tails[i] if abs(tails[i]) < 6 else normal(q[places[i]])


@compiled
def _quantised(llr: float, quantising: Quantising) -> float:
    step, low, high, rounding = quantising
    x = min(max(np.divide(llr, step), low), high)
    whole = np.trunc(x)
    rest = x - whole
    if rounding < 2:
        down = rest <= -0.5 if rounding == 0 else rest < -0.5
        return float(whole + (1.0 if rest >= 0.5 else -1.0 if down else 0.0))
    return float(np.rint(x) if rounding == 2 else np.floor(x) if rounding == 3 else whole)


@compiled
def quantise(llr: Reals, quantising: Quantising, out: Ints) -> None:
    """The quantiser, on flat arrays."""
    for i in range(llr.size):
        out[i] = np.int32(_quantised(llr[i], quantising))


@compiled
def unslice(planes: Bits, first: int, out: Bits) -> None:
    """Row f of `out` is bit `first + f` of each column, whose bytes lie down `planes`."""
    for frame in range(len(out)):
        plane, row = planes[first + frame >> 3], out[frame]
        mask = np.uint8(1 << (first + frame & 7))
        for column in range(row.size):
            row[column] = plane[column] & mask != 0


@compiled
def scatter(values: Ints, sent: Array, out: Ints) -> None:
    """Put each frame's values in the columns that they were sent for."""
    for frame in range(len(out)):
        for i in range(sent.size):
            out[frame, sent[i]] = values[frame, i]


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
def draw_llrs(
    keys: Array, first: int, codewords: Bits, sent: Array, depth: int, variance: float, out: Reals
) -> None:
    """Add the LLR of each bit that is sent to its column of `out`."""
    samples = sent.size if depth == 1 else -(-sent.size // (2 * depth)) * 2
    stride, sigma = -(-samples // 4), math.sqrt(variance)
    words, places = np.empty(stride, np.uint64), np.empty(samples + 1, np.uint32)
    coarse, bits = words.view(np.uint16), np.zeros(samples * depth, np.uint8)
    y, z, tails = np.empty(samples), np.empty(samples), np.empty(samples)
    llr = np.empty(samples * depth)
    for frame in range(len(out)):
        start, codeword, row = U(first + frame) * U(stride), codewords[frame], out[frame]
        fine_key = keys[1]
        fill_words(keys[0], start, words)
        for i in range(samples):
            y[i] = _centred(coarse[i], _word(fine_key, U(4) * start + U(i)))
        normals(y, z, places, tails)
        for i in range(sent.size):
            bits[i] = codeword[sent[i]]
        _modulate(bits, depth, y)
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
        for i in range(sent.size):
            row[sent[i]] += llr[i]


@compiled
def draw_channel(
    keys: Array,
    first: int,
    bits: Bits,
    variance: float,
    quantising: Quantising,
    table: Ints,
    cell_bits: int,
    out: Ints,
) -> None:
    """Quantised BPSK values, looked up by the bit that is sent and the top bits of the draw.

    The table's last entry marks a cell that straddles a boundary. Only there is the LLR computed.
    """
    samples, undecided = bits.shape[1], table[-1]
    stride, sigma = -(-samples // 4), math.sqrt(variance)
    words, cells = np.empty(stride, np.uint64), np.empty(samples, np.uint16)
    coarse, shift = words.view(np.uint16), np.uint16(COARSE_BITS - cell_bits & 15)
    ones = np.uint16(1 << cell_bits)
    for frame in range(len(out)):
        start, sent, row = U(first + frame) * U(stride), bits[frame], out[frame]
        fill_words(keys[0], start, words)
        for i in range(samples):
            cells[i] = coarse[i] >> shift | (ones if sent[i] else np.uint16(0))
        for i in range(samples):
            row[i] = table[cells[i]]
        for group in range(0, samples, 64):
            if _holds(row, U(group), U(min(group + 64, samples)), undecided):
                for i in range(U(group), U(min(group + 64, samples))):
                    if row[i] == undecided:
                        z = normal(_centred(coarse[i], _word(keys[1], U(4) * start + U(i))))
                        llr = np.divide(2 * (1.0 - 2.0 * sent[i] + sigma * z), variance)
                        row[i] = np.int32(_quantised(llr, quantising))


@compiled
def _holds(row: Ints, start: np.uint64, stop: np.uint64, value: int) -> bool:
    found = False
    for i in range(start, stop):
        found |= row[i] == value
    return found
