"""Searching windows eight states at a time, for masks and counts.

A depth-first search mispredicts a branch at nearly every tree, so this kernel has none. It pops a block of states,
works out both children of each in vectors, and pushes those that have candidates. Each push lies one decision deeper
than what is left below it, so the stack holds at most two blocks for each vertex.
"""

from collections.abc import Iterator

import numpy as np

from induced_trees._arrays import I64, U64, Array
from induced_trees._jit import helper, kernel
from induced_trees._jit.machine import ONE, ZERO, popcount, raw, signed
from induced_trees._jit.sets import (
    LANES,
    Sets,
    anywhere,
    empty,
    lane,
    load,
    lowest,
    lowest_alone,
    nonempty,
    positive,
    size_of,
    store,
    store_where,
    total,
    words_of,
)
from induced_trees._search.base import STEPS, Search
from induced_trees._search.windows import NUMBER, Windows
from induced_trees._search.words import Rules, is_wanted, prune, rules_of, set_of, take

BLOCK = 256
WIDTHS = 1, 2, 4
ROOM = (1 << 16) + 5 * LANES
"""The words that one call may write. Word w of each mask lies `w * ROOM` further on."""
# The work array has a plane for each word of `open`, `near` and `ghost`: first the popped block, and then the stack.
STACK = BLOCK + LANES
WINDOW, TOP, FOUND, VISITED, STEPS_TAKEN = range(5)


def _plane(words: int) -> int:
    return STACK + 2 * BLOCK * (64 * words + 2) + 9 * LANES  # uneven, to keep the planes in different cache sets


plane_of = helper(_plane)


@helper
def push(q: Rules, work: Array, top: int, open_: Sets, near: Sets, ghost: Sets) -> int:
    """Those that have a candidate. Returns the new top."""
    apart, alive = plane_of(words_of(near)), nonempty(open_ & near)
    if q.maximal:
        store_where(ghost, alive, work, 2 * apart * words_of(near) + top, apart)
    store_where(near, alive, work, apart * words_of(near) + top, apart)
    return top + store_where(open_, alive, work, top, apart)


@helper
def pop(like: Sets, planes: int, work: Array, top: int, taken: int) -> None:
    """To the front of each plane, followed by empty states."""
    apart = plane_of(words_of(like))
    for plane in range(planes):
        start = plane * apart * words_of(like)
        for i in range(0, taken, LANES):
            store(load(like, work, start + top - taken + i, apart), work, start + i, apart)
        store(like, work, start + taken, apart)


@helper
def branch(
    like: Sets, q: Rules, rows: Array, first: int, required: Sets, work: Array, taken: int, out: Array, r: Array,
    counting: bool, whole: bool,
) -> None:  # fmt: skip
    """Push the children of the popped block. In `out` go their masks, or their numbers by size and lane.

    Unless the rules are selective, the last level is never pushed: a new tree counts or writes its children at once.
    """
    apart, top, found, visits = plane_of(words_of(like)), r[TOP], r[FOUND], size_of(like)
    for i in range(0, taken, LANES):
        open_, near = load(like, work, i, apart), load(like, work, apart * words_of(like) + i, apart)
        ghost = load(like, work, 2 * apart * words_of(like) + i, apart) if q.maximal else like
        v, bit = lowest(open_ & near), lowest_alone(open_ & near)
        size, wanted = size_of(near & ~(open_ | ghost)), nonempty(bit)
        open_ ^= bit

        rest, skipped = open_, ghost | bit if q.maximal else like
        others = near if q.maximal else near ^ bit
        if q.pruned:
            rest, skipped = prune(q, rows, first, required, size, rest, others, skipped)
        top = push(q, work, top, rest, others, skipped)

        open_, near, ghost = take(q, rows, first, v, open_, near, ghost)
        tree, size = near & ~(open_ | ghost), size + 1
        if whole:
            if counting:
                store(tree, work, i, apart)
            else:
                store(tree, out, found + i, ROOM)
            top = push(q, work, top, open_, near, ghost)
            continue
        if q.selective:
            wanted &= is_wanted(q, required, open_, near, ghost)
        if not counting:
            found += store_where(tree, wanted & positive(size - (q.min_size - 1)), out, found, ROOM)
        else:  # noted in place of the state, as a store to a computed address would hold up the loads after it
            trees = wanted & 1 if q.selective else size_of(open_ & near)
            store(size + (0 if q.selective else 1), work, i, 0)
            store(trees, work, apart * words_of(like) + i, 0)
            visits += trees
        if not (counting or q.selective):
            leaves = open_ & near & positive(q.max_size - size) & positive(size + 2 - q.max_size)
            while anywhere(leaves) and found < ROOM // words_of(like) - STACK - LANES:
                bit = lowest_alone(leaves)
                written = store_where(tree | bit, nonempty(bit), out, found, ROOM)
                leaves, open_, near, found = leaves ^ bit, open_ ^ bit, near ^ bit, found + written
                r[VISITED] += written
        if q.pruned:
            open_, ghost = prune(q, rows, first, required, size, open_, near, ghost)
        deeper = positive(q.max_size - (counting and not q.selective) - size)
        top = push(q, work, top, open_ & deeper, near, ghost)
    for i in range(taken if counting else 0):
        cell = 0 if whole else signed(work[i])
        for word in range(words_of(like) if whole else 0):
            cell += popcount(work[word * apart + i])
        out[LANES * cell + (i & (LANES - 1))] += ONE if whole else work[apart * words_of(like) + i]
    r[TOP], r[FOUND] = top, found + taken * (whole and not counting)
    r[VISITED] += total(visits) if counting and not (q.selective or whole) else taken


@helper
def search(like: Sets, rules: Rules, x: Windows, work: U64, out: U64, by_size: I64, r: I64, counting: bool) -> bool:
    """Go on for a while. Returns whether all the windows are finished."""
    x, work, out, by_size, r = raw(x), raw(work), raw(out), raw(by_size), raw(r)
    r[FOUND] = r[VISITED] = r[STEPS_TAKEN] = 0
    while r[WINDOW] < x.registers[NUMBER]:
        window = r[WINDOW]
        open_, near, ghost = set_of(like, x, window, 0), set_of(like, x, window, 1), set_of(like, x, window, 2)
        inside, size = (
            lane(size_of(near & ~(open_ | ghost)), 0),
            x.keep[window] + x.offsets[window + 1] - x.offsets[window],
        )
        beyond, reach = size - inside, lane(size_of(open_), 0)
        q = Rules(
            rules.min_size - beyond, rules.max_size - beyond, rules.max_degree, rules.maximal, rules.selective,
            rules.pruned,
        )  # fmt: skip
        whole = not (q.max_degree or q.pruned or size + 1 < rules.min_size or size + reach > rules.max_size)
        ahead = counting and not (rules.selective or whole)
        if not r[TOP]:
            r[TOP] = min(push(q, work, STACK, open_ if size + ahead < rules.max_size else like, near, ghost), STACK + 1)
            if ahead:
                by_size[size + 1] += lane(size_of(open_ & near), 0)
                r[VISITED] += lane(size_of(open_ & near), 0)
        while r[TOP] > STACK and r[FOUND] <= ROOM // words_of(like) - STACK and r[STEPS_TAKEN] < STEPS:
            taken = min(r[TOP] - STACK, BLOCK)
            pop(like, 2 + q.maximal, work, r[TOP], taken)
            r[TOP] -= taken
            r[STEPS_TAKEN] += taken * (1 + 3 * q.pruned)
            if whole:  # as a constant, which leaves nothing of the rules
                plain = Rules(0, 0, 0, False, False, False)
                branch(like, plain, x.rows, x.first[window], like, work, taken, out, r, counting, True)
            else:
                branch(
                    like, q, x.rows, x.first[window], set_of(like, x, window, 3), work, taken, out, r, counting, False
                )
        for local in range(inside + 1, min(q.max_size, inside + reach) + 1 if counting else 0):
            by_size[beyond + local] += total(load(size_of(like), out, LANES * local, 0))
            for i in range(LANES):
                out[LANES * local + i] = ZERO
        if r[TOP] > STACK:
            return False
        r[WINDOW], r[TOP] = window + 1, 0
    return True


@kernel
def _one_word(q: Rules, x: Windows, work: U64, out: U64, by_size: I64, registers: I64, counting: bool) -> bool:
    return search(empty(1, LANES), q, x, work, out, by_size, registers, counting)


@kernel
def _two_words(q: Rules, x: Windows, work: U64, out: U64, by_size: I64, registers: I64, counting: bool) -> bool:
    return search(empty(2, LANES), q, x, work, out, by_size, registers, counting)


@kernel
def _four_words(q: Rules, x: Windows, work: U64, out: U64, by_size: I64, registers: I64, counting: bool) -> bool:
    return search(empty(4, LANES), q, x, work, out, by_size, registers, counting)


class Blocks:
    """Searches windows of so many words, on behalf of `owner`."""

    def __init__(self, owner: Search, words: int) -> None:
        self._owner, self._words, self._rules = owner, words, rules_of(owner.problem)
        self._kernel = {1: _one_word, 2: _two_words, 4: _four_words}[words]
        work = np.empty(3 * words * _plane(words) + LANES, np.uint64)
        self._work = work[-work.ctypes.data % 64 // 8 :]  # starting on a cache line
        self._counts, self._registers = np.zeros(LANES * (64 * words + 3), np.uint64), np.zeros(5, np.int64)

    def _advance(self, windows: Windows, out: Array, by_size: Array) -> bool:
        finished = self._kernel(self._rules, windows, self._work, out, by_size, self._registers, len(by_size) > 0)
        self._owner.visited += self._registers.item(VISITED)
        self._owner.steps += self._registers.item(STEPS_TAKEN)
        return finished

    def count(self, windows: Windows, by_size: Array) -> Iterator[None]:
        self._registers[:] = 0
        while not self._advance(windows, self._counts, by_size):
            yield None

    def planes(self, windows: Windows) -> Iterator[tuple[Array, int]]:
        """Arrays with a row for each word, and the number of masks in them. One of several words is used again."""
        self._registers[:], finished, no_counts = 0, False, np.zeros(0, np.int64)
        out = np.empty(self._words * ROOM, np.uint64)
        while not finished:
            finished = self._advance(windows, out, no_counts)
            yield out, self._registers.item(FOUND)
            out = np.empty_like(out) if self._words == 1 else out
