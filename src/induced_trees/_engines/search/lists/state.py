"""CAND and X as one array. Vertices are positions in `Graph.labels`, so that the output needs no translation.

`queue` holds the vertices that touch the tree, and `place` is its inverse. CAND is `queue[head:tail]`, and all before
`head` is in X. A child adds the vertex at the head and appends its free neighbours, so it inherits its parent's
candidates without a copy. A candidate that gains a second tree neighbour is swapped to the head, and passed.
"""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I32, U64, Array, ints, offsets_of
from induced_trees._engines.search.problem import Problem
from induced_trees._engines.search.tuning import LEAST_HUB_DEGREE
from induced_trees._graph.adjacency import Adjacency
from induced_trees._graph.records import WORD
from induced_trees._jit import helper, interpreted_if_short, kernel
from induced_trees._jit.intrinsics import ONE, ZERO, raw, signed
from induced_trees._jit.simd.runs import EIGHT, progression, write_run

FREE, RETIRED, FIRST_PLACE = range(3)
"""The `place` of a vertex that does not touch the tree, that of an earlier root, and the least of any other."""
STRIDE = 4
"""Lists are padded, and read so many entries at a time. Up to that degree, reading one takes no branch."""
COPIED = 4 * EIGHT
"""Candidates are copied so many at a time."""

Stride = tuple[int, int, int, int]


class Lists(NamedTuple):
    """The adjacency lists, and the queue."""

    nobody: int  # a number beyond the vertices, whose `place` is never read
    start: I32  # by vertex: its list is `neighbours[start[v] : stop[v]]`, by falling rank
    stop: I32  # beyond it lie the earlier roots, and then padding that counts as RETIRED
    neighbours: I32
    leading: I32  # by vertex: its first stride again, where no look-up of `start` delays it. That gains a twelfth.
    queue: I32  # the eight entries beyond its tail are free vertices or `nobody`
    place: I32  # by vertex
    trail: I32  # pairs of places that were swapped
    marks: I32  # by place: the stamp of the last vertex next to it whose leaves were copied
    apart: U64  # by place under 64: the places that are not next to it, in the last three levels


def make_lists(problem: Problem) -> tuple[Lists, Array]:
    """Return the state of the empty tree, and for each rank the number of its neighbours of lower rank."""
    padding = problem.graph_size
    lengths = ints(padding + 1)
    lengths[problem.order] = problem.adjacency.degrees
    lengths[lengths > LEAST_HUB_DEGREE] += STRIDE  # a hub's list changes, so its leading stride is padding
    start = offsets_of((lengths + (STRIDE - 1)) & -STRIDE).astype(np.int32)
    places = FIRST_PLACE + problem.n + COPIED
    lists = Lists(
        nobody=padding + 1,
        start=start,
        stop=start[:-1] + lengths,
        neighbours=np.full(start[-1], padding, np.int32),
        leading=np.full(STRIDE * padding, padding, np.int32),
        queue=ints(places),
        place=ints(padding + 2),
        trail=ints(2 * (problem.n + 1)),
        marks=ints(places),
        apart=np.zeros(WORD, np.uint64),
    )
    lists.place[padding] = RETIRED
    lower_degrees = ints(problem.n)
    fill = interpreted_if_short(_fill_lists, 2 * problem.adjacency.size)
    fill(problem.adjacency, problem.order, problem.n, lists, lower_degrees)
    return lists, lower_degrees


@kernel
def _fill_lists(graph: Adjacency, order: I32, n: int, lists: Lists, lower_degrees: I32) -> None:
    """Write the neighbours of the n ranks of `graph` to `lists`, as positions by `order`.

    Counts each rank's neighbours of lower rank in `lower_degrees`.
    """
    graph, order, lists, lower_degrees = raw(graph), raw(order), raw(lists), raw(lower_degrees)
    for rank in range(n):
        u = order[rank]
        slot = lists.stop[u]
        for e in range(graph.start[rank], graph.start[rank + 1]):
            slot -= 1
            lists.neighbours[slot] = order[graph.neighbours[e]]
            lower_degrees[rank] += graph.neighbours[e] < rank
        for lane in range(min(STRIDE, lists.stop[u] - lists.start[u])):
            lists.leading[STRIDE * u + lane] = lists.neighbours[lists.start[u] + lane]


@helper
def degree(lists: Lists, u: int) -> int:
    """Return the length of u's list."""
    return lists.stop[u] - lists.start[u]


@helper
def bit_at(place: int) -> np.uint64:
    """Return the bit that stands for a place in a word. Places from 64 on share the bits of the lower ones."""
    return ONE << np.uint64(place & WORD - 1)


@helper
def read_stride(array: Array, at: int) -> Stride:
    """Return STRIDE entries. Loads that come ahead of all stores need not wait for those, which gains a fifth."""
    return array[at], array[at + 1], array[at + 2], array[at + 3]


@helper
def places_of(lists: Lists, vertices: Stride) -> Stride:
    """Return the places of STRIDE vertices."""
    a, b, c, d = vertices
    return lists.place[a], lists.place[b], lists.place[c], lists.place[d]


@helper
def retire(lists: Lists, root: int) -> None:
    """Forbid the next root for good. It is the last entry in the list of each of its neighbours."""
    lists.place[root] = RETIRED
    for e in range(lists.start[root], lists.stop[root]):
        lists.stop[lists.neighbours[e]] -= 1


@helper
def reinstate(lists: Lists, root: int) -> None:
    """Undo `retire`."""
    lists.place[root] = FREE
    for e in range(lists.start[root], lists.stop[root]):
        lists.stop[lists.neighbours[e]] += 1


@helper
def swap(lists: Lists, one: int, other: int) -> None:
    """Swap the vertices at two places of the queue."""
    u = lists.queue[one]
    v = lists.queue[other]
    lists.queue[one] = v
    lists.queue[other] = u
    lists.place[v] = one
    lists.place[u] = other


@helper
def swap_on_trail(lists: Lists, one: int, other: int, top: int) -> int:
    """Swap two places, note that at the `top` of the trail, and return its new top."""
    swap(lists, one, other)
    lists.trail[top] = one
    lists.trail[top + 1] = other
    return top + 2


@helper
def undo_to(lists: Lists, mark: int, top: int) -> None:
    """Reverse the swaps on the trail, from its `top` down to `mark`."""
    while top > mark:
        top -= 2
        swap(lists, lists.trail[top], lists.trail[top + 1])


@helper
def end_queue(lists: Lists, tail: int) -> None:
    """Pad the queue beyond its tail, so that `release` can take whole strides."""
    write_run(lists.queue, tail, progression(lists.nobody, 0))


@helper
def add_candidates(lists: Lists, u: int, tail: int) -> tuple[int, np.uint64]:
    """Append the free neighbours of the new tree vertex u to the queue (Lemma 2).

    Returns the new tail, and the bits of the places that u's neighbours had before.
    """
    touched = ZERO
    e = signed(lists.start[u])
    stop = lists.stop[u]
    vertices = read_stride(lists.leading, STRIDE * u)
    while True:
        places = places_of(lists, vertices)
        for lane in range(STRIDE):
            is_free = signed(places[lane] == FREE)
            lists.queue[tail] = vertices[lane]
            lists.place[vertices[lane]] = places[lane] | tail & -is_free
            tail += is_free
            touched |= bit_at(places[lane])
        e += STRIDE
        if e >= stop:
            end_queue(lists, tail)
            return tail, touched
        vertices = read_stride(lists.neighbours, e)


@helper
def release(lists: Lists, first: int, tail: int) -> None:
    """Undo `add_candidates`: make the vertices from place `first` to the tail free again."""
    while True:
        vertices = read_stride(lists.queue, first)
        for lane in range(STRIDE):
            lists.place[vertices[lane]] = FREE
        first += STRIDE
        if first >= tail:
            return


@helper
def grow(lists: Lists, u: int, head: int, tail: int, top: int) -> tuple[int, int, int]:
    """Update CAND and X for the new tree vertex u (Lemmas 2 and 3). Returns the new head, tail and top of the trail."""
    new_tail, touched = add_candidates(lists, u, tail)
    if tail >= WORD or touched >> np.uint64(head):
        for e in range(lists.start[u], lists.stop[u]):
            place = lists.place[lists.neighbours[e]]
            if head <= place < tail:  # Lemma 1: with two neighbours in the tree, it would close a cycle
                top = swap_on_trail(lists, head, place, top)
                head += 1
    return head, new_tail, top


@helper
def first_inherited(paths: bool, size: int, head: int, middle: int, tail: int) -> int:
    """Return the place from which the child with the vertex at the `head` keeps the candidates of a tree of this size.

    The candidates at one end of a path stand before `middle`, and those at the other end from there on. Where a path
    grows, all the others are ruled out.
    """
    if paths and size > 1:
        return middle if head < middle else tail
    return head + 1


@helper
def companions(paths: bool, size: int, head: int, place: int, middle: int, tail: int) -> np.uint64:
    """Return the bits of the candidates `queue[head:tail]` that the same rule lets go with the one at this `place`."""
    if paths and size > 1:
        head, tail = (middle, tail) if place < middle else (head, middle)
    return bit_at(tail) - bit_at(head) & ~bit_at(place)
