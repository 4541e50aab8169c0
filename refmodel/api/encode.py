"""`refmodel.encode`."""

import numpy as np
from numpy.typing import ArrayLike

from refmodel.codes import encoder
from refmodel.codes.crc import crc_bits, with_crc
from refmodel.design import Design
from refmodel.design.design import one_mode
from refmodel.errors import InputError
from refmodel.support.arrays import Bits, first_true


def encode(design: Design, bits: ArrayLike, *, mode: int | None = None) -> Bits:
    """The whole codewords, shaped [frames, N], that carry these information bits.

    A row has `design.code.information_bits` of them, and filler is added as 0. With
    `decoder.crc`, a row may leave out its CRC, which is then added too.

    >>> import refmodel
    >>> word = refmodel.encode(refmodel.load_design(), [1, 0] * 162)
    >>> word.shape, word[0, :4].tolist()
    ((1, 648), [1, 0, 1, 0])
    """
    design = one_mode(design, mode)
    code, crc = design.code, design.decoder.crc
    try:
        rows = np.atleast_2d(np.asarray(bits))
    except ValueError:
        raise InputError("the messages do not all have the same length") from None
    if rows.dtype.kind not in "biuf" or rows.ndim != 2:
        raise InputError(f"bits must be shaped [frames, K], not {rows.dtype} shaped {rows.shape}")
    if (other := (rows != 0) & (rows != 1)).any():
        frame, bit = first_true(other)
        raise InputError(f"frame {frame}, bit {bit} is {rows[frame, bit]}, but must be 0 or 1")
    messages, wanted = rows.astype(np.uint8), code.information_bits
    if crc and rows.shape[1] + crc_bits(crc) == wanted:
        messages = with_crc(np.pad(messages, ((0, 0), (0, crc_bits(crc)))), crc)
    if messages.shape[1] != wanted:
        short = f", or {wanted - crc_bits(crc)} without its CRC" if crc else ""
        raise InputError(
            f"a message has {rows.shape[1]} bits, but {code.name} needs {wanted}{short}"
        )
    return encoder.encode(code, messages)
