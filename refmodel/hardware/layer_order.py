"""A layer order with fewer stalls. It is only ever suggested, since it changes the results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from refmodel.codes.matrix import Matrix
from refmodel.design import Design
from refmodel.design.sections import Hardware
from refmodel.hardware.phases import layered_phases
from refmodel.hardware.timing import Timing, timing_for
from refmodel.schedules.steps import layer_order
from refmodel.support.arrays import Ints
from refmodel.support.cache import cached
from refmodel.support.splitmix import random_words

_MOST_ANNEALED_LAYERS = 256
_MOST_STEPS = 200_000
_WORK = 1 << 27  # steps, times the pairs of layers that each looks at
_MOST_SHUFFLES = 8
_SHUFFLED_EDGES = 1 << 18


@dataclass(frozen=True)
class LayerOrder:
    """An order of the layers, and what it costs."""

    layers: tuple[int, ...]
    period: int
    stalls: int  # the cycles of a period in which no slot issues


def suggest_layer_order(design: Design) -> LayerOrder | None:
    """The best order found with a shorter period than the design's and no more stalls."""
    matrix, hardware = design.code.matrix, design.hardware
    current = _timed(design, layer_order(matrix, design.decoder).tolist())
    if matrix.lifting and not current.stalls:  # block rows fill the same slots in any order
        return None

    # What a read waits for is the latency less the bypass, or without stalls nothing.
    wait = hardware.check_latency - hardware.bypass if hardware.stall else 1
    hardware = replace(hardware, check_latency=wait, bypass=0, stall=True)

    def search() -> list[list[int]]:
        return [matrix.layers[order].tolist() for order in _candidates(matrix.compact, hardware)]

    units, latency = hardware.check_units, hardware.check_latency
    found = cached(f"layer orders {matrix.digest} {matrix.lifting} {units} {latency}", search)
    orders = (_timed(design, order) for order in found)
    better = [o for o in orders if o.period < current.period and o.stalls <= current.stalls]
    return min(better, key=lambda order: (order.period, order.stalls), default=None)


def reordered(design: Design, layers: Sequence[int]) -> Timing:
    """The design's timing in another layer order, whose period its stop latency may not fit."""
    settings = {"decoder.layer_order": list(layers), "hardware.stop_latency": None}
    return timing_for(design.changed(settings))


def _timed(design: Design, layers: Sequence[int]) -> LayerOrder:
    timing = reordered(design, layers)
    return LayerOrder(tuple(layers), timing.period, timing.period - len(timing.plan))


def _candidates(matrix: Matrix, hardware: Hardware) -> list[Ints]:
    """Each search works on a simpler model of the timing, so the caller times what they find."""
    from refmodel.hardware.layer_search import anneal_layers, issue_when_ready

    size, latency = matrix.lifting or 1, hardware.check_latency
    count = matrix.rows // size
    if size > 1 and count <= _MOST_ANNEALED_LAYERS:
        steps = min(_MOST_STEPS, _WORK // (count * min(count, latency)))
        words = random_words(0, 0, steps).view(np.int64)
        return [anneal_layers(*_gaps(matrix, hardware, size), latency, words, np.arange(count))]

    width = 1 if matrix.lifting else hardware.check_units
    shuffles = range(min(_MOST_SHUFFLES, _SHUFFLED_EDGES // matrix.edges + 1))
    queues = [np.arange(count)]
    queues += [np.argsort(random_words(seed, 0, count), kind="stable") for seed in shuffles]
    layer_start = matrix.row_start[::size].copy()

    def issued(queue: Ints, wait: int) -> Ints:
        order, readable = queue.copy(), np.zeros(matrix.columns, np.int64)
        return issue_when_ready(layer_start, matrix.edge_column, order, width, wait, readable)

    waits = sorted({1, latency})  # full slots with stalls may beat thin ones without
    return [issued(queue, wait) for queue in queues for wait in waits]


def _gaps(matrix: Matrix, hardware: Hardware, size: int) -> tuple[Ints, Ints]:
    """Each block row's cycles, and the least cycles from the start of one to that of another."""
    layers = np.arange(matrix.rows).reshape(-1, size)
    cycle = np.zeros(matrix.rows, np.int64)
    for rows in layers:
        for slot in layered_phases(matrix, rows, hardware)[0]:
            cycle[slot.nodes] = slot.first_cycle
    edge_cycle, starts = cycle[matrix.edge_row], matrix.row_start[::size]
    gaps = np.empty((len(layers), len(layers)), np.int64)
    for layer in range(len(layers)):
        own = slice(starts[layer], starts[layer + 1])
        readable = np.zeros(matrix.columns, np.int64)
        np.maximum.at(readable, matrix.edge_column[own], edge_cycle[own] + hardware.check_latency)
        gaps[layer] = np.maximum.reduceat(readable[matrix.edge_column] - edge_cycle, starts[:-1])
    return cycle[layers].max(axis=1) + 1, gaps
