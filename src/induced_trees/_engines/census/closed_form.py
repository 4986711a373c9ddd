"""The last three levels below a tree, in closed form by inclusion-exclusion.

Up to three more vertices can join in seven ways. Here x, y and z are candidates, f and g are free, and no other edge
may join them:

    leaf  x        pair  x, y        chain  x-f
    triple  x, y, z        mixed  x-f, y        fork  f-x-g        line  x-f-g

Each is counted from one vertex at a time: the choices of the others, less those with a barred edge, plus those with
two, which are triangles. Counts by vertex and orbit take one pass over the candidates' arcs and triangles, and a second
over the free vertices next to them. Totals need no pass: see `patterns.py`. All sums are in sixths, since a triple is
met six times.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I32, I64, ints
from induced_trees._engines.census.bigsum import BigSums, credit
from induced_trees._engines.census.columns import ColumnTable
from induced_trees._engines.census.graph import CensusGraph
from induced_trees._engines.census.state import (
    CENSUS_STAMP,
    CENSUS_STEPS,
    COLOUR_ROW,
    DEAD_COLOUR,
    FREE_COLOUR,
    Colours,
    count_wedges_and_triangles,
    triangle_pairs,
)
from induced_trees._jit import helper
from induced_trees._jit.intrinsics import signed
from induced_trees._jit.simd.sets import LANES, empty, load, store

SIXTHS = 6


class Accumulators(NamedTuple):
    """The query, the current tree, and the sums of what was found below it."""

    n: int
    min_size: int
    max_size: int
    depth: int
    coloured: bool
    batch: int  # the candidates whose sums surely fit a word
    offset: I64  # these two are those of `ColumnTable`
    table: I32
    sums: I64  # by row of the table: trees found below the current one, and not yet credited
    path: I32
    live: I32  # the candidates
    stamp: I64  # by vertex
    candidates: I64  # by colour
    arcs: I64  # by two colours, of which the first is a candidate's


def make_accumulators(census_graph: CensusGraph, columns: ColumnTable, coloured: bool) -> Accumulators:
    """Return empty accumulators."""
    n = census_graph.n
    return Accumulators(
        n=n,
        min_size=census_graph.query.min_size,
        max_size=census_graph.max_size,
        depth=census_graph.depth,
        coloured=coloured,
        batch=max(1, (1 << 58) // (n + 1) ** 2),
        offset=columns.offset,
        table=columns.table,
        sums=np.zeros(columns.offset[-1], np.int64),
        path=ints(census_graph.max_size),
        live=ints(n),
        stamp=np.zeros(n, np.int64),
        candidates=np.zeros(LANES, np.int64),
        arcs=np.zeros(LANES * LANES, np.int64),
    )


class RowFinder(NamedTuple):
    """How to find, from the colours of up to three new vertices, the row of the table for a tree below this one."""

    size: int
    colours: int  # the number of colours that a candidate can have
    own: int  # the colour of a child of x
    second: int  # the colour of a child of f
    one: int  # the row of colour 0, with one new vertex
    two: int  # the same with two
    three: int  # and with three
    wide: int  # the number of colours that the second new vertex can have
    wider: int  # and the third


@helper
def rows_below(totals: Accumulators, size: int, number: int) -> RowFinder:
    """Return the rows below the tree of this size and number."""
    if totals.coloured:
        narrow = size
        wide = size + 1
        wider = size + 2
    else:
        narrow = 1
        wide = 1
        wider = 1
    one = min(size + 1, totals.max_size)
    two = min(size + 2, totals.max_size)
    three = min(size + 3, totals.max_size)
    return RowFinder(
        size, min(narrow, totals.depth), wide, wider, totals.offset[one] + number * narrow - 1,
        totals.offset[two] + number * narrow * wide - wide - 1,
        totals.offset[three] + number * narrow * wide * wider - (wide + 1) * wider - 1, wide, wider,
    )  # fmt: skip


@helper
def row_of(at: RowFinder, a: int, b: int, third: int) -> int:
    """Return the row for three new vertices of these colours."""
    return at.three + (a * at.wide + b) * at.wider + third


@helper
def credit_vertex(totals: Accumulators, big: BigSums, row: int, depth: int, v: int, amount: int) -> None:
    """Credit v with so many trees of this row, in which it stands at this depth."""
    column = totals.table[row * totals.max_size + depth]
    if column >= 0:
        credit(big, column * totals.n + v, amount)


@helper
def credit_tree(totals: Accumulators, big: BigSums, row: int, size: int, amount: int, by_vertex: bool) -> None:
    """Credit trees of this row to the first `size` vertices of the path, or to their column."""
    if by_vertex:
        for depth in range(size):
            credit_vertex(totals, big, row, depth, totals.path[depth], amount)
    elif totals.table[row * totals.max_size] >= 0:
        credit(big, totals.table[row * totals.max_size], amount)


@helper
def add_pattern(totals: Accumulators, big: BigSums, at: RowFinder, row: int, x: int, amount: int, times: int) -> None:
    """Add `amount` sixths to a row, for trees in which the candidate x comes first.

    The pattern is found from each of its `times` symmetric candidates, so `amount` is already divided by `times`. The
    count of x itself gets `amount * times`.
    """
    totals.sums[row] += amount
    credit_vertex(totals, big, row, at.size, x, amount * times)


@helper
def count_at_candidate(state: Colours, totals: Accumulators, big: BigSums, at: RowFinder, x: int) -> None:
    """Count all seven patterns in which the candidate x comes first."""
    a = state.colour[x]
    mine = LANES * x
    levels = totals.max_size - at.size
    free = signed(state.around[mine])
    if at.size + 1 >= totals.min_size:
        add_pattern(totals, big, at, at.one + a, x, SIXTHS, 1)
    if levels > 1 and at.size + 2 >= totals.min_size:
        add_pattern(totals, big, at, at.two + a * at.wide + at.own, x, SIXTHS * free, 1)  # chain
        for b in range(1, at.colours + 1):  # pair
            apart = totals.candidates[b] - state.around[mine + b] - (a == b)
            add_pattern(totals, big, at, at.two + a * at.wide + b, x, SIXTHS // 2 * apart, 2)
    if levels < 3:
        return
    count_wedges_and_triangles(state, x, at.colours)
    closed = triangle_pairs(state, FREE_COLOUR, FREE_COLOUR)
    forks = SIXTHS // 2 * (free * (free - 1) - closed)
    add_pattern(totals, big, at, row_of(at, a, at.own, at.own), x, forks, 1)
    lines = SIXTHS * (state.wedges[FREE_COLOUR] - closed)
    add_pattern(totals, big, at, row_of(at, a, at.own, at.second), x, lines, 1)
    for b in range(1, at.colours + 1):
        spoilt = state.wedges[b] - triangle_pairs(state, FREE_COLOUR, b)
        others = totals.candidates[b] - state.around[mine + b]
        mixed = SIXTHS * (free * others - spoilt)
        add_pattern(totals, big, at, row_of(at, a, b, at.own), x, mixed, 1)
        chains = totals.arcs[LANES * b] - state.wedges[COLOUR_ROW * b] - spoilt  # mixed, as its y
        credit_vertex(totals, big, row_of(at, b, a, at.own), at.size + 1, x, SIXTHS * chains)
        for d in range(1, b + 1):  # triple
            paths = state.wedges[COLOUR_ROW * b + d] + state.wedges[COLOUR_ROW * d + b]
            pairs = (others - (a == b)) * (totals.candidates[d] - state.around[mine + d] - (a == d) - (b == d))
            pairs += paths - totals.arcs[LANES * b + d] - triangle_pairs(state, b, d)
            add_pattern(totals, big, at, row_of(at, a, b, d), x, pairs * (1 + (b != d)), 3)


@helper
def count_at_free(state: Colours, totals: Accumulators, big: BigSums, at: RowFinder, f: int) -> None:
    """Credit the free vertex f with its places next to a candidate, and its neighbours with the ends of its lines."""
    mine = LANES * f
    levels = totals.max_size - at.size
    if levels > 2:
        count_wedges_and_triangles(state, f, at.colours)
    for a in range(1, at.colours + 1):
        held = signed(state.around[mine + a])
        if held:
            credit_vertex(totals, big, at.two + a * at.wide + at.own, at.size + 1, f, SIXTHS * held)
        if not held or levels < 3:
            continue
        closed = triangle_pairs(state, a, FREE_COLOUR)
        line = row_of(at, a, at.own, at.second)
        credit_vertex(
            totals,
            big,
            row_of(at, a, at.own, at.own),
            at.size + 1,
            f,
            SIXTHS * (state.wedges[COLOUR_ROW * a] - held - closed),
        )
        credit_vertex(totals, big, line, at.size + 1, f, SIXTHS * (held * state.around[mine] - closed))
        for b in range(1, at.colours + 1):
            mixed = (
                held * (totals.candidates[b] - state.around[mine + b])
                - state.wedges[COLOUR_ROW * a + b]
                + triangle_pairs(state, a, b)
            )
            credit_vertex(totals, big, row_of(at, a, b, at.own), at.size + 2, f, SIXTHS * mixed)
        column = totals.table[line * totals.max_size + at.size + 2]
        if column >= 0:
            credit(big, column * totals.n + f, -SIXTHS * closed)
            for e in range(state.begin[f], state.start[f + 1]):
                credit(
                    big,
                    column * totals.n + state.neighbours[e],
                    SIXTHS * held * (state.colour[state.neighbours[e]] == FREE_COLOUR),
                )


@helper
def count_by_vertex(
    state: Colours, totals: Accumulators, big: BigSums, at: RowFinder, queue: I32, head: int, tail: int
) -> None:
    """Credit each vertex with all that lies below the current tree, whose candidates are among `queue[head:tail]`."""
    zero = empty(1, LANES)
    number = 0
    levels = totals.max_size - at.size
    store(zero, totals.candidates, 0, 0)
    for a in range(1, at.colours + 1):
        store(zero, totals.arcs, LANES * a, 0)
    for place in range(head, tail):
        x = queue[place]
        if state.colour[x] != DEAD_COLOUR:
            totals.live[number] = x
            row = LANES * state.colour[x]
            totals.candidates[state.colour[x]] += 1
            store(load(zero, totals.arcs, row, 0) + load(zero, state.around, LANES * x, 0), totals.arcs, row, 0)
            number += 1
    state.registers[CENSUS_STEPS] += 20 + tail - head
    for first in range(0, number, totals.batch):
        for i in range(first, min(first + totals.batch, number)):
            count_at_candidate(state, totals, big, at, totals.live[i])
        for level in range(max(1, totals.min_size - at.size), levels + 1):
            start = at.one + 1 if level == 1 else at.two + at.wide + 1 if level == 2 else row_of(at, 1, 1, 1)
            rows = at.colours * (at.wide if level > 1 else 1) * (at.wider if level > 2 else 1)
            for row in range(start, start + rows):
                if totals.sums[row]:
                    credit_tree(totals, big, row, at.size, totals.sums[row], True)
                    totals.sums[row] = 0
    if levels > 1:
        state.registers[CENSUS_STAMP] += 1
        for i in range(number):
            for e in range(state.begin[totals.live[i]], state.start[totals.live[i] + 1]):
                f = state.neighbours[e]
                if state.colour[f] == FREE_COLOUR and totals.stamp[f] != state.registers[CENSUS_STAMP]:
                    totals.stamp[f] = state.registers[CENSUS_STAMP]
                    count_at_free(state, totals, big, at, f)
