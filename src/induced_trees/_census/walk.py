"""The census: search down to three levels above the last, and count the rest by formula.

Roots go hubs first, which leaves the most to the formula. Twins are taken together: a child holds exactly j of t twins,
and weighs C(t, j). So the leaves of a hub cost one pass, and not one for each subset.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from induced_trees._arrays import I32, I64, Array, ints
from induced_trees._census.catalogue import BARRED, columns_of
from induced_trees._census.closing import SIXTHS, Ledger, close, make_ledger, place_of, settle
from induced_trees._census.colours import (
    DEAD,
    FILL,
    FREE,
    ROOTS,
    SIZE,
    STEPS_TAKEN,
    TOP,
    Colours,
    make_colours,
    move_root,
    paint,
    undo_to,
)
from induced_trees._census.network import Network, needs_colours
from induced_trees._census.wide import Wide, make_wide, take_sums, weigh
from induced_trees._jit import helper, kernel
from induced_trees._jit.machine import raw
from induced_trees._search.base import STEPS


class Share(NamedTuple):
    """The trees with a root in `range(low, high)` whose key is `residue` modulo `modulus`.

    A visited tree's key is the sum of its ranks, where of twins only the first counts. Trees that are not visited take
    the key of the last one above them that is. Single vertices all have the key 0 and the root 0.
    """

    low: int
    high: int
    residue: int
    modulus: int


class Stack(NamedTuple):
    twins: I32
    queue: I32  # the vertices, as they became candidates
    # By size:
    cursor: I64  # the next place of the queue to try
    tail: I64
    mark: I64  # the height of the trail before the last vertex was added
    number: I64  # as in `Columns`
    key: I64
    anchor: I64  # of the last vertex
    copies: I64  # of the last vertex, if another twin is still to be tried; else 0


@helper
def walk(c: Colours, s: Stack, book: Ledger, w: Wide, share: Share, by_vertex: bool) -> bool:
    """Go on for a while. Returns whether the share is finished."""
    c, s, book, w = raw(c), raw(s), raw(book), raw(w)
    r = c.registers
    r[STEPS_TAKEN] = 0
    while r[STEPS_TAKEN] < STEPS:
        size = r[SIZE]
        if size == 0:
            u = r[ROOTS]
            if u == share.high >= share.low and s.key[0]:
                return True
            s.key[0] |= u == share.low
            move_root(c, 1 if s.key[0] or u < share.low else -1)
            if not s.key[0] or c.begin[u] == c.start[u + 1]:
                continue
            anchor, times, copies, key = 0, 1, 1, u
        elif s.copies[size]:
            u, anchor, copies, key = book.path[size - 1] + 1, s.anchor[size], s.copies[size] + 1, s.key[size]
            times, s.copies[size] = s.twins[u], 0
        elif size >= book.depth or s.cursor[size] == s.tail[size]:
            undo_to(c, s.mark[size])
            r[SIZE] -= 1
            continue
        else:
            u = s.queue[s.cursor[size]]
            anchor, times, copies, key = c.colour[u] - 1, s.twins[u], 1, s.key[size] + u
            s.cursor[size] += times
            if c.colour[u] == DEAD:
                continue
            for twin in range(u, u + times):
                paint(c, twin, DEAD)
        number, ours = s.number[size] * size + anchor if book.coloured else 0, key % share.modulus == share.residue
        row = book.offset[size + 1] + number
        if book.table[row * book.max_size] == BARRED or (size + 1 >= book.depth and not ours):
            continue

        tail, s.mark[size + 1], book.path[size] = s.tail[size], r[TOP], u
        for e in range(c.begin[u], c.start[u + 1]):
            v = c.neighbours[e]
            if c.colour[v] != DEAD:
                s.queue[tail], fresh = v, c.colour[v] == FREE
                tail += fresh
                paint(c, v, 1 + size * book.coloured if fresh else DEAD)
        size = r[SIZE] = size + 1
        s.cursor[size], s.tail[size], s.number[size], s.key[size] = s.cursor[size - 1], tail, number, key
        s.anchor[size], s.copies[size] = anchor, copies * (s.twins[u] > 1 and size < book.max_size)
        weigh(w, size, times, copies)
        if ours and size > 1:
            settle(book, w, row, size, SIXTHS, by_vertex)
        if book.depth <= size < book.max_size:
            close(c, book, w, place_of(book, size, number), s.queue, s.cursor[size], tail, by_vertex)
    return False


@kernel
def _totals(c: Colours, s: Stack, book: Ledger, w: Wide, share: Share) -> bool:
    return walk(c, s, book, w, share, False)


@kernel
def _by_vertex(c: Colours, s: Stack, book: Ledger, w: Wide, share: Share) -> bool:
    return walk(c, s, book, w, share, True)


class Census:
    """One thread's state."""

    def __init__(self, network: Network, by: str) -> None:
        self._network, self._by_vertex = network, by in ("vertex", "orbit")
        query, size, coloured = network.query, network.max_size, needs_colours(network.query, by)
        self._columns = columns_of(by, query.min_size, size, query.max_degree if coloured else None, coloured)
        self._colours, self._book = make_colours(network), make_ledger(network, self._columns, coloured)
        self._stack = Stack(network.twins, ints(network.n + 1), *np.zeros((7, size + 1), np.int64))
        self._width = max(len(self._columns.keys), by == "vertex")
        self._sums = make_wide(self._width * (network.n if self._by_vertex else 1), network.bits, size + 1)

    def run(self, share: Share) -> Iterator[float]:
        """Yields the predicted steps that are behind it. Then `take` has the counts."""
        c, before = self._colours, self._network.steps_before
        if c.registers[ROOTS] > share.low:
            c.listed[:] = c.registers[FILL] = 0
        self._stack.key[0] = 0  # whether the first root is reached
        run = _by_vertex if self._by_vertex else _totals
        while share.low < share.high and not run(c, self._stack, self._book, self._sums, share):
            root = c.registers[ROOTS] - 1
            if self._stack.key[0]:
                reached = before[root] + self._part_of_root() * (before[root + 1] - before[root])
                yield (reached - before[share.low]) / share.modulus
            else:
                yield 0
        column = self._columns.table[0]
        if share.low == share.residue == 0 and column >= 0:
            roots, n = self._network.roots, self._network.n
            self._sums.cells[slice(column * n, column * n + roots) if self._by_vertex else column] += SIXTHS * (
                1 if self._by_vertex else roots
            )
        yield (before[share.high] - before[share.low]) / share.modulus

    def _part_of_root(self) -> float:
        """As if the work below a tree followed a power of its candidates."""
        s, depth, left, weight = self._stack, self._network.depth, 0.0, 1.0
        for size in range(1, min(self._colours.registers[SIZE], depth - 1) + 1):
            whole, rest, power = s.tail[size] - s.cursor[size - 1], s.tail[size] - s.cursor[size], depth - size + 1
            if rest < whole:
                left += weight * (rest / whole) ** power
                weight *= ((rest + 1) / whole) ** power - (rest / whole) ** power
        return 1 - left - weight * bool(self._colours.registers[SIZE])

    def take(self) -> Counter[Any] | Array:
        """By vertex or orbit, the columns one after another, each in the order of `Graph.labels`."""
        network, sums = self._network, take_sums(self._sums) // SIXTHS
        if not self._by_vertex:
            return +Counter(dict(zip(self._columns.keys, sums.tolist())))
        sums, twins = sums.reshape(self._width, network.n), network.twins
        sharing = (twins > 1) | np.append(False, twins[:-1] > 1)[: network.n]
        if sharing.any():  # the first twins were credited for all
            firsts = np.flatnonzero(np.append(True, twins[sharing][:-1] == 1))
            sizes, parts = twins[sharing][firsts], sums[:, sharing]
            if int(parts.max(initial=0)) * int(sizes.max()) >> 63:
                parts, sums = parts.astype(object), sums.astype(object)
            sums[:, sharing] = (np.add.reduceat(parts, firsts, axis=1) // sizes.astype(parts.dtype)).repeat(
                sizes, axis=1
            )
        table = np.zeros((self._width, network.graph_size), sums.dtype)
        table[:, network.order] = sums
        return table.ravel()
