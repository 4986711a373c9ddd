"""The search for routes on bit sets, for masks and counts.

A branch is four sets: the path, the tip's children, the free vertices that are not blocked, and the open goals.
"""

from collections.abc import Iterator
from itertools import accumulate, chain
from typing import NamedTuple, TypeAlias

import numpy as np

from induced_trees._arrays import I64, U64, Array
from induced_trees._engines.search.masks import MaskSearch, as_words, members_in
from induced_trees._engines.search.problem import Problem, Span
from induced_trees._engines.search.routes.lists import RouteListSearch
from induced_trees._engines.search.tuning import ROUTE_MASKS, STEPS_PER_KERNEL_CALL, UNTESTED_BRANCHES
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import raw, signed
from induced_trees._jit.simd.sets import (
    Sets,
    anywhere,
    empty,
    load_one,
    look_up,
    lowest,
    lowest_alone,
    store_each,
    words_of,
)

DEPTH, FOUND, VISITED, IDLE, STEPS_TAKEN = range(5)
"""The registers. DEPTH is the height of the stack, and IDLE counts the branches since the last route."""


class Workspace(NamedTuple):
    """The query, the graph, the stack of branches that wait, and room for the results."""

    min_size: int
    max_size: int
    required: U64
    rows: U64  # by vertex: its neighbours
    stack: U64
    out: U64
    by_size: I64
    registers: I64


@helper
def neighbours_of(rows: Array, vertices: Sets) -> Sets:
    """Return all that is next to some of these vertices."""
    around = vertices ^ vertices
    while anywhere(vertices):
        around |= look_up(vertices, rows, 0, lowest(vertices))
        vertices ^= lowest_alone(vertices)
    return around


@helper
def leading_to_a_goal(rows: Array, children: Sets, free: Sets, goals: Sets, room: int) -> Sets:
    """Return the children from which a goal can be reached with at most `room` vertices after the child."""
    doubtful = children
    front = goals
    while room > 0 and anywhere(front) and anywhere(doubtful):
        front = neighbours_of(rows, front)
        doubtful &= ~front
        front &= free
        free ^= front
        room -= 1
    return children ^ doubtful


@helper
def descend(like: Sets, work: Workspace, counting: bool, filtered: bool) -> None:
    """Pop one branch after another, give the routes of its children and push those, for a few milliseconds.

    Unless the query is `filtered`, its sizes and required vertices are not looked at.
    """
    words = words_of(like)
    required = load_one(like, work.required, 0)
    depth = work.registers[DEPTH]
    idle = work.registers[IDLE]
    found = 0
    visited = 0
    steps = 0
    while depth and steps + visited < STEPS_PER_KERNEL_CALL and found < ROUTE_MASKS:
        depth -= 1
        path = load_one(like, work.stack, 4 * depth * words)
        children = load_one(like, work.stack, (4 * depth + 1) * words)
        free = load_one(like, work.stack, (4 * depth + 2) * words)
        goals = load_one(like, work.stack, (4 * depth + 3) * words)
        size = members_in(path) + 2  # of a route that closes after a child
        if filtered and (
            size + members_in(free) < work.min_size or anywhere(required & ~(path | children | free | goals))
        ):
            continue
        idle += 1
        if idle > UNTESTED_BRANCHES:
            children = leading_to_a_goal(work.rows, children, free, goals, work.max_size - size + 1)
            steps += members_in(free) // 4
        closing = like
        while anywhere(children):
            bit = lowest_alone(children)
            around = look_up(like, work.rows, 0, lowest(children))
            children ^= bit
            visited += 1
            closers = around & goals
            closing |= closers
            if filtered:
                missing = required & ~(path | bit)
                if size < work.min_size or members_in(missing) > 1:
                    closers = like
                elif anywhere(missing):
                    closers &= missing
            if counting:
                work.by_size[size] += members_in(closers)
            else:
                # Most children have at most two closers, and those are written without a branch.
                for _ in range(2):
                    store_each(path | bit | lowest_alone(closers), work.out, found * words)
                    found += anywhere(closers)
                    closers ^= lowest_alone(closers)
                while anywhere(closers):
                    store_each(path | bit | lowest_alone(closers), work.out, found * words)
                    found += 1
                    closers ^= lowest_alone(closers)
            store_each(path | bit, work.stack, 4 * depth * words)
            store_each(around & free, work.stack, (4 * depth + 1) * words)
            store_each(free & ~around, work.stack, (4 * depth + 2) * words)
            store_each(goals & ~around, work.stack, (4 * depth + 3) * words)
            depth += anywhere(around & free) & anywhere(goals & ~around) & (not filtered or size < work.max_size)
        idle &= signed(anywhere(closing)) - 1
    work.registers[DEPTH] = depth
    work.registers[IDLE] = idle
    work.registers[FOUND] = found
    work.registers[VISITED] = visited
    work.registers[STEPS_TAKEN] = steps + visited


@helper
def search(like: Sets, work: Workspace, counting: bool, filtered: bool) -> None:
    """Search on in `work` for a few milliseconds, with sets as wide as `like`.

    If `counting`, the routes are added to `work.by_size`, and else written to `work.out`. The query is `filtered` if it
    can reject a route.
    """
    work = raw(work)
    if filtered:
        descend(like, work, counting, True)
    else:  # as a constant, which leaves nothing of the rules
        descend(like, work, counting, False)


@kernel
def _one_word(work: Workspace, counting: bool, filtered: bool) -> None:
    """Run `search`, which explains the arguments, on sets of one word."""
    search(empty(1, 1), work, counting, filtered)


@kernel
def _two_words(work: Workspace, counting: bool, filtered: bool) -> None:
    """Run `search`, which explains the arguments, on sets of two words."""
    search(empty(2, 1), work, counting, filtered)


@kernel
def _four_words(work: Workspace, counting: bool, filtered: bool) -> None:
    """Run `search`, which explains the arguments, on sets of four words."""
    search(empty(4, 1), work, counting, filtered)


_KERNELS = {1: _one_word, 2: _two_words, 4: _four_words}
Branch: TypeAlias = tuple[int, int, int, int]


class RouteBitSearch(MaskSearch, RouteListSearch):
    """Searches a graph of up to 256 vertices for routes that need not be maximal. Deltas come from the lists."""

    def __init__(self, problem: Problem, as_labelled: bool = False) -> None:
        super().__init__(problem, as_labelled)
        self._width = width = min(width for width in _KERNELS if width >= self.mask_words)
        self._work = Workspace(
            min_size=problem.min_size,
            max_size=problem.max_size,
            required=as_words([self.required], width).ravel(),
            rows=self.padded_rows(width),
            stack=np.empty(4 * (2 * problem.n + 2) * width, np.uint64),
            out=np.empty(0, np.uint64),
            by_size=np.zeros(0, np.int64),
            registers=np.zeros(5, np.int64),
        )
        self._above = [*accumulate((1 << v for v in self.bits[::-1]), initial=0)][::-1]
        """By rank: the vertices from that rank on."""

    def raise_min_size(self, size: int) -> None:
        super().raise_min_size(size)
        self._work = self._work._replace(min_size=self._state.min_size)

    def _of_second_vertex(self, root: int, second: int) -> Branch:
        """Return the branch whose one child is the root's neighbour of this rank."""
        around = self.around[self.bits[root]]
        free = self._above[root + 1] & ~around
        return 1 << self.bits[root], 1 << self.bits[second], free, around & self._above[second + 1]

    def _of_root(self, root: int, low: int, high: int) -> list[Branch]:
        """Return the branches of a root whose second vertices have ranks in `range(low, high)`."""
        start, neighbours = self.problem.adjacency
        seconds = [1] if self.problem.query.ends else neighbours[start[root] : start[root + 1]].tolist()
        return [self._of_second_vertex(root, second) for second in seconds if root < second and low <= second < high]

    def _stacks(self, span: Span) -> Iterator[list[Branch]]:
        """Yield stacks of branches that make up the span."""
        if self.problem.max_size < 3:
            return
        if not span.path:
            yield from (self._of_root(root, 0, self.problem.n) for root in range(span.low, span.high))
            return
        if len(span.path) == 1:
            yield self._of_root(span.path[0], span.low, span.high)
            return
        path, _, free, goals = self._of_second_vertex(*span.path[:2])
        for rank in span.path[1:]:
            own = path, 1 << self.bits[rank], 0, goals
            around = self.around[self.bits[rank]]
            path |= 1 << self.bits[rank]
            children = around & free & self._above[span.low] & ~self._above[span.high]
            free &= ~around
            goals &= ~around
        stack = [own] if span.low == 0 else []
        if len(span.path) + 2 <= self.problem.max_size:
            stack.append((path, children, free, goals))
        yield stack

    def _run(self, span: Span, by_size: Array) -> Iterator[Array]:
        """Run the kernel over the span. Yields the masks that each call wrote, in an array of its own."""
        problem = self.problem
        counting = len(by_size) > 0
        registers = self._work.registers
        room = 0 if counting else ROUTE_MASKS + problem.largest_degree**2 + 2
        for stack in self._stacks(span):
            self._work.stack[: 4 * len(stack) * self._width] = as_words([*chain(*stack)], self._width).ravel()
            registers[DEPTH] = len(stack)
            while registers[DEPTH]:
                out = np.empty((room, self._width), np.uint64)
                filtered = self._work.min_size > 3 or problem.max_size < problem.n or len(problem.required) > 1
                _KERNELS[self._width](self._work._replace(out=out.ravel(), by_size=by_size), counting, filtered)
                self.visited += registers.item(VISITED)
                self.steps += registers.item(STEPS_TAKEN)
                yield self.owned(out, registers.item(FOUND))

    def count(self, span: Span, by_size: Array) -> Iterator[None]:
        return (None for _ in self._run(span, by_size))

    def masks(self, span: Span) -> Iterator[Array]:
        return self._run(span, np.zeros(0, np.int64))
