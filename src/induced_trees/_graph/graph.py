"""The `Graph` value."""

from collections.abc import Hashable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from induced_trees._arrays import Array
from induced_trees._errors import GraphWarning, warn
from induced_trees._graph.convert.libraries import to_records
from induced_trees._graph.records import WORD, Labels, plain_rows, simplify

if TYPE_CHECKING:
    from induced_trees._graph.adjacency import Adjacency

_NUMBERS = [tuple(range(n)) for n in range(WORD + 1)]
_BITS = np.uint64(1) << np.arange(WORD, dtype=np.uint64)


class Graph:
    """A simple undirected graph in compact arrays. Convert once to ask many questions.

    It is a collection of its labels, with `len`, `in` and `for`, and never changes.

    Parameters
    ----------
    g : graph
        An iterable of edges, a mapping of vertex to neighbours, a NetworkX, igraph or rustworkx graph, an adjacency
        matrix, an array, tensor or data frame of edges, or an RDKit molecule.

    Raises
    ------
    ValueError
        If `g` is no graph, or could mean two.

    Warns
    -----
    GraphWarning
        If loops were dropped, repeated edges merged or directions ignored. It says how many of each.

    Examples
    --------
    >>> import induced_trees as it
    >>> graph = it.Graph({"a": ["b"], "b": ["c"], "d": []})
    >>> len(graph), graph.labels, graph.edges()
    (4, ('a', 'b', 'd', 'c'), [('a', 'b'), ('b', 'c')])
    """

    __module__ = "induced_trees"

    # Pickles hold the fields by these names. The rest of the package reads them through `internals`.
    _names: Labels
    _attributes: Mapping[str, Mapping[int, Any]] | None = None
    _dropped = ""
    _loops_and_repeats: tuple[Array, Array] | None = None

    def __init__(self, g: Any) -> None:
        if isinstance(g, Graph):
            vars(self).update(vars(g))
            return
        self._convert(g)
        if self._dropped:
            warn(self._dropped, GraphWarning)

    def _convert(self, g: Any) -> None:
        """Take the vertices and edges of any kind of graph but a `Graph`."""
        records = to_records(g)
        self._names = records.labels
        self._attributes = records.attributes
        if (rows := plain_rows(records)) is not None:
            self._rows = rows
        else:
            self._lower, self._upper, self._dropped, self._loops_and_repeats = simplify(records)

    @classmethod
    def _of_rows(cls, rows: Array) -> "Graph":
        """Make a graph from the neighbour masks of the vertices 0, 1, 2 and so on."""
        graph = cls.__new__(cls)
        graph._names = graph.labels = _NUMBERS[len(rows)]
        graph._rows = rows
        return graph

    @classmethod
    def _of_adjacency(cls, adjacency: "Adjacency") -> "Graph":
        """Make a graph from the adjacency lists of the vertices 0, 1, 2 and so on."""
        graph = cls.__new__(cls)
        graph._names = range(adjacency.n)
        graph._adjacency = adjacency
        return graph

    def __iter__(self) -> Iterator[Any]:
        return iter(self.labels)

    def __contains__(self, vertex: object) -> bool:
        try:
            return vertex in self._index
        except TypeError:
            return False

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<Graph of {len(self):,} vertices and {len(self._lower):,} edges>"

    @cached_property
    def labels(self) -> tuple[Any, ...]:
        """Return the vertices. Batches refer to a vertex by its position here."""
        return tuple(self._names.tolist() if isinstance(self._names, np.ndarray) else self._names)

    def edges(self) -> list[tuple[Any, Any]]:
        """Return each edge once, as a pair of labels."""
        return list(zip(self._labelled(self._lower), self._labelled(self._upper)))

    # A graph is made from its sorted edges `_lower < _upper`, its `_adjacency` or its `_rows`. The others follow.

    @cached_property
    def _rows(self) -> Array:
        """Return the neighbours of each vertex as a mask. Only for up to 64 vertices."""
        rows = np.zeros(len(self), np.uint64)
        for one, other in [(self._lower, self._upper), (self._upper, self._lower)]:
            np.bitwise_or.at(rows, one, _BITS[other])
        return rows

    @cached_property
    def _ends(self) -> Any:
        """Derive the edges from the adjacency lists or the neighbour masks."""
        if "_adjacency" in vars(self):
            return self._adjacency.edges()
        return np.array(np.nonzero(self._rows[:, None] & _BITS & ~(2 * _BITS[: len(self), None] - _BITS[0])), np.int32)

    @cached_property
    def _lower(self) -> Array:
        """Return the lower end of each edge."""
        return self._ends[0]

    @cached_property
    def _upper(self) -> Array:
        """Return the upper end of each edge."""
        return self._ends[1]

    @cached_property
    def _objects(self) -> Array:
        """Return the labels as an array."""
        return np.fromiter(self.labels, object, len(self))

    @cached_property
    def _index(self) -> dict[Hashable, int]:
        """Map each label to its position."""
        return {label: i for i, label in enumerate(self.labels)}

    def _labelled(self, positions: Array) -> list[Any]:
        """Return the labels at these positions."""
        return self._objects.take(positions).tolist()

    @cached_property
    def _adjacency(self) -> "Adjacency":
        """Build the adjacency lists."""
        from induced_trees._graph.adjacency import Adjacency

        return Adjacency.of_edges(len(self), self._lower, self._upper)

    @cached_property
    def _degeneracy(self) -> tuple[int, Array]:
        """Return the degeneracy, and the vertices' positions in an order that shows it."""
        from induced_trees._graph.degeneracy import smallest_last

        return smallest_last(self._adjacency)
