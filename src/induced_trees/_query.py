"""The `Query`: which vertex sets a question is about. Every engine gives it this one meaning."""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import Array
from induced_trees._family import CYCLE, FOREST, TREE, Family
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import adjacency_of


class Query(NamedTuple):
    """The filters of a question. Vertices are positions in `Graph.labels`, sorted and distinct.

    A new field needs a default that changes nothing, and a check in `_api/checks.py`. The public functions, the command
    and checkpoints then pass it on by name.
    """

    min_size: int = 1
    max_size: int | None = None
    containing: tuple[int, ...] = ()
    excluding: tuple[int, ...] = ()
    max_degree: int | None = None
    maximal: bool = False
    family: Family = TREE
    ends: tuple[int, ...] = ()
    """Empty, or the first and the last vertex of a path, in that order. Both are in `containing` too."""

    @property
    def paths(self) -> bool:
        """Tell whether only paths are wanted, with any ends."""
        return self.max_degree == 2 and self.is_plain_tree

    @property
    def is_route(self) -> bool:
        """Tell whether routes are wanted: cycles, or paths between given ends. Each vertex's degree is then fixed."""
        return self.family == CYCLE or bool(self.ends)

    @property
    def is_plain_tree(self) -> bool:
        """Tell whether trees are wanted, without given ends."""
        return self.family == TREE and not self.ends

    @property
    def is_ordered(self) -> bool:
        """Tell whether the vertices of a set are given along or around it."""
        return self.paths or self.is_route

    @property
    def connected(self) -> bool:
        """Tell whether the family's sets are connected."""
        return self.family != FOREST

    def admits_empty(self, n: int) -> bool:
        """Tell whether the empty set satisfies the query, in a graph of `n` vertices. Only a forest can be empty."""
        return self.min_size == 0 and not self.containing and not (self.maximal and len(self.excluding) < n)

    def size_limit(self, n: int) -> int:
        """Return the largest size wanted among `n` vertices."""
        if self.is_route and self.max_degree is not None and self.max_degree < 2:
            n = min(n, self.max_degree + 1)
        return n if self.max_size is None else min(n, self.max_size)

    def degree_limit(self, largest_degree: int) -> int | None:
        """Return `max_degree`, or None where it excludes nothing."""
        if self.max_degree is None or self.max_degree >= largest_degree:
            return None
        if not self.maximal and self.max_size is not None and self.max_degree >= self.max_size - 1:
            return None
        return self.max_degree

    def relevant(self, graph: Graph) -> Array:
        """Return which vertices can matter to the answer, as booleans. None can if the query is plainly impossible."""
        keep = np.ones(len(graph), bool)
        blocked = np.array(self.excluding, np.int64)
        keep[blocked] = False
        limit = self.size_limit(len(graph))
        if self.containing and self.connected:
            # A tree lies within reach of each required vertex. To judge maximality, its neighbours are needed too.
            reach = limit - 1 + self.maximal
            for vertex in self.containing[:4]:
                distance = adjacency_of(graph).distances(vertex, blocked)
                keep &= (distance >= 0) & (distance <= reach)
        needed = max(self.min_size, len(self.containing))
        if needed > min(limit, int(np.count_nonzero(keep))) or not keep[list(self.containing)].all():
            keep[:] = False
        return keep
