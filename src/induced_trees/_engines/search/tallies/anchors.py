"""The anchor of each vertex of a tree: the depth of its one earlier neighbour."""

import numpy as np

from induced_trees._arrays import I32, Array, ints
from induced_trees._batches.layouts import Deltas
from induced_trees._engines.search.problem import Problem
from induced_trees._engines.search.tuning import SCANNED_DEGREE
from induced_trees._graph.adjacency import Adjacency, find_arc
from induced_trees._jit import kernel
from induced_trees._jit.intrinsics import raw


@kernel
def _find(graph: Adjacency, rank: I32, trees: Deltas, number: int, path: I32, depth: I32, anchors: I32) -> None:
    """Write to `anchors` the anchor of each vertex that the `number` deltas add.

    `rank` turns positions into vertices of `graph`. `path` holds the current tree, and `depth` is its inverse where the
    two agree.
    """
    graph, rank, trees, path, depth, anchors = raw(graph), raw(rank), raw(trees), raw(path), raw(depth), raw(anchors)
    for i in range(number):
        size = trees.keep[i]
        for place in range(trees.offsets[i], trees.offsets[i + 1]):
            v = rank[trees.added[place]]
            anchor = 0
            if graph.start[v + 1] - graph.start[v] <= SCANNED_DEGREE:
                for e in range(graph.start[v], graph.start[v + 1]):
                    at = depth[graph.neighbours[e]]
                    anchor += at * ((at < size) & (path[at] == graph.neighbours[e]))
            else:
                while anchor + 1 < size and find_arc(graph, v, path[anchor]) < 0:
                    anchor += 1
            anchors[place] = anchor
            path[size] = v
            depth[v] = size
            size += 1


class Anchors:
    """Finds the anchors in the batches of one search."""

    def __init__(self, problem: Problem) -> None:
        self._graph = problem.adjacency
        self._rank = ints(problem.graph_size)
        self._rank[problem.order] = np.arange(problem.n)
        self._path = ints(problem.max_size + 1)
        self._depth = ints(problem.n)

    def of(self, trees: Deltas) -> Array:
        """Return the anchor of each vertex that the search's deltas add."""
        anchors = ints(len(trees.added))
        _find(self._graph, self._rank, trees, len(trees.keep), self._path, self._depth, anchors)
        return anchors
