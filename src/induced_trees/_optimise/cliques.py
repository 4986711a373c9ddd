"""A partition of the vertices into cliques. A forest has at most two vertices of each.

On a random graph of 1,000 vertices and density 0.5, that halves the first bound.
"""

import numpy as np

from induced_trees._arrays import I32, Array, ints
from induced_trees._graph.adjacency import Adjacency
from induced_trees._jit import interpreted_if_short, kernel
from induced_trees._jit.intrinsics import raw


@kernel
def _partition_into_cliques(graph: Adjacency, n: int, clique: I32, adjacent: I32) -> None:
    """Give each of the n vertices of `graph` a `clique`, greedily from the last vertex down.

    `adjacent[v]` counts the members of the open clique that v touches.
    """
    graph, clique, adjacent = raw(graph), raw(clique), raw(adjacent)
    for back in range(n):
        u = n - 1 - back
        members = 0
        if clique[u] >= 0:
            continue
        clique[u] = u
        for e in range(graph.start[u], graph.start[u + 1]):
            adjacent[graph.neighbours[e]] = 0
        for i in range(graph.start[u + 1] - graph.start[u]):
            v = graph.neighbours[graph.start[u + 1] - 1 - i]
            if clique[v] < 0 and adjacent[v] == members:
                clique[v] = u
                members += 1
                for e in range(graph.start[v], graph.start[v + 1]):
                    adjacent[graph.neighbours[e]] += 1


def clique_partition(graph: Adjacency) -> Array:
    """Return for each vertex one that stands for its clique. The last vertices start the first cliques."""
    clique = ints(graph.n, -1)
    interpreted_if_short(_partition_into_cliques, 4 * graph.size)(graph, graph.n, clique, ints(graph.n))
    return clique


def clique_bound(graph: Adjacency, weights: Array) -> float:
    """Bound the weight of a forest by the two heaviest vertices of each clique."""
    clique = clique_partition(graph)
    order = np.lexsort((-weights, clique))
    is_among_first_two = np.append([True, True], clique[order[2:]] != clique[order[:-2]])[: graph.n]
    return float(weights[order[is_among_first_two]].clip(0).sum())
