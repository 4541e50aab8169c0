"""Decoding frames: check them, share them among threads, and give each share to a kernel."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import lru_cache
from numbers import Integral
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from refmodel.channel.llr import channel_frames, real_frames
from refmodel.design import Design
from refmodel.design.design import float_twin, one_mode
from refmodel.engine.ir.target import Target, current_target
from refmodel.engine.lanes import LaneDecoder, OutOfRange
from refmodel.errors import InputError, brief, notice
from refmodel.hardware import Timing
from refmodel.reference.result import Result
from refmodel.schedules.steps import is_adaptive
from refmodel.support.arrays import Array, Ints

if TYPE_CHECKING:
    from refmodel.engine.adaptive import AdaptiveDecoder

Decoder: TypeAlias = "LaneDecoder | AdaptiveDecoder"

# Edge updates in one call of a kernel, which Ctrl-C cannot interrupt.
_WORK = 1 << 31


def decode(
    design: Design, channel: ArrayLike, threads: int = 1, *, mode: int | None = None
) -> Result:
    """Decode quantised frames, shaped [frames, N], exactly as the hardware would.

    >>> import refmodel
    >>> design = refmodel.load_design()
    >>> result = refmodel.decode(design, [[-2] + [6] * 647])
    >>> int(result.hard.sum()), result.iterations.tolist()
    (0, [1])
    """
    design = one_mode(design, mode)
    decoder = _decoder(design, False)
    if isinstance(decoder, LaneDecoder) and decoder.takes(channel):
        with suppress(OutOfRange):  # which `channel_frames` then puts into words
            return _decode(decoder, np.asarray(channel), threads)[0]
    return _decode(decoder, channel_frames(design, channel), threads)[0]


def decode_float(
    design: Design, llr: ArrayLike, threads: int = 1, *, mode: int | None = None
) -> Result:
    """Decode real LLRs, shaped [frames, N], with the same schedule and rule in double precision.

    A design with a datapath file runs sum-product.

    >>> import refmodel
    >>> design = refmodel.load_design(overrides={"check.rule": "sum-product"})
    >>> refmodel.decode_float(design, [[-1.0] + [3.0] * 647]).converged.tolist()
    [True]
    """
    design = one_mode(design, mode)
    return _decode(_decoder(design, True), _llr(design, llr), threads)[0]


def decode_timed(timing: Timing, frames: ArrayLike, floating: bool = False) -> tuple[Result, Ints]:
    """`decode` or `decode_float`, with the cycles that each frame lasts."""
    design = timing.design
    checked = _llr(design, frames) if floating else channel_frames(design, frames)
    result, cycles = _decode(_decoder(design, floating), checked, 1)
    if timing.adaptive:
        return result, cycles + timing.stopping(result.iterations)
    return result, timing.frame_cycles(result.iterations)


def _llr(design: Design, llr: ArrayLike) -> Array:
    if design.check.rule == "table" and design.datapath.source is None:
        notice("check.rule is table, which is in LSBs: the float model uses min-sum in its place")
    return np.ascontiguousarray(real_frames(design.code, llr))


class _Same:
    """A key that equals only another for the very same design, whose own hash is slow."""

    def __init__(self, design: Design) -> None:
        self.design = design

    def __hash__(self) -> int:
        return id(self.design)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.design is self.design


def _decoder(design: Design, floating: bool) -> Decoder:
    return _of_the_same(_Same(design), floating, current_target())


@lru_cache(maxsize=4)
def _of_the_same(key: _Same, floating: bool, target: Target) -> Decoder:
    return _of_an_equal(key.design, floating, target)


@lru_cache(maxsize=16)
def _of_an_equal(design: Design, floating: bool, target: Target) -> Decoder:
    if floating:
        design = float_twin(design)
    else:
        design.datapath.require_integers()
    if not is_adaptive(design):
        return LaneDecoder(design, floating, target)
    from refmodel.engine.adaptive import AdaptiveDecoder

    return AdaptiveDecoder(design, floating, target)


def _empty_result(design: Design, count: int, floating: bool) -> Result:
    dtype = np.dtype(np.float64 if floating else design.format.of("posterior").dtype)
    shape = count, design.code.matrix.columns
    # The C library reuses one freed block, where it would return two to the system, and faulting
    # their pages in again costs as much as three iterations.
    block = np.empty(math.prod(shape) * (dtype.itemsize + 1), np.uint8)
    split = math.prod(shape) * dtype.itemsize
    posterior, hard = block[:split].view(dtype).reshape(shape), block[split:].reshape(shape)
    return Result(hard, posterior, np.empty(count, np.int32), np.empty(count, bool))


def _decode(decoder: Decoder, frames: Array, threads: int) -> tuple[Result, Ints]:
    if not isinstance(threads, Integral) or threads < 1:
        raise InputError(f"threads is {brief(threads)}, but must be a whole number above 0")
    design, count, floating = decoder.design, len(frames), frames.dtype.kind == "f"
    result = _empty_result(design, count, floating)
    cycles = np.zeros(count, np.int64)
    lanes = decoder.lanes if isinstance(decoder, LaneDecoder) else 1
    batches = max(1, _WORK // (64 * design.code.matrix.edges * design.decoder.iterations))
    shares = max(threads, -(-count // (lanes * batches)))
    size = lanes * max(1, -(-count // (lanes * shares)))

    def decode_share(start: int) -> None:
        share = slice(start, start + size)
        part = Result(*(each[share] for each in vars(result).values())) if size < count else result
        if isinstance(decoder, LaneDecoder):
            decoder.decode(frames[share], part)
        else:
            cycles[share] = decoder.decode(frames[share], part)

    starts = range(0, count, size)
    if threads == 1 or len(starts) < 2:
        for start in starts:
            decode_share(start)
    else:
        with ThreadPoolExecutor(min(threads, len(starts), 256)) as pool:
            list(pool.map(decode_share, starts))
    return result, cycles
