"""The paper's search on its own lists, with three shortcuts: spans, the last level, and subproblems for bit sets.

`../paper/search.py` has the loop without them. Each shortcut keeps the bound of O(k) amortised time per tree.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I32, I64, Array
from induced_trees._batches.layouts import Deltas
from induced_trees._engines.paper.state import (
    CANDIDATE,
    FORBIDDEN,
    FREE,
    Lists,
    forbid,
    grow,
    hide,
    make_lists,
    show,
    undo_to,
)
from induced_trees._engines.search.base import write_tree
from induced_trees._engines.search.bitset.subproblems import (
    ADJACENT,
    AVAILABLE,
    BITS_USED,
    Subproblems,
    explore,
    finish,
    include,
    is_due,
    is_full,
)
from induced_trees._engines.search.problem import Problem, Span
from induced_trees._engines.search.sparse import SparseSearch
from induced_trees._engines.search.tuning import BATCH_TREES, STEPS_PER_KERNEL_CALL
from induced_trees._graph.adjacency import Adjacency
from induced_trees._graph.records import WORD
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import raw

SIZE, TOP, CANDIDATES, ROOTS_DONE, SPAN_DEPTH, SPAN_HIGH = range(6)


class Cursor(NamedTuple):
    """Where the search stands."""

    position: I32  # by rank: the vertex's position in `Graph.labels`
    tree: I32  # by depth: the positions of the current tree's vertices
    registers: I64  # the tree's SIZE, the TOP of the trail, |CAND|, the ROOTS_DONE, and the span's depth and `high`


@helper
def count_leaves(lists: Lists, u: int, candidates: int) -> int:
    """Return the size that CAND would have after adding u, in O(k) time and with nothing changed."""
    leaves = candidates + lists.gamma_size[u]
    for e in range(lists.first[u], lists.first[u + 1]):
        status = lists.status[lists.upper[e]]
        leaves += (status == FREE) - (status == CANDIDATE)
    return leaves


@helper
def write_leaf(out: Deltas, found: int, fill: int, size: int, position: int) -> None:
    """Write tree number `found`, which adds one vertex to the first `size` of the tree before."""
    out.keep[found] = size
    out.added[fill] = position
    out.offsets[found + 1] = fill + 1


@helper
def write_leaves(lists: Lists, cursor: Cursor, u: int, size: int, out: Deltas, found: int, shared: int) -> int:
    """Write the children of the tree of `size` vertices that ends in u, with no change to undo. Returns how many."""
    fill = out.offsets[found]
    for depth in range(shared, size):
        out.added[fill] = cursor.tree[depth]
        fill += 1
    i = 0
    e = lists.gamma_next[lists.m + u]
    while e != lists.m + u:
        write_leaf(out, found + i, fill + i, size, cursor.position[lists.lower[e]])
        i += 1
        e = lists.gamma_next[e]
    closed = 0
    for edge in range(lists.first[u], lists.first[u + 1]):
        v = lists.upper[edge]
        closed += lists.status[v] == CANDIDATE
        if lists.status[v] == FREE:
            write_leaf(out, found + i, fill + i, size, cursor.position[v])
            i += 1
    edge = lists.first[u]
    v = lists.next[lists.n]
    while v != lists.n:
        while closed and lists.upper[edge] < v:  # both lists are sorted, so one merge finds u's neighbours in CAND
            edge += 1
        if closed and lists.upper[edge] == v:
            closed -= 1
        else:
            write_leaf(out, found + i, fill + i, size, cursor.position[v])
            i += 1
        v = lists.next[v]
    out.keep[found] = shared
    return i


@helper
def open_subproblem(lists: Lists, graph: Adjacency, subproblems: Subproblems, candidates: int, room: int) -> int:
    """Fill a subproblem with all within `room` more vertices of the current tree. Returns the steps taken."""
    if candidates > WORD:
        subproblems.registers[BITS_USED] = candidates
        return 0
    v = lists.next[lists.n]
    while v != lists.n:
        include(subproblems, v, AVAILABLE | ADJACENT)
        v = lists.next[v]
    return explore(subproblems, graph.start, graph.neighbours, lists.status, FREE, room, candidates)


@kernel
def _search(
    lists: Lists,
    cursor: Cursor,
    graph: Adjacency,
    subproblems: Subproblems,
    min_size: int,
    max_size: int,
    out: Deltas,
    by_size: I64,
    counting: bool,
) -> tuple[bool, int, int, int]:
    """Search on from `cursor` for a few milliseconds, and leave small subproblems in `subproblems`.

    If `counting`, it adds the trees to `by_size`, and else writes those of at least `min_size` vertices to `out`.
    Returns whether the span is finished, and the trees written, the trees visited and the steps taken.
    """
    lists, cursor, graph, subproblems, out, by_size = (
        raw(lists),
        raw(cursor),
        raw(graph),
        raw(subproblems),
        raw(out),
        raw(by_size),
    )
    registers = cursor.registers
    size = registers[SIZE]
    top = registers[TOP]
    candidates = registers[CANDIDATES]
    span_depth = registers[SPAN_DEPTH]
    high = registers[SPAN_HIGH]
    found = visited = steps = 0
    shared = 0  # the vertices that the current tree shares with the last one written
    handed = 0  # and with the base of the last subproblem
    full = BATCH_TREES + size  # a batch repeats the path that it starts from, so a deep one must be long
    finished = False
    handed_over = False  # whether all below the current tree went into a subproblem
    while handed_over or (steps < STEPS_PER_KERNEL_CALL and found < BATCH_TREES and out.offsets[found] < full):
        u = lists.next[lists.n] if size else registers[ROOTS_DONE]
        if size == span_depth and u >= high:
            finished = True
            break
        if u == lists.n or handed_over:
            candidates = undo_to(lists, lists.mark[size], top, candidates)
            top = lists.mark[size]
            size -= 1
            shared = min(shared, size)
            handed = min(handed, size)
            if handed_over and is_full(subproblems, size):
                break
            handed_over = False
            continue

        # Line 3 of Algorithm 1. When its branch is over, u stays in X, which is the other half of the partition.
        if size:
            top = forbid(lists, u, top)
            candidates -= 1
        else:
            lists.status[u] = FORBIDDEN
            registers[ROOTS_DONE] = u + 1
            steps += hide(lists, u)
        cursor.tree[size] = cursor.position[u]
        visited += 1
        steps += 1
        if counting:
            by_size[size + 1] += 1
        elif size + 1 >= min_size:
            write_tree(out, found, shared, cursor.tree, size + 1)
            found += 1
            shared = size + 1

        if size + 2 < max_size:
            lists.mark[size + 1] = top
            top, candidates, cost = grow(lists, u, top, candidates)
            size += 1
            steps += cost
            if candidates and size + 2 < max_size and is_due(subproblems):
                steps += open_subproblem(lists, graph, subproblems, candidates, max_size - size)
                handed_over = finish(subproblems, cursor.position, cursor.tree, handed, size)
                handed = size if handed_over else handed
            continue
        if size + 2 == max_size:
            steps += lists.first[u + 1] - lists.first[u]
            if counting:
                leaves = count_leaves(lists, u, candidates)
                by_size[max_size] += leaves
            else:
                leaves = write_leaves(lists, cursor, u, size + 1, out, found, shared)
                found += leaves
                steps += leaves
                if leaves:
                    shared = size
            visited += leaves
        shared = min(shared, size)
    registers[SIZE] = size
    registers[TOP] = top
    registers[CANDIDATES] = candidates
    return finished, found, visited, steps


@kernel
def _rewind(lists: Lists, cursor: Cursor, root: int) -> None:
    """Return `lists` and `cursor` to the empty tree, with exactly the vertices before `root` forbidden."""
    lists, cursor = raw(lists), raw(cursor)
    registers = cursor.registers
    undo_to(lists, 0, registers[TOP], 0)
    registers[SIZE] = registers[TOP] = registers[CANDIDATES] = 0
    while registers[ROOTS_DONE] > root:
        registers[ROOTS_DONE] -= 1
        show(lists, registers[ROOTS_DONE])
        lists.status[registers[ROOTS_DONE]] = FREE
    while registers[ROOTS_DONE] < root:
        hide(lists, registers[ROOTS_DONE])
        lists.status[registers[ROOTS_DONE]] = FORBIDDEN
        registers[ROOTS_DONE] += 1


@kernel
def _replay(lists: Lists, cursor: Cursor, u: int, skip_below: int) -> None:
    """Add u to the tree of `lists` and `cursor`, then forbid the candidates below `skip_below` as if they were done."""
    lists, cursor = raw(lists), raw(cursor)
    registers = cursor.registers
    size = registers[SIZE]
    top = registers[TOP]
    candidates = registers[CANDIDATES]
    if size:
        top = forbid(lists, u, top)
        candidates -= 1
    top, candidates, _ = grow(lists, u, top, candidates)
    while lists.next[lists.n] < skip_below:
        top = forbid(lists, lists.next[lists.n], top)
        candidates -= 1
    registers[SIZE] = size + 1
    registers[TOP] = top
    registers[CANDIDATES] = candidates


class ListSearch(SparseSearch):
    """Searches any graph under a query that rejects no whole branch."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, burst=min(problem.n, problem.max_size * problem.largest_degree))
        self._lists = make_lists(problem.n, *problem.edges, problem.max_size)
        self._cursor = Cursor(problem.order, self._tree, np.zeros(6, np.int64))

    def _enter(self, span: Span) -> bool:
        path, low, high = span
        registers = self._cursor.registers
        root = path[0] + 1 if path else low
        if root or registers[ROOTS_DONE]:
            _rewind(self._lists, self._cursor, root)
        for u, skip_below in zip(path, (*path[1:], low)):
            _replay(self._lists, self._cursor, u, skip_below)
        registers[SPAN_DEPTH] = len(path)
        registers[SPAN_HIGH] = high
        return True

    def _run(self, out: Deltas, by_size: Array, counting: bool) -> tuple[bool, int, int, int]:
        problem = self.problem
        return _search(
            self._lists,
            self._cursor,
            problem.adjacency,
            self._subproblems,
            problem.min_size,
            problem.max_size,
            out,
            by_size,
            counting,
        )
