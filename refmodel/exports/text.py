"""Arrays of integers as text, a whole array at a time.

Text is held as arrays of bytes along the last axis, padded with zeros that `joined` drops.
"""

from collections.abc import Sequence

import numpy as np

from refmodel.support.arrays import Array, Bits

_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)


def literals(texts: Sequence[str]) -> Bits:
    """[texts, bytes]."""
    return np.array(texts, "S").view(np.uint8).reshape(len(texts), -1)


def decimal(values: Array) -> Bits:
    """Each value's sign and digits, along a new last axis."""
    low, high = int(values.min(initial=0)), int(values.max(initial=0))
    if high - low < values.size // 2:
        return _spelt(np.arange(low, high + 1)).take(values.astype(np.intp) - low, axis=0)
    return _spelt(values.astype(np.int64))


def _spelt(values: Array) -> Bits:
    size = np.abs(values)[..., None]
    powers = 10 ** np.arange(len(str(size.max(initial=0))))[::-1]
    digits = _DIGITS[size // powers % 10] * ((size >= powers) | (powers == 1))
    return np.concatenate([(values < 0)[..., None] * np.uint8(ord("-")), digits], axis=-1)


def packed(values: Array, widths: Sequence[int], digit_bits: int) -> Bits:
    """The last axis as one word, in binary or hex digits. Its first value takes the lowest bits."""
    if len(widths) == 1:
        shifts = np.arange(0, widths[0], digit_bits, dtype=np.uint32)[::-1]
        word = values.astype(np.uint32) & np.uint32((1 << widths[0]) - 1)
        return np.asarray(_DIGITS.take(word >> shifts & (1 << digit_bits) - 1))
    field = np.repeat(np.arange(len(widths)), widths)
    shift = (np.arange(len(field)) - (np.cumsum(widths) - widths)[field]).astype(np.uint8)
    bits = (values.take(field, axis=-1) >> shift & 1).astype(np.uint8)
    digits = np.zeros((*bits.shape[:-1], -(-len(field) // digit_bits)), np.uint8)
    for place in range(digit_bits):
        some = bits[..., place::digit_bits]
        digits[..., : some.shape[-1]] |= some << place
    return np.asarray(_DIGITS.take(digits[..., ::-1]))


def beside(*pieces: Bits | str) -> Bits:
    """Pieces of text side by side. Their leading axes broadcast."""
    arrays = [literals([piece])[0] if isinstance(piece, str) else piece for piece in pieces]
    shape = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
    return np.concatenate([np.broadcast_to(a, (*shape, a.shape[-1])) for a in arrays], axis=-1)


def run_on(text: Bits) -> Bits:
    """The pieces along the last axis but one, as one piece."""
    return text.reshape(*text.shape[:-2], text.shape[-2] * text.shape[-1])


def listed(values: Array, separator: str) -> Bits:
    """The last axis as decimal values with a separator between them."""
    return run_on(beside(separator, decimal(values)))[..., len(separator) :]


def joined(*pieces: Bits | str) -> bytes:
    """The text itself."""
    return beside(*pieces).tobytes().replace(b"\0", b"")
