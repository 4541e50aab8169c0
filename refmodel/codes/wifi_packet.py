"""802.11n: cutting a packet into codewords (IEEE 802.11-2012, 20.3.11.7.5)."""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil

import numpy as np

from refmodel.errors import InputError
from refmodel.support.arrays import Flags, Ints

RATES = (Fraction(1, 2), Fraction(2, 3), Fraction(3, 4), Fraction(5, 6))
SERVICE_BITS = 16

# Up to so many available bits: the codewords and their length. The next length is taken instead if
# the bits beyond the payload come to `spare` times 1 - R.
_SHORT_PACKETS = (
    (648, 1, 648, 912),
    (1296, 1, 1296, 1464),
    (1944, 1, 1944, None),
    (2592, 2, 1296, 2916),
)


@dataclass(frozen=True)
class Packet:
    """Each list has an entry for each codeword."""

    length: int
    symbols: int
    filler: list[int]  # the standard's shortening bits
    punctured: list[int]
    repeated: list[int]

    def transmitted(self, codeword: int) -> int:
        """The bits that one codeword sends."""
        unsent = self.filler[codeword] + self.punctured[codeword]
        return self.length - unsent + self.repeated[codeword]


def packet_of(octets: int, rate: Fraction, symbol_bits: int, stbc: bool = False) -> Packet:
    """The codewords of a PSDU of so many octets, in OFDM symbols of `symbol_bits` coded bits."""
    if rate not in RATES:
        raise InputError(f"the rate is {rate}, but 802.11n has {', '.join(map(str, RATES))}")
    payload, step = 8 * octets + SERVICE_BITS, symbol_bits * (2 if stbc else 1)
    available = step * ceil(payload / (step * rate))
    count, length = ceil(payload / (1944 * rate)), 1944
    for most, few, short, spare in _SHORT_PACKETS:
        if available <= most:
            longer = spare is not None and available >= payload + spare * (1 - rate)
            count, length = few, short + 648 * longer
            break
    parity = int(count * length * (1 - rate))
    filler = count * length - parity - payload
    punctured = payload + parity - available
    little_filler = filler < Fraction(12, 10) * punctured * rate / (1 - rate)
    if (10 * punctured > parity and little_filler) or 10 * punctured > 3 * parity:
        available, punctured = available + step, punctured - step
    shares = (_shared(max(bits, 0), count) for bits in (filler, punctured, -punctured))
    return Packet(length, available // symbol_bits, *shares)


def _shared(bits: int, count: int) -> list[int]:
    """The first codewords take one more each, until none is left over."""
    return [bits // count + (codeword < bits % count) for codeword in range(count)]


def sent_columns(filler: Flags, information_bits: int, transmitted: int) -> Ints:
    """Puncturing drops the last parity bits, and repetition starts again from the first bit."""
    if transmitted <= information_bits:
        raise InputError(
            f"rate_match.transmitted is {transmitted}, but only parity is punctured, so it must "
            f"be more than the {information_bits} information bits"
        )
    return np.resize(np.flatnonzero(~filler), transmitted)
