"""Searching windows depth first, one state at a time: for deltas, and for sets too wide to go side by side."""

from collections.abc import Iterator

import numpy as np

from induced_trees._arrays import I32, I64, U64, Array, ints
from induced_trees._batches.layouts import Deltas
from induced_trees._jit import helper, kernel
from induced_trees._jit.machine import raw
from induced_trees._jit.sets import (
    Sets,
    anywhere,
    empty,
    lane,
    load_one,
    lowest,
    lowest_alone,
    size_of,
    store_each,
    words_of,
)
from induced_trees._search.base import BATCH, STEPS, DeltasBuffer, Search
from induced_trees._search.windows import NUMBER, Windows
from induced_trees._search.words import Rules, is_wanted, prune, rules_of, set_of, take

WIDTHS = 1, 4, 16
WINDOW, DEPTH, FOUND, FILL, SHARED, VISITED, STEPS_TAKEN, SIZES = range(8)
"""The registers end in the size of each state on the stack."""


@helper
def push(q: Rules, stack: Array, r: Array, depth: int, size: int, open_: Sets, near: Sets, ghost: Sets) -> int:
    """If it has a candidate. Returns the new depth."""
    store_each(open_, stack, 3 * depth * words_of(near))
    store_each(near, stack, (3 * depth + 1) * words_of(near))
    if q.maximal:
        store_each(ghost, stack, (3 * depth + 2) * words_of(near))
    r[SIZES + depth] = size
    return depth + anywhere(open_ & near)


@helper
def dive(
    like: Sets, q: Rules, x: Windows, required: Sets, stack: Array, tags: Array, out: Deltas, by_size: Array, r: Array,
    counting: bool, most: int,
) -> None:  # fmt: skip
    """Go on in the current window, until the stack is empty or `most` steps are taken."""
    first, depth, found, fill, shared = x.first[r[WINDOW] - 1], r[DEPTH], r[FOUND], r[FILL], r[SHARED]
    open_ = near = ghost = like
    size = steps = 0
    while steps < most:
        if not anywhere(open_ & near):
            if not depth:
                break
            depth -= 1
            open_ = load_one(like, stack, 3 * depth * words_of(like))
            near, size = load_one(like, stack, (3 * depth + 1) * words_of(like)), r[SIZES + depth]
            ghost = load_one(like, stack, (3 * depth + 2) * words_of(like)) if q.maximal else like
            shared = min(shared, size)
        v, bit = lowest(open_ & near), lowest_alone(open_ & near)
        open_ ^= bit
        rest, others, skipped = open_, near if q.maximal else near ^ bit, ghost | bit if q.maximal else like
        if q.pruned:
            rest, skipped = prune(q, x.rows, first, required, size_of(like) + size, rest, others, skipped)
        depth = push(q, stack, r, depth, size, rest, others, skipped)

        open_, near, ghost = take(q, x.rows, first, v, open_, near, ghost)
        tags[size] = tag = x.vertex[first + lane(v, 0)]
        size, steps = size + 1, steps + 1
        if size >= q.min_size and (not q.selective or anywhere(is_wanted(q, required, open_, near, ghost))):
            if counting:
                by_size[size] += 1
            else:
                out.keep[found] = shared
                while shared + 1 < size:
                    out.added[fill], fill, shared = tags[shared], fill + 1, shared + 1
                    steps += 1
                out.added[fill], out.offsets[found + 1] = tag, fill + 1
                found, fill, shared = found + 1, fill + 1, size
        if counting and size + 1 == q.max_size and not q.selective:
            by_size[size + 1] += lane(size_of(open_ & near), 0)
            r[VISITED] += lane(size_of(open_ & near), 0)
            open_ = like
        if size == q.max_size:
            open_ = like
        elif q.pruned:
            open_, ghost = prune(q, x.rows, first, required, size_of(like) + size, open_, near, ghost)
    r[DEPTH] = push(q, stack, r, depth, size, open_, near, ghost)
    r[VISITED] += steps - (fill - r[FILL]) + (found - r[FOUND])
    r[FOUND], r[FILL], r[SHARED] = found, fill, shared
    r[STEPS_TAKEN] += steps * (1 + 3 * q.pruned)


@helper
def search(
    like: Sets, q: Rules, x: Windows, stack: U64, tags: I32, out: Deltas, by_size: I64, r: I64, counting: bool
) -> bool:
    """Go on for a while. Returns whether all the windows are finished."""
    x, stack, tags, out, by_size, r = raw(x), raw(stack), raw(tags), raw(out), raw(by_size), raw(r)
    r[FOUND] = r[FILL] = r[SHARED] = r[VISITED] = r[STEPS_TAKEN] = 0
    full = BATCH + r[SIZES]  # a batch repeats the path that it starts from, so a deep one must be long
    while r[STEPS_TAKEN] < STEPS and r[FOUND] < BATCH - 1024 and r[FILL] < full:
        if not r[DEPTH]:
            window = r[WINDOW]
            if window == x.registers[NUMBER]:
                return True
            size = x.keep[window]
            r[WINDOW], r[SHARED] = window + 1, min(r[SHARED], size)
            for place in range(x.offsets[window], x.offsets[window + 1]):
                tags[size], size = x.added[place], size + 1
            open_, near, ghost = set_of(like, x, window, 0), set_of(like, x, window, 1), set_of(like, x, window, 2)
            r[DEPTH] = push(q, stack, r, 0, size, open_, near, ghost)
        most = min(BATCH - r[FOUND], full - r[FILL])
        if counting or q.max_degree or q.pruned:
            dive(like, q, x, set_of(like, x, r[WINDOW] - 1, 3), stack, tags, out, by_size, r, counting, most)
        else:  # as constants, which leave nothing of the rules
            dive(
                like,
                Rules(q.min_size, q.max_size, 0, False, False, False),
                x,
                like,
                stack,
                tags,
                out,
                by_size,
                r,
                False,
                most,
            )
    return False


@kernel
def _one_word(q: Rules, x: Windows, stack: U64, tags: I32, out: Deltas, by_size: I64, r: I64, counting: bool) -> bool:
    return search(empty(1, 1), q, x, stack, tags, out, by_size, r, counting)


@kernel
def _four_words(q: Rules, x: Windows, stack: U64, tags: I32, out: Deltas, by_size: I64, r: I64, counting: bool) -> bool:
    return search(empty(4, 1), q, x, stack, tags, out, by_size, r, counting)


@kernel
def _many_words(q: Rules, x: Windows, stack: U64, tags: I32, out: Deltas, by_size: I64, r: I64, counting: bool) -> bool:
    return search(empty(16, 1), q, x, stack, tags, out, by_size, r, counting)


class Depth:
    """Searches windows of so many words, on behalf of `owner`."""

    def __init__(self, owner: Search, words: int) -> None:
        self._owner, self._rules, levels = owner, rules_of(owner.problem), 64 * words + 2
        self._kernel = {1: _one_word, 4: _four_words, 16: _many_words}[words]
        self._stack, self._registers = np.empty(3 * words * levels, np.uint64), np.zeros(SIZES + levels, np.int64)
        self._tags, self._buffer = ints(owner.problem.max_size + 1), DeltasBuffer(owner.problem.max_size)

    def _run(self, windows: Windows, by_size: Array) -> Iterator[int]:
        r, finished = self._registers, False
        r[WINDOW] = r[DEPTH] = 0
        while not finished:
            out = self._buffer.out
            finished = self._kernel(self._rules, windows, self._stack, self._tags, out, by_size, r, len(by_size) > 0)
            self._owner.visited += r.item(VISITED)
            self._owner.steps += r.item(STEPS_TAKEN)
            yield r.item(FOUND)

    def count(self, windows: Windows, by_size: Array) -> Iterator[None]:
        return (None for _ in self._run(windows, by_size))

    def deltas(self, windows: Windows) -> Iterator[Deltas]:
        return map(self._buffer.take, self._run(windows, np.zeros(0, np.int64)))
