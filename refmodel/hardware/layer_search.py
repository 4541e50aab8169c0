"""The two compiled searches for a layer order."""

from refmodel.support.arrays import Array
from refmodel.support.jit import compiled

_LOOK_AHEAD = 64  # layers considered for each place in a slot


@compiled
def issue_when_ready(
    layer_start: Array, columns: Array, queue: Array, width: int, latency: int, readable: Array
) -> Array:
    """Reorder `queue`: each cycle takes up to `width` layers whose columns can all be read."""
    done = cycle = 0
    while done < len(queue):
        first, soonest = done, cycle + latency
        for place in range(done, min(len(queue), done + _LOOK_AHEAD * (width + latency))):
            layer, ready = queue[place], 0
            for edge in range(layer_start[layer], layer_start[layer + 1]):
                ready = max(ready, readable[columns[edge]])
            soonest = min(soonest, ready)
            if ready <= cycle:
                for edge in range(layer_start[layer], layer_start[layer + 1]):
                    readable[columns[edge]] = cycle + latency
                queue[place], queue[done] = queue[done], layer
                done += 1
                if done - first == width:
                    break
        cycle = max(cycle + 1, soonest)
    return queue


@compiled
def anneal_layers(lengths: Array, gaps: Array, latency: int, words: Array, order: Array) -> Array:
    """The order with the shortest period met on a walk from `order`, with a step for each word."""
    starts, before, best = lengths.copy(), order.copy(), order.copy()
    current = least = 1 << 62
    for word in words:
        one, other = (word & 0xFFFF) * len(order) >> 16, (word >> 16 & 0xFFFF) * len(order) >> 16
        way = 1 if other > one else -1
        for place in range(one, other + way, way):
            if word >> 32 & 1:  # reverse the stretch
                order[place] = before[one + other - place]
            else:  # move its first layer to its end
                order[place] = before[one if place == other else place + way]
        period = _period(lengths, gaps, latency, order, starts)
        if period <= current + (word >> 33 & 127 == 0):  # now and then, climb out of a hollow
            current = period
        for place in range(len(order)):
            if period < least:
                best[place] = order[place]
            before[place] = order[place] = order[place] if current == period else before[place]
        least = min(least, period)
    return best


@compiled
def _period(lengths: Array, gaps: Array, latency: int, order: Array, starts: Array) -> int:
    """A layer takes a cycle or more, so only the `latency` layers before it can hold it up."""
    count, end = len(order), 0
    for place in range(count):
        for earlier in range(max(place - latency, 0), place):
            end = max(end, starts[earlier] + gaps[order[earlier], order[place]])
        starts[place] = end
        end += lengths[order[place]]
    for place in range(min(latency, count)):
        for earlier in range(max(count + place - latency, 0), count):
            end = max(end, starts[earlier] + gaps[order[earlier], order[place]] - starts[place])
    return end
