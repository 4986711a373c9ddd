"""The `Query`: which vertex sets a question is about. Every engine gives it this one meaning."""

from typing import NamedTuple

from induced_trees._family import TREE, Family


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
    """For `PATH_BETWEEN_ENDS`, its first and its last vertex, in that order. Both are in `containing` too."""
    shape: str | None = None
    """The graph6 of a canonical form. Both size bounds are then its size, and it is within `max_degree`."""

    @property
    def paths(self) -> bool:
        """Tell whether only paths are wanted, with any ends."""
        return self.max_degree == 2 and self.family.grows_by_leaves

    @property
    def is_ordered(self) -> bool:
        """Tell whether the vertices of a set are given along or around it."""
        return self.paths or self.family.fixed_degrees

    def admits_empty(self, n: int) -> bool:
        """Tell whether the empty set satisfies the query, in a graph of `n` vertices. Only a forest can be empty."""
        return self.min_size == 0 and not self.containing and not (self.maximal and len(self.excluding) < n)

    def size_limit(self, n: int) -> int:
        """Return the largest size wanted among `n` vertices."""
        if self.family.fixed_degrees and self.max_degree is not None and self.max_degree < 2:
            n = min(n, self.max_degree + 1)
        return n if self.max_size is None else min(n, self.max_size)

    def degree_limit(self, largest_degree: int) -> int | None:
        """Return `max_degree`, or None where it excludes nothing."""
        if self.max_degree is None or self.max_degree >= largest_degree:
            return None
        if not self.maximal and self.max_size is not None and self.max_degree >= self.max_size - 1:
            return None
        return self.max_degree
