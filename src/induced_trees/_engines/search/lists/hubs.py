"""The lists Γ, kept only where the bound needs them.

Adding a vertex reads its list. In a k-degenerate graph that takes O(k) amortised time per tree, in one of two ways:

- A *hub* has over max(4k, 256) neighbours of lower rank. Any other list has O(k) entries, and is read as it is.
- A hub's list holds its at most k neighbours of higher rank, and then Γ: those of lower rank that are free, each of
  which yields a tree. A vertex leaves at most k lists Γ when it becomes a candidate, and its own tree pays for that.
  As in the paper, a hub is added only when no candidate of lower rank is left. So it need not find those that left Γ.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I32, Array, ints, offsets_of
from induced_trees._engines.search.lists.state import STRIDE, Lists, degree, swap_on_trail
from induced_trees._engines.search.problem import Problem
from induced_trees._engines.search.tuning import HUB_DEGENERACIES, LEAST_HUB_DEGREE
from induced_trees._jit import helper


class Hubs(NamedTuple):
    """The hubs, and the *arcs* that lead to them from their neighbours of lower rank."""

    exist: bool  # if not, the arrays are empty
    later: int  # whole strides that hold the padding and the neighbours of higher rank of any hub
    rank: I32  # by vertex: its rank if it is a hub, and else 0
    first: I32  # by vertex: its arcs are first[v] .. first[v + 1]
    hub: I32  # by arc
    slot: I32  # by arc: where its source stands in `Lists.neighbours`, or stood when it left Γ
    arc: I32  # by slot


def find_hubs(problem: Problem, lists: Lists, lower_degrees: Array) -> Hubs:
    """Find the hubs and their arcs. Paths get none, since their candidates must stay in order."""
    degeneracy = int((problem.adjacency.degrees - lower_degrees)[1:].max(initial=0))  # rank 0 may be a required vertex
    ranks = np.flatnonzero(lower_degrees > max(HUB_DEGENERACIES * degeneracy, LEAST_HUB_DEGREE))
    if problem.max_degree is not None or not len(ranks):
        return Hubs(False, 0, *[ints(0)] * 5)
    vertices = problem.order[ranks]
    lengths = lower_degrees[ranks]
    slots = np.arange(lengths.sum()) + (lists.stop[vertices] - lengths.cumsum()).repeat(lengths)
    sources = lists.neighbours[slots]
    by_source = sources.argsort(kind="stable")
    hubs = Hubs(
        exist=True,
        later=2 * STRIDE + degeneracy - degeneracy % STRIDE,
        rank=ints(problem.graph_size),
        first=offsets_of(np.bincount(sources, minlength=problem.graph_size)).astype(np.int32),
        hub=vertices.repeat(lengths)[by_source],
        slot=slots[by_source].astype(np.int32),
        arc=ints(len(lists.neighbours)),
    )
    hubs.rank[vertices] = ranks
    hubs.arc[hubs.slot] = np.arange(len(slots))
    return hubs


@helper
def known_free(lists: Lists, hubs: Hubs, u: int) -> int:
    """Return how many entries at the end of u's list are in Γ. A count need not read those."""
    return max(degree(lists, u) - hubs.later, 0) if hubs.exist and hubs.rank[u] else 0


@helper
def move_source(lists: Lists, hubs: Hubs, arc: int, source: int, old_slot: int, new_slot: int) -> None:
    """Move the source of an arc within its hub's list. The vertex that was there goes the other way."""
    other = hubs.arc[new_slot]
    lists.neighbours[old_slot] = lists.neighbours[new_slot]
    hubs.arc[old_slot] = other
    hubs.slot[other] = old_slot
    lists.neighbours[new_slot] = source
    hubs.arc[new_slot] = arc


@helper
def hide(lists: Lists, hubs: Hubs, first: int, tail: int) -> int:
    """Take the vertices from place `first` to the tail out of the lists Γ (Lemma 5). Returns the steps taken."""
    steps = 0
    while hubs.exist and first < tail:
        v = lists.queue[first]
        for arc in range(hubs.first[v], hubs.first[v + 1]):
            lists.stop[hubs.hub[arc]] -= 1
            move_source(lists, hubs, arc, v, hubs.slot[arc], lists.stop[hubs.hub[arc]])
            steps += 1
        first += 1
    return steps


@helper
def show(lists: Lists, hubs: Hubs, first: int, tail: int) -> None:
    """Undo `hide`, down to the order of the lists."""
    while hubs.exist and tail > first:
        tail -= 1
        v = lists.queue[tail]
        for arc in range(hubs.first[v], hubs.first[v + 1]):
            move_source(lists, hubs, arc, v, lists.stop[hubs.hub[arc]], hubs.slot[arc])
            lists.stop[hubs.hub[arc]] += 1


@helper
def postpone_hubs(lists: Lists, hubs: Hubs, head: int, end: int, top: int) -> int:
    """Bring to the head a vertex of `queue[head:end]` that is no hub, or else the lowest hub. Returns the trail's top.

    This passes only hubs. Any two of them yield a tree or share an edge, of which the candidates have k each at most.
    """
    if not hubs.exist:
        return top
    best = head
    lowest = hubs.rank[lists.queue[head]]
    while lowest and end - 1 > head:
        end -= 1
        if hubs.rank[lists.queue[end]] < lowest:
            best = end
            lowest = hubs.rank[lists.queue[end]]
    return top if best == head else swap_on_trail(lists, head, best, top)
