"""Random walks down the search, weighted so that their sums are unbiased (Knuth, 1975).

A probe meets the binary partition's decisions one by one. Each decision stands for one tree: the current one with the
candidate added. The probe then takes the candidate or skips it, at odds that guess how the remaining trees divide, and
divides its weight by the chance of what it did. A side that holds no further tree is never taken. A poor guess costs
variance and nothing else.

Only +, * and / are used, which give the same bits on every machine: shards depend on that.
"""

import numpy as np

from induced_trees._arrays import U64, Array
from induced_trees._engines.search.problem import Problem, Span
from induced_trees._engines.search.pruned.state import (
    INFEASIBLE,
    INSIDE_FLAG,
    MISSING,
    QUEUE_END,
    SATISFIED,
    SEARCH_STEPS,
    SKIPPED_FLAG,
    SPAN_DEPTH,
    SPAN_HIGH,
    TRAIL_TOP,
    TREE_SIZE,
    SearchState,
    add_choice,
    enter,
    feasibility,
    make_search_state,
    next_candidate,
    next_choice,
    remove_last,
    rewind,
    skip,
)
from induced_trees._engines.search.size.probes import HEAVIEST, Prober, Probes, log_factorial
from induced_trees._engines.search.tuning import BRANCHING
from induced_trees._engines.shards import LOOKAHEAD, ODDS_PER_CANDIDATE, RICHEST_SHARE
from induced_trees._jit import helper, is_compiled, kernel
from induced_trees._jit.intrinsics import raw
from induced_trees._jit.random import random_fraction

SKIP, TAKE, STOP = range(3)


@helper
def odds_of_taking(state: SearchState, u: int, live: int, richest: int, closed: int, opened: int) -> float:
    """Guess the odds of a tree with u against one without, just after u was added.

    Adding it `closed` and `opened` that many candidates. `live` others waited before, none of a degree above `richest`.
    """
    room = state.max_size - state.registers[TREE_SIZE] + 1
    odds = (1 + ODDS_PER_CANDIDATE * opened) / (1 + closed)
    with_u = 1.0
    with_richest = RICHEST_SHARE
    for _ in range(min(room - 1, LOOKAHEAD)):
        with_u *= 1 + opened / (live + room)
        with_richest *= 1 + (richest - 1) / (live + room)
    within_size = with_u / (max(live + 1 - room, 0) / room + with_richest)
    parent = state.parent[u]
    siblings = min(live, state.group_end[parent] - state.cursor[state.registers[TREE_SIZE] - 1])
    slots = state.saturated - state.tree_degree[parent] + 1
    if siblings > slots:
        odds *= slots / siblings
    return odds if state.max_size == state.n else min(odds, within_size)


@helper
def has_choice(state: SearchState, size: int) -> bool:
    """Tell whether the tree of this size has another child in the span."""
    registers = state.registers
    place = next_candidate(state, state.cursor[size])
    while size == registers[SPAN_DEPTH] and place < registers[QUEUE_END] and state.queue[place] >= registers[SPAN_HIGH]:
        place = next_candidate(state, place + 1)
    return place < registers[QUEUE_END]


@helper
def count_candidates(state: SearchState) -> int:
    """Count the candidates that are still to be tried."""
    live = 0
    place = next_candidate(state, state.cursor[state.registers[TREE_SIZE]])
    while place < state.registers[QUEUE_END]:
        live += 1
        place = next_candidate(state, place + 1)
    return live


@helper
def unskip(state: SearchState, v: int) -> None:
    """Undo the last `skip`, which was of v."""
    state.tree_degree[v] -= SKIPPED_FLAG
    state.registers[TRAIL_TOP] -= 1


@helper
def add_counting(state: SearchState, u: int) -> tuple[int, int]:
    """Add u, and return how many candidates that closed and how many it opened."""
    closed = 0
    for e in range(state.start[u], state.start[u + 1]):
        closed += state.tree_degree[state.neighbours[e]] == 1
    before = state.registers[QUEUE_END]
    add_choice(state, u)
    return closed, state.registers[QUEUE_END] - before


@helper
def take(state: SearchState, u: int, live: int) -> int:
    """Add u, beside which so many candidates are `live`, and return how many are then."""
    closed, opened = add_counting(state, u)
    saturated = state.tree_degree[state.parent[u]] >= state.saturated or state.saturated == INSIDE_FLAG + 1
    return count_candidates(state) if saturated else max(live - closed, 0) + opened


@helper
def tally(probes: Probes, i: int, is_wanted: bool) -> None:
    """Add one tree to the sums of probe i, at its present weight."""
    probes.visits[i] += probes.weight[i]
    probes.wanted[i] += probes.weight[i] * is_wanted


@helper
def decide(state: SearchState, probes: Probes, i: int, u: int, live: int, richest: int, random: Array) -> int:
    """Tally the tree with u, draw whether to take u, and weigh the probe by that chance. The tree stays as it is.

    Returns TAKE, SKIP, or STOP if neither side holds a further tree.
    """
    size = state.registers[TREE_SIZE]
    closed, opened = add_counting(state, u)
    verdict = feasibility(state)
    tally(probes, i, verdict == SATISFIED and size + 1 >= state.min_size)
    can_take = verdict != INFEASIBLE and size + 1 < state.max_size and has_choice(state, size + 1)
    odds = odds_of_taking(state, u, live, richest, closed, opened)
    remove_last(state)
    skip(state, u)
    can_skip = has_choice(state, size) and feasibility(state) != INFEASIBLE
    unskip(state, u)
    if not (can_take and can_skip):
        return TAKE if can_take else SKIP if can_skip else STOP
    takes = random_fraction(random) * (1 + odds) < odds
    probes.weight[i] *= (1 + odds) / odds if takes else 1 + odds
    return TAKE if takes else SKIP


@helper
def walk(state: SearchState, probes: Probes, i: int, size_goal: int, settled_goal: int, random: Array) -> None:
    """Repeat probe i's decisions, then make more until its size or its settled vertices reach the goal."""
    registers = state.registers
    made = 0
    recorded = probes.decisions[i]
    live = count_candidates(state)
    probes.decisions[i] = -1
    richest = 1
    looked_at = 0
    while True:
        size = registers[TREE_SIZE]
        while looked_at < registers[QUEUE_END]:
            v = state.queue[looked_at]
            looked_at += 1
            richest = max(richest, state.start[v + 1] - state.start[v])
        is_at_goal = size >= size_goal or registers[QUEUE_END] - live >= settled_goal
        if made >= recorded and (is_at_goal or probes.weight[i] > HEAVIEST):
            probes.decisions[i] = made
            probes.size[i] = size
            probes.live[i] = live
            return
        u = next_choice(state) if size < state.max_size else -1
        if u < 0:
            return
        live = max(live - 1, 0)
        choice = SKIP
        if made < recorded:
            choice = int(probes.taken[i * probes.row + made])
        elif size + 1 == state.max_size and not state.maximal:  # a last vertex need not be added
            tally(probes, i, registers[MISSING] == state.is_required[u])
        else:
            choice = decide(state, probes, i, u, live, richest, random)
        if choice == STOP:
            return
        if choice == TAKE:
            live = take(state, u, live)
        else:
            skip(state, u)
        if made < probes.row:
            probes.taken[i * probes.row + made] = choice
        made += 1


@kernel
def _advance(
    state: SearchState,
    probes: Probes,
    first: int,
    end: int,
    size_goal: int,
    settled_goal: int,
    budget: int,
    random: U64,
) -> int:
    """Walk the `probes` from `first` to `end` until `budget` steps are spent, and return the next one to walk.

    `state` stands at the span's tree. Each probe stops once it has `size_goal` vertices, or has taken or ruled out
    `settled_goal` of them.
    """
    state, probes, random = raw(state), raw(probes), raw(random)
    registers = state.registers
    floor = registers[TREE_SIZE]
    top = registers[TRAIL_TOP]
    registers[SEARCH_STEPS] = 0
    for i in range(first, end):
        if registers[SEARCH_STEPS] > budget:
            return i
        alive = True
        if probes.roots[i] >= 0:
            rewind(state, probes.roots[i])
            add_choice(state, probes.roots[i])
            verdict = feasibility(state)
            alive = verdict != INFEASIBLE
            if probes.size[i] == 0:
                tally(probes, i, verdict == SATISFIED and state.min_size <= 1)
        if alive:
            state.cursor[registers[TREE_SIZE]] = 0
            walk(state, probes, i, size_goal, settled_goal, random)
        else:
            probes.decisions[i] = -1
        while registers[TREE_SIZE] > floor:
            remove_last(state)
        while registers[TRAIL_TOP] > top:
            unskip(state, state.trail[registers[TRAIL_TOP] - 1])
    return end


def can_probe_at_once() -> bool:
    """Tell whether probing will be spared a compilation. Only the timing of progress reports depends on it."""
    return is_compiled(_advance)


class TreeProber(Prober):
    """Sends probes into the search for trees."""

    def __init__(self, problem: Problem, seed: int) -> None:
        super().__init__(problem, seed)
        self._state = make_search_state(problem)
        self.most_decisions = min(problem.n, problem.max_size * problem.largest_degree)

    def skip_last_level(self) -> None:
        if not self.problem.filtered and self.problem.max_size > 1:
            self._state = self._state._replace(max_size=self.problem.max_size - 1)

    def _enter(self, span: Span) -> None:
        enter(self._state, span)

    def advance(self, probes: Probes, first: int, size_goal: int, settled_goal: int, budget: int) -> int:
        end = len(probes.roots)
        done = _advance(self._state, probes, first, end, size_goal, settled_goal, budget, self._random)
        self.steps += int(self._state.registers[SEARCH_STEPS])
        return done

    def children(self, span: Span) -> list[int] | range:
        if not span.path:
            return range(span.low, span.high)
        state = self._state
        if len(span.path) >= state.max_size:
            return []
        enter(state, span)
        queue = state.queue[: state.registers[QUEUE_END]]
        open_ = (
            (state.tree_degree[queue] == 1)
            & (state.tree_degree[state.parent[queue]] < state.saturated)
            & (queue < span.high)
        )
        return sorted(queue[open_].tolist())

    def promise(self, probes: Probes, by_size: bool) -> Array:
        live = probes.live + 1.0
        if not by_size:
            return np.log(live)
        room = self.problem.max_size - probes.size
        return np.log(live) + log_factorial(BRANCHING * room + live - 1) - log_factorial((BRANCHING - 1) * room + live)
