"""A query on a graph, prepared for the kernels, and the spans that its search can be cut into."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import Array
from induced_trees._engines.search.forests.order import order_for_forests
from induced_trees._family import FOREST
from induced_trees._graph.adjacency import Adjacency
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import adjacency_of, degeneracy_of
from induced_trees._query import Query


class Span(NamedTuple):
    """Part of the search tree, in which a set's children each add one candidate, smallest first.

    It holds all that lies under those children of `path` that add a vertex in `range(low, high)`, and if `low` is 0
    the set `path` itself. The children of the empty path are the roots. Vertices are ranks in `Problem.order`.
    Every kernel gives the same trees for a span, in an order of its own.
    """

    path: tuple[int, ...]
    low: int
    high: int


class Problem:
    """The vertices that matter to a query, ranked. A required vertex comes first, and is then the only root."""

    def __init__(self, graph: Graph, query: Query, order: Array | None = None) -> None:
        self.graph_size = len(graph)
        self.query = query
        self.order = _choose_order(graph, query) if order is None else order
        """The position in `Graph.labels` of the vertex of each rank."""
        self.n = len(self.order)
        self.max_size = query.size_limit(self.n)
        self.min_size = min(query.min_size, self.n + 1)
        self.adjacency: Adjacency = adjacency_of(graph).renumbered(self.order)
        self.ends_are_adjacent = bool(query.ends and self.n) and 1 in self.adjacency.around(0)
        if query.ends and self.n and not self.ends_are_adjacent:
            self.adjacency = _with_first_edge(self.adjacency)
        self.largest_degree = int(self.adjacency.degrees.max(initial=0))
        self.max_degree = query.degree_limit(self.largest_degree)
        self.required = np.flatnonzero(np.isin(self.order, query.containing)) if query.containing else np.zeros(0, int)
        roots = self.n - max(self.min_size, 1) + 1  # a later one has too few vertices after it
        self.whole = Span((), 0, min(1, roots) if query.containing else roots)

    @property
    def filtered(self) -> bool:
        """Tell whether the query can reject whole branches, which takes the pruning kernel."""
        return self.query.maximal or self.max_degree is not None or len(self.required) > 1

    @property
    def suits_bit_sets(self) -> bool:
        """Tell whether the rules on bit sets apply. They assume that a new vertex is never saturated."""
        return self.max_degree is None or self.max_degree > 1

    @cached_property
    def edges(self) -> tuple[Array, Array]:
        """Return the sorted edges `lower < upper`, as ranks."""
        return self.adjacency.edges()


def _with_first_edge(graph: Adjacency) -> Adjacency:
    """Add the edge between the vertices 0 and 1, which closes each path between them into a cycle."""
    start = graph.start + np.minimum(np.arange(graph.n + 1, dtype=np.int32), 2)
    return Adjacency(start, np.insert(graph.neighbours, graph.start[:2], [1, 0]))


def _choose_order(graph: Graph, query: Query) -> Array:
    """Rank the relevant vertices. Except for forests that is the degeneracy order, after the ends or a required one."""
    order = degeneracy_of(graph)[1]
    order = order[query.relevant(graph)[order]]
    if query.family == FOREST:
        return order_for_forests(adjacency_of(graph), query, order)
    if query.containing and len(order):
        first = query.ends[::-1] or query.containing[:1]
        order = np.concatenate([first, order[~np.isin(order, first)]])
    return np.ascontiguousarray(order, np.int32)
