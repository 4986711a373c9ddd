"""The state of the census at one tree: each vertex's colour, and its neighbours and triangles by colour.

A vertex is FREE, a candidate, or DEAD, which covers the tree, the skipped and those with two tree neighbours. A
candidate's colour is 1 + its anchor where shapes matter, and else 1. Roots that are finished leave the graph.
"""

import math
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I8, I32, I64, ints
from induced_trees._census.network import Network
from induced_trees._jit import helper, shared_helper
from induced_trees._jit.sets import LANES, empty, load, store

FREE, DEAD = 0, 8
ROW = 16
"""`seconds` and `corners` are square tables by colour, with rows this long."""
MOST_KEPT = 1 << 24
"""The triangles that a thread keeps, besides those of one vertex."""
ROOTS, TOP, FILL, STEPS_TAKEN, STAMP, SIZE = range(6)


class Colours(NamedTuple):
    n: int
    room: int  # the pool is emptied when it is fuller than this
    begin: I32  # by vertex: its first arc that does not lead to a retired root
    start: I32
    neighbours: I32
    colour: I8
    around: I32  # by vertex and colour: its neighbours
    trail: I32  # pairs of a vertex and the colour that it had
    pool: I32  # pairs: the other corners of one vertex's triangles
    first: I64  # by vertex: its part of the pool
    last: I64
    listed: I32  # by vertex: the retired ROOTS when that part was last sifted, or 0 if it has none
    seen: I32
    seconds: I64  # of the surveyed vertex: the walks of two edges from it, by the colours on the way
    corners: I64  # of the surveyed vertex: its triangles, by the colours of the other corners in some order
    registers: I64


def make_colours(network: Network) -> Colours:
    n, (start, neighbours) = network.n, network.adjacency
    m = len(neighbours) // 2
    room = min(MOST_KEPT, 2 * m * math.isqrt(m))
    around = ints(n * LANES)
    around[::LANES] = network.adjacency.degrees
    longs = [np.zeros(length, np.int64) for length in (n, n, ROW * ROW, ROW * ROW, 6)]
    pool, colour = np.empty(2 * (room + m + 1), np.int32), np.zeros(n, np.int8)
    return Colours(
        n, 2 * room, start.copy(), start, neighbours, colour, around, ints(4 * n), pool,
        longs[0], longs[1], ints(n), ints(n), longs[2], longs[3], longs[4],
    )  # fmt: skip


@helper
def move_root(c: Colours, step: int) -> None:
    """Retire the next root, or with a `step` of -1 bring back the last."""
    root = c.registers[ROOTS] - (step < 0)
    c.colour[root] = DEAD if step > 0 else FREE
    for e in range(c.begin[root], c.start[root + 1]):
        c.around[LANES * c.neighbours[e]] -= step
        c.begin[c.neighbours[e]] += step
    c.registers[ROOTS] += step
    c.registers[STEPS_TAKEN] += 1 + c.start[root + 1] - c.begin[root]


@helper
def repaint(c: Colours, v: int, new: int) -> None:
    old, begin, end = c.colour[v], c.begin[v], c.start[v + 1]
    c.colour[v] = new
    less, more, old, new = old < DEAD, new < DEAD, old % LANES, new % LANES
    for e in range(begin, end):
        row = LANES * c.neighbours[e]
        c.around[row + old] -= less
        c.around[row + new] += more
    c.registers[STEPS_TAKEN] += 1 + end - begin


@helper
def paint(c: Colours, v: int, new: int) -> None:
    top = c.registers[TOP]
    c.trail[top], c.trail[top + 1], c.registers[TOP] = v, c.colour[v], top + 2
    repaint(c, v, new)


@helper
def undo_to(c: Colours, mark: int) -> None:
    while c.registers[TOP] > mark:
        c.registers[TOP] -= 2
        repaint(c, c.trail[c.registers[TOP]], c.trail[c.registers[TOP] + 1])


@shared_helper
def list_triangles(c: Colours, v: int) -> None:
    """Or drop those of retired roots. Hubs come first, so no vertex has many earlier neighbours."""
    r = c.registers
    if c.listed[v]:
        fill = c.first[v]
        for i in range(c.first[v], c.last[v], 2):
            c.pool[fill], c.pool[fill + 1] = c.pool[i], c.pool[i + 1]
            fill += 2 * (c.pool[i] >= r[ROOTS])
    else:
        if r[FILL] > c.room:
            r[FILL] = 0
            for u in range(c.n):
                c.listed[u] = 0
        fill = c.first[v] = r[FILL]
        for e in range(c.begin[v], c.start[v + 1]):
            u = c.neighbours[e]
            c.seen[u], arc = v + 1, c.begin[u]
            while arc < c.start[u + 1] and c.neighbours[arc] < u:
                c.pool[fill], c.pool[fill + 1] = c.neighbours[arc], u
                fill += 2 * (c.seen[c.neighbours[arc]] == v + 1)
                arc += 1
            r[STEPS_TAKEN] += arc - c.begin[u]
        r[FILL] = fill
    c.last[v], c.listed[v] = fill, r[ROOTS]


@helper
def survey(c: Colours, v: int, colours: int, whole: bool) -> None:
    """Fill `corners`, and of `seconds` the row FREE, or the `whole`."""
    zero = free = empty(1, LANES)
    for row in range(0, ROW * (colours + 1), ROW):
        store(zero, c.corners, row, 0)
        if whole:
            store(zero, c.seconds, row, 0)
    for e in range(c.begin[v], c.start[v + 1]):
        u = c.neighbours[e]
        if whole:
            row = ROW * c.colour[u]
            store(load(zero, c.seconds, row, 0) + load(zero, c.around, LANES * u, 0), c.seconds, row, 0)
        else:
            free += load(zero, c.around, LANES * u, 0) & -np.int64(c.colour[u] == FREE)
    if not whole:
        store(free, c.seconds, 0, 0)
    if c.listed[v] != c.registers[ROOTS]:
        list_triangles(c, v)
    for i in range(c.first[v], c.last[v], 2):
        c.corners[ROW * c.colour[c.pool[i]] + c.colour[c.pool[i + 1]]] += 1
    c.registers[STEPS_TAKEN] += 10 + c.start[v + 1] - c.begin[v] + (c.last[v] - c.first[v]) // 2


@helper
def triangles(c: Colours, one: int, other: int) -> int:
    """The surveyed vertex's ordered pairs of adjacent neighbours that have these colours."""
    return c.corners[ROW * one + other] + c.corners[ROW * other + one]
