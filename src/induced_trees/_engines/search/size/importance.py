"""Importance weights for the probes: how many trees the rest of the graph still offers, and through which vertices.

Each vertex within reach gets a `log_weight`, a guess at the logarithm of the factor that it adds to the count. With the
tree contracted to one vertex, one depth-first search finds the cut vertices (Hopcroft and Tarjan, 1973). Skipping one
of those loses all the weight behind it, so a probe should seldom do that.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I32, ints
from induced_trees._engines.search.problem import Problem
from induced_trees._engines.search.pruned.state import (
    QUEUE_END,
    SEARCH_STAMP,
    SEARCH_STEPS,
    SearchState,
    is_candidate,
    next_candidate,
)
from induced_trees._engines.search.tuning import (
    CHAIN_LOG_WEIGHT,
    DEGREE_EXPONENT,
    FREE_DEGREE,
    INNER_LOG_WEIGHT,
    LEAF_LOG_WEIGHT,
)
from induced_trees._jit import helper


class Importance(NamedTuple):
    """The weights, and the state of the depth-first search. All arrays are by vertex."""

    in_use: bool
    log_weight: F64
    cut_weight: F64  # the weight that is out of reach without the vertex
    below: F64  # the weight of its subtree in the depth-first search
    number: I32  # its preorder number
    low: I32  # its lowpoint
    edge: I32  # its next arc to follow


def make_importance(problem: Problem, wanted: bool) -> Importance:
    """Weigh each vertex by its degree, or make empty arrays if importance weights are not `wanted`."""
    n = problem.n if wanted else 0
    degrees = problem.adjacency.degrees
    log_weight = np.zeros(n)
    if wanted:
        crowding = np.minimum(1, FREE_DEGREE / np.maximum(degrees, 1)) ** DEGREE_EXPONENT
        log_weight = np.where(degrees == 1, LEAF_LOG_WEIGHT, INNER_LOG_WEIGHT * crowding)
        lower, upper = problem.edges
        near_a_fork = np.zeros(n, bool)
        near_a_fork[lower[degrees[upper] > 2]] = near_a_fork[upper[degrees[lower] > 2]] = True
        log_weight[(degrees <= 2) & ~near_a_fork] = CHAIN_LOG_WEIGHT
    return Importance(wanted, log_weight, np.zeros(n), np.zeros(n), ints(n), ints(n), ints(n))


@helper
def discover(state: SearchState, importance: Importance, v: int, number: int) -> None:
    """Give v its preorder number."""
    state.seen[v] = state.registers[SEARCH_STAMP]
    importance.number[v] = number
    importance.edge[v] = state.start[v]
    importance.low[v] = 0 if state.tree_degree[v] else number
    importance.below[v] = importance.log_weight[v]
    importance.cut_weight[v] = 0.0
    state.registers[SEARCH_STEPS] += 4 + state.start[v + 1] - state.start[v]


@helper
def weigh_reachable(state: SearchState, importance: Importance, cursor: int) -> float:
    """Fill `cut_weight`, and return the weight of all that is within reach of the candidates from `cursor` on."""
    registers = state.registers
    registers[SEARCH_STAMP] += 1
    total = 0.0
    found = 0
    place = next_candidate(state, cursor)
    while place < registers[QUEUE_END]:
        first = state.queue[place]
        place = next_candidate(state, place + 1)
        if state.seen[first] == registers[SEARCH_STAMP]:
            continue
        found += 1
        depth = 0
        state.frontier[0] = first
        discover(state, importance, first, found)
        while depth >= 0:
            u = state.frontier[depth]
            if importance.edge[u] < state.start[u + 1]:
                v = state.neighbours[importance.edge[u]]
                importance.edge[u] += 1
                if state.seen[v] == registers[SEARCH_STAMP]:
                    importance.low[u] = min(importance.low[u], importance.number[v])
                elif state.tree_degree[v] == 0 or (state.tree_degree[u] == 0 and is_candidate(state, v)):
                    found += 1
                    depth += 1
                    state.frontier[depth] = v
                    discover(state, importance, v, found)
                continue
            depth -= 1
            if depth >= 0:
                above = state.frontier[depth]
                importance.low[above] = min(importance.low[above], importance.low[u])
                importance.below[above] += importance.below[u]
                importance.cut_weight[above] += importance.below[u] * (importance.low[u] >= importance.number[above])
        total += importance.below[first]
    return total
