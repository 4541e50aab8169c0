"""The compiled searches behind `refmodel.codes.cycles`.

Node v of the Tanner graph has the neighbours `neighbour[start[v] : start[v + 1]]`. Rows come first.
The same edge is at places i and `twin[i]` of `neighbour`.
"""

import numpy as np

from refmodel.support.arrays import Array
from refmodel.support.jit import compiled

EIGHT_PARTS = 48  # shares of one figure of eight: two directions, and 2, 4, 6 or 8 crossing places


@compiled
def shortest_cycle(start: Array, neighbour: Array, roots: Array, budget: int) -> int:
    """The length of the shortest cycle through any root: 0 if none, and -1 if over the budget."""
    nodes = start.size - 1
    degree = start[1:] - start[:-1]
    depth, queue = np.full(nodes, -1, np.int32), np.empty(nodes, np.int32)
    for v in range(nodes):
        if degree[v] == 1:
            _remove(start, neighbour, degree, queue, v)
    best = 0
    for root in roots:
        if degree[root] <= 0:
            continue
        queue[0], depth[root], head, tail = root, 0, 0, 1
        while head < tail and (best == 0 or 2 * depth[queue[head]] + 2 < best):
            v = queue[head]
            head += 1
            budget -= start[v + 1] - start[v]
            for u in neighbour[start[v] : start[v + 1]]:
                if depth[u] > depth[v]:
                    best = 2 * depth[u]
                elif depth[u] < 0 and degree[u] > 0:
                    queue[tail], depth[u] = u, depth[v] + 1
                    tail += 1
        for v in queue[:tail]:
            depth[v] = -1
        if budget < 0:
            return -1
        _remove(start, neighbour, degree, queue, root)
    return best


@compiled
def _remove(start: Array, neighbour: Array, degree: Array, stack: Array, node: int) -> None:
    """Take out a node and all that then dangle, so that trees and long chains cost nothing."""
    stack[0], degree[node], size = node, 0, 1
    while size:
        size -= 1
        v = stack[size]
        for u in neighbour[start[v] : start[v + 1]]:
            degree[u] -= 1
            if degree[u] == 1:
                stack[size], degree[u] = u, 0
                size += 1


@compiled
def closed_walks(
    start: Array, neighbour: Array, twin: Array, roots: Array, half: int, counts: Array, budget: int
) -> int:
    """Count the closed walks of 2 * half edges through each root that never turn back.

    One is a pair of walks of `half` edges to the same node, which differ in their first edge and in
    their last. So take the pairs that differ in the last, less those that share the first.
    Returns the steps taken.
    """
    # The walks that have just reached each node: in all, and from each of its neighbours.
    at_node, came_from = np.zeros(start.size - 1, np.int64), np.zeros(twin.size, np.int64)
    front, back = np.empty(at_node.size, np.int32), np.empty(at_node.size, np.int32)
    steps = 0
    for root in roots:
        pairs = 0
        for first in range(start[root] - 1, start[root + 1]):
            any_first = first < start[root]
            front[0], size = root if any_first else neighbour[first], 1
            at_node[front[0]] = 1
            if not any_first:
                came_from[twin[first]] = 1
            found = 0
            for left in range(half if any_first else half - 1, 0, -1):
                reached = 0
                for v in front[:size]:
                    arrived, at_node[v] = at_node[v], 0
                    steps += start[v + 1] - start[v]
                    for i in range(start[v], start[v + 1]):
                        u, leaving = neighbour[i], arrived - came_from[i]
                        came_from[i] = 0
                        if left > 1:
                            came_from[twin[i]] = leaving
                        else:
                            found += leaving * at_node[u]
                        back[reached] = u
                        reached += (at_node[u] == 0) & (leaving != 0)
                        at_node[u] += leaving
                front, back, size = back, front, reached
            for v in front[:size]:
                at_node[v] = 0
            pairs += found if any_first else -found
            if steps > budget:
                return steps
        counts[root] = pairs
    return steps


@compiled
def figures_of_eight(
    start: Array, neighbour: Array, roots: Array, shares: Array, budget: int
) -> int:
    """Add to each row its share of the closed walks that go round two 4-cycles from one root.

    A walk is met once in each direction from each place where it crosses itself. Returns the steps
    taken.
    """
    last = np.full(start.size - 1, -1, np.int64)
    steps = 0
    for v in roots:
        # The paths v, a, b, each linked to the one before it that ends at the same b.
        paths = [(0, 0, 0)][:0]
        loops = [(0, 0, 0)][:0]
        for a in neighbour[start[v] : start[v + 1]]:
            steps += start[a + 1] - start[a]
            for b in neighbour[start[a] : start[a + 1]]:
                if b == v:
                    continue
                other = last[b]
                while other >= 0:
                    c = paths[other][0]
                    loops.append((a, b, c))
                    loops.append((c, b, a))
                    other = paths[other][2]
                paths.append((a, b, last[b]))
                last[b] = len(paths) - 1
                if steps + len(loops) ** 2 > budget:
                    return budget + 1
        for path in paths:
            last[path[1]] = -1
        steps += len(loops) ** 2
        for a, b, c in loops:
            share = 0
            for d, e, f in loops:
                if c != d and f != a:
                    share += EIGHT_PARTS // (4 * (1 + (a == d) + (b == e) + (c == f)))
            # Either loop can come first, so one stands for both.
            for node in (v, b) if v < shares.size else (a, c):
                shares[node] += 2 * share
    return steps
