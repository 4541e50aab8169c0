"""5G NR: the choice of a code and its rate matching (3GPP TS 38.212, 5.2.2, 5.4.2 and 7.2.2)."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from refmodel.codes.options import RateMatch
from refmodel.codes.standards import nr
from refmodel.errors import InputError
from refmodel.limits import MAX_EDGES
from refmodel.support.arrays import Flags, Ints

MODULATION_ORDERS = (1, 2, 4, 6, 8, 10)
MAX_TRANSMISSIONS = 16
LARGEST_BLOCK = {1: 8448, 2: 3840}

# Where each redundancy version starts in a full buffer, in blocks.
_STARTS = {1: (0, 17, 33, 56), 2: (0, 13, 25, 43)}


def rate_matched(base_graph: int, z: int, filler: Flags, settings: RateMatch) -> Ints:
    """The column of each transmitted bit. Unless told how many, the buffer is sent once.

    Retransmissions are as long as the first transmission, and follow it.
    """
    versions = settings.version or 0, *(settings.retransmissions or ())
    if len(versions) > MAX_TRANSMISSIONS or len(versions) * (settings.transmitted or 0) > MAX_EDGES:
        raise InputError(
            f"rate_match.retransmissions passes the limit of {MAX_TRANSMISSIONS} transmissions, "
            f"or of {MAX_EDGES:,} bits in all"
        )
    return np.concatenate([_sent(base_graph, z, filler, settings, each) for each in versions])


def _sent(base_graph: int, z: int, filler: Flags, settings: RateMatch, version: int) -> Ints:
    first = nr.PUNCTURED_BLOCKS * z
    full = filler.size - first
    size = settings.buffer or full
    if size > full:
        raise InputError(f"rate_match.buffer is {size:,}, but the whole buffer has {full:,} bits")
    start = _STARTS[base_graph][version] * size // full * z
    turn = first + np.roll(np.arange(size), -start)
    turn = turn[~filler[turn]]
    if turn.size == 0:
        raise InputError(f"rate_match.buffer is {size:,}, which holds nothing but filler")
    return _interleaved(
        np.resize(turn, settings.transmitted or turn.size), settings.interleave or 1
    )


def _check_order(order: int) -> None:
    if order not in MODULATION_ORDERS:
        raise InputError(
            f"rate_match.interleave is {order}, but a symbol has 1, 2, 4, 6, 8 or 10 bits"
        )


def _interleaved(selected: Ints, order: int) -> Ints:
    """Written into `order` rows, and read out by column."""
    _check_order(order)
    if selected.size % order:
        raise InputError(
            f"rate_match.transmitted is {selected.size}, but must be a multiple of "
            f"rate_match.interleave, {order}; the next is {selected.size + -selected.size % order}"
        )
    return selected.reshape(order, -1).T.ravel()


@dataclass(frozen=True)
class Choice:
    """The code for a transport block. Each of its `blocks` code blocks is one frame."""

    base_graph: int
    lifting: int
    filler: int
    transmitted: int
    blocks: int
    block_bits: int  # with the CRCs


def choose(
    payload: int, rate: Fraction, order: int = 1, base_graph: int | None = None, crc: bool = True
) -> Choice:
    """The code for a transport block of `payload` bits, to which the standard's CRC is added.

    Without `crc`, the payload has its CRC already. A code block sends its bits over `rate`,
    rounded up to whole symbols of `order` bits.
    """
    if payload < 1 or not Fraction(1, 1024) <= rate < 1:
        raise InputError("the block needs at least one bit, and a rate from 1/1024 to below 1")
    _check_order(order)
    bits = payload + (0 if not crc else 24 if payload > 3824 else 16)
    base_graph = base_graph or _base_graph(bits, rate)
    blocks, block_bits = _segments(bits, LARGEST_BLOCK[base_graph])
    rows, columns = nr.BLOCKS[base_graph]
    used = _information_blocks(base_graph, bits)
    z = min(z for z in nr.SET_OF_LIFTING if used * z >= block_bits)
    transmitted = -(-block_bits // (rate * order)) * order
    return Choice(base_graph, z, (columns - rows) * z - block_bits, transmitted, blocks, block_bits)


def _base_graph(bits: int, rate: Fraction) -> int:
    """The standard's bounds, 292 and 3,824, leave out a CRC of 16 bits, which `bits` includes."""
    small = bits <= 292 + 16 or (bits <= 3824 + 16 and rate <= Fraction(67, 100))
    return 2 if small or rate <= Fraction(1, 4) else 1


def _information_blocks(base_graph: int, bits: int) -> int:
    """The standard's Kb: the block columns that must hold a code block."""
    if base_graph == 1:
        return 22
    return 10 if bits > 640 else 9 if bits > 560 else 8 if bits > 192 else 6


def _segments(bits: int, largest: int) -> tuple[int, int]:
    """The number of code blocks and their size. If there are several, each has a 24-bit CRC."""
    if bits <= largest:
        return 1, bits
    blocks = -(-bits // (largest - 24))
    if bits % blocks:
        raise InputError(
            f"{bits:,} bits, CRC included, do not split into {blocks} equal code blocks, "
            "as those of every 5G transport block size do"
        )
    return blocks, bits // blocks + 24
