"""Sorted adjacency lists in compressed sparse row form, built, renumbered and traversed in O(n + m)."""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I32, Array, ints, offsets_of
from induced_trees._jit import helper, interpreted_if_short, kernel
from induced_trees._jit.intrinsics import raw

UNREACHED = -1
BLOCKED = -2


class Adjacency(NamedTuple):
    """The neighbours of `v` are `neighbours[start[v] : start[v + 1]]`, in ascending order."""

    start: I32
    neighbours: I32

    @property
    def n(self) -> int:
        """Return the number of vertices."""
        return len(self.start) - 1

    @property
    def degrees(self) -> Array:
        """Return a new array of the degrees."""
        return self.start[1:] - self.start[:-1]

    @property
    def tails(self) -> Array:
        """Return a new array of the vertex from which each arc starts. `neighbours` has the heads."""
        return np.repeat(np.arange(self.n, dtype=np.int32), self.degrees)

    @property
    def size(self) -> int:
        """Return the steps of a pass over the lists."""
        return 2 * len(self.start) + len(self.neighbours)

    def around(self, v: int) -> Array:
        """Return the neighbours of v."""
        return self.neighbours[self.start[v] : self.start[v + 1]]

    def sums(self, by_arc: Array) -> Array:
        """Add up a figure over the arcs of each vertex. Unsigned words wrap around."""
        running = np.concatenate([np.zeros(1, by_arc.dtype), by_arc.cumsum(dtype=by_arc.dtype)])
        return running[self.start[1:]] - running[self.start[:-1]]

    @staticmethod
    def of_edges(n: int, lower: Array, upper: Array) -> "Adjacency":
        """Build the lists from pairs `lower < upper`. They are in ascending order if those are sorted."""
        start = offsets_of(np.bincount(lower, minlength=n) + np.bincount(upper, minlength=n)).astype(np.int32)
        lists = Adjacency(start, ints(2 * len(lower)))
        interpreted_if_short(_distribute, 4 * len(lower))(lower, upper, len(lower), start.copy(), lists.neighbours)
        return lists

    def edges(self) -> tuple[Array, Array]:
        """Return the sorted pairs `lower < upper`."""
        tails = self.tails
        later = self.neighbours > tails
        return tails[later], self.neighbours[later]

    def renumbered(self, order: Array) -> "Adjacency":
        """Return the subgraph induced by `order`, in which `order[i]` has the number `i`."""
        rank = ints(self.n, -1)
        rank[order] = np.arange(len(order))
        start = ints(len(order) + 1)
        neighbours = ints(int(self.degrees[order].sum()))
        interpreted_if_short(_bucket_sort, 2 * self.size)(self, order, rank, len(order), start, neighbours)
        return Adjacency(start, neighbours[: start[-1]])

    def distances(self, source: int, blocked: Array | None = None) -> Array:
        """Return the distance from `source` to each vertex, avoiding `blocked`; negative where there is no path."""
        distance = ints(self.n, UNREACHED)
        if blocked is not None:
            distance[blocked] = BLOCKED
        interpreted_if_short(_breadth_first, self.size)(self, source, source + 1, distance, ints(self.n), ints(self.n))
        return distance

    def components(self) -> Array:
        """Return for each vertex the smallest vertex of its component."""
        origin = ints(self.n)
        interpreted_if_short(_breadth_first, self.size)(self, 0, self.n, ints(self.n, UNREACHED), origin, ints(self.n))
        return origin


def vertex_hashes(n: int) -> Array:
    """Return a hash for each of n vertices, whose sum is a hash of a set. Shards of the census depend on them."""
    hashes = np.arange(1, n + 1, dtype=np.uint64)
    for _ in range(2):
        hashes *= np.uint64(0x9E3779B97F4A7C15)
        hashes ^= hashes >> np.uint64(29)
    return hashes


@helper
def find_arc(graph: Adjacency, u: int, v: int) -> int:
    """Return the place of v among the neighbours of u, or -1."""
    low = graph.start[u]
    high = graph.start[u + 1]
    while high - low > 1:
        middle = (low + high) >> 1
        if graph.neighbours[middle] <= v:
            low = middle
        else:
            high = middle
    return low if low < high and graph.neighbours[low] == v else -1


@kernel
def _distribute(lower: I32, upper: I32, m: int, free: I32, neighbours: I32) -> None:
    """Put each of the m edges into the lists of both ends. `free[v]` is the next place of v in `neighbours`."""
    lower, upper, free, neighbours = raw(lower), raw(upper), raw(free), raw(neighbours)
    for e in range(m):
        u = lower[e]
        v = upper[e]
        neighbours[free[u]] = v
        neighbours[free[v]] = u
        free[u] += 1
        free[v] += 1


@kernel
def _bucket_sort(old: Adjacency, order: I32, rank: I32, n: int, start: I32, neighbours: I32) -> None:
    """Write the lists of the n vertices in `order` to `start` and `neighbours`, numbered by `rank` or dropped at -1.

    This is Theorem 2 (I) of the paper: handing each vertex, in order, to its neighbours leaves every list sorted.
    """
    old, order, rank, start, neighbours = raw(old), raw(order), raw(rank), raw(start), raw(neighbours)
    total = 0
    for i in range(n):
        start[i + 1] = total
        for e in range(old.start[order[i]], old.start[order[i] + 1]):
            total += rank[old.neighbours[e]] >= 0
    for i in range(n):
        for e in range(old.start[order[i]], old.start[order[i] + 1]):
            j = rank[old.neighbours[e]]
            if j >= 0:
                neighbours[start[j + 1]] = i
                start[j + 1] += 1


@kernel
def _breadth_first(graph: Adjacency, first: int, end: int, distance: I32, origin: I32, queue: I32) -> None:
    """Search breadth first from each unreached vertex of `range(first, end)`.

    Each vertex reached gets its `distance` and its source as `origin`. `queue` is scratch.
    """
    graph, distance, origin, queue = raw(graph), raw(distance), raw(origin), raw(queue)
    for source in range(first, end):
        if distance[source] != UNREACHED:
            continue
        distance[source] = 0
        queue[0] = source
        head = 0
        tail = 1
        while head < tail:
            u = queue[head]
            origin[u] = source
            head += 1
            for e in range(graph.start[u], graph.start[u + 1]):
                v = graph.neighbours[e]
                if distance[v] == UNREACHED:
                    distance[v] = distance[u] + 1
                    queue[tail] = v
                    tail += 1
