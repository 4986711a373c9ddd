"""The flower rule: a vertex on so many otherwise disjoint cycles that keeping it cannot beat a known solution is
deleted.

The petals are sought within the forest that the known solution leaves, where a greedy pass from the leaves finds the
most. In a graph of few hubs on a large forest, this removes what the local rules cannot.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I8, I32, Array, ints
from induced_trees._graph.adjacency import Adjacency
from induced_trees._jit import kernel
from induced_trees._jit.intrinsics import raw
from induced_trees._optimise.instance import Instance

NO_STEM, USED = -1.0, -2.0


class RootedForest(NamedTuple):
    """A forest whose vertices are in breadth-first order, and scratch."""

    size: int
    order: I32
    parent: I32  # or -1
    costs: F64  # of deleting each vertex: infinite for a required one
    stem: F64  # by vertex: the least cost on an unused path up to it from a neighbour of the centre


@kernel
def _root(graph: Adjacency, members: I32, unreached: I8, forest: RootedForest) -> None:
    """Fill the order and the parents of `forest`, whose `members` in `graph` are marked as `unreached`."""
    graph, members, unreached, forest = raw(graph), raw(members), raw(unreached), raw(forest)
    tail = 0
    for i in range(forest.size):
        head = tail
        if unreached[members[i]]:
            unreached[members[i]] = 0
            forest.order[tail] = members[i]
            forest.parent[members[i]] = -1
            tail += 1
        while head < tail:
            v = forest.order[head]
            head += 1
            for e in range(graph.start[v], graph.start[v + 1]):
                u = graph.neighbours[e]
                if unreached[u]:
                    unreached[u] = 0
                    forest.parent[u] = v
                    forest.order[tail] = u
                    tail += 1


@kernel
def _petal_cost(graph: Adjacency, forest: RootedForest, centre: int) -> float:
    """Return the least cost of breaking some disjoint paths of `forest` between neighbours of `centre` in `graph`."""
    graph, forest = raw(graph), raw(forest)
    for i in range(forest.size):
        forest.stem[forest.order[i]] = NO_STEM
    for e in range(graph.start[centre], graph.start[centre + 1]):
        forest.stem[graph.neighbours[e]] = forest.costs[graph.neighbours[e]]
    total = 0.0
    for back in range(forest.size):
        v = forest.order[forest.size - 1 - back]
        parent = forest.parent[v]
        if forest.stem[v] < 0 or parent < 0:
            continue
        if forest.stem[parent] == NO_STEM:
            forest.stem[parent] = min(forest.stem[v], forest.costs[parent])
        elif forest.stem[parent] != USED:
            total += min(forest.stem[v], forest.stem[parent])
            forest.stem[parent] = USED
    return total


def may_have_flowers(degrees: Array) -> bool:
    """Tell whether the highest degree allows as many petals as any solution has vertices, by the cycles to break."""
    highest = int(degrees.max())
    return highest // 2 * (highest - 1) > degrees.sum() // 2 - len(degrees)


def flower_centres(instance: Instance, members: Array, watch: Callable[[], None]) -> list[int]:
    """Return vertices outside this forest that some heaviest forest lacks too. `watch` may raise to stop."""
    graph = instance.adjacency
    inside = np.zeros(graph.n, bool)
    inside[members] = True
    costs = instance.weights.copy()
    costs[instance.required] = np.inf
    forest = RootedForest(len(members), ints(graph.n), ints(graph.n), costs, np.zeros(graph.n))
    _root(graph, members, inside.astype(np.int8), forest)
    outside = np.flatnonzero(~inside)
    degrees = graph.degrees
    known_cost = float(instance.weights[outside].sum())
    heaviest = float(instance.weights.max())
    centres = []
    for v in outside[np.argsort(-degrees[outside], kind="stable")].tolist():
        if degrees[v] // 2 * heaviest < known_cost:
            break
        watch()
        if _petal_cost(graph, forest, v) >= known_cost:
            centres.append(v)
            known_cost -= instance.weights[v]
    return centres
