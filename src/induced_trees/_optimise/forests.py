"""Forests built by trying vertices in a given order. That is both the greedy heuristic and the check of an answer."""

import numpy as np

from induced_trees._arrays import I32, Array
from induced_trees._engines.search.forests.state import FOREST_SIZE, ForestState, add_member, empty_forest, fits
from induced_trees._graph.adjacency import Adjacency
from induced_trees._jit import kernel
from induced_trees._jit.intrinsics import raw


@kernel
def _add_each(state: ForestState, order: I32, number: int) -> None:
    """Add to the forest of `state` each of the first `number` vertices of `order` that fits."""
    state, order = raw(state), raw(order)
    for i in range(number):
        if not state.inside[order[i]] and fits(state, order[i], state.n):
            add_member(state, order[i], state.n)


def greedy_forest(graph: Adjacency, max_degree: int, order: Array) -> Array:
    """Return those vertices of `order`, in that order, that fit the forest of the ones before. A vertex may repeat."""
    state = empty_forest(graph, max_degree)
    _add_each(state, order.astype(np.int32), len(order))
    return state.members[: state.registers[FOREST_SIZE]]


def is_forest(graph: Adjacency, vertices: Array, max_degree: int, maximal: bool) -> bool:
    """Tell whether these distinct vertices induce a forest within `max_degree`, and a maximal one if asked."""
    order = np.append(vertices, np.arange(graph.n)) if maximal else vertices
    return np.array_equal(greedy_forest(graph, max_degree, order), vertices)
