"""Searching subproblems depth first, one state at a time: for deltas, and for sets too wide to go side by side."""

from collections.abc import Iterator

import numpy as np

from induced_trees._arrays import I32, I64, U64, Array, ints
from induced_trees._batches.layouts import Deltas
from induced_trees._engines.search.base import DeltasBuffer, Search
from induced_trees._engines.search.bitset.rules import Rules, is_wanted, prune, rules_of, set_of, take, unselective
from induced_trees._engines.search.bitset.subproblems import SUBPROBLEM_COUNT, Subproblems
from induced_trees._engines.search.tuning import BATCH_TREES, STEPS_PER_KERNEL_CALL
from induced_trees._jit import WORDS, helper, kernels_by_width
from induced_trees._jit.intrinsics import raw
from induced_trees._jit.simd.sets import (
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

WIDTHS = 1, 4, 16
CURRENT, DEPTH, FOUND, FILL, SHARED, VISITED, STEPS_TAKEN, SIZES = range(8)
"""The registers end in the size of each state on the stack."""


@helper
def push(
    rules: Rules, stack: Array, registers: Array, depth: int, size: int, available: Sets, adjacent: Sets, skipped: Sets
) -> int:
    """Push the state if it has a candidate, and return the new depth of the stack."""
    store_each(available, stack, 3 * depth * words_of(adjacent))
    store_each(adjacent, stack, (3 * depth + 1) * words_of(adjacent))
    if rules.maximal:
        store_each(skipped, stack, (3 * depth + 2) * words_of(adjacent))
    registers[SIZES + depth] = size
    return depth + anywhere(available & adjacent)


@helper
def dive(
    like: Sets,
    rules: Rules,
    subproblems: Subproblems,
    required: Sets,
    stack: Array,
    tree: Array,
    out: Deltas,
    by_size: Array,
    registers: Array,
    counting: bool,
    most: int,
) -> None:
    """Search on in the current subproblem, until the stack is empty or `most` steps are taken."""
    first = subproblems.first[registers[CURRENT] - 1]
    depth = registers[DEPTH]
    found = registers[FOUND]
    fill = registers[FILL]
    shared = registers[SHARED]
    available = adjacent = skipped = like
    size = steps = 0
    while steps < most:
        if not anywhere(available & adjacent):
            if not depth:
                break
            depth -= 1
            available = load_one(like, stack, 3 * depth * words_of(like))
            adjacent = load_one(like, stack, (3 * depth + 1) * words_of(like))
            size = registers[SIZES + depth]
            skipped = load_one(like, stack, (3 * depth + 2) * words_of(like)) if rules.maximal else like
            shared = min(shared, size)
        v = lowest(available & adjacent)
        bit = lowest_alone(available & adjacent)
        available ^= bit

        # The half without v waits on the stack.
        available_without = available
        adjacent_without = adjacent if rules.maximal else adjacent ^ bit
        skipped_without = skipped | bit if rules.maximal else like
        if rules.pruned:
            available_without, skipped_without = prune(
                rules,
                subproblems.rows,
                first,
                required,
                size_of(like) + size,
                available_without,
                adjacent_without,
                skipped_without,
            )
        depth = push(rules, stack, registers, depth, size, available_without, adjacent_without, skipped_without)

        # The half with v is followed at once.
        available, adjacent, skipped = take(rules, subproblems.rows, first, v, available, adjacent, skipped)
        tree[size] = position = subproblems.vertex[first + lane(v, 0)]
        size += 1
        steps += 1
        if size >= rules.min_size and (
            not rules.selective or anywhere(is_wanted(rules, required, available, adjacent, skipped))
        ):
            if counting:
                by_size[size] += 1
            else:
                out.keep[found] = shared
                while shared + 1 < size:
                    out.added[fill] = tree[shared]
                    fill += 1
                    shared += 1
                    steps += 1
                out.added[fill] = position
                out.offsets[found + 1] = fill + 1
                found += 1
                fill += 1
                shared = size
        if counting and size + 1 == rules.max_size and not rules.selective:
            by_size[size + 1] += lane(size_of(available & adjacent), 0)
            registers[VISITED] += lane(size_of(available & adjacent), 0)
            available = like
        if size == rules.max_size:
            available = like
        elif rules.pruned:
            available, skipped = prune(
                rules, subproblems.rows, first, required, size_of(like) + size, available, adjacent, skipped
            )
    registers[DEPTH] = push(rules, stack, registers, depth, size, available, adjacent, skipped)
    registers[VISITED] += steps - (fill - registers[FILL]) + (found - registers[FOUND])
    registers[FOUND] = found
    registers[FILL] = fill
    registers[SHARED] = shared
    registers[STEPS_TAKEN] += steps * (1 + 3 * rules.pruned)


def _search(
    rules: Rules,
    subproblems: Subproblems,
    stack: U64,
    tree: I32,
    out: Deltas,
    by_size: I64,
    registers: I64,
    counting: bool,
) -> bool:
    """Search on for a few milliseconds, and tell whether all the subproblems are finished.

    The sets have `WORDS` words, and `tree` holds the positions of the current tree. If `counting`, the trees are
    added to `by_size`, and else written to `out`.
    """
    like = empty(WORDS, 1)
    subproblems, stack, tree, out = raw(subproblems), raw(stack), raw(tree), raw(out)
    by_size, registers = raw(by_size), raw(registers)
    registers[FOUND] = registers[FILL] = registers[SHARED] = registers[VISITED] = registers[STEPS_TAKEN] = 0
    full = BATCH_TREES + registers[SIZES]  # a batch repeats the path that it starts from, so a deep one must be long
    while (
        registers[STEPS_TAKEN] < STEPS_PER_KERNEL_CALL
        and registers[FOUND] < BATCH_TREES - 1024
        and registers[FILL] < full
    ):
        if not registers[DEPTH]:
            subproblem = registers[CURRENT]
            if subproblem == subproblems.registers[SUBPROBLEM_COUNT]:
                return True
            size = subproblems.keep[subproblem]
            registers[CURRENT] = subproblem + 1
            registers[SHARED] = min(registers[SHARED], size)
            for place in range(subproblems.offsets[subproblem], subproblems.offsets[subproblem + 1]):
                tree[size] = subproblems.added[place]
                size += 1
            available = set_of(like, subproblems, subproblem, 0)
            adjacent = set_of(like, subproblems, subproblem, 1)
            skipped = set_of(like, subproblems, subproblem, 2)
            registers[DEPTH] = push(rules, stack, registers, 0, size, available, adjacent, skipped)
        most = min(BATCH_TREES - registers[FOUND], full - registers[FILL])
        if counting or rules.max_degree or rules.pruned:
            required = set_of(like, subproblems, registers[CURRENT] - 1, 3)
            dive(like, rules, subproblems, required, stack, tree, out, by_size, registers, counting, most)
        else:
            plain = unselective(rules.min_size, rules.max_size, 0)
            dive(like, plain, subproblems, like, stack, tree, out, by_size, registers, False, most)
    return False


KERNELS_BY_WIDTH = kernels_by_width(_search, WIDTHS)


class DepthFirstSearch:
    """Searches subproblems of so many words, on behalf of `owner`."""

    def __init__(self, owner: Search, words: int) -> None:
        self._owner = owner
        self._rules = rules_of(owner.problem)
        levels = 64 * words + 2
        self._kernel = KERNELS_BY_WIDTH[words]
        self._stack = np.empty(3 * words * levels, np.uint64)
        self._registers = np.zeros(SIZES + levels, np.int64)
        self._tree = ints(owner.problem.max_size + 1)
        self._buffer = DeltasBuffer(owner.problem.max_size)

    def _run(self, subproblems: Subproblems, by_size: Array) -> Iterator[int]:
        """Run the kernel until it has finished, and yield the number of trees that each call wrote."""
        registers = self._registers
        finished = False
        registers[CURRENT] = registers[DEPTH] = 0
        while not finished:
            out = self._buffer.out
            finished = self._kernel(
                self._rules, subproblems, self._stack, self._tree, out, by_size, registers, len(by_size) > 0
            )
            self._owner.visited += registers.item(VISITED)
            self._owner.steps += registers.item(STEPS_TAKEN)
            yield registers.item(FOUND)

    def count(self, subproblems: Subproblems, by_size: Array) -> Iterator[None]:
        """Add the subproblems' trees to `by_size`, and yield every few milliseconds."""
        return (None for _ in self._run(subproblems, by_size))

    def deltas(self, subproblems: Subproblems) -> Iterator[Deltas]:
        """Yield the subproblems' trees in batches."""
        return map(self._buffer.take, self._run(subproblems, np.zeros(0, np.int64)))
