"""The `Query`: which induced trees a question is about. Both engines give it this one meaning."""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import Array
from induced_trees._graph.core import Graph


class Query(NamedTuple):
    """Vertices are positions in `Graph.labels`, sorted and distinct."""

    min_size: int = 1
    max_size: int | None = None
    containing: tuple[int, ...] = ()
    excluding: tuple[int, ...] = ()
    max_degree: int | None = None
    maximal: bool = False

    @property
    def paths(self) -> bool:
        """Whether the trees are to be given along the path."""
        return self.max_degree == 2

    def size_limit(self, n: int) -> int:
        """The largest size wanted among `n` vertices."""
        return n if self.max_size is None else min(n, self.max_size)

    def degree_limit(self, largest_degree: int) -> int | None:
        """`max_degree`, or None where it changes nothing."""
        if self.max_degree is None or self.max_degree >= largest_degree:
            return None
        if not self.maximal and self.max_size is not None and self.max_degree >= self.max_size - 1:
            return None
        return self.max_degree

    def relevant(self, graph: Graph) -> Array:
        """Which vertices can matter to the answer, as booleans. None does if the query is plainly impossible."""
        keep = np.ones(len(graph), bool)
        blocked = np.array(self.excluding, np.int64)
        keep[blocked] = False
        limit = self.size_limit(len(graph))
        if self.containing:
            # A tree lies within reach of each required vertex. To judge maximality, its neighbours are needed too.
            reach = limit - 1 + self.maximal
            for vertex in self.containing[:4]:
                distance = graph._adjacency.distances(vertex, blocked)
                keep &= (distance >= 0) & (distance <= reach)
        needed = max(self.min_size, len(self.containing))
        if needed > min(limit, int(np.count_nonzero(keep))) or not keep[list(self.containing)].all():
            keep[:] = False
        return keep
