"""Where each vertex of a tree hangs."""

import numpy as np

from induced_trees._arrays import I32, Array, ints
from induced_trees._batches.layouts import Deltas
from induced_trees._graph.adjacency import Adjacency, find_arc
from induced_trees._jit import kernel
from induced_trees._jit.machine import raw
from induced_trees._search.problem import Problem

SCANNED = 12
"""Up to this degree, a vertex's list is read through. Beyond it, the tree's vertices are looked up in the list."""


@kernel
def _find(graph: Adjacency, rank: I32, trees: Deltas, number: int, path: I32, depth: I32, anchors: I32) -> None:
    """`depth` counts only where `path` agrees."""
    graph, rank, trees, path, depth, anchors = raw(graph), raw(rank), raw(trees), raw(path), raw(depth), raw(anchors)
    for i in range(number):
        size = trees.keep[i]
        for place in range(trees.offsets[i], trees.offsets[i + 1]):
            v, anchor = rank[trees.added[place]], 0
            if graph.start[v + 1] - graph.start[v] <= SCANNED:
                for e in range(graph.start[v], graph.start[v + 1]):
                    at = depth[graph.neighbours[e]]
                    anchor += at * ((at < size) & (path[at] == graph.neighbours[e]))
            else:
                while anchor + 1 < size and find_arc(graph, v, path[anchor]) < 0:
                    anchor += 1
            anchors[place], path[size], depth[v] = anchor, v, size
            size += 1


class Anchors:
    def __init__(self, problem: Problem) -> None:
        self._graph, self._rank = problem.adjacency, ints(problem.graph_size)
        self._rank[problem.order] = np.arange(problem.n)
        self._path, self._depth = ints(problem.max_size + 1), ints(problem.n)

    def of(self, trees: Deltas) -> Array:
        """For each vertex that the search's deltas add, the depth of its earlier neighbour."""
        anchors = ints(len(trees.added))
        _find(self._graph, self._rank, trees, len(trees.keep), self._path, self._depth, anchors)
        return anchors
