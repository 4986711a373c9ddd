"""Simulated annealing on induced paths.

A move cuts a stretch out and searches depth first for another way between the loose ends, or cuts an end back and
lets it grow again. Before growing, the end may bite the path and open it beside the bite, as in Pósa's rotations. Each
search enters a vertex once and has a budget, so a move costs the same in any graph.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I32, I64, Array, ints
from induced_trees._jit import helper, kernel, shared_helper
from induced_trees._jit.machine import raw
from induced_trees._jit.randomness import random_fraction
from induced_trees._optimise.annealing import Annealer
from induced_trees._optimise.chosen import (
    LOGGED,
    SIZE,
    STAMP,
    STEPS_TAKEN,
    VALUE,
    Chosen,
    below,
    note_if_best,
    toggle,
)
from induced_trees._optimise.record import Record

REACH = 1 << 12
"""The most vertices that a move looks at, in each of its parts."""
NONE = -1


class Snake(NamedTuple):
    ends: I32
    log: I32  # the vertices toggled in this move
    trail: I32  # a walk along the path, a queue, or a search's stack
    came_from: I32
    beside: I64  # by vertex: a stamp if it is next to the vertex that is aimed at


@shared_helper
def change(c: Chosen, s: Snake, v: int) -> None:
    toggle(c, v)
    s.log[c.registers[LOGGED]] = v
    c.registers[LOGGED] += 1


@shared_helper
def onward(c: Chosen, v: int, before: int) -> int:
    """The neighbour on the path that is not `before`, or NONE."""
    for e in range(c.start[v], c.start[v + 1]):
        if c.place[c.neighbours[e]] >= 0 and c.neighbours[e] != before:
            return c.neighbours[e]
    return NONE


@shared_helper
def some(c: Chosen, most: int) -> int:
    """From 1 to `most`, with a long tail: k or more comes once in k times."""
    return min(most, int(1 / (random_fraction(c.random) + 1e-9)))


@shared_helper
def mark_neighbours(c: Chosen, s: Snake, v: int) -> int:
    c.registers[STAMP] += 2
    for e in range(c.start[v], c.start[v + 1]):
        s.beside[c.neighbours[e]] = c.registers[STAMP]
    return c.registers[STAMP]


@shared_helper
def extend(c: Chosen, s: Snake, tip: int, goal: int, barred: int, budget: int) -> int:
    """Add the heaviest way found from `tip` to `goal`, or to anywhere if that is NONE. Returns its last vertex.

    With a goal, the search keeps to the vertices that a breadth-first search from there finds within the budget.
    """
    r, stamp = c.registers, mark_neighbours(c, s, goal if goal >= 0 else tip)
    if goal >= 0:
        s.trail[0], head, tail = goal, 0, 1
        while head < tail and tail < budget:
            u, head = s.trail[head], head + 1
            r[STEPS_TAKEN] += c.start[u + 1] - c.start[u]
            for e in range(c.start[u], c.start[u + 1]):
                v = c.neighbours[e]
                if c.seen[v] < stamp and c.place[v] < 0 and c.touch[v] <= 1 + (u == goal) and tail < REACH:
                    c.seen[v] = stamp
                    if c.touch[v] == (u == goal):
                        s.trail[tail], tail = v, tail + 1
    if barred >= 0:
        c.seen[barred] = stamp + 1
    best, most = (NONE, -np.inf) if goal >= 0 else (tip, c.values[VALUE])
    u, left = tip, budget
    while True:
        chosen, options = NONE, 0
        for e in range(c.start[u], c.start[u + 1] if left > 0 and r[SIZE] < c.max_size else 0):
            v = c.neighbours[e]
            if c.place[v] >= 0 or c.seen[v] > stamp or (goal >= 0 and c.seen[v] < stamp):
                continue
            if goal >= 0 and s.beside[v] == stamp:
                if c.touch[v] == 2 and c.values[VALUE] + c.weights[v] > most:
                    best, most, s.came_from[v] = v, c.values[VALUE] + c.weights[v], u
            elif c.touch[v] == 1:
                options += 1
                chosen = v if options == 1 or below(c, options) == 0 else chosen
        r[STEPS_TAKEN] += c.start[u + 1] - c.start[u]
        if chosen >= 0:
            toggle(c, chosen)
            c.seen[chosen], s.came_from[chosen], u, left = stamp + 1, u, chosen, left - 1
            if goal < 0 and c.values[VALUE] > most:
                best, most = u, c.values[VALUE]
        elif u == tip:
            break
        else:
            toggle(c, u)
            u = s.came_from[u]
    v = best
    while v >= 0 and v != tip:
        change(c, s, v)
        v = s.came_from[v]
    return best


@helper
def reroute(c: Chosen, s: Snake) -> bool:
    """Returns whether the result is a path."""
    a = c.members[below(c, c.registers[SIZE])]
    b = onward(c, a, NONE)
    if c.touch[a] == 2 and below(c, 2):
        b = onward(c, a, b)
    length, removed = some(c, 100) + below(c, 6), 0
    while b >= 0 and c.touch[b] == 1 + (removed == 0) and removed < length:
        change(c, s, b)
        b, removed = onward(c, b, a), removed + 1
    if not removed:
        return False
    barred = s.log[below(c, removed)] if below(c, 2) else NONE
    return extend(c, s, a, b, barred, min(REACH, 2 * removed + 8 * some(c, REACH))) >= 0


@helper
def bite(c: Chosen, s: Snake, tip: int) -> int:
    """Walk on at random until a vertex touches the path, and take it in. Returns the new end."""
    v = NONE
    for _ in range(64):
        v, options = NONE, 0
        for e in range(c.start[tip], c.start[tip + 1]):
            u = c.neighbours[e]
            if c.place[u] < 0 and c.touch[u] <= 3:
                options += 1
                v = u if below(c, options) == 0 else v
        if v < 0 or c.registers[SIZE] == c.max_size:
            return tip
        if c.touch[v] > 1:
            break
        change(c, s, v)
        tip, v = v, NONE
    if v < 0:
        return tip
    stamp, nearest, last, missing = mark_neighbours(c, s, v), REACH, 0, c.touch[v] - 1
    s.trail[0] = tip
    while missing:
        if last + 1 == REACH:
            return tip
        s.trail[last + 1] = u = onward(c, s.trail[last], s.trail[last - 1] if last else NONE)
        last += 1
        if s.beside[u] == stamp:
            nearest, missing = min(nearest, last), missing - 1
    c.registers[STEPS_TAKEN] += 2 * last
    first = min(nearest, last - 1)
    for i in range(first, last):
        change(c, s, s.trail[i])
    change(c, s, v)
    return s.trail[first - 1] if first else v


@helper
def move_end(c: Chosen, s: Snake) -> None:
    side, barred = below(c, 2), NONE
    tip = s.ends[side]
    for _ in range(some(c, min(REACH, c.registers[SIZE])) - 1):
        change(c, s, tip)
        barred, tip = tip, onward(c, tip, NONE)
    if c.max_size < c.n and below(c, 2):  # at the limit, the path slides
        s.ends[side], side, tip, barred = tip, 1 - side, s.ends[1 - side], NONE
    for _ in range(some(c, 4) * (below(c, 4) > 0)):
        tip, barred = bite(c, s, tip), NONE
    s.ends[side] = extend(c, s, tip, NONE, barred, min(REACH, c.registers[LOGGED] + 8 * some(c, REACH)))


@kernel
def _anneal(c: Chosen, s: Snake, steps: int, temperature: float) -> None:
    c, s = raw(c), raw(s)
    r = c.registers
    stop = r[STEPS_TAKEN] + steps
    while r[STEPS_TAKEN] < stop:
        before, size, one, other, whole = c.values[VALUE], r[SIZE], s.ends[0], s.ends[1], True
        r[LOGGED], r[STEPS_TAKEN] = 0, r[STEPS_TAKEN] + 10
        if below(c, 600 + r[SIZE]) < 250:
            move_end(c, s)
        else:
            whole = reroute(c, s)
        allowed = -temperature * np.log(random_fraction(c.random) + 1e-18)
        if (
            whole
            and r[SIZE] >= min(size, c.min_size)
            and (c.values[VALUE] >= before - allowed or size < r[SIZE] <= c.min_size)
        ):
            note_if_best(c)
            continue
        for i in range(r[LOGGED]):
            toggle(c, s.log[r[LOGGED] - 1 - i])
        c.values[VALUE], s.ends[0], s.ends[1] = before, one, other


@kernel
def _plant(c: Chosen, path: I32, size: int) -> None:
    c, path = raw(c), raw(path)
    for i in range(size):
        toggle(c, path[i])


class PathAnnealer(Annealer):
    hot, step_seconds, first_sweeps, lean = 0.6, 5e-9, 200, 4.0

    def __init__(self, record: Record, rng: np.random.Generator) -> None:
        super().__init__(record, rng)
        n = record.instance.n
        self._snake = Snake(ints(2), ints(8 * REACH), ints(REACH), ints(n), np.zeros(n, np.int64))

    def _plant(self, tree: Array) -> Iterator[float]:
        _plant(self._chosen, tree, len(tree))
        self._snake.ends[:] = tree[self._chosen.touch[tree] < 2][[0, -1]]
        yield 5e-8 * len(tree)

    def _anneal(self, steps: int, temperature: float) -> None:
        _anneal(self._chosen, self._snake, steps, temperature)
