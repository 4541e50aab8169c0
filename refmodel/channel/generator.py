"""The random numbers behind every seeded frame. They are the same in every release.

Any word of a stream can be computed alone, from its number. Real arithmetic uses only the
operations that IEEE 754 rounds exactly, so the results are also the same on every processor.
"""

import hashlib

import numpy as np

from refmodel.support.arrays import Array, Reals
from refmodel.support.splitmix import GAMMA, random_words

# A draw has 52 bits. Its top 16 are stored four to a word, since they mostly decide the
# quantised value alone.
COARSE_BITS, FINE_BITS = 16, 36
DRAW_BITS = COARSE_BITS + FINE_BITS

# Wichura's algorithm AS 241 (Applied Statistics 37, 1988): the numerator and the denominator for
# each of its three regions, from the highest power down.
CENTRE = (
    (2.5090809287301226727e3, 3.3430575583588128105e4, 6.7265770927008700853e4,
     4.5921953931549871457e4, 1.3731693765509461125e4, 1.9715909503065514427e3,
     1.3314166789178437745e2, 3.3871328727963666080),
    (5.2264952788528545610e3, 2.8729085735721942674e4, 3.9307895800092710610e4,
     2.1213794301586595867e4, 5.3941960214247511077e3, 6.8718700749205790830e2,
     4.2313330701600911252e1, 1.0),
)  # fmt: skip
TAIL = (
    (7.74545014278341407640e-4, 2.27238449892691845833e-2, 2.41780725177450611770e-1,
     1.27045825245236838258, 3.64784832476320460504, 5.76949722146069140550,
     4.63033784615654529590, 1.42343711074968357734),
    (1.05075007164441684324e-9, 5.47593808499534494600e-4, 1.51986665636164571966e-2,
     1.48103976427480074590e-1, 6.89767334985100004550e-1, 1.67638483018380384940,
     2.05319162663775882187, 1.0),
)  # fmt: skip
FAR_TAIL = (
    (2.01033439929228813265e-7, 2.71155556874348757815e-5, 1.24266094738807843860e-3,
     2.65321895265761230930e-2, 2.96560571828504891230e-1, 1.78482653991729133580,
     5.46378491116411436990, 6.65790464350110377720),
    (2.04426310338993978564e-15, 1.42151175831644588870e-7, 1.84631831751005468180e-5,
     7.86869131145613259100e-4, 1.48753612908506148525e-2, 1.36929880922735805310e-1,
     5.99832206555887937690e-1, 1.0),
)  # fmt: skip
LOG_SERIES = tuple(2 / n for n in range(19, 0, -2))
LN_2, ROOT_HALF = 0.6931471805599453, 0.7071067811865476


def stream_key(label: str) -> int:
    """The key of the stream with this label."""
    return int.from_bytes(hashlib.sha256(label.encode()).digest()[:8], "big")


def words(key: int, first: int, count: int) -> Array:
    """`count` consecutive 64-bit words of a stream."""
    return random_words((key + first * GAMMA) % 2**64, 0, count)


def draws(coarse_key: int, fine_key: int, first: int, frames: int, samples: int) -> Array:
    """Uniform integers of 52 bits, shaped [frames, samples], for the frames from `first`."""
    stride = -(-samples // 4)
    coarse = words(coarse_key, first * stride, frames * stride).astype("<u8").view("<u2")
    fine = words(fine_key, 4 * first * stride, 4 * frames * stride)
    whole = coarse.astype(np.uint64) << FINE_BITS | fine >> 64 - FINE_BITS
    return np.asarray(whole.reshape(frames, 4 * stride)[:, :samples])


def draws_below(probability: float) -> int:
    """An event has this probability if it befalls the draws below this number."""
    return round(probability * 2.0**DRAW_BITS)


def exponential(word: Array) -> Reals:
    """-ln((draw + 1/2) / 2^52), whose mean is 1. The draw is the top of a word."""
    return -_log(((word >> 64 - DRAW_BITS).astype(np.float64) + 0.5) * 2.0**-DRAW_BITS)


def normal(draw: Array) -> Reals:
    """The standard normal value below which lies the probability (draw + 1/2) / 2^52."""
    q = (draw.astype(np.float64) + 0.5) * 2.0**-DRAW_BITS - 0.5
    z = q * _ratio(CENTRE, 0.180625 - q * q)
    outer = np.abs(q) > 0.425
    r = np.sqrt(-_log(0.5 - np.abs(q[outer])))
    size = np.where(r <= 5, _ratio(TAIL, r - 1.6), _ratio(FAR_TAIL, r - 5))
    z[outer] = np.copysign(size, q[outer])
    return z


def _polynomial(coefficients: tuple[float, ...], x: Reals) -> Reals:
    total = np.full_like(x, coefficients[0])
    for coefficient in coefficients[1:]:
        total *= x
        total += coefficient
    return total


def _ratio(region: tuple[tuple[float, ...], ...], x: Reals) -> Reals:
    with np.errstate(divide="ignore"):  # outside its own region a denominator may be 0
        return _polynomial(region[0], x) / _polynomial(region[1], x)


def _log(x: Reals) -> Reals:
    # The last bit of a library's logarithm differs from one machine to another.
    mantissa, exponent = np.frexp(x)
    low = mantissa < ROOT_HALF
    mantissa = np.where(low, 2 * mantissa, mantissa)
    s = (mantissa - 1) / (mantissa + 1)
    return np.asarray((exponent - low) * LN_2 + s * _polynomial(LOG_SERIES, s * s))
