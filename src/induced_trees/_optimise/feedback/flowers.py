"""The flower rule: a vertex on so many otherwise disjoint cycles that keeping it cannot beat a known solution is
deleted.

The petals here are 4-cycles, as between the hubs of a two-mode network. Each has a *tip* opposite the centre, and two
of the centre's neighbours. Those are dealt to the tips by bipartite matching. The rule solves instance 57 of PACE 2016
in 6 ms, which is else left open after 5 s. On random bipartite graphs it gains nothing.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I32, Array, ints
from induced_trees._graph.adjacency import Adjacency
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import raw
from induced_trees._optimise.instance import Instance
from induced_trees._optimise.tuning import FAILED_FLOWERS

NO_NEIGHBOUR, UNMATCHED = -2, -1


class Matching(NamedTuple):
    """The petals so far, and scratch for the search of an augmenting path. All arrays are by vertex."""

    tip_of: I32  # the tip that a neighbour of the centre belongs to, or one of the two values above
    seen: I32
    wanted_by: I32  # for a tip that was reached: the tip that would take one of its neighbours,
    gives_up: I32  # and that neighbour
    queue: I32


@helper
def augment(graph: Adjacency, matching: Matching, tip: int, stamp: int) -> int:
    """Give a tip one more neighbour of the centre, perhaps by moving others, and return that neighbour or -1."""
    matching.queue[0] = tip
    matching.seen[tip] = stamp
    head = 0
    tail = 1
    while head < tail:
        u = matching.queue[head]
        head += 1
        for e in range(graph.start[u], graph.start[u + 1]):
            v = graph.neighbours[e]
            owner = matching.tip_of[v]
            if owner == UNMATCHED:
                matching.tip_of[v] = u
                while u != tip:
                    v = matching.gives_up[u]
                    u = matching.wanted_by[u]
                    matching.tip_of[v] = u
                return v
            if owner >= 0 and matching.seen[owner] != stamp:
                matching.seen[owner] = stamp
                matching.wanted_by[owner] = u
                matching.gives_up[owner] = v
                matching.queue[tail] = owner
                tail += 1
    return -1


@kernel
def _match(graph: Adjacency, tips: I32, number: int, matching: Matching) -> None:
    """Give two neighbours in `matching` to each of the first `number` `tips` of `graph` that can get both."""
    graph, tips, matching = raw(graph), raw(tips), raw(matching)
    for i in range(number):
        first = augment(graph, matching, tips[i], 2 * i + 1)
        if first >= 0 and augment(graph, matching, tips[i], 2 * i + 2) < 0:
            matching.tip_of[first] = UNMATCHED


def _petal_cost(graph: Adjacency, costs: Array, centre: int, most_tips: int) -> float:
    """Return what it costs at least to break the cycles through a vertex without deleting it."""
    around = graph.neighbours[graph.start[centre] : graph.start[centre + 1]]
    matching = Matching(ints(graph.n, NO_NEIGHBOUR), ints(graph.n), ints(graph.n), ints(graph.n), ints(graph.n))
    matching.tip_of[around] = UNMATCHED
    common = np.bincount(graph.neighbours[np.repeat(matching.tip_of == UNMATCHED, graph.degrees)], minlength=graph.n)
    common[around] = 0
    common[centre] = 0
    tips = np.flatnonzero(common > 1)
    tips = tips[np.argsort(-common[tips], kind="stable")[:most_tips]].astype(np.int32)
    _match(graph, tips, len(tips), matching)
    matched = around[matching.tip_of[around] >= 0]
    cheapest = costs.copy()
    np.minimum.at(cheapest, matching.tip_of[matched], costs[matched])
    return float(cheapest[np.unique(matching.tip_of[matched])].sum())


def may_have_flowers(degrees: Array) -> bool:
    """Tell whether the highest degree allows as many petals as any solution has vertices, by the cycles to break."""
    highest = int(degrees.max())
    return highest // 2 * (highest - 1) > degrees.sum() // 2 - len(degrees)


def flower_centres(instance: Instance, forest: Array, watch: Callable[[], None]) -> list[int]:
    """Return vertices outside this forest that some heaviest forest lacks too. `watch` may raise to stop."""
    graph = instance.adjacency
    costs = instance.weights.copy()
    costs[instance.required] = np.inf
    outside = np.setdiff1d(np.arange(graph.n), forest)
    failures = 0
    centres = []
    for v in outside[np.argsort(-graph.degrees[outside], kind="stable")].tolist():
        watch()
        if _petal_cost(graph, costs, v, 2 * len(outside)) >= costs[outside].sum():
            centres.append(v)
            costs[v] = 0  # its cycles are broken already
        elif (failures := failures + 1) == FAILED_FLOWERS:
            break
    return centres
