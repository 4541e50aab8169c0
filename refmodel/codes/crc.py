"""The CRCs of 3GPP TS 38.212, 5.1: the register starts at 0, and the first bit goes first."""

from functools import lru_cache

import numpy as np

from refmodel.support.arrays import Array, Bits, Ints, frozen

POLYNOMIALS = {"16": 0x11021, "24a": 0x1864CFB, "24b": 0x1800063}


def crc_bits(name: str) -> int:
    """How long a CRC is."""
    return POLYNOMIALS[name].bit_length() - 1


def remainder(bits: Array, name: str) -> int:
    """What is left of one message, its CRC included. It is 0 if the CRC is right."""
    register = 0
    for bit in bits.tolist():
        register = register << 1 | bit
        if register >> crc_bits(name):
            register ^= POLYNOMIALS[name]
    return register


@lru_cache(maxsize=8)
def remainders(length: int, name: str) -> Ints:
    """What each bit of a message leaves by itself. A message leaves the XOR of its ones'."""
    each = [1]
    for _ in range(length - 1):
        shifted = each[-1] << 1
        each.append(min(shifted, shifted ^ POLYNOMIALS[name]))
    return frozen(each[::-1], np.int32)


def with_crc(bits: Bits, name: str) -> Bits:
    """Messages along the last axis, with their last bits replaced by a right CRC."""
    size = crc_bits(name)
    ones = bits[..., :-size] * remainders(bits.shape[-1], name)[:-size]
    crc = np.bitwise_xor.reduce(ones, axis=-1)[..., None] >> np.arange(size)[::-1] & 1
    return np.concatenate([bits[..., :-size], crc.astype(np.uint8)], axis=-1)
