"""The paper's improved algorithm (Section 4): O(k) amortised time a tree and O(n + m) space, on any graph.

Vertices are numbered in degeneracy order, so each has at most k larger neighbours. The invariants:

- A vertex is FREE (no neighbour in the tree), a CANDIDATE (in CAND), or FORBIDDEN (in X, which includes the tree).
- CAND is a sorted, doubly linked ring, with vertex n as its head.
- Γ(u) is a sorted, doubly linked ring of the edges from u to its smaller FREE neighbours, with edge m + u as its head.
- The trail holds each change to CAND since the root: `v` where v was forbidden, `~v` where it became a candidate.

A vertex leaves the Γ lists when it becomes a candidate, not when it enters X as in the paper. Each new candidate yields
a tree of its own, which pays the O(k), and forbidding it later costs O(1).
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I8, I32, I64, Array, ints, offsets_of
from induced_trees._batches.layouts import Deltas
from induced_trees._graph.adjacency import Adjacency
from induced_trees._graph.records import WORD
from induced_trees._jit import for_steps, helper, kernel
from induced_trees._jit.machine import raw
from induced_trees._search.base import BATCH, STEPS, write_path
from induced_trees._search.handover import PathSearch
from induced_trees._search.problem import Problem, Span
from induced_trees._search.windows import BITS, NEAR, OPEN, Windows, explore, finish, include, is_due, is_full

FREE, CANDIDATE, FORBIDDEN = range(3)
SIZE, TOP, LIVE, ROOTS_DONE, FLOOR, HIGH = range(6)


class Lists(NamedTuple):
    n: int
    m: int
    first: I32  # the edges from v to its larger neighbours are first[v] .. first[v + 1]
    lower: I32
    upper: I32
    gamma_next: I32
    gamma_prev: I32
    gamma_size: I32
    next: I32
    prev: I32
    state: I8
    trail: I32
    mark: I32  # by size: the height of the trail before the tree reached that size
    tag: I32  # by vertex: its position in `Graph.labels`
    tags: I32  # by depth: the tags of the tree
    registers: I64  # SIZE of the tree, TOP of the trail, LIVE = |CAND|, ROOTS_DONE, and the span's FLOOR and HIGH


@helper
def hide(s: Lists, v: int) -> int:
    """Lemma 5: take v out of the Γ lists of its at most k larger neighbours. Returns the steps taken."""
    for e in range(s.first[v], s.first[v + 1]):
        after, before = s.gamma_next[e], s.gamma_prev[e]
        s.gamma_next[before], s.gamma_prev[after] = after, before
        s.gamma_size[s.upper[e]] -= 1
    return 1 + s.first[v + 1] - s.first[v]


@helper
def show(s: Lists, v: int) -> None:
    for e in range(s.first[v], s.first[v + 1]):
        s.gamma_next[s.gamma_prev[e]] = s.gamma_prev[s.gamma_next[e]] = e
        s.gamma_size[s.upper[e]] += 1


@helper
def unlink(s: Lists, v: int, state: int) -> None:
    after, before = s.next[v], s.prev[v]
    s.next[before], s.prev[after], s.state[v] = after, before, state


@helper
def link(s: Lists, v: int) -> None:
    s.next[s.prev[v]] = s.prev[s.next[v]] = v
    s.state[v] = CANDIDATE


@helper
def forbid(s: Lists, v: int, top: int) -> int:
    unlink(s, v, FORBIDDEN)
    s.trail[top] = v
    return top + 1


@helper
def add_candidate(s: Lists, v: int, before: int, top: int) -> int:
    s.prev[v], s.next[v], s.trail[top] = s.prev[before], before, ~v
    link(s, v)
    return hide(s, v)


@helper
def grow(s: Lists, u: int, top: int, live: int) -> tuple[int, int, int]:
    """Lemmas 2 to 4 and 6: update CAND and X for the new tree vertex u. Returns the new top, |CAND| and the steps."""
    steps = 1 + s.first[u + 1] - s.first[u]
    at = s.next[s.n]
    e = s.gamma_next[s.m + u]
    while e != s.m + u:  # u was the smallest candidate, so Γ(u) goes in front
        steps += add_candidate(s, s.lower[e], at, top)
        top, live, e = top + 1, live + 1, s.gamma_next[e]
    for edge in range(s.first[u], s.first[u + 1]):
        v = s.upper[edge]
        if s.state[v] == CANDIDATE:  # Lemma 1: with two neighbours in the tree, it would close a cycle
            if at == v:
                at = s.next[v]
            top, live = forbid(s, v, top), live - 1
        elif s.state[v] == FREE:
            while at < v:  # each candidate passed here yields a tree, which pays for the step
                at, steps = s.next[at], steps + 1
            steps += add_candidate(s, v, at, top)
            top, live = top + 1, live + 1
    return top, live, steps


@helper
def undo_to(s: Lists, mark: int, top: int, live: int) -> int:
    """Reverse the trail down to `mark`, at the cost of making it. Returns |CAND|."""
    while top > mark:
        top -= 1
        v = s.trail[top]
        if v >= 0:
            link(s, v)
            live += 1
        else:
            show(s, ~v)
            unlink(s, ~v, FREE)
            live -= 1
    return live


@helper
def count_leaves(s: Lists, u: int, live: int) -> int:
    """The size that CAND would have after u, in O(k) and with nothing changed."""
    leaves = live + s.gamma_size[u]
    for e in range(s.first[u], s.first[u + 1]):
        state = s.state[s.upper[e]]
        leaves += (state == FREE) - (state == CANDIDATE)
    return leaves


@helper
def write_leaf(out: Deltas, found: int, fill: int, size: int, tag: int) -> None:
    out.keep[found], out.added[fill], out.offsets[found + 1] = size, tag, fill + 1


@helper
def write_leaves(s: Lists, u: int, size: int, out: Deltas, found: int, shared: int) -> int:
    """Write the children of the tree of `size` vertices that ends in u, with no change to undo. Returns how many."""
    fill = out.offsets[found]
    for depth in range(shared, size):
        out.added[fill] = s.tags[depth]
        fill += 1
    i = 0
    e = s.gamma_next[s.m + u]
    while e != s.m + u:
        write_leaf(out, found + i, fill + i, size, s.tag[s.lower[e]])
        i, e = i + 1, s.gamma_next[e]
    closed = 0
    for edge in range(s.first[u], s.first[u + 1]):
        v = s.upper[edge]
        closed += s.state[v] == CANDIDATE
        if s.state[v] == FREE:
            write_leaf(out, found + i, fill + i, size, s.tag[v])
            i += 1
    edge = s.first[u]
    v = s.next[s.n]
    while v != s.n:
        while closed and s.upper[edge] < v:  # both lists are sorted, so one merge finds u's neighbours in CAND
            edge += 1
        if closed and s.upper[edge] == v:
            closed -= 1
        else:
            write_leaf(out, found + i, fill + i, size, s.tag[v])
            i += 1
        v = s.next[v]
    out.keep[found] = shared
    return i


@helper
def open_window(s: Lists, graph: Adjacency, x: Windows, live: int, room: int) -> int:
    """Returns the steps taken."""
    if live > WORD:
        x.registers[BITS] = live
        return 0
    v = s.next[s.n]
    while v != s.n:
        include(x, v, OPEN | NEAR)
        v = s.next[v]
    return explore(x, graph.start, graph.neighbours, s.state, FREE, room, live)


@kernel
def _search(
    s: Lists, graph: Adjacency, x: Windows, min_size: int, max_size: int, out: Deltas, by_size: I64, counting: bool
) -> tuple[bool, int, int, int]:
    s, graph, x, out, by_size = raw(s), raw(graph), raw(x), raw(out), raw(by_size)
    r = s.registers
    size, top, live, floor, high = r[SIZE], r[TOP], r[LIVE], r[FLOOR], r[HIGH]
    found = shared = handed = visited = steps = 0
    full = BATCH + size  # a batch repeats the path that it starts from, so a deep one must be long
    finished = spent = False
    while spent or (steps < STEPS and found < BATCH and out.offsets[found] < full):
        u = s.next[s.n] if size else r[ROOTS_DONE]
        if size == floor and u >= high:
            finished = True
            break
        if u == s.n or spent:
            live, top = undo_to(s, s.mark[size], top, live), s.mark[size]
            size -= 1
            shared, handed = min(shared, size), min(handed, size)
            if spent and is_full(x, size):
                break
            spent = False
            continue

        # Line 3 of Algorithm 1. When its branch is over, u stays in X, which is the other half of the partition.
        if size:
            top, live = forbid(s, u, top), live - 1
        else:
            s.state[u], r[ROOTS_DONE] = FORBIDDEN, u + 1
            steps += hide(s, u)
        s.tags[size] = s.tag[u]
        visited, steps = visited + 1, steps + 1
        if counting:
            by_size[size + 1] += 1
        elif size + 1 >= min_size:
            write_path(out, found, shared, s.tags, size + 1)
            found, shared = found + 1, size + 1

        if size + 2 < max_size:
            s.mark[size + 1] = top
            top, live, cost = grow(s, u, top, live)
            size, steps = size + 1, steps + cost
            if live and size + 2 < max_size and is_due(x):
                steps += open_window(s, graph, x, live, max_size - size)
                spent = finish(x, s.tag, s.tags, handed, size)
                handed = size if spent else handed
            continue
        if size + 2 == max_size:
            steps += s.first[u + 1] - s.first[u]
            if counting:
                leaves = count_leaves(s, u, live)
                by_size[max_size] += leaves
            else:
                leaves = write_leaves(s, u, size + 1, out, found, shared)
                found, steps = found + leaves, steps + leaves
                if leaves:
                    shared = size
            visited += leaves
        shared = min(shared, size)
    r[SIZE], r[TOP], r[LIVE] = size, top, live
    return finished, found, visited, steps


@kernel
def _rewind(s: Lists, root: int) -> None:
    """Return to the empty tree, with exactly the vertices before `root` forbidden."""
    s = raw(s)
    r = s.registers
    undo_to(s, 0, r[TOP], 0)
    r[SIZE] = r[TOP] = r[LIVE] = 0
    while r[ROOTS_DONE] > root:
        r[ROOTS_DONE] -= 1
        show(s, r[ROOTS_DONE])
        s.state[r[ROOTS_DONE]] = FREE
    while r[ROOTS_DONE] < root:
        hide(s, r[ROOTS_DONE])
        s.state[r[ROOTS_DONE]] = FORBIDDEN
        r[ROOTS_DONE] += 1


@kernel
def _replay(s: Lists, u: int, skip_below: int) -> None:
    """Add u to the tree, then forbid the candidates below `skip_below`, as if their branches were over."""
    s = raw(s)
    r = s.registers
    size, top, live = r[SIZE], r[TOP], r[LIVE]
    if size:
        top, live = forbid(s, u, top), live - 1
    top, live, _ = grow(s, u, top, live)
    while s.next[s.n] < skip_below:
        top, live = forbid(s, s.next[s.n], top), live - 1
    r[SIZE], r[TOP], r[LIVE] = size + 1, top, live


@kernel
def _link_gamma(s: Lists) -> None:
    s = raw(s)
    for head in range(s.m, s.m + s.n):
        s.gamma_next[head] = s.gamma_prev[head] = head
    for e in range(s.m):
        head = s.m + s.upper[e]
        s.gamma_prev[e], s.gamma_next[e] = s.gamma_prev[head], head
        s.gamma_next[s.gamma_prev[e]] = e
        s.gamma_prev[head] = e
        s.gamma_size[s.upper[e]] += 1


class ListSearch(PathSearch):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, burst=min(problem.n, problem.max_size * problem.largest_degree))
        lower, upper = problem.edges
        n, m = problem.n, len(lower)
        self._lists = Lists(
            n=n,
            m=m,
            first=offsets_of(np.bincount(lower, minlength=n)).astype(np.int32),
            lower=lower,
            upper=upper,
            gamma_next=ints(m + n),
            gamma_prev=ints(m + n),
            gamma_size=ints(n),
            next=ints(n + 1, n),
            prev=ints(n + 1, n),
            state=np.zeros(n, np.int8),
            trail=ints(2 * n),
            mark=ints(problem.max_size + 1),
            tag=problem.order,
            tags=self._tags,
            registers=np.zeros(6, np.int64),
        )
        for_steps(_link_gamma, 4 * m + n)(self._lists)

    def _enter(self, span: Span) -> bool:
        path, low, high = span
        registers = self._lists.registers
        root = path[0] + 1 if path else low
        if root or registers[ROOTS_DONE]:
            _rewind(self._lists, root)
        for u, skip_below in zip(path, (*path[1:], low)):
            _replay(self._lists, u, skip_below)
        registers[FLOOR], registers[HIGH] = len(path), high
        return True

    def _run(self, out: Deltas, by_size: Array, counting: bool) -> tuple[bool, int, int, int]:
        p = self.problem
        return _search(self._lists, p.adjacency, self._windows, p.min_size, p.max_size, out, by_size, counting)
