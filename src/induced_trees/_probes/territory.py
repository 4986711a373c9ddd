"""A guess at how many trees the rest of the graph still offers a probe, and which vertices guard how much of that.

Each vertex within reach is given a *worth*, a guess at the logarithm of the factor that it adds to the count. With the
tree drawn together into one vertex, one depth-first search finds the cut vertices (Hopcroft and Tarjan). Skipping one
of those loses all the worth behind it, so a probe should seldom do that.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I32, ints
from induced_trees._jit import helper
from induced_trees._search.problem import Problem
from induced_trees._search.walker import STAMP, STEPS_TAKEN, TAIL, Walker, is_candidate, next_candidate


class Territory(NamedTuple):
    in_use: bool
    worth: F64  # all by vertex
    guarded: F64  # the worth that is out of reach without the vertex
    below: F64  # the worth of its subtree in the depth-first search
    number: I32
    low: I32
    edge: I32


def make_territory(problem: Problem, wanted: bool) -> Territory:
    """The figures are fitted to exact counts. A vertex inside a chain adds next to nothing."""
    n, degrees = problem.n * wanted, problem.adjacency.degrees
    worth = np.zeros(n)
    if wanted:
        worth = np.where(degrees == 1, 0.69, 0.45 * np.minimum(1, 4 / np.maximum(degrees, 1)) ** 0.6)
        lower, upper = problem.edges
        near_a_fork = np.zeros(n, bool)
        near_a_fork[lower[degrees[upper] > 2]] = near_a_fork[upper[degrees[lower] > 2]] = True
        worth[(degrees <= 2) & ~near_a_fork] = 0.02
    return Territory(wanted, worth, np.zeros(n), np.zeros(n), ints(n), ints(n), ints(n))


@helper
def discover(w: Walker, t: Territory, v: int, number: int) -> None:
    w.seen[v], t.number[v], t.edge[v] = w.registers[STAMP], number, w.start[v]
    t.low[v], t.below[v], t.guarded[v] = 0 if w.touch[v] else number, t.worth[v], 0.0
    w.registers[STEPS_TAKEN] += 4 + w.start[v + 1] - w.start[v]


@helper
def survey(w: Walker, t: Territory, cursor: int) -> float:
    """Fill `guarded`, and return the worth of all that is within reach."""
    r = w.registers
    r[STAMP] += 1
    total, found, place = 0.0, 0, next_candidate(w, cursor)
    while place < r[TAIL]:
        first, place = w.queue[place], next_candidate(w, place + 1)
        if w.seen[first] == r[STAMP]:
            continue
        found, depth, w.frontier[0] = found + 1, 0, first
        discover(w, t, first, found)
        while depth >= 0:
            u = w.frontier[depth]
            if t.edge[u] < w.start[u + 1]:
                v = w.neighbours[t.edge[u]]
                t.edge[u] += 1
                if w.seen[v] == r[STAMP]:
                    t.low[u] = min(t.low[u], t.number[v])
                elif w.touch[v] == 0 or (w.touch[u] == 0 and is_candidate(w, v)):
                    found, depth = found + 1, depth + 1
                    w.frontier[depth] = v
                    discover(w, t, v, found)
                continue
            depth -= 1
            if depth >= 0:
                above = w.frontier[depth]
                t.low[above] = min(t.low[above], t.low[u])
                t.below[above] += t.below[u]
                t.guarded[above] += t.below[u] * (t.low[u] >= t.number[above])
        total += t.below[first]
    return total
