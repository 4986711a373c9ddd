"""Matula and Beck's order: remove a vertex of smallest degree, again and again (the paper's Section 2.3)."""

import numpy as np

from induced_trees._arrays import I32, Array, ints, offsets_of
from induced_trees._graph.adjacency import Adjacency
from induced_trees._jit import for_steps, kernel
from induced_trees._jit.machine import raw


def smallest_last(graph: Adjacency) -> tuple[int, Array]:
    """The degeneracy k, and an order in which no vertex has more than k later neighbours. O(n + m)."""
    degree, order = graph.degrees, ints(graph.n)
    bucket_end = offsets_of(np.bincount(degree, minlength=1))[1:].astype(np.int32)
    return int(for_steps(_peel, 3 * graph.size)(graph, graph.n, degree, bucket_end, order, ints(graph.n))), order


@kernel
def _peel(graph: Adjacency, n: int, degree: I32, bucket: I32, order: I32, place: I32) -> int:
    """The rest of `order` stays sorted by degree, and `bucket[d]` is where the vertices of degree d start."""
    graph, degree, bucket, order, place = raw(graph), raw(degree), raw(bucket), raw(order), raw(place)
    for i in range(n):
        v = n - 1 - i
        bucket[degree[v]] -= 1
        place[v] = bucket[degree[v]]
        order[place[v]] = v
    k = 0
    for i in range(n):
        u = order[i]
        k = degree[u]  # never falls, since no degree is lowered below it
        for e in range(graph.start[u], graph.start[u + 1]):
            v = graph.neighbours[e]
            if degree[v] > k:
                front = bucket[degree[v]]
                other = order[front]
                order[place[v]], place[other] = other, place[v]
                order[front], place[v] = v, front
                bucket[degree[v]] += 1
                degree[v] -= 1
    return k
