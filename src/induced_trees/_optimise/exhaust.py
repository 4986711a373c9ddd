"""Branch and bound within the search. Its bounds are weak but cheap, which suits small or dense graphs.

All that can still join the tree lies in the *region*: the candidates, and the free vertices within reach of them.
Three bounds hold on the weight that the region can add:

- Its size: no more than the room left under `max_size`, times the heaviest weight.
- Its cliques: a tree has at most two vertices of each.
- Its cycles: with the tree drawn together into one vertex, the region has c independent cycles, and leaving out a
  vertex of degree d breaks at most d - 1. That is a knapsack, bounded here at a price for each cycle (Lagrange).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I32, ints
from induced_trees._jit import for_steps, helper, kernel
from induced_trees._jit.machine import raw
from induced_trees._optimise.record import Record
from induced_trees._search.base import STEPS
from induced_trees._search.problem import Problem
from induced_trees._search.walker import (
    HOPELESS,
    ROOT,
    SATISFIED,
    SIZE,
    STAMP,
    STEPS_TAKEN,
    TAIL,
    Walker,
    abandon,
    add_choice,
    enter,
    make_walker,
    next_candidate,
    next_choice,
    outlook,
    remove_last,
    skip,
)


class Incumbent(NamedTuple):
    """The best tree so far."""

    value: F64  # one float; minus infinity while there is no tree
    size: I32  # one integer
    vertices: I32


class Bounds(NamedTuple):
    n: int
    whole: bool  # the weights are whole numbers, so bounds can be rounded down
    weights: F64
    clique: I32  # by vertex: its clique in a fixed partition
    heaviest: F64  # by clique: its two largest weights in the region
    breaks: I32  # by place in the region: the cycles that leaving that vertex out can break
    value: F64  # by size: the weight of the tree
    ceiling: F64  # by size: a bound on the trees yet to be found that extend that much of the current one


@helper
def find_region(w: Walker, b: Bounds) -> tuple[int, int]:
    """Put the region in `w.frontier`. Returns its size and its number of cycles."""
    r = w.registers
    r[STAMP] += 1
    end = 0
    place = next_candidate(w, w.cursor[r[SIZE]]) if r[SIZE] else r[ROOT]
    while place < (r[TAIL] if r[SIZE] else b.n):
        v = w.queue[place] if r[SIZE] else place
        w.seen[v], w.frontier[end] = r[STAMP], v
        end, place = end + 1, next_candidate(w, place + 1) if r[SIZE] else place + 1
    candidates = end if r[SIZE] else 0
    level, level_end, ends, head = 1, end, candidates, 0
    while head < end:
        if head == level_end:
            level, level_end = level + 1, end
        u, degree = w.frontier[head], int(head < candidates)
        for e in range(w.start[u], w.start[u + 1]):
            v = w.neighbours[e]
            if w.touch[v] == 0 and w.seen[v] != r[STAMP] and r[SIZE] + level < w.max_size:
                w.seen[v], w.frontier[end] = r[STAMP], v
                end += 1
            degree += w.seen[v] == r[STAMP]
        r[STEPS_TAKEN] += 8 + w.start[u + 1] - w.start[u]
        b.breaks[head], ends, head = degree - 1, ends + degree, head + 1
    return end, ends // 2 - end + (r[SIZE] == 0)


@helper
def gain(w: Walker, b: Bounds, enough: float) -> float:
    """A bound on what the region can add. It is tightened no further once it is down to `enough`."""
    end, cycles = find_region(w, b)
    by_cliques = top = 0.0
    for i in range(end):
        c, weight = 2 * b.clique[w.frontier[i]], b.weights[w.frontier[i]]
        top = max(top, weight)
        if weight > b.heaviest[c + 1]:
            by_cliques += weight - b.heaviest[c + 1]
            b.heaviest[c], b.heaviest[c + 1] = max(weight, b.heaviest[c]), min(weight, b.heaviest[c])
    for i in range(end):
        c = 2 * b.clique[w.frontier[i]]
        b.heaviest[c] = b.heaviest[c + 1] = 0.0
    bound = min(by_cliques, top * (w.max_size - w.registers[SIZE]))
    low, high = 0.0, top
    for _ in range(8):
        if bound <= enough:
            break
        price = (low + high) / 2
        total, broken = -price * cycles, 0
        for i in range(end):
            weight, left_out = b.weights[w.frontier[i]], price * b.breaks[i]
            total += max(weight, left_out)
            broken += b.breaks[i] * (left_out > weight)
        bound = min(bound, total + 1e-9 * top * end)  # allow for rounding
        low, high = (price, high) if broken < cycles else (low, price)
    return bound


@kernel
def _branch(w: Walker, b: Bounds, best: Incumbent) -> bool:
    """Go on for a while. Returns whether the search is finished."""
    w, b, best = raw(w), raw(b), raw(best)
    r = w.registers
    r[STEPS_TAKEN] = 0
    while r[STEPS_TAKEN] < STEPS:
        size = r[SIZE]
        # Bounding costs the whole region, so among very many roots it is done only now and then.
        if (best.value[0] > -np.inf or size == 0) and (size or r[ROOT] % (1 + b.n // 64) == 0):
            ceiling = b.value[size] + gain(w, b, best.value[0] - b.value[size] + 0.999 * b.whole)
            b.ceiling[size] = min(b.ceiling[size], np.floor(ceiling) if b.whole else ceiling)
        u = next_choice(w) if b.ceiling[size] > best.value[0] else -1
        if u < 0:
            if size == 0:
                return True
            skip(w, remove_last(w))
            if size > 1 and outlook(w) == HOPELESS:
                abandon(w)
            continue
        add_choice(w, u)
        b.value[size + 1], b.ceiling[size + 1] = b.value[size] + b.weights[u], b.ceiling[size]
        verdict = outlook(w)
        if verdict == SATISFIED and size + 1 >= w.min_size and b.value[size + 1] > best.value[0]:
            best.value[0], best.size[0] = b.value[size + 1], size + 1
            for depth in range(size + 1):
                best.vertices[depth] = w.path[depth]
            r[STEPS_TAKEN] += size
        if verdict == HOPELESS or size + 1 == w.max_size:
            b.ceiling[size + 1] = -np.inf
    return False


@kernel
def _partition_into_cliques(w: Walker, n: int, clique: I32, adjacent: I32) -> None:
    """Greedily, from the densest core outwards. `adjacent[v]` counts the members of the open clique that v touches."""
    w, clique, adjacent = raw(w), raw(clique), raw(adjacent)
    for back in range(n):
        u, members = n - 1 - back, 0
        if clique[u] >= 0:
            continue
        clique[u] = u
        for e in range(w.start[u], w.start[u + 1]):
            adjacent[w.neighbours[e]] = 0
        for i in range(w.start[u + 1] - w.start[u]):
            v = w.neighbours[w.start[u + 1] - 1 - i]
            if clique[v] < 0 and adjacent[v] == members:
                clique[v], members = u, members + 1
                for e in range(w.start[v], w.start[v + 1]):
                    adjacent[w.neighbours[e]] += 1


def exhaust(record: Record) -> Iterator[float]:
    """Yields the cost of each stretch of work."""
    instance = record.instance
    problem = Problem(instance.graph, instance.query)
    n, levels, weights, walker = problem.n, problem.max_size + 2, instance.weights[problem.order], make_walker(problem)
    enter(walker, problem.whole)
    best, whole = Incumbent(np.array([-np.inf]), ints(1), ints(levels)), bool((weights == np.floor(weights)).all())
    bounds = Bounds(n, whole, weights, ints(n, -1), np.zeros(2 * n), ints(n), np.zeros(levels), np.full(levels, np.inf))
    for_steps(_partition_into_cliques, 4 * problem.adjacency.size)(walker, n, bounds.clique, ints(n))
    while True:
        best.value[0], best.size[0] = max(best.value[0], record.value), 0
        finished = _branch(walker, bounds, best)
        record.offer(problem.order[best.vertices[: best.size[0]]])
        record.limit(-np.inf if finished else float(bounds.ceiling[0]) + instance.tolerance / 1000)
        yield 6e-3 + 1e-8 * problem.adjacency.size
