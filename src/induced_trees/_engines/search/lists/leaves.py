"""The last levels under a size limit, which hold nearly all trees.

The *leaves* of a tree that lacks one vertex are its children. They are copied out in blocks, and change no state.
"""

import numpy as np

from induced_trees._engines.search.lists.output import Output, drop_if_barren, enter, finish_leaves
from induced_trees._engines.search.lists.state import (
    COPIED,
    FREE,
    STRIDE,
    Lists,
    add_candidates,
    bit_at,
    places_of,
    read_stride,
    release,
)
from induced_trees._graph.records import WORD
from induced_trees._jit import helper
from induced_trees._jit.intrinsics import ONE, ZERO, bit_length, popcount, signed
from induced_trees._jit.simd.runs import EIGHT, below, chosen_first, read_run, write_run

MOST_ENTRIES_IN_A_WORD = 2 * WORD * WORD
"""What one call of `last_three_levels` may write: under 64 trees, with under 127 leaves each."""


@helper
def copy_free_neighbours(
    lists: Lists, out: Output, fill: int, u: int, unread: int, head: int, stamp: int, counting: bool
) -> tuple[int, int, np.uint64]:
    """Enter the free neighbours of u as leaves, from number `fill` on. A `stamp` other than 0 marks all their places.

    The last `unread` neighbours are taken to be free. Returns the next number, how many neighbours have a place from
    `head` on, and the bits of all their places. Callers use one of the last two, and the compiler drops the other.
    """
    candidates = 0
    touched = ZERO
    e = signed(lists.start[u])
    stop = lists.stop[u] - unread
    vertices = read_stride(lists.leading, STRIDE * u)
    while True:
        places = places_of(lists, vertices)
        for lane in range(STRIDE):
            if not counting:
                out.added[fill] = vertices[lane]
            if stamp and not counting:
                lists.marks[places[lane]] = stamp
            fill += places[lane] == FREE
            candidates += places[lane] >= head
            touched |= bit_at(places[lane])
        e += STRIDE
        if e >= stop:
            return fill + unread, candidates, touched
        vertices = read_stride(lists.neighbours, e)


@helper
def copy_range(lists: Lists, out: Output, fill: int, head: int, tail: int) -> None:
    """Write the vertices `queue[head:tail]` as the entries from number `fill` on."""
    while True:
        for at in range(0, COPIED, EIGHT):
            write_run(out.added, fill + at, read_run(lists.queue, head + at))
        head += COPIED
        fill += COPIED
        if head >= tail:
            return


@helper
def copy_unmarked(lists: Lists, out: Output, fill: int, head: int, tail: int, stamp: int) -> None:
    """Do as `copy_range`, but leave out the places that have the latest `stamp`."""
    while head < tail:
        unmarked = below(read_run(lists.marks, head), stamp)
        write_run(out.added, fill, chosen_first(read_run(lists.queue, head), unmarked))
        fill += popcount(unmarked)
        head += EIGHT


@helper
def copy_places(lists: Lists, out: Output, fill: int, first: int, places: np.uint64, counting: bool) -> int:
    """Enter as leaves the vertices at these `places`, none of which is before `first`. Returns the next number."""
    if counting:
        return fill + popcount(places)
    places >>= np.uint64(first)
    while True:
        write_run(out.added, fill, chosen_first(read_run(lists.queue, first), places))
        fill += popcount(places & np.uint64(255))
        places >>= np.uint64(EIGHT)
        first += EIGHT
        if not places:
            return fill


@helper
def last_two_levels(
    lists: Lists, out: Output, fill: int, u: int, unread: int, head: int, tail: int, stamp: int, counting: bool
) -> int:
    """Enter the child with u of a tree that lacks two vertices, and its leaves. Returns the next entry's number.

    The leaves add a free neighbour of u, or one of the candidates `queue[head:tail]` that is not next to u. The `stamp`
    must exceed all earlier ones. `unread` is as in `copy_free_neighbours`.
    """
    first_leaf = enter(out, fill, out.max_size - 2, u, counting)
    fill, next_to_u, _ = copy_free_neighbours(lists, out, first_leaf, u, unread, head, stamp, counting)
    if next_to_u and not counting:
        copy_unmarked(lists, out, fill, head, tail, stamp)
    elif not counting:
        copy_range(lists, out, fill, head, tail)
    return finish_leaves(out, first_leaf, fill + tail - head - next_to_u, counting)


@helper
def last_three_levels(
    lists: Lists,
    out: Output,
    fill: int,
    head: int,
    place: int,
    tail: int,
    others: np.uint64,
    paths: bool,
    counting: bool,
) -> int:
    """Enter the share of one candidate u in all below a tree that lacks three vertices. Returns the next number.

    The candidates are `queue[head:tail]`, and are taken in order. u is at this `place`, and may go with the `others`.
    With u's neighbours the queue must stay under 64 places, so that a word holds any set of them.

    Here f and g are free, and y and z are candidates. The share of u is

        u-f, and its leaves u-f-g, f-u-g, and u-f with any y;
        u with an earlier y, and its leaves with a still earlier z.

    So only the lists of u and f are read, and not that of y. On road networks this takes two thirds of the time of
    `last_two_levels`.
    """
    size = out.max_size - 3
    u = lists.queue[place]
    fill = enter(out, fill, size, u, counting)
    new_tail, touched = add_candidates(lists, u, tail)
    lists.apart[place] = ~touched
    others &= ~touched

    siblings = ZERO if paths else bit_at(new_tail) - bit_at(tail)
    for at in range(tail, new_tail):
        siblings &= siblings - ONE
        f = lists.queue[at]
        first_leaf = enter(out, fill, size + 1, f, counting)
        fill, _, touched = copy_free_neighbours(lists, out, first_leaf, f, 0, 0, 0, counting)
        fill = copy_places(lists, out, fill, head, (others | siblings) & ~touched, counting)
        fill = finish_leaves(out, first_leaf, fill, counting)
    release(lists, tail, new_tail)

    earlier = others & bit_at(place) - ONE
    while earlier:
        at = bit_length(earlier) - 1
        earlier ^= bit_at(at)
        fill = first_leaf = enter(out, fill, size + 1, lists.queue[at], counting)
        if not paths:
            fill = copy_places(lists, out, fill, head, earlier & lists.apart[at], counting)
        fill = finish_leaves(out, first_leaf, fill, counting)
    return drop_if_barren(out, fill, size + 1, counting)
