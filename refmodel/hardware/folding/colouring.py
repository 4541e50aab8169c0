"""Edge colouring of a bipartite multigraph with the fewest colours, by König's alternating paths.

Teams build ROMs from the result, so nothing here may change which colouring is found.
"""

import numpy as np

from refmodel.support.arrays import Array, Ints
from refmodel.support.jit import compiled


def colour_edges(left: Ints, right: Ints) -> Ints:
    """Colours, as many as the greatest degree, that differ wherever edges share an end."""
    colours = int(max(np.bincount(left).max(), np.bincount(right).max()))
    left, right = _merged(left, colours), _merged(right, colours)
    ends = np.stack([left, right + left.max() + 1], axis=1)
    vertices = int(ends.max()) + 1
    edge_at = np.full((vertices, colours), -1, np.int32)
    free = np.tile(np.arange(colours, dtype=np.int32), (vertices, 1))
    colour = np.zeros(len(ends), np.int32)
    _colour(ends, edge_at, free, free.copy(), np.zeros(vertices, np.int64), colour)
    return colour


def _merged(vertex: Ints, colours: int) -> Ints:
    """Join light neighbours, so that vertices × colours is never far above the number of edges."""
    merged, current, load = [], 0, 0
    for degree in np.bincount(vertex).tolist():
        if load + degree > colours:
            current, load = current + 1, 0
        load += degree
        merged.append(current)
    return np.array(merged, np.int64)[vertex]


@compiled
def _colour(
    ends: Array, edge_at: Array, free: Array, place: Array, used: Array, colour: Array
) -> None:
    """Vertex v lacks the colours `free[v, used[v]:]`, and `place[v]` inverts `free[v]`."""
    for edge in range(len(ends)):
        u, v = ends[edge, 0], ends[edge, 1]
        wanted, other = free[u, used[u]], free[v, used[v]]
        if edge_at[v, wanted] >= 0:
            # Swap the two colours along the path from v, which in a bipartite graph misses u.
            at, old, new = v, wanted, other
            while True:
                step = edge_at[at, old]
                edge_at[at, old], edge_at[at, new] = edge_at[at, new], step
                _exchange(free[at], place[at], old, new)
                if step < 0:
                    break
                colour[step] = new
                at, old, new = ends[step, 0] + ends[step, 1] - at, new, old
        colour[edge] = wanted
        for at in (u, v):
            edge_at[at, wanted] = edge
            _exchange(free[at], place[at], wanted, free[at, used[at]])
            used[at] += 1


@compiled
def _exchange(free: Array, place: Array, one: int, other: int) -> None:
    place[one], place[other] = place[other], place[one]
    free[place[one]], free[place[other]] = one, other
