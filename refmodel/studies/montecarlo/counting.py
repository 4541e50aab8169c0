"""Running one block of frames through some decoders. This is all that a worker does."""

import zlib
from collections.abc import Sequence
from concurrent.futures import CancelledError
from functools import lru_cache
from threading import Event

import numpy as np

from refmodel.channel.fast import Drawn
from refmodel.channel.noise import Link
from refmodel.engine.decode import decode, decode_float, decode_timed
from refmodel.engine.noise import look_up
from refmodel.hardware import timing_for
from refmodel.reference.result import Result
from refmodel.schedules.steps import is_adaptive
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.tally import Block, Tally
from refmodel.support.arrays import Array, Bits, Ints
from refmodel.support.jit import compiled

# A batch may hold so many values, if it then has no more than so many frames.
BATCHES = ((1 << 22, 1 << 16), (1 << 24, 64))

_timing = lru_cache(maxsize=16)(timing_for)

# glibc gives a batch's arrays back to the system, and faults them in again for the next, unless
# it has seen a larger array freed. This one is never touched, so it costs no memory.
np.empty(30 << 20, np.uint8)


def count_block(
    models: Sequence[Model], link: Link, first: int, count: int, abandoned: Event | None = None
) -> list[Block]:
    """Each model's results on the same frames. Setting `abandoned` ends the work early."""
    information = (link.code.information & ~link.code.filler).view(np.uint8)
    tallies = [Tally()] * len(models)
    outcomes = np.empty((len(models), count), np.uint8)
    size = batch_size(link)
    for start in range(0, count, size):
        drawn = Drawn(link, first + start, min(size, count - start), look_up)
        for place, model in enumerate(models):
            if abandoned is not None and abandoned.is_set():
                raise CancelledError
            tallies[place] += _count(model, drawn, information, outcomes[place, start:][:size])
    return [
        Block(first, tally, zlib.compress(outcome.tobytes()))
        for tally, outcome in zip(tallies, outcomes, strict=True)
    ]


def batch_size(link: Link) -> int:
    """How many frames are decoded at once: a power of two.

    Small batches stay in the cache, but with early stop the engine needs many to fill its lanes.
    """
    length = max(link.code.matrix.columns, link.code.transmitted.size)
    frames = max(min(values // length, most) for values, most in BATCHES)
    return 1 << frames.bit_length() - 1


def _decode(model: Model, drawn: Drawn) -> tuple[Result, list[int]]:
    """The result, and each frame's cycles if they do not follow from its iterations."""
    design = model.design
    if not model.floating:
        design.datapath.require_integers()
    frames = drawn.llr() if model.floating else drawn.channel(design)
    if not is_adaptive(design):
        return (decode_float if model.floating else decode)(design, frames), []
    result, cycles = decode_timed(_timing(design), frames, model.floating)
    return result, cycles.tolist()


def _count(model: Model, drawn: Drawn, information: Bits, outcomes: Bits) -> Tally:
    result, cycles = _decode(model, drawn)
    bit_errors = np.empty(drawn.count, np.int64)
    if (code := model.design.code).unpruned:
        np.copyto(result.hard, drawn.codeword, where=code.dropped)
    _compare(result.hard, drawn.codeword, information, bit_errors, outcomes)
    taken = np.bincount(result.iterations)
    return Tally(
        frames=drawn.count,
        frame_errors=int(np.count_nonzero(bit_errors)),
        codeword_errors=int(np.count_nonzero(outcomes)),
        undetected_errors=int(np.count_nonzero(outcomes[result.converged.astype(bool)])),
        unconverged=drawn.count - int(np.count_nonzero(result.converged)),
        bit_errors=int(bit_errors.sum()),
        bit_errors_squared=int(bit_errors @ bit_errors),
        cycles=sum(cycles),
        cycles_squared=sum(each * each for each in cycles),
        iterations={int(count): int(taken[count]) for count in np.flatnonzero(taken)},
    )


@compiled
def _compare(hard: Bits, sent: Bits, information: Bits, bit_errors: Ints, outcomes: Array) -> None:
    for frame in range(len(hard)):
        decided, right = hard[frame], sent[frame]
        differs, wrong = np.uint8(0), np.int32(0)
        for column in range(information.size):
            differs = np.uint8(differs | decided[column] ^ right[column])
        for column in range(information.size if differs else 0):
            wrong = np.int32(wrong + ((decided[column] ^ right[column]) & information[column]))
        bit_errors[frame] = wrong
        outcomes[frame] = 2 if wrong else differs
