"""The compiled search for a timetable: an annealed order of the layers, and the best orders of
reads and writes that follow from it.

Blocks are numbered layer by layer, and by rising block column within one. Every decision is made
in integers, so the result is the same on any machine.
"""

from typing import NamedTuple

from refmodel.support.arrays import Array
from refmodel.support.jit import compiled, compiled_in_place

_PERIOD_BITS = 32  # a cost is its period, below any stale reads
_NEVER = -(1 << 40)


class Problem(NamedTuple):
    """The blocks, the hardware, and the places that `cost` fills."""

    start: Array  # each layer's first block, and the end
    layer: Array  # by block
    column: Array  # by block, with the block columns numbered from 0 without gaps
    twins: Array  # by block: how many of the layer's blocks, from it on, share its block column
    column_start: Array  # where each block column's blocks would start, in a list by column
    latency: int
    variable_latency: int  # 0 unless the schedule is flooding
    bypass: int
    ports: int
    stall: bool
    any_twins: bool
    read: Array  # by block: its cycle
    turn: Array  # by block: how many of its layer's blocks are written before it
    work: Array  # [8, blocks + 1]


@compiled_in_place
def _take_turns(p: Problem, taken: Array, first: int) -> None:
    """Give a block and its twins their layer's next writes, unless they have theirs."""
    if p.turn[first] < 0:
        for block in range(first, first + p.twins[first]):
            p.turn[block] = taken[p.layer[first]]
            taken[p.layer[first]] += 1


@compiled_in_place
def _lap(p: Problem, layers: Array, period: int) -> tuple[int, int, int]:
    """Read some layers, after others whose writes are `period` cycles further back than recorded.

    A layer reads first what is written first, and a write takes its turn only when some layer
    wants it. Without stalls, what cannot be in time is read first and written last, which saves
    the rest. Returns the cycles of reading, the end of the writing, and the stale reads.
    """
    writer, first_write, taken, lap_of = p.work[0], p.work[1], p.work[2], p.work[3]
    ready, queue, old = p.work[4], p.work[5], p.work[6]
    lap = 1 if period else 0
    cycle = free_from = stale = 0
    for layer in layers:
        first, count = p.start[layer], p.start[layer + 1] - p.start[layer]
        for dearest in range(2 if p.any_twins else 0):  # first the writes that free most reads
            for block in range(first, first + count):
                source = writer[p.column[block]]
                if source >= 0 and p.twins[source] - p.twins[block] < dearest:
                    _take_turns(p, taken, source)
        for k in range(count):
            block, when = first + k, _NEVER
            source = writer[p.column[block]]
            old[block] = source < 0 or lap_of[p.layer[source]] != lap or p.layer[source] == layer
            if source >= 0:
                _take_turns(p, taken, source)
                when = p.turn[source + p.twins[source] - 1]
                when = when // p.ports if p.ports > 1 else when
                when += first_write[p.layer[source]] + 1 - p.bypass - old[block] * period
            place = k
            while place and ready[place - 1] > when:
                ready[place], queue[place] = ready[place - 1], queue[place - 1]
                place -= 1
            ready[place], queue[place] = when, block

        used = timely = holes = 0
        for k in range(count):
            if used == p.ports:
                cycle, used = cycle + 1, 0
            if p.stall and ready[k] > cycle and not old[queue[k]]:
                cycle, used = ready[k], 0
            if p.stall or ready[timely] <= cycle:
                p.read[queue[timely]] = cycle
                timely += 1
            else:
                p.work[7][holes] = cycle
                holes += 1
            used += 1
        for k in range(count - 1, timely - 1, -1):
            block = queue[k]
            p.read[block], source = p.work[7][k - timely], writer[p.column[block]]
            stale += 1 - old[block]
            if block == first or p.column[block - 1] != p.column[block]:
                taken[p.layer[source]] -= p.twins[source]
                p.turn[source : source + p.twins[source]] = -1

        first_write[layer] = max(cycle + p.latency - 1, free_from)
        free_from = first_write[layer] + (count + p.ports - 1) // p.ports
        cycle, taken[layer], lap_of[layer] = cycle + 1, 0, lap
        for block in range(first + count - 1, first - 1, -1):
            p.turn[block], writer[p.column[block]] = -1, block
    return cycle, free_from, stale


@compiled_in_place
def _layered_cost(p: Problem, order: Array, tail: int) -> int:
    """The last `tail` layers are run first, to show the first ones what they will wait for."""
    writer, first_write, taken, queue, old = p.work[0], p.work[1], p.work[2], p.work[5], p.work[6]
    writer[: len(p.column_start)] = -1
    opening = (p.start[order[0] + 1] - p.start[order[0]] - 1) // p.ports + p.latency - 1
    period = writing = stale = 0
    for first in (len(order) - tail, 0):
        reading, writing, stale = _lap(p, order[first:], period)
        period = max(reading, writing - opening)
    for layer in order:  # what each reads from the iteration before, in the order of reading
        count = 0
        for block in range(p.start[layer], p.start[layer + 1]):
            if old[block]:
                place, count = count, count + 1
                while place and p.read[queue[place - 1]] > p.read[block]:
                    queue[place] = queue[place - 1]
                    place -= 1
                queue[place] = block
        for block in queue[:count]:
            source = writer[p.column[block]]
            last = source + p.twins[source] - 1
            turn = p.turn[last] if p.turn[last] >= 0 else taken[p.layer[last]] + last - source
            least = first_write[p.layer[last]] + turn // p.ports + 1 - p.bypass - p.read[block]
            if p.stall or least <= period:
                period = max(period, least)
                _take_turns(p, taken, source)
            else:
                stale += 1
    if period < writing:  # a block's own c2v may hold the period up
        for layer in order:
            if first_write[layer] + p.start[layer + 1] - p.start[layer] > period:
                for block in range(p.start[layer], p.start[layer + 1]):
                    turn = p.turn[block] if p.turn[block] >= 0 else taken[layer]
                    period = max(period, first_write[layer] + turn // p.ports + 1 - p.read[block])
    return (stale << _PERIOD_BITS) + period


@compiled_in_place
def _flooding_cost(p: Problem, order: Array) -> int:
    """`order` has the layers, then the block columns. Each takes its blocks in the other order."""
    layers = len(p.start) - 1
    first_read, first_write, taken, by_column = p.work[0], p.work[1], p.work[2], p.work[3]
    for column, first in enumerate(p.column_start):
        taken[column] = first
    cycle = free_from = 0
    for layer in order[:layers]:
        cycles = (p.start[layer + 1] - p.start[layer] + p.ports - 1) // p.ports
        first_read[layer], cycle = cycle, cycle + cycles
        first_write[layer] = max(cycle + p.latency - 2, free_from)
        free_from = first_write[layer] + cycles
        for block in range(p.start[layer], p.start[layer + 1]):
            by_column[taken[p.column[block]]] = block
            taken[p.column[block]] += 1
    taken[:layers] = 0
    least, cycle, free_from, lead, lag = cycle, 0, 0, _NEVER, _NEVER
    for column in order[layers:]:
        first, count = p.column_start[column], p.column_start[column + 1] - p.column_start[column]
        cycles = (count + p.ports - 1) // p.ports
        write = max(cycle + cycles + p.variable_latency - 2, free_from)
        for k in range(count):
            layer = p.layer[by_column[first + k]]
            step, taken[layer] = taken[layer] // p.ports, taken[layer] + 1
            lead = max(lead, first_write[layer] + step + 1 - (cycle + k // p.ports))
            lag = max(lag, write + k // p.ports + 1 - (first_read[layer] + step))
        cycle, free_from = cycle + cycles, write + cycles
    return int(max(least, cycle, lead + lag))


@compiled_in_place
def cost(p: Problem, order: Array, tail: int) -> int:
    """What the search lowers. For a layered schedule it leaves `read` and `turn` filled in."""
    return _flooding_cost(p, order) if p.variable_latency else _layered_cost(p, order, tail)


@compiled_in_place
def _move(before: Array, order: Array, word: int) -> None:
    """Reverse a stretch, exchange its ends, or turn it round by some places."""
    count = len(order)
    one, other = (word & 0xFFFF) * count >> 16, (word >> 16 & 0xFFFF) * count >> 16
    low, high, kind = min(one, other), max(one, other), word >> 32 & 7
    if word >> 35 & 31 == 0:
        low, high, kind = 0, count - 1, 7
    size = high - low + 1
    by = 1 if kind == 4 else size - 1 if kind == 5 else (word >> 40 & 0xFF) * size >> 8
    if kind < 2:
        order[low], order[high] = before[high], before[low]
        return
    for k in range(size):
        order[low + k] = before[high - k] if kind < 4 else before[low + (k + by) % size]


@compiled
def anneal(p: Problem, order: Array, tail: int, words: Array, heat: int, enough: int) -> Array:
    """The best order on a walk with a step for each word, which ends at a cost of `enough`.

    A step that loses a cycle, or adds a stale read, is taken with a chance that falls from
    `heat` / 65,536 to 0. One that loses n has that chance to the power n.
    """
    layers, before, best = len(p.start) - 1, order.copy(), order.copy()
    current = least = cost(p, order, tail)
    for step, word in enumerate(words):
        if least <= enough:
            break
        if len(order) > layers and step & 1:
            _move(before[layers:], order[layers:], word)
        else:
            _move(before[:layers], order[:layers], word)
        found = cost(p, order, tail)
        chance, warmth = 1 << 16, heat * (len(words) - step) // len(words)
        lost = (found >> _PERIOD_BITS) - (current >> _PERIOD_BITS) or found - current
        for _ in range(min(lost, 16)):
            chance = chance * warmth >> 16
        if word >> 48 & 0xFFFF < chance:
            current = found
            if found < least:
                least = found
                best = order.copy()
        for k in range(len(order)):
            before[k] = order[k] = order[k] if current == found else before[k]
    return best
