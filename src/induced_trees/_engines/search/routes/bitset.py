"""The search for routes on bit sets, for masks and counts.

A branch is four sets: the path, the tip's children, the free vertices that are not blocked, and the open goals. Eight
branches go side by side, in blocks from a stack, as in `../bitset/simd.py`.

It is 9 times as fast as the search on lists for the cycles of the 8x8 grid, and 16 times on a dense random graph.
"""

from collections.abc import Iterator
from itertools import accumulate, chain
from typing import NamedTuple, TypeAlias

import numpy as np

from induced_trees._arrays import I64, U64, Array
from induced_trees._engines.search.bitset.driver import masks_of_planes
from induced_trees._engines.search.bitset.simd import ROOM, STACK, plane_length, plane_of, pop
from induced_trees._engines.search.masks import MaskSearch, as_words
from induced_trees._engines.search.problem import Problem, Span
from induced_trees._engines.search.routes.lists import RouteListSearch
from induced_trees._engines.search.tuning import (
    BLOCK_STATES,
    BRANCHES_PER_ROUTE,
    STEPS_PER_KERNEL_CALL,
    UNTESTED_BRANCHES,
)
from induced_trees._jit import WORDS, helper, kernels_by_width
from induced_trees._jit.intrinsics import raw
from induced_trees._jit.simd.sets import (
    LANES,
    Sets,
    anywhere,
    empty,
    lane,
    load,
    load_one,
    look_up,
    lowest,
    lowest_alone,
    nonempty,
    positive,
    size_of,
    store_where,
    total,
    words_of,
)

TOP, FOUND, VISITED, IDLE, STEPS_TAKEN = range(5)
"""The registers. IDLE counts the branches that no route has paid for."""


class Workspace(NamedTuple):
    """The query, the graph, the stack of branches that wait, and room for the results."""

    min_size: int
    max_size: int
    most_goals: int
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
        around |= look_up(vertices, rows, 0, lowest(vertices)) & nonempty(vertices)
        vertices ^= lowest_alone(vertices)
    return around


@helper
def leading_to_a_goal(rows: Array, children: Sets, free: Sets, goals: Sets, room: Sets) -> Sets:
    """Return the children from which a goal can be reached with at most `room` vertices after the child."""
    doubtful = children
    front = goals & positive(room) & nonempty(doubtful)
    while anywhere(front):
        front = neighbours_of(rows, front)
        doubtful &= ~front
        room -= 1
        front &= free & positive(room) & nonempty(doubtful)
        free ^= front
    return children ^ doubtful


@helper
def push(stack: Array, top: int, alive: Sets, path: Sets, children: Sets, free: Sets, goals: Sets) -> int:
    """Push the branches that are `alive` onto the stack, and return its new top."""
    apart = plane_of(words_of(path))
    store_where(goals, alive, stack, 3 * apart * words_of(path) + top, apart)
    store_where(free, alive, stack, 2 * apart * words_of(path) + top, apart)
    store_where(children, alive, stack, apart * words_of(path) + top, apart)
    return top + store_where(path, alive, stack, top, apart)


@helper
def branch(like: Sets, work: Workspace, taken: int, tested: bool, counting: bool, filtered: bool) -> int:
    """Split each of the `taken` popped branches by its lowest child, give that child's routes, and push both halves.

    If they are `tested`, their dead ends are dropped first. Returns how many children close, wanted or not.
    """
    apart = plane_of(words_of(like))
    required = load_one(like, work.required, 0)
    top = work.registers[TOP]
    found = work.registers[FOUND]
    routes = size_of(like)
    for i in range(0, taken, LANES):
        path = load(like, work.stack, i, apart)
        children = load(like, work.stack, apart * words_of(like) + i, apart)
        free = load(like, work.stack, 2 * apart * words_of(like) + i, apart)
        goals = load(like, work.stack, 3 * apart * words_of(like) + i, apart)
        size = size_of(path) + 2  # of a route that closes after the child
        if tested:
            children = leading_to_a_goal(work.rows, children, free, goals, work.max_size + 1 - size)
        bit = lowest_alone(children)
        around = look_up(like, work.rows, 0, lowest(children)) & nonempty(children)
        children ^= bit
        top = push(work.stack, top, nonempty(children), path, children, free, goals)
        path |= bit
        closers = around & goals
        routes += nonempty(closers) & 1
        goals ^= closers
        children = around & free
        free ^= children
        alive = nonempty(children) & nonempty(goals)
        if words_of(like) == 1:  # a sole goal must keep a way in; in a wider set this test costs more than it saves
            way_in = look_up(like, work.rows, 0, lowest(goals)) & (children | free)
            alive &= nonempty(way_in | goals ^ lowest_alone(goals))
        if filtered:
            missing = required & ~path
            closers &= (
                positive(size - (work.min_size - 1)) & ~positive(size_of(missing) - 1) & (missing | ~nonempty(missing))
            )
            alive &= positive(work.max_size - size) & ~nonempty(missing & ~(children | free | goals))
            alive &= positive(size + size_of(free) + (2 - work.min_size))
        top = push(work.stack, top, alive, path, children, free, goals)
        if counting:
            numbers = size_of(closers)
            for one in range(LANES):
                work.by_size[lane(size, one)] += lane(numbers, one)
        while not counting and anywhere(closers):
            bit = lowest_alone(closers)
            found += store_where(path | bit, nonempty(bit), work.out, found, ROOM)
            closers ^= bit
    work.registers[TOP] = top
    work.registers[FOUND] = found
    return total(routes)


@helper
def descend(like: Sets, work: Workspace, counting: bool, filtered: bool) -> None:
    """Pop one block of branches after another, for a few milliseconds or until `out` is full."""
    registers = work.registers
    registers[FOUND] = registers[VISITED] = registers[STEPS_TAKEN] = 0
    while registers[TOP] > STACK and registers[STEPS_TAKEN] < STEPS_PER_KERNEL_CALL:
        taken = min(registers[TOP] - STACK, BLOCK_STATES, (ROOM - LANES - registers[FOUND]) // work.most_goals)
        if taken < min(registers[TOP] - STACK, LANES):
            return
        pop(like, 4, work.stack, registers[TOP], taken)
        registers[TOP] -= taken
        tested = registers[IDLE] > UNTESTED_BRANCHES
        routes = branch(like, work, taken, tested, counting, filtered)
        registers[IDLE] = max(0, min(registers[IDLE], UNTESTED_BRANCHES + 1) + taken - BRANCHES_PER_ROUTE * routes)
        registers[VISITED] += taken
        registers[STEPS_TAKEN] += taken * (16 if tested else 1)


def _search(work: Workspace, counting: bool, filtered: bool) -> None:
    """Search on in `work` for a few milliseconds, with sets of `WORDS` words.

    If `counting`, the routes are added to `work.by_size`, and else written to `work.out`. The query is `filtered` if it
    can reject a route.
    """
    like = empty(WORDS, LANES)
    work = raw(work)
    if filtered:
        descend(like, work, counting, True)
    else:  # as a constant, which leaves nothing of the rules
        descend(like, work, counting, False)


KERNELS_BY_WIDTH = kernels_by_width(_search, (1, 2, 4))
Branch: TypeAlias = tuple[int, int, int, int]


class RouteBitSearch(MaskSearch, RouteListSearch):
    """Searches a graph of up to 256 vertices for routes that need not be maximal. Deltas come from the lists."""

    def __init__(self, problem: Problem, as_labelled: bool = False) -> None:
        super().__init__(problem, as_labelled)
        self._width = width = min(width for width in KERNELS_BY_WIDTH if width >= self.mask_words)
        self._work = Workspace(
            min_size=problem.min_size,
            max_size=problem.max_size,
            most_goals=max(problem.largest_degree, 1),
            required=as_words([self.required], width).ravel(),
            rows=self.padded_rows(width),
            stack=np.empty(4 * width * plane_length(width), np.uint64),
            out=np.empty(0, np.uint64),
            by_size=np.zeros(0, np.int64),
            registers=np.zeros(5, np.int64),
        )
        self._out = np.empty(ROOM * width, np.uint64)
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

    def _run(self, span: Span, by_size: Array) -> Iterator[tuple[Array, int]]:
        """Run the kernel over the span. Yields what each call wrote as `SimdSearch.planes` does."""
        problem = self.problem
        counting = len(by_size) > 0
        registers = self._work.registers
        planes = self._work.stack.reshape(4 * self._width, -1)
        for stack in filter(None, self._stacks(span)):
            registers[TOP] = top = STACK + len(stack)
            planes[:, STACK:top] = as_words([*chain(*stack)], self._width).reshape(len(stack), -1).T
            while registers[TOP] > STACK:
                out = self._out if counting or self.mask_words > 1 else np.empty_like(self._out)
                filtered = self._work.min_size > 3 or problem.max_size < problem.n or len(problem.required) > 1
                KERNELS_BY_WIDTH[self._width](self._work._replace(out=out, by_size=by_size), counting, filtered)
                self.visited += registers.item(VISITED)
                self.steps += registers.item(STEPS_TAKEN)
                yield out, registers.item(FOUND)

    def count(self, span: Span, by_size: Array) -> Iterator[None]:
        return (None for _ in self._run(span, by_size))

    def masks(self, span: Span) -> Iterator[Array]:
        for planes, found in self._run(span, np.zeros(0, np.int64)):
            yield masks_of_planes(planes, found, self.mask_words)
