"""Plain facts about a graph."""

from collections.abc import Iterable
from typing import Any

from induced_trees._graph.core import Graph, as_graph
from induced_trees._graph.records import WORD


def _neighbours_within(graph: Graph, inside: set[int]) -> dict[int, set[int]]:
    if len(graph) <= WORD:
        rows = graph._rows.tolist()
        return {v: {u for u in inside if rows[v] >> u & 1} for v in inside}
    start, neighbours = graph._adjacency
    return {v: inside.intersection(neighbours[start[v] : start[v + 1]].tolist()) for v in inside}


def edges_within(graph: Graph, vertices: Iterable[Any]) -> list[tuple[Any, Any]]:
    """In the order of the vertices, so those of a path run along it."""
    place = {v: i for i, v in enumerate(graph._positions(vertices, "vertices"))}
    around, labels = _neighbours_within(graph, set(place)), graph.labels
    return [(labels[v], labels[u]) for v in place for u in sorted(around[v]) if place[u] > place[v]]


def degeneracy(g: Any) -> int:
    """The least k such that every subgraph has a vertex of degree at most k. Takes O(n + m) time.

    >>> degeneracy([(0, 1), (1, 2), (2, 0), (2, 3)])
    2
    """
    return as_graph(g)._degeneracy[0]


def degeneracy_order(g: Any) -> list[Any]:
    """The vertices in an order in which none has more than `degeneracy(g)` later neighbours (Matula and Beck, 1983).

    >>> degeneracy_order([(0, 1), (1, 2), (2, 0), (2, 3)])[0]
    3
    """
    graph = as_graph(g)
    return graph._labelled(graph._degeneracy[1])


def is_induced_tree(g: Any, vertices: Iterable[Any]) -> bool:
    """Whether these vertices induce a tree. The empty set does not, and an unknown vertex is a ValueError.

    Given a `Graph`, it takes time in proportion to the vertices' degrees.

    >>> triangle = [(0, 1), (1, 2), (2, 0)]
    >>> is_induced_tree(triangle, [0, 1]), is_induced_tree(triangle, [0, 1, 2])
    (True, False)
    """
    graph = as_graph(g)
    inside = set(graph._positions(vertices, "vertices"))
    around = _neighbours_within(graph, inside)
    if not inside or sum(map(len, around.values())) != 2 * (len(inside) - 1):
        return False
    frontier = [inside.pop()]
    while frontier:
        reached = around[frontier.pop()] & inside
        inside -= reached
        frontier += reached
    return not inside
