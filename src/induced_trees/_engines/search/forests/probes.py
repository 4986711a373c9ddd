"""Knuth's estimator for the search of forests. `../size/knuth.py` explains the method.

Only +, * and / are used, which give the same bits on every machine: shards depend on that.
"""

import math

import numpy as np

from induced_trees._arrays import I32, U64, Array, ints
from induced_trees._engines.search.forests.state import (
    BASE_SIZE,
    FOREST_SIZE,
    FOREST_STEPS,
    NEXT_VERTEX,
    SKIPS,
    ForestState,
    add_member,
    children_end,
    enter_forest,
    first_fitting,
    fits,
    is_wanted_forest,
    make_forest_state,
    may_become_maximal,
    move_on_to,
    remove_member,
    skip_vertex,
)
from induced_trees._engines.search.problem import Problem, Span
from induced_trees._engines.search.size.probes import HEAVIEST, Prober, Probes, log_factorial
from induced_trees._engines.search.tuning import EDGE_SPOILING
from induced_trees._engines.shards import (
    MAXIMAL_ODDS,
    MOST_FORCED_ODDS,
    NEIGHBOUR_HARM,
    PROBED_UNDECIDED,
    TOUCHING_HARM,
)
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import raw, signed
from induced_trees._jit.random import random_fraction


@helper
def odds_of_taking(state: ForestState, v: int) -> float:
    """Guess the odds of a forest with v against one without, from the later neighbours that v may help to block."""
    harm = 1.0
    for e in range(state.start[v], state.start[v + 1]):
        u = state.neighbours[e]
        if u > v:
            earlier = state.start[u]
            touching = 0
            while state.neighbours[earlier] < v and touching < 2:
                touching += state.inside[state.neighbours[earlier]]
                earlier += 1
            harm += TOUCHING_HARM if touching == 1 else NEIGHBOUR_HARM
            state.registers[FOREST_STEPS] += 1 + earlier - state.start[u]
    odds = (MAXIMAL_ODDS if state.maximal else 1.0) / (harm * harm)
    size = state.registers[FOREST_SIZE]
    left = state.n - v
    needed = state.min_size - size
    room = state.max_size - size
    if needed > 0:
        odds = max(odds, needed / (left - needed + 1 + needed / MOST_FORCED_ODDS))
    return min(odds, room / (left - room)) if room < left else odds


@helper
def decide(state: ForestState, probes: Probes, i: int, v: int, random: Array) -> int:
    """Count the forest with v for probe i, and return 1 to take v, 0 to skip it, or -1 if neither leads further."""
    size = state.registers[FOREST_SIZE]
    add_member(state, v, v)
    probes.visits[i] += probes.weight[i]
    probes.wanted[i] += probes.weight[i] * is_wanted_forest(state, v + 1)
    can_take = v + 1 < children_end(state, size + 1) and may_become_maximal(state, v + 1, PROBED_UNDECIDED)
    remove_member(state)
    skips = state.registers[SKIPS]
    skip_vertex(state, v)
    can_skip = v + 1 < children_end(state, size) and may_become_maximal(state, v + 1, PROBED_UNDECIDED)
    state.registers[SKIPS] = skips
    if not (can_take and can_skip):
        return 1 if can_take else 0 if can_skip else -1
    odds = odds_of_taking(state, v)
    take = random_fraction(random) * (1 + odds) < odds
    probes.weight[i] *= (1 + odds) / odds if take else 1 + odds
    return 1 if take else 0


@helper
def walk(
    state: ForestState, probes: Probes, i: int, later: int, size_goal: int, settled_goal: int, random: Array
) -> None:
    """Repeat probe i's decisions on the vertices from `later` on, then make more until it reaches a goal."""
    made = 0
    recorded = probes.decisions[i]
    probes.decisions[i] = -1
    while True:
        size = state.registers[FOREST_SIZE]
        if made >= recorded and (size >= size_goal or later >= settled_goal or probes.weight[i] > HEAVIEST):
            probes.decisions[i] = made
            probes.size[i] = size
            horizon = min(state.n, later + PROBED_UNDECIDED)
            probes.live[i] = state.n - horizon
            for u in range(later, horizon):
                probes.live[i] += fits(state, u, later)
            return
        end = children_end(state, size)
        v = first_fitting(state, later, end)
        if v >= end:
            return
        take = signed(probes.taken[i * probes.row + made]) if made < recorded else decide(state, probes, i, v, random)
        if take < 0:
            return
        if take:
            add_member(state, v, v)
        else:
            skip_vertex(state, v)
        if made < probes.row:
            probes.taken[i * probes.row + made] = take
        made += 1
        later = v + 1


@kernel
def _advance(
    state: ForestState,
    probes: Probes,
    first: int,
    end: int,
    size_goal: int,
    settled_goal: int,
    budget: int,
    random: U64,
) -> int:
    """Walk the `probes` from `first` to `end` until `budget` steps are spent, and return the next one to walk.

    `state` stands at the start of a span. Each probe stops once it has `size_goal` vertices, or has decided on the
    first `settled_goal`.
    """
    state, probes, random = raw(state), raw(probes), raw(random)
    registers = state.registers
    skips = registers[SKIPS]
    later = registers[NEXT_VERTEX]
    registers[FOREST_STEPS] = 0
    for i in range(first, end):
        if registers[FOREST_STEPS] > budget:
            return i
        root = probes.roots[i]
        if root >= 0:
            move_on_to(state, root)
            add_member(state, root, root)
            if probes.size[i] == 0:
                probes.visits[i] += probes.weight[i]
                probes.wanted[i] += probes.weight[i] * is_wanted_forest(state, root + 1)
        walk(state, probes, i, max(later, root + 1), size_goal, settled_goal, random)
        while registers[FOREST_SIZE] > registers[BASE_SIZE]:
            remove_member(state)
        registers[SKIPS] = skips
        registers[NEXT_VERTEX] = later
    return end


@kernel
def _children(state: ForestState, out: I32) -> int:
    """Write to `out` the vertices that the topmost branches of the span of `state` add, and return their number."""
    state, out = raw(state), raw(out)
    found = 0
    for v in range(state.registers[NEXT_VERTEX], children_end(state, state.registers[FOREST_SIZE])):
        out[found] = v
        found += fits(state, v, v)
    return found


class ForestProber(Prober):
    """Sends probes into the search for forests."""

    def __init__(self, problem: Problem, seed: int) -> None:
        super().__init__(problem, seed)
        self._state = make_forest_state(problem)
        self.most_decisions = problem.n
        self._enter(problem.whole)

    def _enter(self, span: Span) -> None:
        enter_forest(self._state, span)

    def advance(self, probes: Probes, first: int, size_goal: int, settled_goal: int, budget: int) -> int:
        done = _advance(self._state, probes, first, len(probes.roots), size_goal, settled_goal, budget, self._random)
        self.steps += self._state.registers.item(FOREST_STEPS)
        return done

    def children(self, span: Span) -> list[int] | range:
        self._enter(span)
        out = ints(self.problem.n)
        return out[: _children(self._state, out)].tolist()

    def promise(self, probes: Probes, by_size: bool) -> Array:
        """Take the live vertices for a random graph, in which each edge spoils a set at some chance."""
        problem = self.problem
        density = min(0.99, len(problem.adjacency.neighbours) / max(problem.n * (problem.n - 1), 1))
        live = probes.live.astype(float)
        most = np.minimum(live, problem.max_size - probes.size)
        best = np.zeros(len(live))
        for size in np.unique(np.geomspace(1, most.max() + 1, 24).astype(int)).tolist():
            k = np.minimum(size, most)
            sets = log_factorial(live) - log_factorial(k) - log_factorial(live - k)
            best = np.maximum(best, sets + EDGE_SPOILING * math.log1p(-density) * k * (k - 1) / 2)
        return best
