"""A graph made ready for the census: hubs first, twins together, and the cost of each root predicted."""

import math

import numpy as np

from induced_trees._arrays import Array, ints
from induced_trees._engines.census import CLOSED_FORM_LEVELS
from induced_trees._graph.adjacency import Adjacency, vertex_hashes
from induced_trees._graph.internals import adjacency_of
from induced_trees._reduce.restrict import ReducedGraph


def _hubs_first(reduced: ReducedGraph) -> Array:
    """Order the vertices: a required one, then by falling degree, with twins made neighbours by a hash."""
    graph = reduced.adjacency
    is_optional = ~np.isin(reduced.positions, reduced.query.containing)
    return reduced.lift(np.lexsort((graph.sums(vertex_hashes(graph.n)[graph.neighbours]), -graph.degrees, is_optional)))


def _twins(graph: Adjacency) -> Array:
    """Return for each vertex 1 plus the number of its twins that follow it.

    Twins are consecutive vertices with the same neighbours, all of which come before them.
    """
    n = graph.n
    degrees = graph.degrees
    if not len(graph.neighbours):
        return ints(n, 1)
    # If v + 1 has the degree of v, then its i-th arc comes that many places after the i-th arc of v.
    of_next_vertex = graph.neighbours.take(np.arange(len(graph.neighbours)) + degrees.repeat(degrees), mode="clip")
    differences = graph.sums((of_next_vertex != graph.neighbours).astype(np.int32))
    has_list_of_next = (differences == 0) & (degrees == np.append(degrees[1:], 0))
    follows_its_neighbours = (degrees > 0) & (graph.neighbours[graph.start[1:] - 1] < np.arange(n))
    last_of_class = np.flatnonzero(~(has_list_of_next & follows_its_neighbours))
    last_twin = last_of_class.repeat(np.diff(last_of_class, prepend=-1))
    return (last_twin - np.arange(n) + 1).astype(np.int32)


class CensusGraph:
    """The reduced graph, as ranks in `order`. A required one comes first, and is then the only root."""

    def __init__(self, reduced: ReducedGraph, order: Array | None = None) -> None:
        ranked = reduced.in_order(_hubs_first(reduced) if order is None else order)
        self.graph_size = len(reduced.graph)
        self.query = query = reduced.query
        self.order = ranked.positions
        self.n = ranked.n
        self.max_size = query.max_size or 0
        self.adjacency = ranked.adjacency
        self.twins = _twins(self.adjacency)
        self.roots = min(self.n, 1) if query.containing else self.n
        self.depth = max(1, self.max_size - CLOSED_FORM_LEVELS)
        """The size of the trees that are visited last."""
        self._steps_before: dict[bool, Array] = {}

    @property
    def bits(self) -> int:
        """Return enough bits for any sum.

        At degree d, fewer than (e d)^k trees of k + 1 vertices hold a given vertex.
        """
        return (
            10
            + self.n.bit_length()
            + (self.max_size - 1) * (3 * int(self.adjacency.degrees.max(initial=0))).bit_length()
        )

    def steps_before(self, by_vertex: bool) -> Array:
        """Guess for each root the steps that the earlier ones take, as if all its neighbours were alike."""
        if by_vertex not in self._steps_before:
            self._steps_before[by_vertex] = np.append(0, self._steps(by_vertex)[: self.roots].cumsum())
        return self._steps_before[by_vertex]

    def _steps(self, by_vertex: bool) -> Array:
        """Guess the steps of each root: the trees that are visited last, times the work at each."""
        graph = self.adjacency
        degrees = self.adjacency.degrees
        later = graph.neighbours > graph.tails
        distinct = later & (self.twins[graph.neighbours] == 1)
        choices = graph.sums(distinct * 1.0)
        arcs = graph.sums(later * degrees[graph.neighbours] * 1.0)
        onward = graph.sums(distinct * degrees[graph.neighbours] * 1.0) / np.maximum(choices, 1)
        trees = np.ones(self.n)
        for size in range(1, self.depth):
            more = choices + (size - 1) * np.maximum(onward - 1, 0)
            trees *= np.maximum(more / size, 1) if self.query.max_degree != 2 else np.maximum(onward - 1, 1)
        trees *= choices / np.maximum(onward, 1) if self.query.max_degree == 2 and self.depth > 1 else 1
        if by_vertex:  # a pass over the candidates
            return 10 + (choices > 0) * trees * (100 + 4 * (arcs + (self.depth - 1) * onward**2))
        return 10 + (choices > 0) * (4 * arcs + trees * (100 + onward * (50 + 4 * onward)))


def count_stars(reduced: ReducedGraph) -> int:
    """Count the stars of the largest size, induced or not: a rough measure that is the same on every machine."""
    query = reduced.query
    vertices = np.bincount(adjacency_of(reduced.graph).degrees[list(query.containing) or reduced.positions])
    return sum(int(vertices[d]) * math.comb(d, (query.max_size or 1) - 1) for d in np.flatnonzero(vertices).tolist())
