"""The last three levels below a tree, by formula.

Up to three more vertices can join in seven ways. Here x, y and z are candidates, f and g are free, and no other edge
may join them:

    leaf  x        pair  x, y        chain  x-f
    triple  x, y, z        mixed  x-f, y        fork  f-x-g        line  x-f-g

Each is counted from one vertex at a time: the choices of the others, less those with a barred edge, plus those with
two, which are triangles. That takes one pass over the candidates' arcs and triangles. Orbits take a second, over the
free vertices next to them. All sums are in sixths, since a triple is met six times.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I32, I64, ints
from induced_trees._census.catalogue import Columns
from induced_trees._census.colours import DEAD, FREE, ROW, STAMP, STEPS_TAKEN, Colours, survey, triangles
from induced_trees._census.network import Network
from induced_trees._census.wide import Wide, credit
from induced_trees._jit import helper
from induced_trees._jit.machine import signed
from induced_trees._jit.sets import LANES, empty, load, store

SIXTHS = 6


class Ledger(NamedTuple):
    n: int
    min_size: int
    max_size: int
    depth: int
    coloured: bool
    batch: int  # the candidates whose sums surely fit a word
    offset: I64  # these two are `Columns`
    table: I32
    sums: I64  # by row of the table: trees found below the current one, and not yet credited
    path: I32
    live: I32  # the candidates
    stamp: I64  # by vertex
    candidates: I64  # by colour
    arcs: I64  # by two colours, of which the first is a candidate's


def make_ledger(network: Network, columns: Columns, coloured: bool) -> Ledger:
    n, size = network.n, network.max_size
    longs = [np.zeros(length, np.int64) for length in (columns.offset[-1], n, LANES, LANES * LANES)]
    return Ledger(
        n, network.query.min_size, size, network.depth, coloured, max(1, (1 << 58) // (n + 1) ** 2),
        columns.offset, columns.table, longs[0], ints(size), ints(n), longs[1], longs[2], longs[3],
    )  # fmt: skip


class Place(NamedTuple):
    """Of the current tree. Rows of the table are found from colours, and `own` is that of a child of x."""

    size: int
    colours: int
    own: int
    second: int  # the colour of a child of f
    one: int
    two: int
    three: int
    wide: int
    wider: int


@helper
def place_of(book: Ledger, size: int, number: int) -> Place:
    narrow, wide, wider = (size, size + 1, size + 2) if book.coloured else (1, 1, 1)
    one, two, three = min(size + 1, book.max_size), min(size + 2, book.max_size), min(size + 3, book.max_size)
    return Place(
        size, min(narrow, book.depth), wide, wider, book.offset[one] + number * narrow - 1,
        book.offset[two] + number * narrow * wide - wide - 1,
        book.offset[three] + number * narrow * wide * wider - (wide + 1) * wider - 1, wide, wider,
    )  # fmt: skip


@helper
def row_of(at: Place, a: int, b: int, c: int) -> int:
    return at.three + (a * at.wide + b) * at.wider + c


@helper
def give(book: Ledger, w: Wide, row: int, depth: int, v: int, amount: int) -> None:
    """Credit v with so many trees of this row, in which it stands at this depth."""
    column = book.table[row * book.max_size + depth]
    if column >= 0:
        credit(w, column * book.n + v, amount)


@helper
def settle(book: Ledger, w: Wide, row: int, size: int, amount: int, by_vertex: bool) -> None:
    """Credit trees of this row to the first `size` vertices of the path, or to their column."""
    if by_vertex:
        for depth in range(size):
            give(book, w, row, depth, book.path[depth], amount)
    elif book.table[row * book.max_size] >= 0:
        credit(w, book.table[row * book.max_size], amount)


@helper
def note(book: Ledger, w: Wide, at: Place, row: int, x: int, amount: int, times: int, by_vertex: bool) -> None:
    """Trees in which x comes first. Their vertices like x, which are `times` many, each note a share."""
    book.sums[row] += amount
    if by_vertex:
        give(book, w, row, at.size, x, amount * times)


@helper
def count_at_candidate(c: Colours, book: Ledger, w: Wide, at: Place, x: int, by_vertex: bool) -> None:
    a, mine, levels = c.colour[x], LANES * x, book.max_size - at.size
    free = signed(c.around[mine])
    if at.size + 1 >= book.min_size:
        note(book, w, at, at.one + a, x, SIXTHS, 1, by_vertex)
    if levels > 1 and at.size + 2 >= book.min_size:
        note(book, w, at, at.two + a * at.wide + at.own, x, SIXTHS * free, 1, by_vertex)  # chain
        for b in range(1, at.colours + 1):  # pair
            apart = book.candidates[b] - c.around[mine + b] - (a == b)
            note(book, w, at, at.two + a * at.wide + b, x, SIXTHS // 2 * apart, 2, by_vertex)
    if levels < 3:
        return
    survey(c, x, at.colours, by_vertex)
    closed = triangles(c, FREE, FREE)
    note(
        book, w, at, row_of(at, a, at.own, at.own), x, SIXTHS // 2 * (free * (free - 1) - closed), 1, by_vertex
    )  # fork
    note(book, w, at, row_of(at, a, at.own, at.second), x, SIXTHS * (c.seconds[FREE] - closed), 1, by_vertex)  # line
    for b in range(1, at.colours + 1):
        spoilt, others = c.seconds[b] - triangles(c, FREE, b), book.candidates[b] - c.around[mine + b]
        note(book, w, at, row_of(at, a, b, at.own), x, SIXTHS * (free * others - spoilt), 1, by_vertex)  # mixed
        if by_vertex:  # mixed, as its y
            chains = book.arcs[LANES * b] - c.seconds[ROW * b] - spoilt
            give(book, w, row_of(at, b, a, at.own), at.size + 1, x, SIXTHS * chains)
        for d in range(1, b + 1):  # triple. For totals, a path of three is more cheaply counted at its middle.
            paths = c.seconds[ROW * b + d] + c.seconds[ROW * d + b]
            paths = paths if by_vertex else 2 * signed(c.around[mine + b]) * c.around[mine + d]
            pairs = (others - (a == b)) * (book.candidates[d] - c.around[mine + d] - (a == d) - (b == d))
            pairs += paths - book.arcs[LANES * b + d] - triangles(c, b, d)
            note(book, w, at, row_of(at, a, b, d), x, pairs * (1 + (b != d)), 3, by_vertex)


@helper
def count_at_free(c: Colours, book: Ledger, w: Wide, at: Place, f: int) -> None:
    """The places that f takes next to a candidate, and those at the end of its lines."""
    mine, levels = LANES * f, book.max_size - at.size
    if levels > 2:
        survey(c, f, at.colours, True)
    for a in range(1, at.colours + 1):
        held = signed(c.around[mine + a])
        if held:
            give(book, w, at.two + a * at.wide + at.own, at.size + 1, f, SIXTHS * held)
        if not held or levels < 3:
            continue
        closed, line = triangles(c, a, FREE), row_of(at, a, at.own, at.second)
        give(book, w, row_of(at, a, at.own, at.own), at.size + 1, f, SIXTHS * (c.seconds[ROW * a] - held - closed))
        give(book, w, line, at.size + 1, f, SIXTHS * (held * c.around[mine] - closed))
        for b in range(1, at.colours + 1):
            mixed = held * (book.candidates[b] - c.around[mine + b]) - c.seconds[ROW * a + b] + triangles(c, a, b)
            give(book, w, row_of(at, a, b, at.own), at.size + 2, f, SIXTHS * mixed)
        column = book.table[line * book.max_size + at.size + 2]
        if column >= 0:
            credit(w, column * book.n + f, -SIXTHS * closed)
            for e in range(c.begin[f], c.start[f + 1]):
                credit(w, column * book.n + c.neighbours[e], SIXTHS * held * (c.colour[c.neighbours[e]] == FREE))


@helper
def close(c: Colours, book: Ledger, w: Wide, at: Place, queue: I32, head: int, tail: int, by_vertex: bool) -> None:
    """Count all that lies below the current tree, whose candidates are among `queue[head:tail]`."""
    zero, number, levels = empty(1, LANES), 0, book.max_size - at.size
    store(zero, book.candidates, 0, 0)
    for a in range(1, at.colours + 1):
        store(zero, book.arcs, LANES * a, 0)
    for place in range(head, tail):
        x = queue[place]
        if c.colour[x] != DEAD:
            book.live[number], row = x, LANES * c.colour[x]
            book.candidates[c.colour[x]] += 1
            store(load(zero, book.arcs, row, 0) + load(zero, c.around, LANES * x, 0), book.arcs, row, 0)
            number += 1
    c.registers[STEPS_TAKEN] += 20 + tail - head
    for first in range(0, number, book.batch):
        for i in range(first, min(first + book.batch, number)):
            count_at_candidate(c, book, w, at, book.live[i], by_vertex)
        for level in range(max(1, book.min_size - at.size), levels + 1):
            start = at.one + 1 if level == 1 else at.two + at.wide + 1 if level == 2 else row_of(at, 1, 1, 1)
            rows = at.colours * (at.wide if level > 1 else 1) * (at.wider if level > 2 else 1)
            for row in range(start, start + rows):
                if book.sums[row]:
                    settle(book, w, row, at.size, book.sums[row], by_vertex)
                    book.sums[row] = 0
    if by_vertex and levels > 1:
        c.registers[STAMP] += 1
        for i in range(number):
            for e in range(c.begin[book.live[i]], c.start[book.live[i] + 1]):
                f = c.neighbours[e]
                if c.colour[f] == FREE and book.stamp[f] != c.registers[STAMP]:
                    book.stamp[f] = c.registers[STAMP]
                    count_at_free(c, book, w, at, f)
