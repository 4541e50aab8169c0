"""The `optimised` timetable: the least period with stalls, and the fewest stale reads without."""

import hashlib
from collections.abc import Iterator

import numpy as np

from refmodel.codes.blocks import Blocks
from refmodel.design.sections import Hardware
from refmodel.hardware.timetables.earliest import flooding_timetable, layered_timetable
from refmodel.hardware.timetables.hazards import stale_reads
from refmodel.hardware.timetables.timetable import Timetable
from refmodel.support.arrays import Ints
from refmodel.support.cache import cached
from refmodel.support.splitmix import random_words

_WORK = 1 << 27  # steps, times the blocks that each looks at
_STEPS_A_PAIR = 150  # a run's steps, for each pair of layers
_MOST_RUNS = 16
_HEAT = 4_000


def optimised_timetable(natural: Timetable, hardware: Hardware) -> Timetable:
    """The best timetable that the search finds, which is never worse than the natural one."""
    blocks, flooding = natural.blocks, natural.variable is not None
    if flooding and not hardware.overlap:
        return natural

    def timed(orders: list[list[int]]) -> Timetable:
        build = flooding_timetable if flooding else layered_timetable
        return build(blocks, hardware, np.array(orders[0]), np.array(orders[1]))

    def merit(orders: list[list[int]]) -> tuple[int, int, int]:
        timetable = timed(orders)
        stale = 0 if hardware.stall else len(stale_reads(timetable, hardware.bypass))
        return stale, timetable.period, timetable.span

    def search() -> list[list[int]]:
        given = natural.check.block, (natural.variable or natural.check).block
        found = [given, *_candidates(blocks, natural.check.block, hardware, flooding)]
        return min(([order.tolist() for order in orders] for orders in found), key=merit)

    shape = np.stack([blocks.row, blocks.column, natural.check.block]).astype("<i4").tobytes()
    h = hardware
    settings = h.check_latency, flooding * h.variable_latency, h.bypass, h.blocks, h.stall
    return timed(cached(f"timetable {hashlib.sha256(shape).hexdigest()} {settings}", search))


def _candidates(
    blocks: Blocks, reads: Ints, hardware: Hardware, flooding: bool
) -> Iterator[tuple[Ints, Ints]]:
    """Each run's order of reads, and of writes; under flooding, of checks and of variables."""
    from refmodel.hardware.timetables.annealing import Problem, anneal, cost

    layer, column = (np.unique(x, return_inverse=True)[1] for x in (blocks.row, blocks.column))
    weights, degrees, ports = np.bincount(layer), np.bincount(column), hardware.blocks
    cell = layer * len(degrees) + column
    problem = Problem(
        np.append(0, np.cumsum(weights)),
        layer,
        column,
        np.searchsorted(cell, cell, "right") - np.arange(len(cell)),
        np.append(0, np.cumsum(degrees)),
        hardware.check_latency,
        hardware.variable_latency * flooding,
        hardware.bypass,
        ports,
        hardware.stall,
        bool((cell[1:] == cell[:-1]).any()),
        np.zeros(len(cell), np.int64),
        np.zeros(len(cell), np.int64),
        np.zeros((8, len(cell) + 1), np.int64),
    )
    start = np.array([*dict.fromkeys(layer[reads].tolist()), *range(len(degrees) * flooding)])
    # A write is at most this many blocks behind its read.
    behind = int(weights.max()) + hardware.check_latency * ports
    tail = min(len(weights), 2 + behind * len(weights) // len(cell))
    enough = int((-(-weights // ports)).sum())
    # Sorting a layer's blocks takes time that grows with the square of its weight.
    budget = max(_WORK // (len(cell) + int(weights @ weights) // 32), 1)
    steps = min(budget, _STEPS_A_PAIR * len(start) ** 2)
    for run in range(min(budget // steps, _MOST_RUNS)):
        words = random_words(run, 0, steps).view(np.int64)
        order = anneal(problem, start.copy(), tail, words, _HEAT, enough)
        least = cost(problem, order, tail)
        place = np.argsort(order[: len(weights)])[layer]
        if flooding:
            across = np.argsort(order[len(weights) :])[column]
            yield np.lexsort((across, place)), np.lexsort((place, across))
        else:
            turn = np.where(problem.turn < 0, len(cell), problem.turn)
            yield np.lexsort((problem.read, place)), np.lexsort((turn, place))
        if least <= enough:
            return
