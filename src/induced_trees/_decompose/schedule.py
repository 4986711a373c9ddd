"""From an elimination order to a binary tree of joins, with the rows and the pairs of each predicted.

The model gives each scope vertex one way to be out and `variety` ways to be in. A join pairs the ways of both sides.
Its result has no more rows than that, nor than its scope allows, which grows with the scope's size and shrinks with the
edges inside it. The figures are fitted to measured tables. Only the four basic operations are used, so that every
machine predicts the same.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I32, I64, U64, Array, ints
from induced_trees._decompose.elimination import Elimination
from induced_trees._graph.adjacency import Adjacency
from induced_trees._jit import helper, kernel, shared_helper
from induced_trees._jit.machine import lowest_bit, popcount, raw, signed

NOTHING = -1
"""As an input: the table of nothing. The table of vertex v alone is `-2 - v`."""
FIRST, SECOND, BAG, VERTEX, SCOPE, BELOW, WIDEST, FIELDS = range(8)
"""A join's inputs, of which the costlier is first; its bag; the vertex forgotten or -1; its scope; the vertices
forgotten in it and below it; and the most vertices that one of those joins handles."""
ROWS, PAIRS, VARIETY, COST, FIGURES = range(5)
CROWDING = 0.7
"""Rows crowd into the groups with many members, so two large tables meet more often than by chance."""
AT_HAND = 6
"""The tables of a bag among which the next two to join are chosen."""


class Schedule(NamedTuple):
    """Bag i is `members[start[i] : start[i + 1]]`. The last join gives the answer."""

    joins: I64  # FIELDS a join
    figures: F64  # FIGURES a join
    start: I32
    members: I32
    adjacent: U64  # beside `members`: the slots of its neighbours in the bag
    slot: I32  # by vertex

    def field(self, which: int) -> Array:
        return self.joins[which::FIELDS]

    def figure(self, which: int) -> Array:
        return self.figures[which::FIGURES]


class Desk(NamedTuple):
    scale: float
    rank: I32
    later: I64  # by vertex: the slots of its later neighbours
    waiting: I32  # by bag: the last table sent to it, or -1
    before: I32  # by join: the table sent to the same bag before it
    hand: I64
    adjacent: I64  # by slot


@helper
def most_variety(size: int) -> float:
    return min(1.25 + 0.1 * size, 3.5)


@helper
def scope_of(s: Schedule, table: int) -> int:
    return s.joins[FIELDS * table + SCOPE] if table >= 0 else 1 << signed(s.slot[-2 - table]) if table < NOTHING else 0


@helper
def figure_of(s: Schedule, table: int, which: int) -> float:
    return s.figures[FIGURES * table + which] if table >= 0 else 1.0


@shared_helper
def foresee(s: Schedule, d: Desk, a: int, b: int, gone: int) -> tuple[float, float]:
    """The rows and the pairs."""
    one, other, pairs, rows = scope_of(s, a), scope_of(s, b), 1.0, 1.0
    rest, scope = one | other, (one | other) & ~gone
    variety = d.scale * most_variety(popcount(np.uint64(scope)))
    while rest:
        bit = rest & -rest
        ways = figure_of(s, a, VARIETY) if one & bit else 1.0
        more = figure_of(s, b, VARIETY) if other & bit else 1.0
        pairs *= 1 + ways * more + CROWDING * (ways - 1) * (more - 1)
        if scope & bit:
            rows *= 1 + variety / (1 + 0.42 * popcount(np.uint64(d.adjacent[lowest_bit(np.uint64(bit))] & scope)))
        rest ^= bit
    return min(rows, 0.8 * pairs if gone else pairs), pairs


@helper
def add_join(s: Schedule, d: Desk, join: int, bag: int, held: int, vertex: int) -> None:
    """Of the two tables in hand that give the least. The last two forget the vertex, if there is one."""
    least, one, other, vertex = np.inf, 0, 1, vertex if held == 2 else -1
    for i in range(held if held > 2 else 0):
        for j in range(i):
            rows, pairs = foresee(s, d, d.hand[i], d.hand[j], 0)
            if rows + pairs / 4 < least:
                least, one, other = rows + pairs / 4, j, i
    a, b, gone = d.hand[one], d.hand[other], 1 << signed(s.slot[vertex]) if vertex >= 0 else 0
    a, b = (b, a) if figure_of(s, b, COST) > figure_of(s, a, COST) else (a, b)
    d.hand[one], d.hand[other] = join, d.hand[held - 1]
    rows, pairs = foresee(s, d, a, b, gone)
    both, at, low, high = scope_of(s, a) | scope_of(s, b), FIELDS * join, 0.0, 8.0
    for _ in range(12):  # the variety that gives these rows
        middle, product = (low + high) / 2, 1.0
        for _ in range(popcount(np.uint64(both & ~gone))):
            product *= 1 + middle
        low, high = (middle, high) if product < rows else (low, middle)
    s.joins[at + FIRST], s.joins[at + SECOND], s.joins[at + BAG], s.joins[at + VERTEX] = a, b, bag, vertex
    s.joins[at + SCOPE], s.joins[at + BELOW], s.joins[at + WIDEST] = (
        both & ~gone,
        vertex >= 0,
        popcount(np.uint64(both)),
    )
    for side in range(2):
        table = s.joins[at + side]
        if table >= 0:
            s.joins[at + BELOW] += s.joins[FIELDS * table + BELOW]
            s.joins[at + WIDEST] = max(s.joins[at + WIDEST], s.joins[FIELDS * table + WIDEST])
    at = FIGURES * join
    s.figures[at + ROWS], s.figures[at + PAIRS], s.figures[at + VARIETY] = rows, pairs, high
    s.figures[at + COST] = pairs + figure_of(s, a, COST) + figure_of(s, b, COST)


@helper
def fill_bag(s: Schedule, d: Desk, e: Elimination, bag: int, n: int) -> int:
    """Returns its parent. Bag n is empty, and joins the graph's components."""
    first, end, parent = s.start[bag], s.start[bag + 1], n
    for i in range(first, end):
        u = s.members[i] = e.scopes[i - bag - 1] if i > first else e.order[bag]
        d.adjacent[s.slot[u]], parent = 0, min(parent, d.rank[u]) if i > first else n
        for j in range(first, i):
            early, late = (u, s.members[j]) if d.rank[u] < d.rank[s.members[j]] else (s.members[j], u)
            edge = d.later[early] >> s.slot[late] & 1
            d.adjacent[s.slot[early]] |= edge << s.slot[late]
            d.adjacent[s.slot[late]] |= edge << s.slot[early]
    for i in range(first, end):
        s.adjacent[i] = d.adjacent[s.slot[s.members[i]]]
    return parent


@kernel
def _make(graph: Adjacency, e: Elimination, n: int, s: Schedule, d: Desk) -> int:
    """Returns the number of joins."""
    graph, e, s, d = raw(graph), raw(e), raw(s), raw(d)
    for back in range(n):
        v, used = e.order[n - 1 - back], 0
        for i in range(e.scope_start[n - 1 - back], e.scope_start[n - back]):
            used |= 1 << signed(s.slot[e.scopes[i]])
        s.slot[v] = lowest_bit(np.uint64(~used))
        for i in range(graph.start[v], graph.start[v + 1]):
            d.later[v] |= signed(d.rank[graph.neighbours[i]] > d.rank[v]) << s.slot[graph.neighbours[i]]
    joins = 0
    for bag in range(n + 1):
        parent, vertex = fill_bag(s, d, e, bag, n), signed(e.order[bag]) if bag < n else -1
        held, covered, table, member, finished = 0, 0, signed(d.waiting[bag]), s.start[bag], False
        while not finished:
            more = table >= 0 or member < s.start[bag + 1]
            if held > AT_HAND or (held > 1 and not more):
                add_join(s, d, joins, bag, held, vertex)
                joins, held, finished = joins + 1, held - 1, held == 2
            elif table >= 0:
                d.hand[held], held, covered, table = table, held + 1, covered | scope_of(s, table), d.before[table]
            elif more:
                d.hand[held] = -2 - s.members[member]
                held, member = held + 1 - (covered >> s.slot[s.members[member]] & 1), member + 1
            else:
                d.hand[held], held = NOTHING, held + 1
        d.before[joins - 1], d.waiting[parent] = d.waiting[parent], joins - 1
    return joins


def make_schedule(graph: Adjacency, e: Elimination, scale: float) -> Schedule:
    """`scale` is how many times more ways a vertex has to be in under the query than without one."""
    n, rank = graph.n, ints(graph.n)
    rank[e.order] = np.arange(n)
    start = np.append(e.scope_start + np.arange(n + 1), e.scope_start[n] + n).astype(np.int32)
    most, entries = int(start[-1]) + n + 1, int(start[-1])
    s = Schedule(
        np.empty(FIELDS * most, np.int64),
        np.empty(FIGURES * most),
        start,
        ints(entries),
        np.zeros(entries, np.uint64),
        ints(n),
    )
    desk = Desk(
        scale,
        rank,
        np.zeros(n, np.int64),
        ints(n + 1, -1),
        ints(most),
        np.zeros(AT_HAND + 2, np.int64),
        np.zeros(64, np.int64),
    )
    joins = _make(graph, e, n, s, desk)
    return s._replace(joins=s.joins[: FIELDS * joins], figures=s.figures[: FIGURES * joins])
