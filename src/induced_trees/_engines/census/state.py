"""The state of the census at one tree: each vertex's colour, and its neighbours and triangles by colour.

A vertex is FREE_COLOUR, a candidate, or DEAD_COLOUR, which covers the tree, the skipped and those with two tree
neighbours. A candidate's colour is 1 + its anchor where shapes matter, and else 1. Roots that are finished leave the
graph.
"""

import math
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I8, I32, I64, ints
from induced_trees._engines.census.graph import CensusGraph
from induced_trees._engines.census.tuning import MOST_KEPT_TRIANGLES
from induced_trees._jit import helper, shared_helper
from induced_trees._jit.simd.sets import LANES, empty, load, store

FREE_COLOUR = 0
DEAD_COLOUR = 8
COLOUR_ROW = 16
"""`wedges` and `triangles` are square tables by colour, with rows this long."""
RETIRED_ROOTS, PAINTED, POOL_FILL, CENSUS_STEPS, CENSUS_STAMP, CENSUS_DEPTH = range(6)


class Colours(NamedTuple):
    """The colouring, its trail for undoing, and the triangles found so far."""

    n: int
    room: int  # the pool is emptied when it is fuller than this
    begin: I32  # by vertex: its first arc that does not lead to a retired root
    start: I32
    neighbours: I32
    colour: I8
    around: I32  # by vertex and colour: its neighbours
    trail: I32  # pairs of a vertex and the colour that it had
    pool: I32  # pairs: the other corners of one vertex's triangles
    first: I64  # by vertex: its range of the pool
    last: I64
    listed: I32  # by vertex: RETIRED_ROOTS when that range was last sifted, or 0 if it has none
    seen: I32
    wedges: I64  # of the vertex last counted: the walks of two edges from it, by the colours on the way
    triangles: I64  # of the vertex last counted: its triangles, by the colours of the other corners in some order
    registers: I64


def make_colours(census_graph: CensusGraph) -> Colours:
    """Return the state of the empty tree, in which every vertex is free."""
    n = census_graph.n
    start, neighbours = census_graph.adjacency
    m = len(neighbours) // 2
    room = min(MOST_KEPT_TRIANGLES, 2 * m * math.isqrt(m))
    around = ints(n * LANES)
    around[::LANES] = census_graph.adjacency.degrees
    return Colours(
        n=n,
        room=2 * room,
        begin=start.copy(),
        start=start,
        neighbours=neighbours,
        colour=np.zeros(n, np.int8),
        around=around,
        trail=ints(4 * n),
        pool=np.empty(2 * (room + m + 1), np.int32),
        first=np.zeros(n, np.int64),
        last=np.zeros(n, np.int64),
        listed=ints(n),
        seen=ints(n),
        wedges=np.zeros(COLOUR_ROW * COLOUR_ROW, np.int64),
        triangles=np.zeros(COLOUR_ROW * COLOUR_ROW, np.int64),
        registers=np.zeros(6, np.int64),
    )


@helper
def move_root(state: Colours, step: int) -> None:
    """Retire the next root, or with a `step` of -1 bring back the last."""
    root = state.registers[RETIRED_ROOTS] - (step < 0)
    state.colour[root] = DEAD_COLOUR if step > 0 else FREE_COLOUR
    for e in range(state.begin[root], state.start[root + 1]):
        state.around[LANES * state.neighbours[e]] -= step
        state.begin[state.neighbours[e]] += step
    state.registers[RETIRED_ROOTS] += step
    state.registers[CENSUS_STEPS] += 1 + state.start[root + 1] - state.begin[root]


@helper
def repaint(state: Colours, v: int, new: int) -> None:
    """Change the colour of v, and its neighbours' counts by colour."""
    old = state.colour[v]
    begin = state.begin[v]
    end = state.start[v + 1]
    state.colour[v] = new
    less = old < DEAD_COLOUR
    more = new < DEAD_COLOUR
    old = old % LANES
    new = new % LANES
    for e in range(begin, end):
        row = LANES * state.neighbours[e]
        state.around[row + old] -= less
        state.around[row + new] += more
    state.registers[CENSUS_STEPS] += 1 + end - begin


@helper
def paint(state: Colours, v: int, new: int) -> None:
    """Change the colour of v, and note the old one on the trail."""
    top = state.registers[PAINTED]
    state.trail[top] = v
    state.trail[top + 1] = state.colour[v]
    state.registers[PAINTED] = top + 2
    repaint(state, v, new)


@helper
def undo_to(state: Colours, mark: int) -> None:
    """Restore the colours down to this height of the trail."""
    while state.registers[PAINTED] > mark:
        state.registers[PAINTED] -= 2
        repaint(state, state.trail[state.registers[PAINTED]], state.trail[state.registers[PAINTED] + 1])


@shared_helper
def list_triangles(state: Colours, v: int) -> None:
    """List the triangles at v in the pool or, if they are there, drop those of retired roots.

    Hubs come first, so no vertex has many earlier neighbours (Chiba and Nishizeki, 1985).
    """
    registers = state.registers
    if state.listed[v]:
        fill = state.first[v]
        for i in range(state.first[v], state.last[v], 2):
            state.pool[fill] = state.pool[i]
            state.pool[fill + 1] = state.pool[i + 1]
            fill += 2 * (state.pool[i] >= registers[RETIRED_ROOTS])
    else:
        if registers[POOL_FILL] > state.room:
            registers[POOL_FILL] = 0
            for u in range(state.n):
                state.listed[u] = 0
        fill = state.first[v] = registers[POOL_FILL]
        for e in range(state.begin[v], state.start[v + 1]):
            u = state.neighbours[e]
            state.seen[u] = v + 1
            arc = state.begin[u]
            while arc < state.start[u + 1] and state.neighbours[arc] < u:
                state.pool[fill] = state.neighbours[arc]
                state.pool[fill + 1] = u
                fill += 2 * (state.seen[state.neighbours[arc]] == v + 1)
                arc += 1
            registers[CENSUS_STEPS] += arc - state.begin[u]
        registers[POOL_FILL] = fill
    state.last[v] = fill
    state.listed[v] = registers[RETIRED_ROOTS]


@helper
def count_wedges_and_triangles(state: Colours, v: int, colours: int) -> None:
    """Count the wedges from v and the triangles at v, by colour."""
    zero = empty(1, LANES)
    for row in range(0, COLOUR_ROW * (colours + 1), COLOUR_ROW):
        store(zero, state.triangles, row, 0)
        store(zero, state.wedges, row, 0)
    for e in range(state.begin[v], state.start[v + 1]):
        u = state.neighbours[e]
        row = COLOUR_ROW * state.colour[u]
        store(load(zero, state.wedges, row, 0) + load(zero, state.around, LANES * u, 0), state.wedges, row, 0)
    if state.listed[v] != state.registers[RETIRED_ROOTS]:
        list_triangles(state, v)
    for i in range(state.first[v], state.last[v], 2):
        state.triangles[COLOUR_ROW * state.colour[state.pool[i]] + state.colour[state.pool[i + 1]]] += 1
    state.registers[CENSUS_STEPS] += 10 + state.start[v + 1] - state.begin[v] + (state.last[v] - state.first[v]) // 2


@helper
def triangle_pairs(state: Colours, one: int, other: int) -> int:
    """Return the ordered pairs of adjacent neighbours with these colours, at the vertex last counted."""
    return state.triangles[COLOUR_ROW * one + other] + state.triangles[COLOUR_ROW * other + one]
