"""`channel.fast.look_up` on 64 samples at once, where one instruction looks up 128 bytes.

The table is cut into pages of 128 cells. Nearly every page has one value, then at most one cell
that is undecided, then another value, so three small tables describe them all. The few other
pages, in the tails of the noise, are each looked up whole.
"""

from functools import lru_cache

import numpy as np

from refmodel.channel import fast
from refmodel.channel.generator import COARSE_BITS
from refmodel.channel.kernels import CELL_BITS
from refmodel.engine.ir.function import Function, Scalar
from refmodel.engine.ir.integers import Int
from refmodel.engine.ir.lookup import lookup
from refmodel.engine.ir.target import Compiled, Target, current_target
from refmodel.engine.ir.vectors import Vector, splat
from refmodel.support.arrays import Array, Bits, Ints
from refmodel.support.splitmix import FIRST_MIXER, GAMMA, SECOND_MIXER

_LANES, _PAGE_BITS, _MARK = 64, 7, -128
_MOST_WHOLE_PAGES = 32
_FEWEST_SAMPLES = 1 << 18  # fewer do not repay a compilation


def look_up(key: np.uint64, first: int, bits: Bits, table: Ints, out: Ints) -> Array:
    """Fill `out`, and return the places in it that are undecided, in any order."""
    target, samples = current_target(), bits.shape[1]
    suits = samples >= _LANES and _FEWEST_SAMPLES <= bits.size < 1 << 30 and table.itemsize == 1
    kernel = suits and "avx512vbmi" in target.features and _kernel(table.tobytes(), target)
    if not kernel or samples % 4:
        return fast.look_up(key, first, bits, table, out)
    places = np.empty(2 + len(bits) * (samples + _LANES), np.int32)
    start = np.array((int(key) + (first * (samples // 4) + 1) * GAMMA) % 2**64, np.uint64)
    arrays = (array.ctypes.data for array in (bits, out, places))
    kernel.function(start.view(np.int64).item(), len(bits), samples, *arrays)
    return places[1 : 1 + places[0]].astype(np.int64)


@lru_cache(maxsize=32)
def _kernel(table: bytes, target: Target) -> Compiled | None:
    pages = np.frombuffer(table, np.int8).reshape(-1, 1 << _PAGE_BITS)
    cell, marked = np.arange(pages.shape[1]), pages == _MARK
    step = np.where(marked.any(axis=1), marked.argmax(axis=1), len(cell))[:, None]
    simple = np.where(cell < step, pages[:, :1], np.where(cell > step, pages[:, -1:], _MARK))
    whole = np.flatnonzero((simple != pages).any(axis=1)).tolist()
    if len(whole) > _MOST_WHOLE_PAGES:
        return None

    f = Function(("start", "frames", "samples", "bits", "out", "places"), _LANES, target)
    samples, places, found = f.scalar("samples"), f.pointer("places", "i32"), f.local(0)
    with f.loop(0, f.scalar("frames")) as frame, f.loop(0, samples, _LANES) as sample:
        at = frame * samples + (sample + _LANES <= samples).choose(sample, samples - _LANES)
        draw = _draws(f.scalar("start") + (at >> 2) * (GAMMA - 2**64)) >> COARSE_BITS - CELL_BITS
        sent = Int.load(f.pointer("bits", "i8") + at, 0, 1)
        page = (draw >> _PAGE_BITS) | sent.like(128).where(sent > 0, 0)
        within, edge = draw & len(cell) - 1, lookup(page, step.ravel().tolist())
        before, after = (lookup(page, pages[:, k].tolist()) for k in (0, -1))
        value = before.where(within < edge, after.where(within > edge, _MARK))
        for number in whole:
            value = lookup(within, pages[number].tolist()).where(page.equals(number), value)
        value.store(f.pointer("out", "i8") + at)
        # One vector in several has a mark, which a branch would mispredict. Few have two.
        marks = value.equals(_MARK).bits()
        places[found[0] + 1] = at + marks.lowest_bit()
        found[0] += marks.choose(1, 0)
        with f.each_bit(marks & marks - 1) as lane:
            found[0] += 1
            places[found[0]] = at + lane
    places[0] = found[0]
    return f.compile()


def _draws(state: Scalar) -> Int:
    """SplitMix64's next 16 words, as four draws each."""
    f, words = state.function, f"<{_LANES // 4} x i64>"
    steps = ", ".join(f"i64 {(k * GAMMA + 2**63) % 2**64 - 2**63}" for k in range(_LANES // 4))
    x = f.emit(f"insertelement {words} poison, i64 {state}, i32 0")
    x = f.emit(f"shufflevector {words} {x}, {words} poison, <{_LANES // 4} x i32> zeroinitializer")
    x = f.emit(f"add {words} {x}, <{steps}>")
    for shift, mixer in ((30, FIRST_MIXER), (27, SECOND_MIXER), (31, 1)):
        x = f.emit(f"xor {words} {x}, {f.emit(f'lshr {words} {x}, {splat(shift, 64)}')}")
        x = f.emit(f"mul {words} {x}, {splat(mixer, 64)}")
    draws = f.emit(f"bitcast {words} {x} to <{_LANES} x i16>")
    return Int.of(Vector(f, draws, "i16"), 0, (1 << COARSE_BITS) - 1)
