"""From an elimination order to a binary tree of joins, with the rows and the pairs of rows of each predicted.

The model gives each scope vertex one state outside the set and `states_per_vertex` inside it. A join pairs the states
of both sides. Its result has no more rows than that, nor than its scope allows, which grows with the scope's size and
shrinks with the edges inside it. Only the four basic operations are used, so that every machine predicts the same.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I32, I64, U64, Array, ints
from induced_trees._engines.shards import (
    BASE_STATES,
    EDGE_DAMPING,
    FORGET_SURVIVAL,
    MOST_STATES,
    OVERLAP_CORRECTION,
    PENDING_TABLES,
    STATES_PER_SLOT,
)
from induced_trees._engines.treewidth.order.elimination import Elimination
from induced_trees._graph.adjacency import Adjacency
from induced_trees._jit import helper, kernel, shared_helper
from induced_trees._jit.intrinsics import lowest_bit, popcount, raw, signed

NOTHING = -1
"""As the input of a join, the table of nothing. The other negative inputs are the leaves that `leaf_of` names."""
FIRST, SECOND, BAG, VERTEX, SCOPE, BELOW, WIDEST, FIELDS = range(8)
"""A join's inputs, of which the costlier is first; its bag; the vertex forgotten or -1; its scope; the vertices
forgotten in it and below it; and the most vertices that one of those joins handles."""
ROWS, PAIRS, STATES_PER_VERTEX, COST, FIGURES = range(5)
"""A join's predicted rows and pairs; the states per vertex that give those rows; and the pairs in it and below it."""


def leaf_of(vertex: int) -> int:
    """Return the input that stands for the table of one vertex."""
    return -2 - vertex


def vertex_of_leaf(leaf: int) -> int:
    """Return the vertex of a negative input, or -1 for NOTHING."""
    return -2 - leaf


compiled_leaf_of = helper(leaf_of)
compiled_vertex_of_leaf = helper(vertex_of_leaf)


class JoinTree(NamedTuple):
    """The joins, each after its inputs, and the bags. Bag i is `members[start[i] : start[i + 1]]`."""

    joins: I64  # FIELDS a join
    figures: F64  # FIGURES a join
    start: I32
    members: I32
    adjacent: U64  # beside `members`: the slots of its neighbours in the bag
    slot: I32  # by vertex

    def field(self, which: int) -> Array:
        """Return one field of every join."""
        return self.joins[which::FIELDS]

    def figure(self, which: int) -> Array:
        """Return one predicted figure of every join."""
        return self.figures[which::FIGURES]

    def scope_vertices(self, join: int) -> Array:
        """Return the vertices of a join's result."""
        bag = self.joins.item(FIELDS * join + BAG)
        members = self.members[self.start.item(bag) : self.start.item(bag + 1)]
        return members[self.joins.item(FIELDS * join + SCOPE) >> self.slot[members].astype(np.int64) & 1 > 0]


class JoinTreeWorkspace(NamedTuple):
    """Scratch for building the join tree."""

    scale: float
    rank: I32
    later: I64  # by vertex: the slots of its later neighbours
    waiting: I32  # by bag: the last table sent to it, or -1
    before: I32  # by join: the table sent to the same bag before it
    pending: I64  # the tables of the current bag that are yet to be joined
    adjacent: I64  # by slot


@helper
def most_states_per_vertex(size: int) -> float:
    """Return the states per vertex in a scope of this size that has no edges."""
    return min(BASE_STATES + STATES_PER_SLOT * size, MOST_STATES)


@helper
def scope_of(join_tree: JoinTree, table: int) -> int:
    """Return the scope of a join or a leaf, as a mask of slots."""
    if table >= 0:
        return join_tree.joins[FIELDS * table + SCOPE]
    return 0 if table == NOTHING else 1 << signed(join_tree.slot[compiled_vertex_of_leaf(table)])


@helper
def figure_of(join_tree: JoinTree, table: int, which: int) -> float:
    """Return one predicted figure of a join, or 1 for a leaf."""
    return join_tree.figures[FIGURES * table + which] if table >= 0 else 1.0


@shared_helper
def predict_join_size(join_tree: JoinTree, work: JoinTreeWorkspace, a: int, b: int, gone: int) -> tuple[float, float]:
    """Predict the rows and the pairs of the join of tables a and b that forgets the slots `gone`."""
    one = scope_of(join_tree, a)
    other = scope_of(join_tree, b)
    pairs = 1.0
    rows = 1.0
    rest = one | other
    scope = (one | other) & ~gone
    states_per_vertex = work.scale * most_states_per_vertex(popcount(np.uint64(scope)))
    while rest:
        bit = rest & -rest
        ways = figure_of(join_tree, a, STATES_PER_VERTEX) if one & bit else 1.0
        more = figure_of(join_tree, b, STATES_PER_VERTEX) if other & bit else 1.0
        pairs *= 1 + ways * more + OVERLAP_CORRECTION * (ways - 1) * (more - 1)
        if scope & bit:
            rows *= 1 + states_per_vertex / (
                1 + EDGE_DAMPING * popcount(np.uint64(work.adjacent[lowest_bit(np.uint64(bit))] & scope))
            )
        rest ^= bit
    return min(rows, FORGET_SURVIVAL * pairs if gone else pairs), pairs


@helper
def add_join(join_tree: JoinTree, work: JoinTreeWorkspace, join: int, bag: int, held: int, vertex: int) -> None:
    """Join the two of the `held` pending tables that have the least predicted `rows + pairs / 4`.

    The bag's last join also forgets `vertex`, unless that is -1.
    """
    least = np.inf
    one = 0
    other = 1
    vertex = vertex if held == 2 else -1
    if held > 2:
        for i in range(held):
            for j in range(i):
                rows, pairs = predict_join_size(join_tree, work, work.pending[i], work.pending[j], 0)
                if rows + pairs / 4 < least:
                    least = rows + pairs / 4
                    one = j
                    other = i
    a = work.pending[one]
    b = work.pending[other]
    gone = 1 << signed(join_tree.slot[vertex]) if vertex >= 0 else 0
    if figure_of(join_tree, b, COST) > figure_of(join_tree, a, COST):
        a, b = b, a
    work.pending[other] = work.pending[held - 1]
    work.pending[one] = join
    rows, pairs = predict_join_size(join_tree, work, a, b, gone)
    both = scope_of(join_tree, a) | scope_of(join_tree, b)
    at = FIELDS * join
    low = 0.0
    high = 8.0
    for _ in range(12):  # bisect for the states per vertex that give these rows
        middle = (low + high) / 2
        product = 1.0
        for _ in range(popcount(np.uint64(both & ~gone))):
            product *= 1 + middle
        if product < rows:
            low = middle
        else:
            high = middle
    join_tree.joins[at + FIRST] = a
    join_tree.joins[at + SECOND] = b
    join_tree.joins[at + BAG] = bag
    join_tree.joins[at + VERTEX] = vertex
    join_tree.joins[at + SCOPE] = both & ~gone
    join_tree.joins[at + BELOW] = vertex >= 0
    join_tree.joins[at + WIDEST] = popcount(np.uint64(both))
    for side in range(2):
        table = join_tree.joins[at + side]
        if table >= 0:
            join_tree.joins[at + BELOW] += join_tree.joins[FIELDS * table + BELOW]
            join_tree.joins[at + WIDEST] = max(join_tree.joins[at + WIDEST], join_tree.joins[FIELDS * table + WIDEST])
    at = FIGURES * join
    join_tree.figures[at + ROWS] = rows
    join_tree.figures[at + PAIRS] = pairs
    join_tree.figures[at + STATES_PER_VERTEX] = high
    join_tree.figures[at + COST] = pairs + figure_of(join_tree, a, COST) + figure_of(join_tree, b, COST)


@helper
def fill_bag(join_tree: JoinTree, work: JoinTreeWorkspace, elimination: Elimination, bag: int, n: int) -> int:
    """Write a bag's members and their edges, and return its parent. Bag n is empty, and joins the components."""
    first = join_tree.start[bag]
    end = join_tree.start[bag + 1]
    parent = n
    for i in range(first, end):
        u = join_tree.members[i] = elimination.scopes[i - bag - 1] if i > first else elimination.order[bag]
        work.adjacent[join_tree.slot[u]] = 0
        parent = min(parent, work.rank[u]) if i > first else n
        for j in range(first, i):
            if work.rank[u] < work.rank[join_tree.members[j]]:
                early = u
                late = join_tree.members[j]
            else:
                early = join_tree.members[j]
                late = u
            edge = work.later[early] >> join_tree.slot[late] & 1
            work.adjacent[join_tree.slot[early]] |= edge << join_tree.slot[late]
            work.adjacent[join_tree.slot[late]] |= edge << join_tree.slot[early]
    for i in range(first, end):
        join_tree.adjacent[i] = work.adjacent[join_tree.slot[join_tree.members[i]]]
    return parent


@kernel
def _make(graph: Adjacency, elimination: Elimination, n: int, join_tree: JoinTree, work: JoinTreeWorkspace) -> int:
    """Fill `join_tree` from an `elimination` of the n vertices of `graph`, and return the number of joins."""
    graph, elimination, join_tree, work = raw(graph), raw(elimination), raw(join_tree), raw(work)
    for back in range(n):
        v = elimination.order[n - 1 - back]
        used = 0
        for i in range(elimination.scope_start[n - 1 - back], elimination.scope_start[n - back]):
            used |= 1 << signed(join_tree.slot[elimination.scopes[i]])
        join_tree.slot[v] = lowest_bit(np.uint64(~used))
        for i in range(graph.start[v], graph.start[v + 1]):
            work.later[v] |= (
                signed(work.rank[graph.neighbours[i]] > work.rank[v]) << join_tree.slot[graph.neighbours[i]]
            )
    joins = 0
    for bag in range(n + 1):
        parent = fill_bag(join_tree, work, elimination, bag, n)
        vertex = signed(elimination.order[bag]) if bag < n else -1
        held = 0
        covered = 0
        table = signed(work.waiting[bag])
        member = join_tree.start[bag]
        finished = False
        while not finished:
            more = table >= 0 or member < join_tree.start[bag + 1]
            if held > PENDING_TABLES or (held > 1 and not more):
                add_join(join_tree, work, joins, bag, held, vertex)
                joins += 1
                finished = held == 2
                held -= 1
            elif table >= 0:
                covered = covered | scope_of(join_tree, table)
                work.pending[held] = table
                held += 1
                table = work.before[table]
            elif more:
                work.pending[held] = compiled_leaf_of(join_tree.members[member])
                held = held + 1 - (covered >> join_tree.slot[join_tree.members[member]] & 1)
                member += 1
            else:
                work.pending[held] = NOTHING
                held += 1
        work.before[joins - 1] = work.waiting[parent]
        work.waiting[parent] = joins - 1
    return joins


def make_join_tree(graph: Adjacency, elimination: Elimination, scale: float) -> JoinTree:
    """Build the join tree of an elimination. The query multiplies the states per vertex by `scale`."""
    n = graph.n
    rank = ints(graph.n)
    rank[elimination.order] = np.arange(n)
    start = np.append(elimination.scope_start + np.arange(n + 1), elimination.scope_start[n] + n).astype(np.int32)
    most = int(start[-1]) + n + 1
    entries = int(start[-1])
    join_tree = JoinTree(
        np.empty(FIELDS * most, np.int64),
        np.empty(FIGURES * most),
        start,
        ints(entries),
        np.zeros(entries, np.uint64),
        ints(n),
    )
    work = JoinTreeWorkspace(
        scale,
        rank,
        np.zeros(n, np.int64),
        ints(n + 1, -1),
        ints(most),
        np.zeros(PENDING_TABLES + 2, np.int64),
        np.zeros(64, np.int64),
    )
    joins = _make(graph, elimination, n, join_tree, work)
    return join_tree._replace(joins=join_tree.joins[: FIELDS * joins], figures=join_tree.figures[: FIGURES * joins])
