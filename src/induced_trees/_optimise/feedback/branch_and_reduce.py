"""Branch and reduce: delete a vertex of high degree or make it undeletable, and apply the reduction rules again.

The bound is that of `cycle_bound`. Branching next to the undeletable vertices, so that they grow into one,
follows Iwata and Imanishi's solver for PACE 2016. A node saves the whole multigraph, so this is for small ones.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I32, I64, Array, ints
from induced_trees._engines.search.tuning import STEPS_PER_KERNEL_CALL
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import raw
from induced_trees._optimise.cycle_bound import cycle_bound
from induced_trees._optimise.feedback.multigraph import (
    CONTRADICTION,
    DELETED,
    OPEN,
    REDUCTION_STEPS,
    UNDELETABLE,
    Multigraph,
    first_arc,
    multigraph_of,
    remove_vertex,
    touch,
)
from induced_trees._optimise.feedback.reductions import reduce_some
from induced_trees._optimise.incumbent import Incumbent
from induced_trees._optimise.instance import Instance
from induced_trees._optimise.objective import ROUNDING
from induced_trees._optimise.tuning import PRICE_ROUNDS, REDUCE_CALL_COST, UNDELETABLE_PULL
from induced_trees._proofs import BRANCH_AND_REDUCE

BRANCH_DEPTH, IMPROVED = range(2)
"""The registers."""
LEAST_FLOAT = 5e-324


class Branching(NamedTuple):
    """The nodes whose second branch waits, the best solution, and scratch for the bound."""

    cells: int  # the length of one saved multigraph
    saved: I32
    vertices: I32  # by depth: the one branched on
    step: float  # the weights are whole multiples of it, or it is 0
    cutoff: F64  # one float: the weight that a forest must reach to count
    best_status: I32
    open_weights: F64
    breaks: I32  # beside `open_weights`: the cycles that deleting that vertex can break
    registers: I64


@helper
def copy_cells(target: Array, to: int, source: Array, start: int, length: int) -> None:
    """Copy `length` elements."""
    for i in range(length):
        target[to + i] = source[start + i]


@helper
def branching_vertex(graph: Multigraph) -> int:
    """Return the open vertex of highest degree, with a preference for neighbours of undeletable ones."""
    chosen = -1
    highest = -1.0
    for v in range(graph.n):
        if graph.status[v] == OPEN and graph.degree[v] + UNDELETABLE_PULL * graph.degree[v] > highest:
            score = float(graph.degree[v])
            arc = first_arc(graph, v)
            while arc < graph.arcs and graph.status[graph.head[arc]] != UNDELETABLE:
                arc = graph.next[arc]
            if arc < graph.arcs:
                score += UNDELETABLE_PULL * score
            graph.registers[REDUCTION_STEPS] += graph.degree[v]
            if score > highest:
                chosen = v
                highest = score
    return chosen


@helper
def is_hopeful(graph: Multigraph, search: Branching) -> bool:
    """Tell whether this node needs branching. If it is solved and beats the best solution, it replaces that."""
    kept_weight = 0.0
    open_weight = 0.0
    heaviest = 0.0
    count = 0
    excess = 0  # twice the edges less twice the vertices
    for v in range(graph.n):
        status = graph.status[v]
        if status < DELETED:
            excess += graph.degree[v] - 2
        if status == OPEN:
            search.open_weights[count] = graph.weights[v]
            search.breaks[count] = graph.degree[v] - 1
            open_weight += graph.weights[v]
            heaviest = max(heaviest, graph.weights[v] / (graph.degree[v] - 1))
            count += 1
        elif status != DELETED:
            kept_weight += graph.weights[v]
    graph.registers[REDUCTION_STEPS] += graph.n + PRICE_ROUNDS * count
    needed = search.cutoff[0] - kept_weight  # from the open vertices
    if open_weight < needed:
        return False
    if not count:
        search.cutoff[0] = kept_weight + max(search.step, 4 * ROUNDING * abs(kept_weight), LEAST_FLOAT)
        search.registers[IMPROVED] = 1
        copy_cells(search.best_status, 0, graph.status, 0, graph.n)
        return False
    cycles = excess // 2 + 1
    return cycle_bound(search.open_weights, search.breaks, count, cycles, heaviest, PRICE_ROUNDS, needed) >= needed


@kernel
def _branch(graph: Multigraph, search: Branching) -> bool:
    """Go on with the `search` of `graph` for a few milliseconds, and tell whether it is finished."""
    graph, search = raw(graph), raw(search)
    graph.registers[REDUCTION_STEPS] = 0
    while graph.registers[REDUCTION_STEPS] < STEPS_PER_KERNEL_CALL:
        reduce_some(graph, graph.arcs + 2, 1 << 62)
        depth = search.registers[BRANCH_DEPTH]
        if not graph.registers[CONTRADICTION] and is_hopeful(graph, search):
            search.vertices[depth] = v = branching_vertex(graph)
            copy_cells(search.saved, depth * search.cells, graph.cells, 0, search.cells)
            search.registers[BRANCH_DEPTH] = depth + 1
            remove_vertex(graph, v, DELETED)
        elif depth:
            search.registers[BRANCH_DEPTH] = depth - 1
            copy_cells(graph.cells, 0, search.saved, (depth - 1) * search.cells, search.cells)
            graph.registers[CONTRADICTION] = 0
            graph.status[search.vertices[depth - 1]] = UNDELETABLE
            touch(graph, search.vertices[depth - 1])
        else:
            return True
        graph.registers[REDUCTION_STEPS] += search.cells // 16
    return False


def _make_branching(graph: Multigraph, step: float) -> Branching:
    """Return the start of a search without any solution."""
    n = graph.n
    return Branching(
        cells=len(graph.cells),
        saved=np.empty(np.count_nonzero(graph.status == OPEN) * len(graph.cells), np.int32),
        vertices=ints(n),
        step=step,
        cutoff=np.array([-np.inf]),
        best_status=ints(n),
        open_weights=np.zeros(n),
        breaks=ints(n),
        registers=np.zeros(2, np.int64),
    )


def bytes_to_branch(instance: Instance) -> int:
    """Return the most memory that the search of an instance takes."""
    return 4 * (instance.n - len(instance.required)) * (4 * instance.n + 4 * len(instance.adjacency.neighbours))


def solve_briefly(graph: Multigraph, step: float) -> Array | None:
    """Return which vertices a lightest solution deletes, or None if none is proven within a few milliseconds."""
    search = _make_branching(graph, step)
    return search.best_status == DELETED if _branch(graph, search) and search.registers[IMPROVED] else None


def branch_and_reduce(incumbent: Incumbent) -> Iterator[float]:
    """Search until the heaviest forest is proven, and yield the cost of each stretch of work. No filter may bind."""
    instance = incumbent.instance
    graph = multigraph_of(instance.adjacency, instance.weights, instance.required)
    search = _make_branching(graph, instance.objective_step)
    while True:
        search.cutoff[0] = max(search.cutoff[0], incumbent.cutoff)
        search.registers[IMPROVED] = 0
        finished = _branch(graph, search)
        if search.registers[IMPROVED]:
            incumbent.offer_valid(np.flatnonzero(search.best_status != DELETED).astype(np.int32))
        if finished:
            incumbent.update_bound(-np.inf, BRANCH_AND_REDUCE)
        yield REDUCE_CALL_COST
