"""Matula and Beck's order: remove a vertex of smallest degree, again and again (the paper's Section 2.3)."""

import numpy as np

from induced_trees._arrays import I32, Array, ints, offsets_of
from induced_trees._graph.adjacency import Adjacency
from induced_trees._jit import interpreted_if_short, kernel
from induced_trees._jit.intrinsics import raw


def smallest_last(graph: Adjacency) -> tuple[int, Array]:
    """Return the degeneracy k, and an order in which no vertex has over k later neighbours, in O(n + m) time."""
    degree = graph.degrees
    order = ints(graph.n)
    bucket_end = offsets_of(np.bincount(degree, minlength=1))[1:].astype(np.int32)
    return int(
        interpreted_if_short(_peel, 3 * graph.size)(graph, graph.n, degree, bucket_end, order, ints(graph.n))
    ), order


@kernel
def _peel(graph: Adjacency, n: int, degree: I32, bucket: I32, order: I32, place: I32) -> int:
    """Fill `order` by removing a vertex of least `degree` again and again, and return the degeneracy.

    The rest of `order` stays sorted by degree. `bucket[d]` is where the vertices of degree d start, and at first where
    they end. `place` is the inverse of `order`.
    """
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
                order[place[v]] = other
                place[other] = place[v]
                order[front] = v
                place[v] = front
                bucket[degree[v]] += 1
                degree[v] -= 1
    return k
