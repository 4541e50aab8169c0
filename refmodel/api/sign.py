"""Noticing an LLR file whose sign convention is the opposite of ours."""

import numpy as np

from refmodel.channel.frames import Frames
from refmodel.design import Design
from refmodel.errors import notice
from refmodel.support.arrays import Bits, Flags, Ints

_SAMPLE_FRAMES = 32


def check_sign(design: Design, frames: Frames, name: str, flipped: bool) -> None:
    """Give a notice if the first frames make better sense with their signs flipped."""
    batch = next(frames.batches())
    channel = batch.channel[:_SAMPLE_FRAMES]
    if batch.codeword is not None:
        evidence = _against_codewords(channel, batch.codeword[:_SAMPLE_FRAMES])
    elif (design.code.matrix.row_weights % 2).any():
        evidence = _by_decoding(design, channel)
    else:
        evidence = _all_ones(design, channel)
    if evidence:
        advice = "leave out" if flipped else "try"
        notice(f"{name}: {evidence}. A positive LLR must mean bit 0; {advice} --flip-sign")


def _against_codewords(channel: Ints, codeword: Bits) -> str | None:
    known = channel != 0
    wrong = int((known & ((channel < 0) != codeword)).sum())
    if _beyond_chance(wrong, int(known.sum())):
        return "most signs are the opposite of the codewords that were sent"
    return None


def _beyond_chance(count: int, trials: int) -> bool:
    """Whether `count` is three standard deviations above half of the trials."""
    return bool(2 * count - trials > 3 * trials**0.5)


def _by_decoding(design: Design, channel: Ints) -> str | None:
    # A flip turns over just the checks of odd weight. If most of them hold, the sign is right, and
    # the usual file costs no decoding.
    h = design.code.full_matrix
    whole = np.logical_and.reduceat((channel != 0)[:, h.edge_column], h.row_start[:-1], axis=1)
    telling = whole & (h.row_weights % 2 == 1)
    holding = np.count_nonzero(telling & (h.syndrome(channel < 0) == 0))
    if _beyond_chance(int(holding), int(telling.sum())):
        return None
    opposite = np.minimum(-channel.astype(np.int32), design.format.of("channel").high)
    opposite[:, design.code.filler] = channel[:, design.code.filler]
    as_given, as_flipped = (int(_decoded(design, each)[1].sum()) for each in (channel, opposite))
    if as_flipped > 4 * as_given:
        return (
            f"of the first {len(channel)} frames, {as_given} decode as they are, "
            f"but {as_flipped} with their signs flipped"
        )
    return None


def _all_ones(design: Design, channel: Ints) -> str | None:
    """Where every row's weight is even, a flipped frame decodes just as well, to the complement.

    The one sign of that is the usual test word, all zeros, coming out as all ones.
    """
    if not _beyond_chance(int(np.count_nonzero(channel < 0)), int(np.count_nonzero(channel))):
        return None
    hard, converged = _decoded(design, channel)
    if converged.any() and hard[converged].all():
        return "the frames decode to all ones, as the all-zero word does with its signs flipped"
    return None


def _decoded(design: Design, channel: Ints) -> tuple[Bits, Flags]:
    from refmodel.engine.decode import decode, decode_float

    if not design.datapath.has_integers:
        result = decode_float(design, channel * design.quantiser.step)
    else:
        result = decode(design, channel)
    return result.hard, result.converged.astype(np.bool_)
