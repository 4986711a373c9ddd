"""The search for forests on adjacency lists, for any graph and any query, in O(n + m) space.

In reverse degeneracy order a vertex has at most k earlier neighbours, so a test takes O(k log n) time. A test that
succeeds yields a forest. One of v that fails is charged to the forest with v and without its neighbours, which is
charged at most min(2^k, n) times. So a forest takes O(min(2^k, n) k log n) amortised time.
"""

from collections.abc import Iterator

import numpy as np

from induced_trees._arrays import I32, I64, Array, ints
from induced_trees._batches.layouts import Deltas
from induced_trees._engines.search.base import DeltasBuffer, Search, alone, write_tree
from induced_trees._engines.search.forests.state import (
    BASE_SIZE,
    FOREST_SIZE,
    FOREST_STEPS,
    NEXT_VERTEX,
    ForestState,
    add_member,
    children_end,
    enter_forest,
    fits,
    is_wanted_forest,
    make_forest_state,
    may_become_maximal,
    remove_member,
    skip_vertex,
)
from induced_trees._engines.search.problem import Problem, Span
from induced_trees._engines.search.tuning import BATCH_TREES, STEPS_PER_KERNEL_CALL
from induced_trees._jit import kernel
from induced_trees._jit.intrinsics import raw


@kernel
def _search(
    state: ForestState, order: I32, forest: I32, out: Deltas, by_size: I64, counting: bool
) -> tuple[bool, int, int]:
    """Search on from `state` for a few milliseconds.

    `order` gives each rank's position, and `forest` holds the positions of the members. If `counting`, it adds the
    wanted forests to `by_size`, and else writes them to `out`. Returns whether the span is finished, the forests
    written and the forests visited.
    """
    state, order, forest, out, by_size = raw(state), raw(order), raw(forest), raw(out), raw(by_size)
    registers = state.registers
    registers[FOREST_STEPS] = 0
    found = 0
    visited = 0
    shared = 0  # the vertices that the current forest shares with the last one written
    full = BATCH_TREES + registers[FOREST_SIZE]
    while registers[FOREST_STEPS] < STEPS_PER_KERNEL_CALL and found < BATCH_TREES and out.offsets[found] < full:
        size = registers[FOREST_SIZE]
        v = registers[NEXT_VERTEX]
        if v >= children_end(state, size):
            if size == registers[BASE_SIZE]:
                return True, found, visited
            v = remove_member(state)
            skip_vertex(state, v)
            is_dead_end = state.maximal and not may_become_maximal(state, v + 1, state.n)
            registers[NEXT_VERTEX] = state.n if is_dead_end else v + 1
            continue
        registers[NEXT_VERTEX] = v + 1
        if not fits(state, v, v):
            continue
        visited += 1
        forest[size] = order[v]
        shared = min(shared, size)
        wanted = size + 1 >= state.min_size
        if state.maximal:
            add_member(state, v, v)
            wanted = is_wanted_forest(state, v + 1)
        elif size + 1 < state.max_size and v + 1 < state.n:  # a leaf of the search needs no state
            add_member(state, v, v)
        if wanted and counting:
            by_size[size + 1] += 1
        elif wanted:
            write_tree(out, found, shared, forest, size + 1)
            found += 1
            shared = size + 1
    return False, found, visited


class ForestListSearch(Search):
    """Searches any graph for forests, under any query."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._state = make_forest_state(problem)
        self._buffer = DeltasBuffer(problem.max_size)
        self._forest = ints(problem.max_size + 1)

    def _start(self, span: Span) -> bool:
        """Enter the span, and tell whether its own forest is to be given."""
        self._forest[: len(span.path)] = self.problem.order[list(span.path)]
        self.visited += span.low == 0 and bool(span.path)
        return enter_forest(self._state, span)

    def _advance(self, by_size: Array) -> Iterator[int]:
        """Run the kernel until the span is finished, and yield the number of forests that each call wrote."""
        finished = False
        while not finished:
            finished, found, visited = _search(
                self._state, self.problem.order, self._forest, self._buffer.out, by_size, len(by_size) > 0
            )
            self.visited += visited
            self.steps += self._state.registers.item(FOREST_STEPS)
            yield found

    def count(self, span: Span, by_size: Array) -> Iterator[None]:
        by_size[len(span.path)] += self._start(span)
        for _ in self._advance(by_size):
            yield None

    def deltas(self, span: Span) -> Iterator[Deltas]:
        if self._start(span):
            yield alone(self._forest[: len(span.path)])
        yield from map(self._buffer.take, self._advance(np.zeros(0, np.int64)))
