"""The `optimised` order: which periods to anneal for, and for how long.

Teams build ROMs from the result, so nothing here may change which order is found.
"""

from refmodel.codes.matrix import Matrix
from refmodel.hardware.folding.annealing import anneal
from refmodel.hardware.folding.schedule import Order, edge_slots
from refmodel.support.progress import progress

_WORK = 1 << 30  # the whole search's sweeps, times the edges and places that a sweep visits
_QUICK_SWEEPS = 256
_THOROUGH_SWEEPS = 16_384
_NEAR_MISS = 256  # a run that leaves at most one edge in so many outside is worth another seed
_RETRIES = 3


def optimised_order(matrix: Matrix, start: Order, latency: int) -> Order:
    """An order whose period, when Lc + Lv is `latency`, is no longer than that of `start`.

    It tries the floor, then bisects the period with quick runs, then again with thorough ones.
    """
    enough = max(len(start[0]), len(start[1]), latency) - latency
    best, least = start, _spread(matrix, start)
    budget = _WORK // (matrix.edges + start[0].size + start[1].size)
    passes = min(_QUICK_SWEEPS, budget // 32), min(_THOROUGH_SWEEPS, budget // 5)
    seed, retries = 0, _RETRIES
    for thorough, sweeps in enumerate(passes):
        failed = enough - 1
        if thorough:  # more time gains only a little on the quick runs
            failed = max(failed, least - least // 16 - 4)
        while least - failed > 1 and sweeps <= budget:
            wanted = (least + failed + 1) // 2 if seed else enough
            seed, budget = seed + 1, budget - sweeps
            with progress(f"Annealing for period {wanted + latency}", sweeps) as advance:
                order, cost = anneal(matrix, best, wanted, sweeps, seed, advance)
            spread = _spread(matrix, order)
            if spread < least:
                best, least = order, spread
            if spread <= wanted:
                continue
            if thorough and retries and cost * _NEAR_MISS <= matrix.edges:
                retries -= 1
            else:
                failed = wanted
    return best


def _spread(matrix: Matrix, order: Order) -> int:
    a, b = edge_slots(matrix, *order)
    return int((a - b).max() + (b - a).max())
