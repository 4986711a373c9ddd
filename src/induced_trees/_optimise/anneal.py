"""Simulated annealing on induced trees, which finds heavy ones long before branch and bound would.

A move picks a vertex. A leaf is removed. An outside vertex with one tree neighbour is added. One with two is added in
exchange for a vertex of degree two on the cycle that it closes. Every state obeys the query, but for being maximal.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I32, U64, Array, ints
from induced_trees._jit import helper, kernel
from induced_trees._jit.machine import raw
from induced_trees._jit.randomness import generator, random_bits, random_fraction
from induced_trees._optimise.bound import Incumbent
from induced_trees._search.base import STEPS
from induced_trees._search.problem import Problem
from induced_trees._search.walker import Walker, make_walker

OUTSIDE, NO_PARENT = -2, -1
HOT, COLD = 0.45, 0.12
"""Temperatures, in units of a typical weight."""


class Chain(NamedTuple):
    n: int
    weights: F64
    parent: I32  # by vertex: towards a root that moves about
    degree: I32  # by vertex: its neighbours in the tree
    random: U64


@helper
def place(w: Walker, c: Chain, v: int, parent: int) -> int:
    change = -1 if parent == OUTSIDE else 1
    c.parent[v] = parent
    for e in range(w.start[v], w.start[v + 1]):
        c.degree[w.neighbours[e]] += change
    return w.start[v + 1] - w.start[v]


@helper
def hang(c: Chain, v: int, below: int, stop: int) -> int:
    """Make `below` the parent of v, reversing the way up from v as far as `stop`."""
    steps = 0
    while v != stop:
        c.parent[v], below, v, steps = below, v, c.parent[v], steps + 1
    return steps


@helper
def tree_neighbours(w: Walker, c: Chain, v: int) -> tuple[int, int]:
    """The first and the last."""
    first = last = -1
    for e in range(w.start[v], w.start[v + 1]):
        if c.parent[w.neighbours[e]] != OUTSIDE:
            last = w.neighbours[e]
            first = last if first < 0 else first
    return first, last


@helper
def is_maximal(w: Walker, c: Chain, max_degree: int) -> bool:
    for v in range(c.n):
        if c.parent[v] == OUTSIDE and c.degree[v] == 1 and c.degree[tree_neighbours(w, c, v)[0]] < max_degree:
            return False
    return True


@helper
def accepts(c: Chain, change: float, temperature: float) -> bool:
    return change >= 0 or random_fraction(c.random) < np.exp(change / temperature)


@helper
def vertex_to_exchange(w: Walker, c: Chain, a: int, b: int, max_degree: int) -> tuple[int, int]:
    """A random vertex that can leave the cycle from b up to the root a, or -1, and the cycle's length."""
    chosen, options, length, x = -1, 0, 0, b
    while x != NO_PARENT:
        ends_fit = (x == a or c.degree[a] - (c.parent[x] == a) < max_degree) and (
            x == b or c.degree[b] - (c.parent[b] == x) < max_degree
        )
        if c.degree[x] + (x == a) + (x == b) == 2 and ends_fit and not w.is_required[x]:
            options += 1
            if random_bits(c.random, 31) * options >> 31 == 0:
                chosen = x
        x, length = c.parent[x], length + 1
    return chosen, length


@kernel
def _anneal(w: Walker, c: Chain, max_degree: int, temperature: float, best: Incumbent) -> None:
    w, c, best = raw(w), raw(c), raw(best)
    size, value, steps, next_look = 0, 0.0, 0, 0
    for v in range(c.n):
        if c.parent[v] != OUTSIDE:
            size, value = size + 1, value + c.weights[v]
    while steps < STEPS + c.n:
        if value > best.value[0] and steps >= next_look:  # a look costs n, so it cannot follow every move
            next_look = steps + c.n // 4
            if not w.maximal or is_maximal(w, c, max_degree):
                found, exact = 0, 0.0
                for v in range(c.n):
                    if c.parent[v] != OUTSIDE:
                        best.vertices[found] = v
                        found, exact = found + 1, exact + c.weights[v]
                best.value[0], best.size[0], value = exact, size, exact
        v = random_bits(c.random, 31) * c.n >> 31
        steps += 2
        if c.parent[v] != OUTSIDE:
            if (
                c.degree[v] == 1
                and size > w.min_size
                and not w.is_required[v]
                and accepts(c, -c.weights[v], temperature)
            ):
                if c.parent[v] == NO_PARENT:
                    c.parent[tree_neighbours(w, c, v)[0]] = NO_PARENT
                steps += place(w, c, v, OUTSIDE)
                size, value = size - 1, value - c.weights[v]
        elif c.degree[v] == 1:
            a, _ = tree_neighbours(w, c, v)
            if size < w.max_size and c.degree[a] < max_degree and accepts(c, c.weights[v], temperature):
                place(w, c, v, a)
                size, value = size + 1, value + c.weights[v]
            steps += w.start[v + 1] - w.start[v]
        elif c.degree[v] == 2:
            a, b = tree_neighbours(w, c, v)
            steps += hang(c, a, NO_PARENT, NO_PARENT)
            x, length = vertex_to_exchange(w, c, a, b, max_degree)
            steps += length + w.start[v + 1] - w.start[v]
            if x >= 0 and accepts(c, c.weights[v] - c.weights[x], temperature):
                hang(c, b, v, x)
                steps += place(w, c, x, OUTSIDE) + place(w, c, v, NO_PARENT if x == a else a)
                value += c.weights[v] - c.weights[x]


@kernel
def _plant(w: Walker, c: Chain, best: Incumbent, queue: I32) -> None:
    w, c, best, queue = raw(w), raw(c), raw(best), raw(queue)
    unplaced = OUTSIDE - 1
    for i in range(best.size[0]):
        c.parent[best.vertices[i]] = unplaced
    queue[0], end = best.vertices[0], 1
    place(w, c, queue[0], NO_PARENT)
    for head in range(best.size[0]):
        for e in range(w.start[queue[head]], w.start[queue[head] + 1]):
            if c.parent[w.neighbours[e]] == unplaced:
                place(w, c, w.neighbours[e], queue[head])
                queue[end] = w.neighbours[e]
                end += 1


class Annealer:
    """Cools again and again from the best tree known, each time more slowly."""

    def __init__(self, problem: Problem, weights: Array, best: Incumbent) -> None:
        self._walker, self._best = make_walker(problem), best
        self._max_degree = problem.n if problem.max_degree is None else problem.max_degree
        self._chain = Chain(problem.n, weights, ints(problem.n), ints(problem.n), generator(0))
        self._unit = float(np.abs(weights).mean()) or 1.0
        self._step, self._steps = 0, 2

    def advance(self) -> None:
        if not self._best.size[0]:
            return
        if self._step == 0:
            self._chain.parent[:], self._chain.degree[:] = OUTSIDE, 0
            _plant(self._walker, self._chain, self._best, ints(self._chain.n))
        temperature = self._unit * HOT * (COLD / HOT) ** (self._step / (self._steps - 1))
        _anneal(self._walker, self._chain, self._max_degree, temperature, self._best)
        self._step += 1
        if self._step == self._steps:
            self._step, self._steps = 0, self._steps + 1 + self._steps // 3
