"""The generator and the modulations, compiled. Each equals its plain form exactly.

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
    LN_2,
    LOG_SERIES,
    ROOT_HALF,
    TAIL,
)
from refmodel.channel.modulation import PSK_POINTS
from refmodel.support.arrays import Array, Bits, Ints, Reals
from refmodel.support.jit import compiled
from refmodel.support.splitmix import FIRST_MIXER, GAMMA, SECOND_MIXER

CELL_BITS = 14  # the top bits of a draw, by which `look_up` goes

U = np.uint64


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
def _log(x: float) -> float:
    pattern = np.float64(x).view(np.int64)
    mantissa = float(np.int64(pattern & (1 << 52) - 1 | 1022 << 52).view(np.float64))
    low = mantissa < ROOT_HALF
    mantissa = 2 * mantissa if low else mantissa
    s = np.divide(mantissa - 1, mantissa + 1)
    exponent = (pattern >> 52) - (1023 if low else 1022)
    return float(exponent * LN_2 + s * _polynomial(LOG_SERIES, s * s))


@compiled
def _radius(q: float) -> float:
    return math.sqrt(-_log(0.5 - abs(q)))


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
def _add_qam(bits: Bits, depth: int, y: Reals) -> None:
    if depth == 1:
        for i in range(y.size):
            y[i] += 1.0 - 2.0 * bits[i]
        return
    for i in range(y.size):
        start, level = (i >> 1) * 2 * depth + (i & 1), 0
        for inner in range(depth):
            level = (1 - 2 * int(bits[U(start + 2 * (depth - 1 - inner))])) * ((1 << inner) - level)
        y[i] += level


@compiled
def _qam_llrs(y: Reals, depth: int, variances: Reals, spare: Reals, llr: Reals) -> None:
    for bit in range(depth):
        half, plane = float(1 << depth - 1 - bit), llr if depth == 1 else spare
        for i in range(y.size):
            size = abs(y[i])
            n = min(np.floor(size * 0.5), half - 1)
            plane[i] = math.copysign(np.divide(2 * (n + 1) * (size - n), variances[i]), y[i])
            y[i] = half - size
        for i in range(y.size if depth > 1 else 0):
            llr[U((i >> 1) * 2 * depth + 2 * bit + (i & 1))] = spare[i]


@compiled
def _psk_llrs(bits: Bits, noise: Reals, variances: Reals, llr: Reals) -> None:
    points = np.array(PSK_POINTS)
    for k in range(noise.size // 2):
        sent = U(4 * bits[3 * k] + 2 * bits[3 * k + 1] + bits[3 * k + 2])
        i, q = points[sent, 0] + noise[2 * k], points[sent, 1] + noise[2 * k + 1]
        # How far the sample lies along points 0 and 5. Points 3 and 6 are their opposites.
        a, b = i * ROOT_HALF + q * ROOT_HALF, i * ROOT_HALF - q * ROOT_HALF
        variance = variances[2 * k]
        llr[3 * k] = np.divide(max(a, i, -i, -a) - max(q, b, -b, -q), variance)
        llr[3 * k + 1] = np.divide(max(a, i, q, b) - max(-i, -a, -b, -q), variance)
        llr[3 * k + 2] = np.divide(max(a, -i, q, -b) - max(i, -a, b, -q), variance)


@compiled
def _fade(key: np.uint64, frame: int, span: int, variance: float, spare: Reals, out: Reals) -> None:
    """Each sample's variance, where `span` samples share a gain."""
    blocks = -(-out.size // span)
    powers = out if span == 1 else spare
    for block in range(blocks):
        draw = np.int64(_word(key, U(frame) * U(blocks) + U(block)) >> U(64 - DRAW_BITS))
        powers[block] = np.divide(variance, -_log((draw + 0.5) * 2.0**-DRAW_BITS))
    for block in range(blocks if span > 1 else 0):
        for i in range(block * span, min((block + 1) * span, out.size)):
            out[U(i)] = powers[block]


@compiled
def draw_llrs(
    keys: Array, first: int, bits: Bits, depth: int, variance: float, span: int, out: Reals
) -> None:
    """The LLR of each of `bits`, which fill whole symbols.

    An axis carries `depth` bits, or 0 for 8PSK. `span` samples share a gain, or 0 without fading.
    """
    samples = bits.shape[1] // depth if depth else bits.shape[1] // 3 * 2
    stride, fine_key = -(-samples // 4), keys[1]
    words, places = np.empty(stride, np.uint64), np.empty(samples + 1, np.uint32)
    coarse, y, z = words.view(np.uint16), np.empty(samples), np.empty(samples)
    spare, variances = np.empty(samples), np.full(samples, variance)
    sigmas = np.sqrt(variances)
    for frame in range(len(out)):
        start = U(first + frame) * U(stride)
        _fill_words(keys[0], start, words)
        for i in range(samples):
            y[i] = _centred(coarse[i], _word(fine_key, U(4) * start + U(i)))
        normals(y, z, places, spare)
        if span:
            _fade(keys[2], first + frame, span, variance, spare, variances)
            np.sqrt(variances, sigmas)
        for i in range(samples):
            y[i] = sigmas[i] * z[i]
        if depth:
            _add_qam(bits[frame], depth, y)
            _qam_llrs(y, depth, variances, spare, out[frame])
        else:
            _psk_llrs(bits[frame], y, variances, out[frame])


@compiled
def draw_events(keys: Array, first: int, bound: int, out: Bits) -> None:
    """Whether each draw is below `bound`. Its top bits nearly always say."""
    samples, top = out.shape[1], np.uint16(min(bound >> FINE_BITS, (1 << COARSE_BITS) - 1))
    words = np.empty(-(-samples // 4), np.uint64)
    coarse, rest = words.view(np.uint16), U(bound) - (U(top) << U(FINE_BITS))
    for frame in range(len(out)):
        start, row, ties = U(first + frame) * U(words.size), out[frame], np.uint8(0)
        _fill_words(keys[0], start, words)
        for i in range(samples):
            row[i] = coarse[i] < top
            ties = np.uint8(ties | (coarse[i] == top))
        for i in range(samples if ties else 0):
            if coarse[i] == top:
                row[i] = _word(keys[1], U(4) * start + U(i)) >> U(64 - FINE_BITS) < rest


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
