"""Simulated annealing on induced paths and cycles.

A move cuts a stretch out and searches depth first for another way between the loose ends, or cuts an end back and lets
it grow again. Before growing, the end may join an inner vertex and open the path beside it, which is Pósa's rotation
(1976). Each search enters a vertex once and has a budget, so a move costs the same in any graph. A route has
no end to move.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I32, I64, Array, ints
from induced_trees._jit import helper, kernel, shared_helper
from induced_trees._jit.intrinsics import raw
from induced_trees._jit.random import random_fraction
from induced_trees._optimise.heuristics.annealing import Annealer
from induced_trees._optimise.heuristics.state import (
    LOGGED,
    MOVE_STAMP,
    MOVE_STEPS,
    SET_SIZE,
    VALUE,
    LocalState,
    note_if_best,
    random_below,
    toggle,
)
from induced_trees._optimise.incumbent import Incumbent
from induced_trees._optimise.tuning import (
    END_MOVE_WEIGHT,
    MOVE_REACH,
    MOVE_WEIGHT,
    PATH_FIRST_SWEEPS,
    PATH_HOT,
    PATH_LEAN,
)

NONE = -1


class PathState(NamedTuple):
    """The two ends of the path, and scratch for one move."""

    fixed_degrees: bool
    ends: I32
    log: I32  # the vertices toggled in this move
    trail: I32  # a walk along the path, a queue, or a search's stack
    came_from: I32
    beside: I64  # by vertex: a stamp if it is next to the vertex that is aimed at


@shared_helper
def change(state: LocalState, path: PathState, v: int) -> None:
    """Toggle v, and log that for undoing."""
    toggle(state, v)
    path.log[state.registers[LOGGED]] = v
    state.registers[LOGGED] += 1


@shared_helper
def onward(state: LocalState, v: int, before: int) -> int:
    """Return the neighbour of v on the path that is not `before`, or NONE."""
    for e in range(state.start[v], state.start[v + 1]):
        if state.place[state.neighbours[e]] >= 0 and state.neighbours[e] != before:
            return state.neighbours[e]
    return NONE


@shared_helper
def heavy_tailed(state: LocalState, most: int) -> int:
    """Draw a number from 1 to `most`, with a long tail: k or more comes once in k times."""
    return min(most, int(1 / (random_fraction(state.random) + 1e-9)))


@shared_helper
def mark_neighbours(state: LocalState, path: PathState, v: int) -> int:
    """Stamp the neighbours of v, and return the stamp."""
    state.registers[MOVE_STAMP] += 2
    for e in range(state.start[v], state.start[v + 1]):
        path.beside[state.neighbours[e]] = state.registers[MOVE_STAMP]
    return state.registers[MOVE_STAMP]


@helper
def mark_within_reach(state: LocalState, path: PathState, goal: int, budget: int, in_reach: int) -> None:
    """Stamp the vertices that could join the path and that a breadth-first search from `goal` finds in the budget."""
    path.trail[0] = goal
    head = 0
    tail = 1
    while head < tail and tail < budget:
        u = path.trail[head]
        head += 1
        state.registers[MOVE_STEPS] += state.start[u + 1] - state.start[u]
        for e in range(state.start[u], state.start[u + 1]):
            v = state.neighbours[e]
            other_neighbours = state.tree_degree[v] - (u == goal)  # on the path, apart from the goal
            if state.seen[v] < in_reach and state.place[v] < 0 and other_neighbours <= 1 and tail < MOVE_REACH:
                state.seen[v] = in_reach
                if not other_neighbours:
                    path.trail[tail] = v
                    tail += 1


@shared_helper
def extend(state: LocalState, path: PathState, tip: int, goal: int, barred: int, budget: int) -> int:
    """Add the heaviest way found from `tip` to `goal`, or to anywhere if that is NONE. Returns its last vertex.

    It is a random depth-first search of `budget` vertices, without the `barred` one. With a goal, it keeps to those
    within reach of that. `seen` has a stamp for those, and the next one for vertices that are spent.
    """
    registers = state.registers
    beside_goal = mark_neighbours(state, path, goal if goal >= 0 else tip)
    in_reach = beside_goal
    spent = in_reach + 1
    if goal >= 0:
        mark_within_reach(state, path, goal, budget, in_reach)
    if barred >= 0:
        state.seen[barred] = spent
    best = NONE if goal >= 0 else tip
    most = -np.inf if goal >= 0 else state.values[VALUE]
    u = tip
    left = budget
    while True:
        chosen = NONE
        options = 0
        if left > 0 and registers[SET_SIZE] < state.max_size:
            for e in range(state.start[u], state.start[u + 1]):
                v = state.neighbours[e]
                if state.place[v] >= 0 or state.seen[v] == spent or (goal >= 0 and state.seen[v] != in_reach):
                    continue
                if goal >= 0 and path.beside[v] == beside_goal:
                    if state.tree_degree[v] == 2 and state.values[VALUE] + state.weights[v] > most:
                        best = v
                        most = state.values[VALUE] + state.weights[v]
                        path.came_from[v] = u
                elif state.tree_degree[v] == 1:
                    options += 1
                    chosen = v if options == 1 or random_below(state, options) == 0 else chosen
        registers[MOVE_STEPS] += state.start[u + 1] - state.start[u]
        if chosen >= 0:
            toggle(state, chosen)
            state.seen[chosen] = spent
            path.came_from[chosen] = u
            u = chosen
            left -= 1
            if goal < 0 and state.values[VALUE] > most:
                best = u
                most = state.values[VALUE]
        elif u == tip:
            break
        else:
            toggle(state, u)
            u = path.came_from[u]
    v = best
    while v >= 0 and v != tip:
        change(state, path, v)
        v = path.came_from[v]
    return best


@helper
def reroute(state: LocalState, path: PathState) -> bool:
    """Replace a random stretch of the path by another way, and tell whether the result is a path."""
    a = state.members[random_below(state, state.registers[SET_SIZE])]
    b = onward(state, a, NONE)
    if state.tree_degree[a] == 2 and random_below(state, 2):
        b = onward(state, a, b)
    length = min(heavy_tailed(state, 100) + random_below(state, 6), state.registers[SET_SIZE] - 2)
    removed = 0
    while b >= 0 and state.tree_degree[b] == 1 + (removed == 0) and removed < length:
        change(state, path, b)
        b = onward(state, b, a)
        removed += 1
    if not removed:
        return False
    barred = path.log[random_below(state, removed)] if random_below(state, 2) else NONE
    return extend(state, path, a, b, barred, min(MOVE_REACH, 2 * removed + 8 * heavy_tailed(state, MOVE_REACH))) >= 0


@helper
def rotate_end(state: LocalState, path: PathState, tip: int) -> int:
    """Walk on at random until a vertex touches the path, take it in, and open the cycle. Returns the new end."""
    v = NONE
    for _ in range(64):
        v = NONE
        options = 0
        for e in range(state.start[tip], state.start[tip + 1]):
            u = state.neighbours[e]
            if state.place[u] < 0 and state.tree_degree[u] <= 3:
                options += 1
                v = u if random_below(state, options) == 0 else v
        if v < 0 or state.registers[SET_SIZE] == state.max_size:
            return tip
        if state.tree_degree[v] > 1:
            break
        change(state, path, v)
        tip = v
        v = NONE
    if v < 0:
        return tip
    stamp = mark_neighbours(state, path, v)
    nearest = MOVE_REACH
    last = 0
    missing = state.tree_degree[v] - 1
    path.trail[0] = tip
    while missing:
        if last + 1 == MOVE_REACH:
            return tip
        path.trail[last + 1] = u = onward(state, path.trail[last], path.trail[last - 1] if last else NONE)
        last += 1
        if path.beside[u] == stamp:
            nearest = min(nearest, last)
            missing -= 1
    state.registers[MOVE_STEPS] += 2 * last
    first = min(nearest, last - 1)
    for i in range(first, last):
        change(state, path, path.trail[i])
    change(state, path, v)
    return path.trail[first - 1] if first else v


@helper
def move_end(state: LocalState, path: PathState) -> None:
    """Cut back a random end, perhaps rotate it, and let it grow again."""
    side = random_below(state, 2)
    barred = NONE
    tip = path.ends[side]
    for _ in range(heavy_tailed(state, min(MOVE_REACH, state.registers[SET_SIZE])) - 1):
        change(state, path, tip)
        barred = tip
        tip = onward(state, tip, NONE)
    if state.max_size < state.n and random_below(state, 2):  # at the limit, the path slides
        path.ends[side] = tip
        side = 1 - side
        tip = path.ends[side]
        barred = NONE
    for _ in range(heavy_tailed(state, 4) * (random_below(state, 4) > 0)):
        tip = rotate_end(state, path, tip)
        barred = NONE
    path.ends[side] = extend(
        state, path, tip, NONE, barred, min(MOVE_REACH, state.registers[LOGGED] + 8 * heavy_tailed(state, MOVE_REACH))
    )


@kernel
def _anneal(state: LocalState, path: PathState, steps: int, temperature: float) -> None:
    """Make moves on `state` and its `path` for so many `steps` at one `temperature`."""
    state, path = raw(state), raw(path)
    registers = state.registers
    stop = registers[MOVE_STEPS] + steps
    while registers[MOVE_STEPS] < stop:
        before = state.values[VALUE]
        size = registers[SET_SIZE]
        one = path.ends[0]
        other = path.ends[1]
        whole = True
        registers[LOGGED] = 0
        registers[MOVE_STEPS] += 10
        if not path.fixed_degrees and random_below(state, MOVE_WEIGHT + registers[SET_SIZE]) < END_MOVE_WEIGHT:
            move_end(state, path)
        else:
            whole = reroute(state, path)
        allowed = -temperature * np.log(random_fraction(state.random) + 1e-18)
        if (
            whole
            and registers[SET_SIZE] >= min(size, state.min_size)
            and (state.values[VALUE] >= before - allowed or size < registers[SET_SIZE] <= state.min_size)
        ):
            note_if_best(state)
            continue
        for i in range(registers[LOGGED]):
            toggle(state, path.log[registers[LOGGED] - 1 - i])
        state.values[VALUE] = before
        path.ends[0] = one
        path.ends[1] = other


@kernel
def _plant(state: LocalState, vertices: I32, size: int) -> None:
    """Add the first `size` of these `vertices` to `state`."""
    state, vertices = raw(state), raw(vertices)
    for i in range(size):
        toggle(state, vertices[i])


class PathAnnealer(Annealer):
    """Anneals paths."""

    hot = PATH_HOT

    first_sweeps = PATH_FIRST_SWEEPS
    lean = PATH_LEAN

    def __init__(self, incumbent: Incumbent, rng: np.random.Generator) -> None:
        super().__init__(incumbent, rng)
        n = incumbent.instance.n
        self._path = PathState(
            incumbent.instance.query.family.fixed_degrees,
            ints(2),
            ints(8 * MOVE_REACH),
            ints(MOVE_REACH),
            ints(n),
            np.zeros(n, np.int64),
        )

    def _plant(self, tree: Array) -> Iterator[float]:
        _plant(self._state, tree, len(tree))
        if not self._path.fixed_degrees:
            self._path.ends[:] = tree[self._state.tree_degree[tree] < 2][[0, -1]]
        yield 5e-8 * len(tree)

    def _anneal(self, steps: int, temperature: float) -> None:
        _anneal(self._state, self._path, steps, temperature)
