"""The loop of the search on lists. It hands deep branches with little in reach over to the kernels on bit sets."""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import I32, I64, Array, ints
from induced_trees._batches.layouts import Deltas
from induced_trees._engines.search.bitset.subproblems import (
    ADJACENT,
    AVAILABLE,
    BITS_USED,
    Subproblems,
    connect,
    explore,
    finish,
    include,
    is_due,
    is_full,
)
from induced_trees._engines.search.lists.hubs import Hubs, find_hubs, hide, known_free, postpone_hubs, show
from induced_trees._engines.search.lists.leaves import MOST_ENTRIES_IN_A_WORD, last_three_levels, last_two_levels
from induced_trees._engines.search.lists.output import Output, drop_if_barren, enter, fill_runs, write_deltas
from induced_trees._engines.search.lists.spans import starts_of
from induced_trees._engines.search.lists.state import (
    COPIED,
    FIRST_PLACE,
    FREE,
    Lists,
    companions,
    degree,
    end_queue,
    first_inherited,
    grow,
    make_lists,
    reinstate,
    release,
    retire,
    undo_to,
)
from induced_trees._engines.search.problem import Problem, Span
from induced_trees._engines.search.sparse import SparseSearch
from induced_trees._engines.search.tuning import LEAST_HANDED_LEVELS, LIST_BATCH_TREES, STEPS_PER_KERNEL_CALL
from induced_trees._graph.records import WORD
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import raw, signed

SIZE, TOP, FIRST_HEAD, ROOTS_DONE, SPAN_DEPTH, SPAN_END, STAMP = range(7)
"""The registers. FIRST_HEAD is where the candidates of the newest tree began. SPAN_END is the place, or for the roots
the rank, at which the children of the span's path end."""
LAST_STAMP = 1 << 30


class Stack(NamedTuple):
    """Where the search stands."""

    paths: bool  # whether it is for paths only
    word_tail: int  # below this tail, a word has room for the neighbours of any vertex
    order: I32  # by rank: the vertex
    tree: I32  # by depth
    head: I32  # by size, as are the next two
    tail: I32
    mark: I32  # the top of the trail before the tree reached that size
    registers: I64  # by the names above


@helper
def shrink(lists: Lists, hubs: Hubs, stack: Stack, size: int, top: int) -> int:
    """Undo all that the last vertex of the tree of this size did to the lists, and return the top of the trail."""
    undo_to(lists, stack.mark[size], top)
    show(lists, hubs, stack.tail[size - 1], stack.tail[size])
    release(lists, stack.tail[size - 1], stack.tail[size])
    return stack.mark[size]


@helper
def open_subproblem(lists: Lists, stack: Stack, subproblems: Subproblems, size: int, head: int, room: int) -> int:
    """Fill a subproblem with all within `room` more vertices of the tree of this size. Returns the steps taken."""
    tail = stack.tail[size]
    if tail - head > WORD:
        subproblems.registers[BITS_USED] = tail - head
        return 0
    for place in range(head, tail):
        include(subproblems, lists.queue[place], AVAILABLE | ADJACENT)
    if stack.paths:
        # The rules need the candidates' tree neighbours. One edge between two stand-ins serves as the path.
        front = include(subproblems, lists.nobody, ADJACENT)
        back = include(subproblems, lists.nobody + 1, ADJACENT)
        if size > 1:
            connect(subproblems, front, back)
        for place in range(head, tail):
            connect(subproblems, place - head, front if place < stack.tail[size - 1] else back)
    return explore(subproblems, lists.start, lists.neighbours, lists.place, FREE, room, tail - head)


@helper
def walk(
    lists: Lists, hubs: Hubs, stack: Stack, subproblems: Subproblems, out: Output, fill: int, full: int, counting: bool
) -> tuple[bool, int, int]:
    """Search on for a few milliseconds, and number the entries from `fill` until they reach `full`.

    Returns whether the span is finished, the next entry and the steps taken.
    """
    registers = stack.registers
    size = registers[SIZE]
    top = registers[TOP]
    span_depth = registers[SPAN_DEPTH]
    head = signed(stack.head[size])
    tail = signed(stack.tail[size])
    end = tail if size > span_depth else registers[SPAN_END]
    first_head = registers[FIRST_HEAD]
    steps = 0
    handed = 0  # the vertices that the current tree shares with the base of the last subproblem
    while head < end and fill < full and steps < STEPS_PER_KERNEL_CALL:
        if size + 3 == out.max_size and size > span_depth and tail < stack.word_tail:
            while head < end and fill < full:
                others = companions(stack.paths, size, first_head, head, stack.tail[size - 1], tail)
                fill = last_three_levels(lists, out, fill, first_head, head, tail, others, stack.paths, counting)
                steps += tail - first_head
                head += 1
        elif size + 2 == out.max_size and size:
            while head < end and fill < full:
                top = postpone_hubs(lists, hubs, head, end, top)
                u = lists.queue[head]
                kept = first_inherited(stack.paths, size, head, stack.tail[size - 1], tail)
                registers[STAMP] += 1
                unread = known_free(lists, hubs, u) if counting else 0
                fill = last_two_levels(lists, out, fill, u, unread, kept, tail, registers[STAMP], counting)
                steps += 1 + degree(lists, u) - unread
                head += 1
        else:
            # Line 3 of Algorithm 1. When its branch is over, u stays in X, which is the other half of the partition.
            if size:
                top = postpone_hubs(lists, hubs, head, end, top)
                u = lists.queue[head]
                kept = first_inherited(stack.paths, size, head, stack.tail[size - 1], tail)
            else:
                u = stack.order[head]
                retire(lists, u)
                registers[ROOTS_DONE] += 1
                kept = tail
            fill = enter(out, fill, size, u, counting)
            steps += 1 + degree(lists, u)
            head += 1
            if size + 1 < out.max_size:  # Line 5: go on to the trees with u.
                stack.tree[size] = u
                stack.head[size] = head
                size += 1
                stack.mark[size] = top
                head, tail, top = grow(lists, u, kept, tail, top)
                first_head = head
                end = stack.tail[size] = tail
                steps += hide(lists, hubs, stack.tail[size - 1], tail)
                if out.max_size - size >= LEAST_HANDED_LEVELS and head < tail and is_due(subproblems):
                    steps += open_subproblem(lists, stack, subproblems, size, head, out.max_size - size)
                    if finish(subproblems, stack.tree, handed, size):
                        handed = size
                        head = tail
                        full = 0 if is_full(subproblems, size) else full

        while head >= end and size > span_depth:
            fill = drop_if_barren(out, fill, size, counting)
            top = shrink(lists, hubs, stack, size, top)
            size -= 1
            handed = min(handed, size)
            head = stack.head[size]
            tail = stack.tail[size]
            end = tail if size > span_depth else registers[SPAN_END]
    stack.head[size] = head
    registers[SIZE] = size
    registers[TOP] = top
    registers[FIRST_HEAD] = first_head
    return head >= end, fill, steps


@kernel
def _count(lists: Lists, hubs: Hubs, stack: Stack, subproblems: Subproblems, out: Output) -> tuple[bool, int, int]:
    """Count into `out` for a few milliseconds, from the state in `lists`, `hubs` and `stack`.

    Some branches are left in `subproblems`. Returns whether the span is finished, and the visits and the steps.
    """
    return walk(raw(lists), raw(hubs), raw(stack), raw(subproblems), raw(out), 0, 1 << 62, True)


@kernel
def _list(
    lists: Lists, hubs: Hubs, stack: Stack, subproblems: Subproblems, out: Output, trees: Deltas
) -> tuple[bool, int, int, int]:
    """Write a batch to `trees` by way of `out`, from the state in `lists`, `hubs` and `stack`.

    Some branches are left in `subproblems`. Returns whether the span is finished, and the trees, visits and steps.
    """
    lists, hubs, stack, subproblems = raw(lists), raw(hubs), raw(stack), raw(subproblems)
    out, trees = raw(out), raw(trees)
    size = stack.registers[SIZE]
    prepared = size + LIST_BATCH_TREES + MOST_ENTRIES_IN_A_WORD
    fill_runs(out.depths, size, prepared, out.max_size - 1, 0)
    for depth in range(size):  # a batch stands alone, so it begins with the current tree
        enter(out, depth, depth, stack.tree[depth], False)
    out.by_size[0] = 0
    finished, fill, steps = walk(lists, hubs, stack, subproblems, out, size, size + LIST_BATCH_TREES, False)
    fill_runs(out.depths, prepared, fill, out.max_size - 1, 0)
    visited = fill - size + out.by_size[0]
    found = write_deltas(out, size, fill, trees)
    return finished, found, visited, steps + found


@kernel
def _enter(lists: Lists, hubs: Hubs, stack: Stack, roots: int, size: int, touched: I32, number: int) -> None:
    """Move `lists`, `hubs` and `stack` to a tree of this `size`, after so many `roots`.

    Its queue is the `number` vertices of `touched`.
    """
    lists, hubs, stack, touched = raw(lists), raw(hubs), raw(stack), raw(touched)
    registers = stack.registers
    while registers[SIZE] >= max(registers[SPAN_DEPTH], 1):
        if registers[SIZE] == registers[SPAN_DEPTH]:
            stack.tail[registers[SIZE] - 1] = FIRST_PLACE
        registers[TOP] = shrink(lists, hubs, stack, registers[SIZE], registers[TOP])
        registers[SIZE] -= 1
    while registers[ROOTS_DONE] > roots:
        registers[ROOTS_DONE] -= 1
        reinstate(lists, stack.order[registers[ROOTS_DONE]])
    while registers[ROOTS_DONE] < roots:
        retire(lists, stack.order[registers[ROOTS_DONE]])
        registers[ROOTS_DONE] += 1
    for i in range(number):
        lists.queue[FIRST_PLACE + i] = touched[i]
        lists.place[touched[i]] = FIRST_PLACE + i
    end_queue(lists, FIRST_PLACE + number)
    hide(lists, hubs, FIRST_PLACE, FIRST_PLACE + number)


class ListSearch(SparseSearch):
    """Searches any graph for all its trees or paths within the sizes, with at most one required vertex."""

    def __init__(self, problem: Problem) -> None:
        leaves = min(problem.n, problem.max_size * problem.largest_degree)
        super().__init__(problem, problem.max_size + LIST_BATCH_TREES + MOST_ENTRIES_IN_A_WORD + leaves + 2 * COPIED)
        self._lists, lower_degrees = make_lists(problem)
        self._hubs = find_hubs(problem, self._lists, lower_degrees)
        levels = problem.max_size + 1
        self._stack = Stack(
            paths=problem.max_degree == 2,
            word_tail=WORD - problem.largest_degree,
            order=problem.order,
            tree=self._tree,
            head=ints(levels),
            tail=ints(levels),
            mark=ints(levels),
            registers=np.zeros(7, np.int64),
        )
        self._depths = np.empty_like(self._buffer.out.keep)
        self._dropped = np.zeros(1, np.int64)

    def _enter(self, span: Span) -> bool:
        self._span = span
        self._starts = starts_of(self.problem, span)
        self._load_next_start()
        return True

    def _load_next_start(self) -> None:
        """Move to the next start of the span."""
        path, low, high = self._span
        start = self._starts.pop(0)
        stack = self._stack
        size = len(path)
        roots = path[0] + 1 if path else low
        if roots or stack.registers[ROOTS_DONE]:  # so a plain search needs no second kernel
            _enter(self._lists, self._hubs, stack, roots, size, self.problem.order[start.queue], len(start.queue))
        stack.registers[[SIZE, SPAN_DEPTH, SPAN_END]] = size, size, FIRST_PLACE + start.end if path else high
        stack.head[size] = FIRST_PLACE + start.head if path else low
        stack.tail[size] = FIRST_PLACE + len(start.queue)
        stack.mark[size] = 0
        if path:
            stack.tail[size - 1] = FIRST_PLACE + start.middle

    def _run(self, by_size: Array, counting: bool) -> tuple[bool, Deltas, int, int]:
        state = self._lists, self._hubs, self._stack, self._subproblems
        problem = self.problem
        registers = self._stack.registers
        trees = self._buffer.out
        if registers[STAMP] > LAST_STAMP:
            registers[STAMP] = self._lists.marks[:] = 0
        first = found = 0
        if counting:
            out = Output(problem.min_size, problem.max_size, trees.keep, trees.added, by_size)
            finished, visited, steps = _count(*state, out)
        else:
            depths = self._depths
            if problem.min_size <= 1:  # every entry is a tree, and keeps as many vertices as its depth
                depths = trees.keep
                first = registers.item(SIZE)
            out = Output(problem.min_size, problem.max_size, depths, trees.added, self._dropped)
            finished, found, visited, steps = _list(*state, out, trees)
        if finished and self._starts:
            self._load_next_start()
            finished = False
        return finished, self._buffer.take(found, first), visited, steps
