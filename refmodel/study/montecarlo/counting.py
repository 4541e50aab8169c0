"""Running one block of frames through some decoders. This is all that a worker does."""

import zlib
from collections.abc import Sequence
from concurrent.futures import CancelledError
from threading import Event

import numpy as np

from refmodel.channel.fast import Drawn
from refmodel.channel.noise import Link
from refmodel.engine.decode import decode, decode_float
from refmodel.study.montecarlo.models import Model
from refmodel.study.montecarlo.tally import Block, Tally
from refmodel.support.arrays import Array, Bits, Ints
from refmodel.support.jit import compiled

BATCH_VALUES = 1 << 21


def count_block(
    models: Sequence[Model], link: Link, first: int, count: int, abandoned: Event | None = None
) -> list[Block]:
    """Each model's results on the same frames. Setting `abandoned` ends the work early."""
    information = (link.code.information & ~link.code.filler).view(np.uint8)
    tallies = [Tally()] * len(models)
    outcomes = np.empty((len(models), count), np.uint8)
    size = batch_size(link)
    for start in range(0, count, size):
        drawn = Drawn(link, first + start, min(size, count - start))
        for place, model in enumerate(models):
            if abandoned is not None and abandoned.is_set():
                raise CancelledError
            tallies[place] += _count(model, drawn, information, outcomes[place, start:][:size])
    return [
        Block(first, tally, zlib.compress(outcome.tobytes()))
        for tally, outcome in zip(tallies, outcomes, strict=True)
    ]


def batch_size(link: Link) -> int:
    """How many frames are decoded at once: a power of two that fills the engine's lanes."""
    return max(64, 1 << (BATCH_VALUES // link.code.matrix.columns).bit_length() - 1)


def _count(model: Model, drawn: Drawn, information: Bits, outcomes: Bits) -> Tally:
    design = model.design
    if model.floating:
        result = decode_float(design, drawn.llr())
    else:
        result = decode(design, drawn.channel(design))
    bit_errors = np.empty(drawn.count, np.int64)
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
