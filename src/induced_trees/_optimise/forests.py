"""Simulated annealing on induced trees.

A move takes a vertex out, or forces one in and takes out what breaks its cycles. That may leave several parts. Then
every vertex nearby that fits is added, which often joins them again, and small parts that stay loose are dropped. The
move is judged by the tree that results, and otherwise undone. It costs what it touches, times a logarithm.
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
    PARTS,
    SIZE,
    STAMP,
    STEPS_TAKEN,
    VALUE,
    Chosen,
    below,
    note_if_best,
    toggle,
)
from induced_trees._optimise.linkcut import NONE, Forest, expose, make_forest, make_root, root_of, splay
from induced_trees._optimise.record import Record

SPLAY = 12
"""The steps that an operation on the forest counts for."""
LONGEST_MOVE = 400
SMALL_PART = 24


class Move(NamedTuple):
    log: I32  # the vertices toggled
    around: I32
    part: I32
    mark: I64  # by vertex: a stamp if the search of a part has met it


@shared_helper
def insert(c: Chosen, f: Forest, v: int) -> None:
    """Its chosen neighbours must lie in different parts."""
    f.child[2 * v] = f.child[2 * v + 1] = f.up[v] = NONE
    for e in range(c.start[v], c.start[v + 1]):
        u = c.neighbours[e]
        if c.place[u] >= 0 and f.up[v] < 0:
            f.up[v] = u
        elif c.place[u] >= 0:
            make_root(f, u)
            f.up[u] = v
    c.registers[PARTS] += 1 - c.touch[v]
    c.registers[STEPS_TAKEN] += SPLAY * c.touch[v]
    toggle(c, v)


@shared_helper
def remove(c: Chosen, f: Forest, v: int) -> None:
    expose(f, v)
    if f.child[2 * v] >= 0:
        f.up[f.child[2 * v]] = NONE
    for e in range(c.start[v], c.start[v + 1]):
        u = c.neighbours[e]
        if c.place[u] >= 0:
            splay(f, u)
            f.up[u] = NONE if f.up[u] == v else f.up[u]
    c.registers[PARTS] -= 1 - c.touch[v]
    c.registers[STEPS_TAKEN] += SPLAY * c.touch[v]
    toggle(c, v)


@shared_helper
def gather(c: Chosen, v: int, around: Array) -> int:
    """Put the chosen neighbours in `around`, in random order. Returns how many of them are saturated."""
    found = full = 0
    for e in range(c.start[v], c.start[v + 1]):
        u = c.neighbours[e]
        if c.place[u] >= 0:
            other = below(c, found + 1)
            around[found] = around[other]
            around[other], found, full = u, found + 1, full + (c.touch[u] >= c.max_degree)
    c.registers[STEPS_TAKEN] += c.start[v + 1] - c.start[v]
    return full


@shared_helper
def find_joined(c: Chosen, f: Forest, around: Array, number: int) -> bool:
    """Whether two of these lie in one part. Such a pair is moved to the front."""
    if number < 2 or c.registers[PARTS] == 1:
        return number > 1
    first = c.registers[STAMP] + 1
    c.registers[STAMP] += number
    for i in range(number):
        root = root_of(f, around[i])
        c.registers[STEPS_TAKEN] += 2 * SPLAY
        if c.seen[root] >= first:
            j = c.seen[root] - first
            around[0], around[j] = around[j], around[0]
            around[1], around[i] = around[i], around[1]
            return True
        c.seen[root] = first + i
    return False


@shared_helper
def change(c: Chosen, f: Forest, m: Move, v: int) -> None:
    if c.place[v] < 0:
        insert(c, f, v)
    else:
        remove(c, f, v)
    m.log[c.registers[LOGGED]] = v
    c.registers[LOGGED] += 1


@shared_helper
def add_if_it_fits(c: Chosen, f: Forest, m: Move, v: int) -> None:
    r, k = c.registers, c.touch[v]
    room = 0 < k <= min(r[PARTS], c.max_degree) and r[SIZE] < c.max_size and r[LOGGED] < LONGEST_MOVE
    if room and (k > 1 or c.weights[v] > 0) and not gather(c, v, m.around) and not find_joined(c, f, m.around, k):
        change(c, f, m, v)


@helper
def cheap_on_path(c: Chosen, f: Forest, a: int, b: int) -> int:
    """Of the two ends and some vertices between them, one that costs little to lose. The path is exposed under b."""
    best, least, v = NONE, np.inf, a
    for look in range(2 + below(c, 10)):
        cost = c.weights[v] + c.touch[v] + (v == a) + (v == b) + 2 * random_fraction(c.random)
        if cost < least:
            best, least = v, cost
        side = below(c, 2)
        lower = f.child[2 * v + side] if f.child[2 * v + side] >= 0 else f.child[2 * v + 1 - side]
        v = b if look == 0 or lower < 0 else lower
    return best


@helper
def force_in(c: Chosen, f: Forest, m: Move, v: int, floor: float) -> bool:
    """Gives up once the value is under `floor`."""
    r, around = c.registers, m.around
    while c.values[VALUE] + c.weights[v] >= floor and c.touch[v] and r[LOGGED] < LONGEST_MOVE:
        full = gather(c, v, around)
        if find_joined(c, f, around, c.touch[v]):
            make_root(f, around[0])
            expose(f, around[1])
            r[STEPS_TAKEN] += 4 * SPLAY
            meet = c.touch[v] > 2 and below(c, 2) > 0  # then where three ways meet
            x = expose(f, around[2]) if meet else cheap_on_path(c, f, around[0], around[1])
        elif full or c.touch[v] > c.max_degree:
            x = around[0]
        elif r[SIZE] == c.max_size:
            x = c.members[below(c, r[SIZE])]
        else:
            change(c, f, m, v)
            return True
        if c.values[VALUE] + c.weights[v] - c.weights[x] < floor:
            return False
        change(c, f, m, x)
    return False


@shared_helper
def mend_part(c: Chosen, f: Forest, m: Move, first: int, barred: int) -> None:
    """Join the part to another through one of its neighbours or, failing that, drop it if it is small."""
    r = c.registers
    r[STAMP] += 1
    stamp, parts = r[STAMP], r[PARTS]
    m.part[0], m.mark[first], head, tail = first, stamp, 0, 1
    while head < tail:
        u, head = m.part[head], head + 1
        if c.start[u + 1] - c.start[u] > LONGEST_MOVE:
            return
        r[STEPS_TAKEN] += c.start[u + 1] - c.start[u]
        for e in range(c.start[u], c.start[u + 1]):
            v = c.neighbours[e]
            if c.place[v] >= 0 and m.mark[v] != stamp:
                if tail == SMALL_PART:
                    return
                m.part[tail], m.mark[v], tail = v, stamp, tail + 1
    for i in range(tail):
        for e in range(c.start[m.part[i]], c.start[m.part[i] + 1]):
            v = c.neighbours[e]
            if c.place[v] < 0 and c.touch[v] > 1 and v != barred:
                add_if_it_fits(c, f, m, v)
                if r[PARTS] < parts:
                    return
    for i in range(tail if r[LOGGED] < LONGEST_MOVE else 0):
        change(c, f, m, m.part[tail - 1 - i])


@helper
def mend(c: Chosen, f: Forest, m: Move, barred: int, floor: float) -> None:
    """Look around each vertex of the log, which grows meanwhile."""
    r, looked, emptied = c.registers, 0, 0
    while emptied < r[LOGGED] and c.values[VALUE] >= floor:
        filling = looked < r[LOGGED]
        u = m.log[looked if filling else emptied]
        looked, emptied = looked + filling, emptied + (not filling)
        if not filling and (r[PARTS] == 1 or c.place[u] >= 0):
            continue
        degree = c.start[u + 1] - c.start[u]
        r[STEPS_TAKEN], turn = r[STEPS_TAKEN] + degree, below(c, degree)
        for i in range(degree):
            v = c.neighbours[c.start[u] + (i + turn if i + turn < degree else i + turn - degree)]
            if filling and c.place[v] < 0 and v != barred:
                add_if_it_fits(c, f, m, v)
            elif not filling and c.place[v] >= 0 and r[PARTS] > 1:
                mend_part(c, f, m, v, barred)


@kernel
def _anneal(c: Chosen, f: Forest, m: Move, steps: int, temperature: float) -> None:
    c, f, m = raw(c), raw(f), raw(m)
    r = c.registers
    stop, v = r[STEPS_TAKEN] + steps, below(c, c.n)
    while r[STEPS_TAKEN] < stop:
        r[STEPS_TAKEN] += 2
        v = v + 1 if v + 1 < c.n else 0  # in turn, which keeps a large graph's neighbourhoods in the cache
        if 8 * r[SIZE] < c.n:
            v = c.members[below(c, r[SIZE])]
            if below(c, 4) and c.start[v] < c.start[v + 1]:
                v = c.neighbours[c.start[v] + below(c, c.start[v + 1] - c.start[v])]
        inside, k = c.place[v] >= 0, c.touch[v]
        if not k or (below(c, 2 * k) > 0 if inside else below(c, k * k) >= 20):  # a hub's moves are dear and seldom pay
            continue
        before, size, r[LOGGED] = c.values[VALUE], r[SIZE], 0
        floor = before + temperature * np.log(random_fraction(c.random) + 1e-18)
        hope = 2 * k * random_fraction(c.random)  # what mending may win back
        if inside:
            change(c, f, m, v)
        if inside or force_in(c, f, m, v, floor - hope):
            mend(c, f, m, v if inside else NONE, floor - hope - 2)
            if (
                r[PARTS] == 1
                and r[SIZE] >= min(size, c.min_size)
                and (c.values[VALUE] >= floor or size < r[SIZE] <= c.min_size)
            ):
                note_if_best(c)
                continue
        for i in range(r[LOGGED]):
            u = m.log[r[LOGGED] - 1 - i]
            if c.place[u] < 0:
                insert(c, f, u)
            else:
                remove(c, f, u)
        c.values[VALUE] = before


@kernel
def _plant(c: Chosen, f: Forest, tree: I32, first: int, end: int) -> None:
    c, f, tree = raw(c), raw(f), raw(tree)
    for i in range(first, end):
        insert(c, f, tree[i])


class TreeAnnealer(Annealer):
    hot, step_seconds, first_sweeps = 0.8, 5e-9, 60

    def __init__(self, record: Record, rng: np.random.Generator) -> None:
        super().__init__(record, rng)
        n, widest = record.instance.n, int(record.instance.adjacency.degrees.max())
        self._forest = make_forest(n)
        self._move = Move(
            ints(LONGEST_MOVE + SMALL_PART + 2), ints(widest + 1), ints(SMALL_PART), np.zeros(n, np.int64)
        )

    def _plant(self, tree: Array) -> Iterator[float]:
        for first in range(0, len(tree), 1 << 15):
            _plant(self._chosen, self._forest, tree, first, end := min(len(tree), first + (1 << 15)))
            yield 2e-7 * (end - first)

    def _anneal(self, steps: int, temperature: float) -> None:
        _anneal(self._chosen, self._forest, self._move, steps, temperature)
