"""Branch and bound within the search. Its bounds are weak but cheap, which suits small or dense graphs.

All that can still join the tree lies in the *region*: the candidates, and the free vertices within reach of them.
Three bounds hold on the weight that the region can add:

- Its size: no more than the room left under `max_size`, times the heaviest weight.
- Its cliques: a tree has at most two vertices of each.
- Its cycles: with the tree drawn together into one vertex, the region has c independent cycles, and leaving out a
  vertex of degree d breaks at most d - 1. `cycle_bound` turns that into a bound.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I32, ints
from induced_trees._engines.search.problem import Problem
from induced_trees._engines.search.pruned.state import (
    INFEASIBLE,
    NEXT_ROOT,
    QUEUE_END,
    SATISFIED,
    SEARCH_STAMP,
    SEARCH_STEPS,
    TREE_SIZE,
    SearchState,
    abandon,
    add_choice,
    enter,
    feasibility,
    make_search_state,
    next_candidate,
    next_choice,
    remove_last,
    skip,
)
from induced_trees._engines.search.tuning import STEPS_PER_KERNEL_CALL
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import raw
from induced_trees._optimise.cliques import clique_partition
from induced_trees._optimise.cycle_bound import cycle_bound
from induced_trees._optimise.incumbent import Incumbent
from induced_trees._optimise.objective import ROUNDING
from induced_trees._optimise.tuning import BRANCH_CALL_COST, PRICE_ROUNDS
from induced_trees._proofs import BRANCH_AND_BOUND


class BestTree(NamedTuple):
    """The best tree so far."""

    value: F64  # one float; minus infinity while there is no tree
    size: I32  # one integer
    vertices: I32


class Bounds(NamedTuple):
    """The weights, scratch for the bounds, and the bound at each depth."""

    n: int
    whole: bool  # the weights are whole numbers, so bounds can be rounded down
    weights: F64
    clique: I32  # by vertex: its clique in a fixed partition
    heaviest: F64  # by clique: its two largest weights in the region
    region_weights: F64  # by place in the region
    breaks: I32  # by place in the region: the cycles that leaving that vertex out can break
    value: F64  # by size: the weight of the tree
    ceiling: F64  # by size: a bound on the trees yet to be found that extend that much of the current one


@helper
def find_region(state: SearchState, bounds: Bounds) -> tuple[int, int]:
    """Put the region in `state.frontier`. Returns its size and its number of cycles."""
    registers = state.registers
    registers[SEARCH_STAMP] += 1
    end = 0
    place = next_candidate(state, state.cursor[registers[TREE_SIZE]]) if registers[TREE_SIZE] else registers[NEXT_ROOT]
    while place < (registers[QUEUE_END] if registers[TREE_SIZE] else bounds.n):
        v = state.queue[place] if registers[TREE_SIZE] else place
        state.seen[v] = registers[SEARCH_STAMP]
        state.frontier[end] = v
        end += 1
        place = next_candidate(state, place + 1) if registers[TREE_SIZE] else place + 1
    candidates = end if registers[TREE_SIZE] else 0
    level = 1
    level_end = end
    ends = candidates
    head = 0
    while head < end:
        if head == level_end:
            level += 1
            level_end = end
        u = state.frontier[head]
        degree = int(head < candidates)
        for e in range(state.start[u], state.start[u + 1]):
            v = state.neighbours[e]
            if (
                state.tree_degree[v] == 0
                and state.seen[v] != registers[SEARCH_STAMP]
                and registers[TREE_SIZE] + level < state.max_size
            ):
                state.seen[v] = registers[SEARCH_STAMP]
                state.frontier[end] = v
                end += 1
            degree += state.seen[v] == registers[SEARCH_STAMP]
        registers[SEARCH_STEPS] += 8 + state.start[u + 1] - state.start[u]
        bounds.breaks[head] = degree - 1
        bounds.region_weights[head] = bounds.weights[u]
        ends += degree
        head += 1
    return end, ends // 2 - end + (registers[TREE_SIZE] == 0)


@helper
def gain(state: SearchState, bounds: Bounds, enough: float) -> float:
    """Bound what the region can add. The bound is tightened no further once it is down to `enough`."""
    end, cycles = find_region(state, bounds)
    by_cliques = top = 0.0
    for i in range(end):
        cell = 2 * bounds.clique[state.frontier[i]]
        weight = bounds.weights[state.frontier[i]]
        top = max(top, weight)
        if weight > bounds.heaviest[cell + 1]:
            by_cliques += weight - bounds.heaviest[cell + 1]
            bounds.heaviest[cell + 1] = min(weight, bounds.heaviest[cell])
            bounds.heaviest[cell] = max(weight, bounds.heaviest[cell])
    for i in range(end):
        cell = 2 * bounds.clique[state.frontier[i]]
        bounds.heaviest[cell] = bounds.heaviest[cell + 1] = 0.0
    bound = min(by_cliques, top * (state.max_size - state.registers[TREE_SIZE]))
    if bound <= enough:
        return bound
    return min(bound, cycle_bound(bounds.region_weights, bounds.breaks, end, cycles, top, PRICE_ROUNDS, enough))


@kernel
def _branch(state: SearchState, bounds: Bounds, best: BestTree) -> bool:
    """Search on from `state` for a few milliseconds, pruning by `bounds`, and tell whether the search is finished.

    A tree that beats `best` replaces it.
    """
    state, bounds, best = raw(state), raw(bounds), raw(best)
    registers = state.registers
    registers[SEARCH_STEPS] = 0
    while registers[SEARCH_STEPS] < STEPS_PER_KERNEL_CALL:
        size = registers[TREE_SIZE]
        # Bounding costs the whole region, so among very many roots it is done only now and then.
        if (best.value[0] > -np.inf or size == 0) and (size or registers[NEXT_ROOT] % (1 + bounds.n // 64) == 0):
            ceiling = bounds.value[size] + gain(
                state, bounds, best.value[0] - bounds.value[size] + 0.999 * bounds.whole
            )
            bounds.ceiling[size] = min(bounds.ceiling[size], np.floor(ceiling) if bounds.whole else ceiling)
        u = next_choice(state) if bounds.ceiling[size] > best.value[0] else -1
        if u < 0:
            if size == 0:
                return True
            skip(state, remove_last(state))
            if size > 1 and feasibility(state) == INFEASIBLE:
                abandon(state)
            continue
        add_choice(state, u)
        bounds.value[size + 1] = bounds.value[size] + bounds.weights[u]
        bounds.ceiling[size + 1] = bounds.ceiling[size]
        verdict = feasibility(state)
        if verdict == SATISFIED and size + 1 >= state.min_size and bounds.value[size + 1] > best.value[0]:
            best.value[0] = bounds.value[size + 1]
            best.size[0] = size + 1
            for depth in range(size + 1):
                best.vertices[depth] = state.path[depth]
            registers[SEARCH_STEPS] += size
        if verdict == INFEASIBLE or size + 1 == state.max_size:
            bounds.ceiling[size + 1] = -np.inf
    return False


def branch_and_bound(incumbent: Incumbent) -> Iterator[float]:
    """Search until the optimum is proven, and yield the cost of each stretch of work."""
    instance = incumbent.instance
    problem = Problem(instance.reduced)
    n = problem.n
    levels = problem.max_size + 2
    weights = instance.weights[problem.order]
    state = make_search_state(problem)
    enter(state, problem.whole)
    best = BestTree(np.array([-np.inf]), ints(1), ints(levels))
    whole = bool((weights == np.floor(weights)).all())
    clique = clique_partition(problem.adjacency)
    bounds = Bounds(
        n, whole, weights, clique, np.zeros(2 * n), np.zeros(n), ints(n), np.zeros(levels), np.full(levels, np.inf)
    )
    while True:
        best.value[0] = max(best.value[0], incumbent.value)
        best.size[0] = 0
        finished = _branch(state, bounds, best)
        incumbent.offer_valid(problem.order[best.vertices[: best.size[0]]])
        ceiling = float(bounds.ceiling[0]) * (1 if instance.objective_step else 1 + 2 * n * ROUNDING)
        incumbent.update_bound(-np.inf if finished else ceiling, BRANCH_AND_BOUND)
        yield BRANCH_CALL_COST + 1e-8 * problem.adjacency.size
