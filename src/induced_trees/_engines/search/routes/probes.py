"""Knuth's estimator for the search of routes. A probe goes on to a random child that is no plain dead end, and
multiplies its weight by their number.

Only +, * and / are used, which give the same bits on every machine: shards depend on that.
"""

import numpy as np

from induced_trees._arrays import I32, U64, Array, ints
from induced_trees._engines.search.problem import Problem, Span
from induced_trees._engines.search.routes.state import (
    BASE_LENGTH,
    NOWHERE,
    PATH_SIZE,
    ROUTE_STEPS,
    RouteState,
    enter_route,
    extend_path,
    find_way,
    is_wanted_route,
    make_route_state,
    next_child,
    retract_path,
)
from induced_trees._engines.search.size.probes import HEAVIEST, Prober, Probes
from induced_trees._engines.shards import PROBED_CHILDREN, PROBED_VERTICES
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import raw, signed
from induced_trees._jit.random import random_bits

VERTEX_BYTES = 4
"""A probe records each vertex that it goes on to in so many bytes."""


@helper
def list_children(state: RouteState, out: Array) -> int:
    """Write the children of the current path to `out`, and return their number."""
    size = state.registers[PATH_SIZE]
    cursor = state.cursor[size]
    found = 0
    v = next_child(state)
    while v != NOWHERE:
        out[found] = v
        found += 1
        v = next_child(state)
    state.cursor[size] = cursor
    return found


@helper
def drop_dead_ends(state: RouteState, children: Array, number: int) -> int:
    """Keep those of the `children` that close or may lead on to a goal, and return their number."""
    kept = 0
    for i in range(number):
        v = children[i]
        children[kept] = v
        if number > PROBED_CHILDREN:
            kept += 1
            continue
        closes = extend_path(state, v) > 0
        goes_on = state.cursor[state.registers[PATH_SIZE]] > state.start[v]
        kept += closes or (goes_on and find_way(state, PROBED_VERTICES) != NOWHERE)
        retract_path(state)
    return kept


@helper
def visit(state: RouteState, probes: Probes, i: int, v: int) -> None:
    """Go on to v, and count that node and its wanted routes for probe i."""
    size = state.registers[PATH_SIZE]
    probes.visits[i] += probes.weight[i]
    for closer in range(extend_path(state, v)):
        probes.wanted[i] += probes.weight[i] * is_wanted_route(state, size + 2, state.closers[closer])


@helper
def walk(state: RouteState, probes: Probes, i: int, goal: int, children: Array, random: Array) -> None:
    """Repeat probe i's steps, then make more until its path has the size `goal`."""
    made = probes.decisions[i]
    probes.decisions[i] = -1
    for step in range(made):
        v = 0
        for byte in range(VERTEX_BYTES):
            v |= signed(probes.taken[i * probes.row + VERTEX_BYTES * step + byte]) << 8 * byte
        extend_path(state, v)
    while True:
        size = state.registers[PATH_SIZE]
        live = list_children(state, children)
        if size > 1 and live > 1:
            live = drop_dead_ends(state, children, live)
        if not live:
            return
        if size >= goal or probes.weight[i] > HEAVIEST:
            probes.decisions[i] = made
            probes.size[i] = size
            probes.live[i] = live
            return
        v = signed(children[random_bits(random, 31) * live >> 31])
        probes.weight[i] *= live
        visit(state, probes, i, v)
        if VERTEX_BYTES * made < probes.row:
            for byte in range(VERTEX_BYTES):
                probes.taken[i * probes.row + VERTEX_BYTES * made + byte] = v >> 8 * byte & 255
        made += 1


@kernel
def _advance(
    state: RouteState, probes: Probes, first: int, end: int, goal: int, budget: int, children: I32, random: U64
) -> int:
    """Walk the `probes` from `first` to `end` until `budget` steps are spent, and return the next one to walk.

    `state` stands at the start of a span. Each probe stops once it has `goal` vertices. `children` is scratch.
    """
    state, probes, children, random = raw(state), raw(probes), raw(children), raw(random)
    registers = state.registers
    registers[ROUTE_STEPS] = 0
    for i in range(first, end):
        if registers[ROUTE_STEPS] > budget:
            return i
        if probes.roots[i] >= 0:
            probes.visits[i] += probes.weight[i] * (probes.size[i] == 0)
            extend_path(state, probes.roots[i])
        walk(state, probes, i, goal, children, random)
        while registers[PATH_SIZE] > registers[BASE_LENGTH]:
            retract_path(state)
    return end


@kernel
def _children(state: RouteState, out: I32) -> int:
    """Write to `out` the vertices that the topmost branches of the span of `state` add, and return their number."""
    return list_children(raw(state), raw(out))


class RouteProber(Prober):
    """Sends probes into the search for routes."""

    def __init__(self, problem: Problem, seed: int) -> None:
        super().__init__(problem, seed)
        self._state = make_route_state(problem)
        self._scratch = ints(problem.n)
        self.most_decisions = VERTEX_BYTES * problem.max_size
        self._enter(problem.whole)

    def _enter(self, span: Span) -> None:
        enter_route(self._state, span)

    def advance(self, probes: Probes, first: int, size_goal: int, settled_goal: int, budget: int) -> int:
        goal = min(size_goal, settled_goal)
        done = _advance(self._state, probes, first, len(probes.roots), goal, budget, self._scratch, self._random)
        self.steps += self._state.registers.item(ROUTE_STEPS)
        return done

    def children(self, span: Span) -> list[int] | range:
        self._enter(span)
        return sorted(self._scratch[: _children(self._state, self._scratch)].tolist())

    def promise(self, probes: Probes, by_size: bool) -> Array:
        return np.log(np.maximum(probes.live, 1))
