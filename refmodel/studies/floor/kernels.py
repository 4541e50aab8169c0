"""Drawing frames from a mixture of tilts, and finding how likely the mixture made them.

The constants that come from another file can never change, so the cache cannot go stale.
"""

import math

import numpy as np

from refmodel.support.arrays import Array, Bits, Ints, Reals
from refmodel.support.jit import compiled
from refmodel.support.splitmix import FIRST_MIXER, GAMMA, SECOND_MIXER

U = np.uint64
W = np.uint32


@compiled
def alias_table(counts: Array, table: Array) -> None:
    """Walker's table for counts that add up to 2^32.

    A draw's top bits pick an entry. If its other bits are below the entry's, the level is the
    entry's own, and otherwise the one in the entry's top bits.
    """
    room = (1 << 32) // counts.size
    left = counts.copy()
    short = [level for level in range(counts.size) if left[level] < room]
    for level in range(counts.size):
        table[level] = level * room
    for rich in range(counts.size):
        while short and left[rich] >= room:
            poor = short.pop()
            table[poor] = rich * room + left[poor]
            left[rich] -= room - left[poor]
            if left[rich] < room:
                short.append(rich)


@compiled
def draw(
    key: np.uint64,
    numbers: Ints,
    codewords: Bits,
    alias: Array,
    width: int,
    background: Array,
    chosen: Ints,
    start: Ints,
    columns: Ints,
    tables: Array,
    out: Array,
) -> None:
    """The channel values of the frames with these numbers, which take the codewords in turn.

    Frame f draws column c from the table `background[chosen[f], c]`, except that `columns` from
    `start[f]` up to `start[f + 1]` draw from `tables`.
    """
    size, half, wide, rest = out.shape[1], np.int32(1 << width - 1), W(width & 31), W(-width & 31)
    words, entry = np.empty((size + 1) // 2, np.uint64), np.empty(size, np.uint32)
    draws = words.view(np.uint32)
    for frame in range(numbers.size):
        first = U(numbers[frame]) * U(words.size) + U(1)
        for i in range(words.size):
            x = key + (first + U(i)) * U(GAMMA)
            x = (x ^ x >> U(30)) * U(FIRST_MIXER)
            x = (x ^ x >> U(27)) * U(SECOND_MIXER)
            words[i] = x ^ x >> U(31)
        bits, row = codewords[numbers[frame] % len(codewords)], out[frame]
        table = background[chosen[frame]]
        for c in range(size):
            entry[c] = table[c]
        for member in range(start[frame], start[frame + 1]):
            entry[columns[member]] = tables[member]
        # The look-up has a loop to itself, so that those around it vectorise.
        for c in range(size):
            entry[c] = W(W(entry[c] << W(1) | bits[c]) << wide) | W(draws[c] >> rest)
        for c in range(size):
            entry[c] = alias[entry[c]]
        for c in range(size):
            own = W(draws[c] << wide) < W(entry[c] << wide)
            row[c] = np.int32((draws[c] if own else entry[c]) >> rest) - half


@compiled
def members(
    sets: Ints, turns: Ints, set_start: Ints, places: Ints, tilts: Ints, z: int, column: Ints
) -> tuple[Ints, Ints, Ints]:
    """The columns and tilts of each frame's set, once turned, and where each frame's start."""
    start = np.zeros(sets.size + 1, np.int64)
    for frame in range(sets.size):
        k = sets[frame]
        start[frame + 1] = start[frame] + (set_start[k + 1] - set_start[k] if k >= 0 else 0)
    columns, applied = np.empty(start[-1], np.int32), np.empty(start[-1], np.int32)
    block, offset = places - places % z, places % z
    for frame in range(sets.size):
        for i in range(start[frame + 1] - start[frame]):
            member = set_start[sets[frame]] + i
            turned = offset[member] + turns[frame]
            columns[start[frame] + i] = column[block[member] + turned - z * (turned >= z)]
            applied[start[frame] + i] = tilts[member]
    return start, columns, applied


@compiled
def summed(gain: Array, tables: Array, chosen: Ints, symbols: Array) -> Reals:
    """Each frame's gain under the tables `tables[chosen[f]]`, one for each column."""
    totals = np.zeros(len(symbols))
    for frame in range(len(symbols)):
        table, row, total = tables[chosen[frame]], symbols[frame], 0.0
        for c in range(row.size):
            total += gain[table[c], row[c]]
        totals[frame] = total
    return totals


@compiled
def _exp(x: float) -> float:
    """e^x to seven digits, in a form that vectorises. x is held within ±700."""
    twos = min(max(x, -700.0), 700.0) * (1 / math.log(2))
    whole = np.rint(twos)
    r = (twos - whole) * math.log(2)
    series = 1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720)))
    power = np.int64(np.int64(np.int32(whole) + 1023) << 52).view(np.float64)
    return float((1 + r * (1 + r * (1 / 2 + r * series))) * power)


@compiled
def add_sets(
    gain: Array,
    kind: Ints,
    symbols: Array,
    z: int,
    set_start: Ints,
    places: Ints,
    tilts: Ints,
    log_shares: Reals,
    log_density: Reals,
) -> tuple[Ints, Ints]:
    """Add every copy of every set to each frame's `log_density`.

    Returns the set whose copy adds most, and that copy's turns; the set is -1 if none adds as much
    as was there. `gain` is [tilts, kinds, symbol], and `kind` and `symbols` go by place.
    """
    frames, size = symbols.shape
    # A member's gains at all its turns, in several frames, lie side by side and add as vectors.
    # Each block is there twice over, so that its turns need not wrap round.
    lanes = 64 if z == 1 else 16 if z <= 32 else max(512 // z, 1)
    span, twice = z * lanes, 1 + (z > 1)
    gains = np.zeros(len(gain) * size * twice * lanes, np.float32)
    offsets = ((tilts * size + places - places % z) * twice + places % z) * lanes
    total, best = np.empty(span, np.float32), np.empty(span, np.float32)
    before, sums, best_set = np.zeros(span), np.empty(span), np.empty(span, np.int32)
    owner, turns = np.full(frames, -1, np.int32), np.zeros(frames, np.int32)
    for first in range(0, frames, lanes):
        count = min(lanes, frames - first)
        group = symbols[first : first + count].T.copy()
        for tilt in range(1, len(gain)):
            for place in range(size):
                at = U(((tilt * size + place - place % z) * twice + place % z) * lanes)
                again, k = at + U(span * (twice - 1)), kind[place]
                for lane in range(U(count)):
                    gains[at + lane] = gains[again + lane] = gain[tilt, k, group[place, lane]]
        for i in range(span):
            before[i] = log_density[first + min(i % lanes, count - 1)]
        sums[:], best[:] = 0, -np.inf
        for k in range(log_shares.size):
            total[:] = log_shares[k]
            for member in range(set_start[k], set_start[k + 1]):
                at = U(offsets[member])
                for j in range(U(span)):
                    total[j] += gains[at + j]
            for j in range(U(span)):
                sums[j] += _exp(total[j] - before[j])
            for j in range(U(span)):
                best_set[j] = np.int32(k) if total[j] > best[j] else best_set[j]
                best[j] = max(total[j], best[j])
        for lane in range(count):
            turn = best[lane::lanes].argmax()
            if best[turn * lanes + lane] > before[lane]:
                owner[first + lane], turns[first + lane] = best_set[turn * lanes + lane], turn
            log_density[first + lane] += math.log1p(sums[lane::lanes].sum())
    return owner, turns
