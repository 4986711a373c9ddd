"""The data structure of the paper's Section 4, whose update for a new tree vertex takes O(k) amortised time.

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

from induced_trees._arrays import I8, I32, Array, ints, offsets_of
from induced_trees._jit import helper, interpreted_if_short, kernel
from induced_trees._jit.intrinsics import raw

FREE, CANDIDATE, FORBIDDEN = range(3)


class Lists(NamedTuple):
    """CAND, X and Γ for a graph of n vertices and m edges."""

    n: int
    m: int
    first: I32  # the edges from v to its larger neighbours are first[v] .. first[v + 1]
    lower: I32  # by edge: its smaller end
    upper: I32  # by edge: its larger end
    gamma_next: I32  # by edge or head: the links of the rings Γ
    gamma_prev: I32
    next: I32  # by vertex or head: the links of the ring CAND
    prev: I32
    status: I8  # by vertex: FREE, CANDIDATE or FORBIDDEN
    trail: I32
    mark: I32  # by size: the height of the trail before the tree reached that size


def make_lists(n: int, lower: Array, upper: Array, max_size: int) -> Lists:
    """Build the lists for the empty tree, from the sorted edges `lower < upper` of a graph in degeneracy order."""
    m = len(lower)
    lists = Lists(
        n=n,
        m=m,
        first=offsets_of(np.bincount(lower, minlength=n)).astype(np.int32),
        lower=lower,
        upper=upper,
        gamma_next=ints(m + n),
        gamma_prev=ints(m + n),
        next=ints(n + 1, n),
        prev=ints(n + 1, n),
        status=np.zeros(n, np.int8),
        trail=ints(2 * n),
        mark=ints(max_size + 1),
    )
    interpreted_if_short(_link_gamma, 4 * m + n)(lists)
    return lists


@helper
def hide(lists: Lists, v: int) -> int:
    """Take v out of the Γ lists of its at most k larger neighbours (Lemma 5). Returns the steps taken."""
    for e in range(lists.first[v], lists.first[v + 1]):
        after = lists.gamma_next[e]
        before = lists.gamma_prev[e]
        lists.gamma_next[before] = after
        lists.gamma_prev[after] = before
    return 1 + lists.first[v + 1] - lists.first[v]


@helper
def show(lists: Lists, v: int) -> None:
    """Undo `hide`."""
    for e in range(lists.first[v], lists.first[v + 1]):
        lists.gamma_next[lists.gamma_prev[e]] = lists.gamma_prev[lists.gamma_next[e]] = e


@helper
def unlink(lists: Lists, v: int, status: int) -> None:
    """Take v out of CAND, and give it this status. It keeps its links, so that `link` can put it back."""
    after = lists.next[v]
    before = lists.prev[v]
    lists.next[before] = after
    lists.prev[after] = before
    lists.status[v] = status


@helper
def link(lists: Lists, v: int) -> None:
    """Put v into CAND, between the vertices that its links name."""
    lists.next[lists.prev[v]] = lists.prev[lists.next[v]] = v
    lists.status[v] = CANDIDATE


@helper
def forbid(lists: Lists, v: int, top: int) -> int:
    """Move the candidate v to X, and return the new top of the trail."""
    unlink(lists, v, FORBIDDEN)
    lists.trail[top] = v
    return top + 1


@helper
def add_candidate(lists: Lists, v: int, before: int, top: int) -> int:
    """Put the free vertex v into CAND in front of `before`, and note that at `trail[top]`. Returns the steps."""
    lists.prev[v] = lists.prev[before]
    lists.next[v] = before
    lists.trail[top] = ~v
    link(lists, v)
    return hide(lists, v)


@helper
def grow(lists: Lists, u: int, top: int, candidates: int) -> tuple[int, int, int]:
    """Update CAND and X for the new tree vertex u (Lemmas 2, 3, 4 and 6).

    Returns the new top of the trail, the new |CAND| and the steps taken.
    """
    steps = 1 + lists.first[u + 1] - lists.first[u]
    at = lists.next[lists.n]
    e = lists.gamma_next[lists.m + u]
    while e != lists.m + u:  # u was the smallest candidate, so Γ(u) goes in front
        steps += add_candidate(lists, lists.lower[e], at, top)
        top += 1
        candidates += 1
        e = lists.gamma_next[e]
    for edge in range(lists.first[u], lists.first[u + 1]):
        v = lists.upper[edge]
        if lists.status[v] == CANDIDATE:  # Lemma 1: with two neighbours in the tree, it would close a cycle
            if at == v:
                at = lists.next[v]
            top = forbid(lists, v, top)
            candidates -= 1
        elif lists.status[v] == FREE:
            while at < v:  # each candidate passed here yields a tree, which pays for the step
                at = lists.next[at]
                steps += 1
            steps += add_candidate(lists, v, at, top)
            top += 1
            candidates += 1
    return top, candidates, steps


@helper
def undo_to(lists: Lists, mark: int, top: int, candidates: int) -> int:
    """Reverse the trail down to `mark`, at the cost of making it. Returns |CAND|."""
    while top > mark:
        top -= 1
        v = lists.trail[top]
        if v >= 0:
            link(lists, v)
            candidates += 1
        else:
            show(lists, ~v)
            unlink(lists, ~v, FREE)
            candidates -= 1
    return candidates


@kernel
def _link_gamma(lists: Lists) -> None:
    """Put every edge of `lists` into the ring Γ of its larger end, in ascending order."""
    lists = raw(lists)
    for head in range(lists.m, lists.m + lists.n):
        lists.gamma_next[head] = lists.gamma_prev[head] = head
    for e in range(lists.m):
        head = lists.m + lists.upper[e]
        lists.gamma_prev[e] = lists.gamma_prev[head]
        lists.gamma_next[e] = head
        lists.gamma_next[lists.gamma_prev[e]] = e
        lists.gamma_prev[head] = e
