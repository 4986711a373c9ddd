"""The keyword `shape`: any tree, turned into its canonical form."""

import io
from functools import lru_cache
from typing import Any

from induced_trees._api.reading import read_graph
from induced_trees._errors import GraphFormatError, InputError
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import adjacency_of, as_graph, edge_count
from induced_trees._graph.shape import MAX_SHAPE_SIZE, canonical, degrees, from_graph6, to_graph6


def _code_of(name: str, tree: Graph) -> str:
    """Return the graph6 of a tree's canonical form."""
    n = len(tree)
    if n > MAX_SHAPE_SIZE:
        raise InputError(f"{name} can have at most {MAX_SHAPE_SIZE} vertices, not {n:,}")
    numbers = {0: 0} if n else {}
    order = [*numbers]
    parents = []
    for u in order:
        for v in adjacency_of(tree).around(u).tolist():
            if v not in numbers:
                numbers[v] = len(order)
                order.append(v)
                parents.append(numbers[u])
    if len(order) < n or edge_count(tree) != n - 1:
        fault = "is not connected" if len(order) < n else "has a cycle" if n else "has no vertex"
        raise InputError(f"{name} must be a tree, but this graph {fault}")
    return to_graph6(canonical(tuple(parents))[0])


@lru_cache(256)
def _code_of_graph6(name: str, text: str) -> str:
    """Do the same for a tree in graph6."""
    try:
        tree = read_graph(io.StringIO(text), "graph6")
    except GraphFormatError:
        raise InputError(f"{name} must be a graph or a string in graph6, not {text!r}") from None
    return _code_of(name, tree)


def check_shape(name: str, shape: Any) -> str:
    """Return the canonical graph6 of a tree that is given in graph6, or as anything that `Graph` takes."""
    if isinstance(shape, str | bytes):
        return _code_of_graph6(name, shape.decode("latin-1") if isinstance(shape, bytes) else str(shape))
    try:
        tree = as_graph(shape)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return _code_of(name, tree)


def apply_shape(fields: dict[str, Any]) -> None:
    """Set the sizes in the fields of a query by its shape. Where plainer filters say the same, they take its place.

    Every engine knows those.
    """
    shape = from_graph6(fields["shape"])
    size = fields["min_size"] = fields["max_size"] = len(shape) + 1
    degree = degrees(shape)[0]
    allowed = min(fields.get("max_degree", size), 2 if fields.get("ends") else size)
    if degree > allowed:
        fields["min_size"] = size + 1
    elif degree == 2 < min(allowed, size - 1) and not fields.get("maximal"):
        fields["max_degree"] = 2
    elif min(allowed, size - 1) > 2:
        return
    del fields["shape"]
