"""Simulated annealing on induced trees and forests.

A move takes a vertex out, or forces one in and takes out what breaks its cycles. That may leave several components.
Then every vertex nearby that fits is added, which often joins them again, and small components that stay loose are
dropped. The move is judged by the tree that results, and otherwise undone. It costs what it touches, times a logarithm.
A forest may stay in several components.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I32, I64, Array, ints
from induced_trees._jit import helper, kernel, shared_helper
from induced_trees._jit.intrinsics import raw
from induced_trees._jit.random import random_fraction
from induced_trees._optimise.heuristics.annealing import Annealer
from induced_trees._optimise.heuristics.linkcut import NONE, LinkCut, expose, make_link_cut, make_root, root_of, splay
from induced_trees._optimise.heuristics.state import (
    COMPONENTS,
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
    FOREST_FIRST_SWEEPS,
    FOREST_HOPE,
    FOREST_HOT,
    FOREST_LEAN,
    LONGEST_MOVE,
    SMALL_COMPONENT,
    SPLAY_STEPS,
    TREE_FIRST_SWEEPS,
    TREE_HOT,
)


class Move(NamedTuple):
    """Scratch for one move."""

    log: I32  # the vertices toggled
    around: I32
    component: I32
    mark: I64  # by vertex: a stamp if the search of a component has met it


@shared_helper
def insert(state: LocalState, forest: LinkCut, v: int) -> None:
    """Add v to the forest. Its chosen neighbours must lie in different components."""
    forest.child[2 * v] = forest.child[2 * v + 1] = forest.up[v] = NONE
    for e in range(state.start[v], state.start[v + 1]):
        u = state.neighbours[e]
        if state.place[u] >= 0 and forest.up[v] < 0:
            forest.up[v] = u
        elif state.place[u] >= 0:
            make_root(forest, u)
            forest.up[u] = v
    state.registers[COMPONENTS] += 1 - state.tree_degree[v]
    state.registers[MOVE_STEPS] += SPLAY_STEPS * state.tree_degree[v]
    toggle(state, v)


@shared_helper
def remove(state: LocalState, forest: LinkCut, v: int) -> None:
    """Take v out of the forest."""
    expose(forest, v)
    if forest.child[2 * v] >= 0:
        forest.up[forest.child[2 * v]] = NONE
    for e in range(state.start[v], state.start[v + 1]):
        u = state.neighbours[e]
        if state.place[u] >= 0:
            splay(forest, u)
            forest.up[u] = NONE if forest.up[u] == v else forest.up[u]
    state.registers[COMPONENTS] -= 1 - state.tree_degree[v]
    state.registers[MOVE_STEPS] += SPLAY_STEPS * state.tree_degree[v]
    toggle(state, v)


@shared_helper
def gather(state: LocalState, v: int, around: Array) -> int:
    """Put the chosen neighbours of v in `around`, in random order, and return how many of them are saturated."""
    found = full = 0
    for e in range(state.start[v], state.start[v + 1]):
        u = state.neighbours[e]
        if state.place[u] >= 0:
            other = random_below(state, found + 1)
            around[found] = around[other]
            around[other] = u
            found += 1
            full += state.tree_degree[u] >= state.max_degree
    state.registers[MOVE_STEPS] += state.start[v + 1] - state.start[v]
    return full


@shared_helper
def find_joined(state: LocalState, forest: LinkCut, around: Array, number: int) -> bool:
    """Tell whether two of these vertices lie in one component, and move such a pair to the front."""
    if number < 2 or state.registers[COMPONENTS] == 1:
        return number > 1
    first = state.registers[MOVE_STAMP] + 1
    state.registers[MOVE_STAMP] += number
    for i in range(number):
        root = root_of(forest, around[i])
        state.registers[MOVE_STEPS] += 2 * SPLAY_STEPS
        if state.seen[root] >= first:
            j = state.seen[root] - first
            around[0], around[j] = around[j], around[0]
            around[1], around[i] = around[i], around[1]
            return True
        state.seen[root] = first + i
    return False


@shared_helper
def change(state: LocalState, forest: LinkCut, move: Move, v: int) -> None:
    """Insert or remove v, and log that for undoing."""
    if state.place[v] < 0:
        insert(state, forest, v)
    else:
        remove(state, forest, v)
    move.log[state.registers[LOGGED]] = v
    state.registers[LOGGED] += 1


@shared_helper
def add_if_it_fits(state: LocalState, forest: LinkCut, move: Move, v: int) -> None:
    """Add v if it closes no cycle, keeps the limits, and gains weight or joins components. A tree it must touch."""
    registers = state.registers
    tree_degree = state.tree_degree[v]
    room = (
        state.connected <= tree_degree <= min(registers[COMPONENTS], state.max_degree)
        and registers[SET_SIZE] < state.max_size
        and registers[LOGGED] < LONGEST_MOVE
    )
    if (
        room
        and ((state.connected and tree_degree > 1) or state.weights[v] > 0)
        and not gather(state, v, move.around)
        and not find_joined(state, forest, move.around, tree_degree)
    ):
        change(state, forest, move, v)


@helper
def cheap_on_path(state: LocalState, forest: LinkCut, a: int, b: int) -> int:
    """Return a vertex that costs little to lose, among a, b and some between them. The path is exposed under b."""
    best = NONE
    least = np.inf
    v = a
    for look in range(2 + random_below(state, 10)):
        cost = state.weights[v] + state.tree_degree[v] + (v == a) + (v == b) + 2 * random_fraction(state.random)
        if cost < least:
            best = v
            least = cost
        side = random_below(state, 2)
        lower = forest.child[2 * v + side] if forest.child[2 * v + side] >= 0 else forest.child[2 * v + 1 - side]
        v = b if look == 0 or lower < 0 else lower
    return best


@helper
def force_in(state: LocalState, forest: LinkCut, move: Move, v: int, floor: float) -> bool:
    """Add v after removing what stands in its way, and tell whether that worked before the value fell under `floor`."""
    registers = state.registers
    around = move.around
    while state.values[VALUE] + state.weights[v] >= floor and registers[LOGGED] < LONGEST_MOVE:
        if state.connected and not state.tree_degree[v]:
            return False
        full = gather(state, v, around)
        if find_joined(state, forest, around, state.tree_degree[v]):
            make_root(forest, around[0])
            expose(forest, around[1])
            registers[MOVE_STEPS] += 4 * SPLAY_STEPS
            meet = state.tree_degree[v] > 2 and random_below(state, 2) > 0  # then where three ways meet
            x = expose(forest, around[2]) if meet else cheap_on_path(state, forest, around[0], around[1])
        elif full or state.tree_degree[v] > state.max_degree:
            x = around[0]
        elif registers[SET_SIZE] == state.max_size:
            x = state.members[random_below(state, registers[SET_SIZE])]
        else:
            change(state, forest, move, v)
            return True
        if state.values[VALUE] + state.weights[v] - state.weights[x] < floor:
            return False
        change(state, forest, move, x)
    return False


@shared_helper
def mend_component(state: LocalState, forest: LinkCut, move: Move, first: int, barred: int) -> None:
    """Join the component of `first` to another through a neighbour or, failing that, drop it if it is small."""
    registers = state.registers
    registers[MOVE_STAMP] += 1
    stamp = registers[MOVE_STAMP]
    before = registers[COMPONENTS]
    move.component[0] = first
    move.mark[first] = stamp
    head = 0
    tail = 1
    while head < tail:
        u = move.component[head]
        head += 1
        if state.start[u + 1] - state.start[u] > LONGEST_MOVE:
            return
        registers[MOVE_STEPS] += state.start[u + 1] - state.start[u]
        for e in range(state.start[u], state.start[u + 1]):
            v = state.neighbours[e]
            if state.place[v] >= 0 and move.mark[v] != stamp:
                if tail == SMALL_COMPONENT:
                    return
                move.component[tail] = v
                move.mark[v] = stamp
                tail += 1
    for i in range(tail):
        for e in range(state.start[move.component[i]], state.start[move.component[i] + 1]):
            v = state.neighbours[e]
            if state.place[v] < 0 and state.tree_degree[v] > 1 and v != barred:
                add_if_it_fits(state, forest, move, v)
                if registers[COMPONENTS] < before:
                    return
    if registers[LOGGED] < LONGEST_MOVE:
        for i in range(tail):
            change(state, forest, move, move.component[tail - 1 - i])


@helper
def mend(state: LocalState, forest: LinkCut, move: Move, barred: int, floor: float) -> None:
    """Add what fits around each vertex of the log, which grows meanwhile, and then mend the loose components."""
    registers = state.registers
    looked = 0
    emptied = 0
    while emptied < registers[LOGGED] and state.values[VALUE] >= floor:
        filling = looked < registers[LOGGED]
        if not (filling or state.connected):
            return
        u = move.log[looked if filling else emptied]
        looked += filling
        emptied += not filling
        if not filling and (registers[COMPONENTS] == 1 or state.place[u] >= 0):
            continue
        degree = state.start[u + 1] - state.start[u]
        turn = random_below(state, degree)
        registers[MOVE_STEPS] += degree
        for i in range(degree):
            v = state.neighbours[state.start[u] + (i + turn if i + turn < degree else i + turn - degree)]
            if filling and state.place[v] < 0 and v != barred:
                add_if_it_fits(state, forest, move, v)
            elif not filling and state.place[v] >= 0 and registers[COMPONENTS] > 1:
                mend_component(state, forest, move, v, barred)


@helper
def is_worth_a_move(state: LocalState, v: int) -> bool:
    """Decide at random whether to move v in or out. A hub's moves are dear and seldom pay."""
    tree_degree = state.tree_degree[v]
    if not tree_degree and state.connected:
        return False
    if state.place[v] < 0:
        return random_below(state, tree_degree * tree_degree) < 20
    return random_below(state, 2 * tree_degree) == 0 if state.connected else state.weights[v] < 0


@kernel
def _anneal(state: LocalState, forest: LinkCut, move: Move, steps: int, temperature: float) -> None:
    """Make moves on `state` and its link-cut `forest` for so many `steps` at one `temperature`. `move` is scratch."""
    state, forest, move = raw(state), raw(forest), raw(move)
    registers = state.registers
    stop = registers[MOVE_STEPS] + steps
    v = random_below(state, state.n)
    while registers[MOVE_STEPS] < stop:
        registers[MOVE_STEPS] += 2
        v = v + 1 if v + 1 < state.n else 0  # in turn, which keeps a large graph's neighbourhoods in the cache
        if state.connected and 8 * registers[SET_SIZE] < state.n:
            v = state.members[random_below(state, registers[SET_SIZE])]
            if random_below(state, 4) and state.start[v] < state.start[v + 1]:
                v = state.neighbours[state.start[v] + random_below(state, state.start[v + 1] - state.start[v])]
        inside = state.place[v] >= 0
        tree_degree = state.tree_degree[v]
        if not is_worth_a_move(state, v):
            continue
        before = state.values[VALUE]
        size = registers[SET_SIZE]
        registers[LOGGED] = 0
        floor = before + temperature * np.log(random_fraction(state.random) + 1e-18)
        hope = (2 * tree_degree if state.connected else FOREST_HOPE) * random_fraction(
            state.random
        )  # what mending may win back
        if inside:
            change(state, forest, move, v)
        if inside or force_in(state, forest, move, v, floor - hope):
            mend(state, forest, move, v if inside else NONE, floor - hope - 2)
            if (
                (registers[COMPONENTS] == 1 or not state.connected)
                and registers[SET_SIZE] >= min(size, state.min_size)
                and (state.values[VALUE] >= floor or size < registers[SET_SIZE] <= state.min_size)
            ):
                note_if_best(state)
                continue
        for i in range(registers[LOGGED]):
            u = move.log[registers[LOGGED] - 1 - i]
            if state.place[u] < 0:
                insert(state, forest, u)
            else:
                remove(state, forest, u)
        state.values[VALUE] = before


@kernel
def _plant(state: LocalState, forest: LinkCut, tree: I32, first: int, end: int) -> None:
    """Insert the vertices `tree[first:end]` into `state` and its link-cut `forest`."""
    state, forest, tree = raw(state), raw(forest), raw(tree)
    for i in range(first, end):
        insert(state, forest, tree[i])


class TreeAnnealer(Annealer):
    """Anneals trees of any degree."""

    hot = TREE_HOT
    first_sweeps = TREE_FIRST_SWEEPS
    freezes = True

    def __init__(self, incumbent: Incumbent, rng: np.random.Generator) -> None:
        super().__init__(incumbent, rng)
        n = incumbent.instance.n
        widest = int(incumbent.instance.adjacency.degrees.max())
        self._forest = make_link_cut(n)
        self._move = Move(
            ints(LONGEST_MOVE + SMALL_COMPONENT + 2), ints(widest + 1), ints(SMALL_COMPONENT), np.zeros(n, np.int64)
        )

    def _plant(self, tree: Array) -> Iterator[float]:
        for first in range(0, len(tree), 1 << 15):
            _plant(self._state, self._forest, tree, first, end := min(len(tree), first + (1 << 15)))
            yield 2e-7 * (end - first)

    def _anneal(self, steps: int, temperature: float) -> None:
        _anneal(self._state, self._forest, self._move, steps, temperature)


class ForestAnnealer(TreeAnnealer):
    """Anneals forests."""

    hot = FOREST_HOT
    first_sweeps = FOREST_FIRST_SWEEPS
    lean = FOREST_LEAN
