"""Plain facts about a graph."""

from collections.abc import Iterable
from typing import Any

from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import (
    adjacency_of,
    as_graph,
    degeneracy_of,
    labels_at,
    neighbour_masks,
    positions_of,
)
from induced_trees._graph.records import WORD


def _neighbours_within(graph: Graph, inside: set[int]) -> dict[int, set[int]]:
    """Return the adjacency sets of the subgraph that these vertices induce."""
    if len(graph) <= WORD:
        rows = neighbour_masks(graph).tolist()
        return {v: {u for u in inside if rows[v] >> u & 1} for v in inside}
    start, neighbours = adjacency_of(graph)
    return {v: inside.intersection(neighbours[start[v] : start[v + 1]].tolist()) for v in inside}


def edges_within(graph: Graph, vertices: Iterable[Any]) -> list[tuple[Any, Any]]:
    """Return the edges among these vertices, in the vertices' order, so that those of a path run along it."""
    place = {v: i for i, v in enumerate(positions_of(graph, vertices, "vertices"))}
    around = _neighbours_within(graph, set(place))
    labels = graph.labels
    return [(labels[v], labels[u]) for v in place for u in sorted(around[v]) if place[u] > place[v]]


def degeneracy(g: Any) -> int:
    """Find the least k such that every subgraph has a vertex of degree at most k.

    Parameters
    ----------
    g : graph
        A `Graph`, or anything that `Graph` takes.

    Returns
    -------
    int
        That k.

    Raises
    ------
    ValueError
        If `g` is no graph.

    Notes
    -----
    It takes O(n + m) time.

    Examples
    --------
    >>> import induced_trees as it
    >>> it.degeneracy([(0, 1), (1, 2), (2, 0), (2, 3)])
    2
    """
    return degeneracy_of(as_graph(g))[0]


def degeneracy_order(g: Any) -> list[Any]:
    """Order the vertices so that none has more than `degeneracy(g)` later neighbours.

    Parameters
    ----------
    g : graph
        A `Graph`, or anything that `Graph` takes.

    Returns
    -------
    list
        The labels, in the order of Matula and Beck (1983).

    Raises
    ------
    ValueError
        If `g` is no graph.

    Notes
    -----
    It takes O(n + m) time.

    Examples
    --------
    >>> import induced_trees as it
    >>> it.degeneracy_order([(0, 1), (1, 2), (2, 0), (2, 3)])[0]
    3
    """
    graph = as_graph(g)
    return labels_at(graph, degeneracy_of(graph)[1])


def is_in_some_family(graph: Graph, positions: list[int]) -> bool:
    """Tell whether the vertices at these positions induce a forest, as trees and paths do, or a cycle."""
    around = _neighbours_within(graph, set(positions))
    if positions and all(len(others) == 2 for others in around.values()):
        return is_induced_tree(graph, [graph.labels[v] for v in positions[1:]])
    leaves = [v for v, others in around.items() if len(others) < 2]
    for v in leaves:
        for u in around.pop(v):
            around[u].discard(v)
            if len(around[u]) == 1:
                leaves.append(u)
    return not around


def is_induced_tree(g: Any, vertices: Iterable[Any]) -> bool:
    """Tell whether some vertices induce a tree.

    Parameters
    ----------
    g : graph
        A `Graph`, or anything that `Graph` takes.
    vertices : iterable of labels
        The set to test.

    Returns
    -------
    bool
        False for the empty set.

    Raises
    ------
    ValueError
        If an argument is bad or names an unknown vertex.

    Notes
    -----
    Given a `Graph`, it takes time in proportion to the vertices' degrees.

    Examples
    --------
    >>> import induced_trees as it
    >>> triangle = [(0, 1), (1, 2), (2, 0)]
    >>> it.is_induced_tree(triangle, [0, 1]), it.is_induced_tree(triangle, [0, 1, 2])
    (True, False)
    """
    graph = as_graph(g)
    inside = set(positions_of(graph, vertices, "vertices"))
    around = _neighbours_within(graph, inside)
    if not inside or sum(map(len, around.values())) != 2 * (len(inside) - 1):
        return False
    frontier = [inside.pop()]
    while frontier:
        reached = around[frontier.pop()] & inside
        inside -= reached
        frontier += reached
    return not inside
