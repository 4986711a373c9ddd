"""Searching subproblems eight states at a time with SIMD instructions, for masks and counts.

A depth-first search mispredicts a branch at nearly every tree, so this kernel has none. It pops a block of states,
works out both children of each in vectors, and pushes those that have candidates. Each push lies one decision deeper
than what is left below it, so the stack holds at most two blocks for each vertex.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I64, U64, Array
from induced_trees._engines.search.base import Search
from induced_trees._engines.search.bitset.rules import (
    Rules,
    is_wanted,
    most_urgent,
    prune,
    rules_of,
    set_of,
    take,
    unselective,
)
from induced_trees._engines.search.bitset.subproblems import SUBPROBLEM_COUNT, Subproblems
from induced_trees._engines.search.tuning import BLOCK_STATES, LEAST_UNFILTERED_STATES, STEPS_PER_KERNEL_CALL
from induced_trees._jit import WORDS, helper, kernels_by_width
from induced_trees._jit.intrinsics import ONE, ZERO, popcount, raw, signed
from induced_trees._jit.simd.sets import (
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

WIDTHS = 1, 2, 4
ROOM = (1 << 16) + 5 * LANES
"""The words that one call may write. Word w of each mask lies `w * ROOM` further on."""
# The work array has a plane for each word of the three sets: first the popped block, and then the stack.
STACK = BLOCK_STATES + LANES
CURRENT, TOP, FOUND, VISITED, STEPS_TAKEN = range(5)


class Place(NamedTuple):
    """Where the kernel reads and writes while it searches one subproblem."""

    rows: Array  # the adjacency rows, among which those of the subproblem start at `first`
    first: int
    work: Array
    out: Array  # masks or, if `counting`, a counter for each size and lane
    registers: Array
    counting: bool


def plane_length(words: int) -> int:
    """Return the length of one plane of the work array, for sets of so many words."""
    return STACK + 2 * BLOCK_STATES * (64 * words + 2) + 9 * LANES  # uneven, to keep the planes in different cache sets


plane_of = helper(plane_length)


@helper
def push(rules: Rules, work: Array, top: int, available: Sets, adjacent: Sets, skipped: Sets) -> int:
    """Push the states that have a candidate onto the stack, and return its new top."""
    apart = plane_of(words_of(adjacent))
    alive = nonempty(available & adjacent)
    if rules.maximal:
        store_where(skipped, alive, work, 2 * apart * words_of(adjacent) + top, apart)
    store_where(adjacent, alive, work, apart * words_of(adjacent) + top, apart)
    return top + store_where(available, alive, work, top, apart)


@helper
def pop(like: Sets, planes: int, work: Array, top: int, taken: int) -> None:
    """Move the top `taken` states of the stack to the front of each plane, followed by empty states."""
    apart = plane_of(words_of(like))
    for plane in range(planes):
        start = plane * apart * words_of(like)
        for i in range(0, taken, LANES):
            store(load(like, work, start + top - taken + i, apart), work, start + i, apart)
        store(like, work, start + taken, apart)


@helper
def write_leaves(
    rules: Rules, tree: Sets, size: Sets, available: Sets, adjacent: Sets, out: Array, found: int
) -> tuple[int, Sets, Sets]:
    """Write the children of the trees that are one short of `max_size`, as far as `out` has room.

    Returns the new number of masks, and the two sets without the candidates that were written.
    """
    one_short = positive(rules.max_size - size) & positive(size + 2 - rules.max_size)
    leaves = available & adjacent & one_short
    while anywhere(leaves) and found < ROOM // words_of(tree) - STACK - LANES:
        bit = lowest_alone(leaves)
        found += store_where(tree | bit, nonempty(bit), out, found, ROOM)
        leaves ^= bit
        available ^= bit
        adjacent ^= bit
    return found, available, adjacent


@helper
def add_up_block(like: Sets, work: Array, taken: int, out: Array, unfiltered: bool) -> None:
    """Add what `branch` noted in place of each state to `out`, which has a counter for each size and lane."""
    apart = plane_of(words_of(like))
    for i in range(taken):
        if unfiltered:  # the note is the tree itself
            size = 0
            for word in range(words_of(like)):
                size += popcount(work[word * apart + i])
            out[LANES * size + (i & (LANES - 1))] += ONE
        else:  # the note is a size, and a number of trees
            out[LANES * signed(work[i]) + (i & (LANES - 1))] += work[apart * words_of(like) + i]


@helper
def branch(like: Sets, rules: Rules, place: Place, required: Sets, taken: int, unfiltered: bool) -> None:
    """Split each of the `taken` popped states by one candidate, and push both halves of the partition.

    The new trees go to `out`: as masks or, if `counting`, as numbers by size and lane. Below `unfiltered` states every
    tree is wanted. Unless the rules are selective, the last level is counted or written without being pushed.
    """
    rows, first, work, out, registers, counting = place
    apart = plane_of(words_of(like))
    top = registers[TOP]
    found = registers[FOUND]
    visits = size_of(like)
    for i in range(0, taken, LANES):
        available = load(like, work, i, apart)
        adjacent = load(like, work, apart * words_of(like) + i, apart)
        skipped = load(like, work, 2 * apart * words_of(like) + i, apart) if rules.maximal else like
        choices = most_urgent(rows, first, required, available, adjacent) if rules.selective else available & adjacent
        v = lowest(choices)
        bit = lowest_alone(choices)
        size = size_of(adjacent & ~(available | skipped))
        wanted = nonempty(bit)
        available ^= bit

        # The half without v.
        available_without = available
        skipped_without = skipped | bit if rules.maximal else like
        adjacent_without = adjacent if rules.maximal else adjacent ^ bit
        if rules.pruned:
            available_without, skipped_without = prune(
                rules, rows, first, required, size, available_without, adjacent_without, skipped_without
            )
        top = push(rules, work, top, available_without, adjacent_without, skipped_without)

        # The half with v. A count is noted in place of the state, since a store to a computed address would hold up
        # the loads after it.
        available, adjacent, skipped = take(rules, rows, first, v, available, adjacent, skipped)
        tree = adjacent & ~(available | skipped)
        size += 1
        if unfiltered:
            if counting:
                store(tree, work, i, apart)
            else:
                store(tree, out, found + i, ROOM)
            top = push(rules, work, top, available, adjacent, skipped)
            continue
        if rules.selective:
            wanted &= is_wanted(rules, required, available, adjacent, skipped)
        if counting:  # the tree itself if the rules are selective, and else its children
            trees = wanted & 1 if rules.selective else size_of(available & adjacent)
            store(size + (0 if rules.selective else 1), work, i, 0)
            store(trees, work, apart * words_of(like) + i, 0)
            visits += trees
        else:
            found += store_where(tree, wanted & positive(size - (rules.min_size - 1)), out, found, ROOM)
        if not (counting or rules.selective):
            before = found
            found, available, adjacent = write_leaves(rules, tree, size, available, adjacent, out, found)
            registers[VISITED] += found - before
        if rules.pruned:
            available, skipped = prune(rules, rows, first, required, size, available, adjacent, skipped)
        counts_ahead = counting and not rules.selective
        goes_deeper = positive(rules.max_size - counts_ahead - size)
        top = push(rules, work, top, available & goes_deeper, adjacent, skipped)
    if counting:
        add_up_block(like, work, taken, out, unfiltered)
    elif unfiltered:
        found += taken
    registers[TOP] = top
    registers[FOUND] = found
    registers[VISITED] += total(visits) if counting and not (rules.selective or unfiltered) else taken


@helper
def lacking(required: Sets, available: Sets, adjacent: Sets) -> Sets:
    """Return a truth for each lane: whether it holds a state whose tree lacks a required vertex."""
    return nonempty(required & ~(adjacent & ~available)) & nonempty(available)


@helper
def count_lacking(required: Sets, work: Array, taken: int) -> int:
    """Count those of the `taken` popped states whose tree lacks a required vertex."""
    apart = plane_of(words_of(required))
    number = 0
    for i in range(0, taken, LANES):
        available = load(required, work, i, apart)
        adjacent = load(required, work, apart * words_of(required) + i, apart)
        number += total(lacking(required, available, adjacent) & 1)
    return number


@helper
def put_back_lacking(required: Sets, work: Array, taken: int, top: int) -> None:
    """Push those states back at `top`, and close up the others, followed by empty states. None has skipped vertices."""
    apart = plane_of(words_of(required))
    second = apart * words_of(required)
    kept = 0
    for i in range(0, taken, LANES):
        available = load(required, work, i, apart)
        adjacent = load(required, work, second + i, apart)
        waits = lacking(required, available, adjacent)
        stays = nonempty(available) & ~waits
        store_where(adjacent, waits, work, second + top, apart)
        top += store_where(available, waits, work, top, apart)
        store_where(adjacent, stays, work, second + kept, apart)
        kept += store_where(available, stays, work, kept, apart)
    store(required ^ required, work, kept, apart)
    store(required ^ required, work, second + kept, apart)


@helper
def branch_on_a_block(like: Sets, rules: Rules, place: Place, required: Sets, only_required: bool) -> None:
    """Pop a block of states, and branch on each under as few of the rules as still matter to it.

    With `only_required`, every tree that has the required vertices is wanted.
    """
    registers = place.registers
    taken = min(registers[TOP] - STACK, BLOCK_STATES)
    pop(like, 2 + rules.maximal, place.work, registers[TOP], taken)
    registers[TOP] -= taken
    waiting = count_lacking(required, place.work, taken) if only_required and rules.selective else 0
    if waiting and taken - waiting >= LEAST_UNFILTERED_STATES:
        put_back_lacking(required, place.work, taken, registers[TOP])
        registers[TOP] += waiting
        taken -= waiting
        waiting = 0
    if waiting or not only_required:
        registers[STEPS_TAKEN] += taken * (1 + 3 * rules.pruned)
        branch(like, rules, place, required, taken, False)
        return
    registers[STEPS_TAKEN] += taken
    if rules.max_degree:
        branch(like, unselective(0, 0, rules.max_degree), place, like, taken, True)
    else:
        branch(like, unselective(0, 0, 0), place, like, taken, True)


@helper
def move_counts(like: Sets, out: Array, low: int, high: int, by_size: Array, beyond: int) -> None:
    """Empty the counters of the sizes in `range(low, high)` into `by_size`, where a size is `beyond` more."""
    for size in range(low, high):
        by_size[beyond + size] += total(load(size_of(like), out, LANES * size, 0))
        for i in range(LANES):
            out[LANES * size + i] = ZERO


@helper
def search_subproblem(like: Sets, rules: Rules, subproblems: Subproblems, place: Place, by_size: Array) -> None:
    """Begin or go on with the current subproblem, until its stack is empty or the call's room or steps are used up."""
    registers = place.registers
    subproblem = registers[CURRENT]
    available = set_of(like, subproblems, subproblem, 0)
    adjacent = set_of(like, subproblems, subproblem, 1)
    skipped = set_of(like, subproblems, subproblem, 2)
    required = set_of(like, subproblems, subproblem, 3)
    size = subproblems.keep[subproblem] + subproblems.offsets[subproblem + 1] - subproblems.offsets[subproblem]
    inside = lane(size_of(adjacent & ~(available | skipped)), 0)
    beyond = size - inside  # the vertices of the tree that the sets do not show
    reach = lane(size_of(available), 0)
    local = Rules(
        rules.min_size - beyond, rules.max_size - beyond, rules.max_degree, rules.maximal, rules.selective, rules.pruned
    )
    only_required = size + 1 >= rules.min_size and size + reach <= rules.max_size and not rules.maximal
    if not registers[TOP]:
        counts_ahead = place.counting and not (rules.selective or only_required)
        growing = available if size + counts_ahead < rules.max_size else like
        registers[TOP] = min(push(local, place.work, STACK, growing, adjacent, skipped), STACK + 1)
        if counts_ahead:
            children = lane(size_of(available & adjacent), 0)
            by_size[size + 1] += children
            registers[VISITED] += children
    room = ROOM // words_of(like) - STACK
    while registers[TOP] > STACK and registers[FOUND] <= room and registers[STEPS_TAKEN] < STEPS_PER_KERNEL_CALL:
        branch_on_a_block(like, local, place, required, only_required)
    if place.counting:
        move_counts(like, place.out, inside + 1, min(local.max_size, inside + reach) + 1, by_size, beyond)


def _search(
    rules: Rules, subproblems: Subproblems, work: U64, out: U64, by_size: I64, registers: I64, counting: bool
) -> bool:
    """Search on for a few milliseconds, and tell whether all the subproblems are finished.

    The sets have `WORDS` words, and `work` holds the stack. If `counting`, the trees are added to `by_size` through the
    counters in `out`. Otherwise their masks go to `out`.
    """
    subproblems, work, out, by_size, registers = raw(subproblems), raw(work), raw(out), raw(by_size), raw(registers)
    registers[FOUND] = registers[VISITED] = registers[STEPS_TAKEN] = 0
    while registers[CURRENT] < subproblems.registers[SUBPROBLEM_COUNT]:
        place = Place(subproblems.rows, subproblems.first[registers[CURRENT]], work, out, registers, counting)
        search_subproblem(empty(WORDS, LANES), rules, subproblems, place, by_size)
        if registers[TOP] > STACK:
            return False
        registers[CURRENT] += 1
        registers[TOP] = 0
    return True


KERNELS_BY_WIDTH = kernels_by_width(_search, WIDTHS)


class SimdSearch:
    """Searches subproblems of so many words, on behalf of `owner`."""

    def __init__(self, owner: Search, words: int) -> None:
        self._owner = owner
        self._words = words
        self._rules = rules_of(owner.problem)
        self._kernel = KERNELS_BY_WIDTH[words]
        work = np.empty(3 * words * plane_length(words) + LANES, np.uint64)
        self._work = work[-work.ctypes.data % 64 // 8 :]  # starting on a cache line
        self._counts = np.zeros(LANES * (64 * words + 3), np.uint64)
        self._registers = np.zeros(5, np.int64)

    def _advance(self, subproblems: Subproblems, out: Array, by_size: Array) -> bool:
        """Run the kernel once, and tell whether it has finished."""
        finished = self._kernel(self._rules, subproblems, self._work, out, by_size, self._registers, len(by_size) > 0)
        self._owner.visited += self._registers.item(VISITED)
        self._owner.steps += self._registers.item(STEPS_TAKEN)
        return finished

    def count(self, subproblems: Subproblems, by_size: Array) -> Iterator[None]:
        """Add the subproblems' trees to `by_size`, and yield every few milliseconds."""
        self._registers[:] = 0
        while not self._advance(subproblems, self._counts, by_size):
            yield None

    def planes(self, subproblems: Subproblems) -> Iterator[tuple[Array, int]]:
        """Yield arrays with a row for each word of the masks, and the number of masks in them.

        An array of several rows is overwritten by the next.
        """
        self._registers[:] = 0
        finished = False
        no_counts = np.zeros(0, np.int64)
        out = np.empty(self._words * ROOM, np.uint64)
        while not finished:
            finished = self._advance(subproblems, out, no_counts)
            yield out, self._registers.item(FOUND)
            out = np.empty_like(out) if self._words == 1 else out
