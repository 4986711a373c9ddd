"""Driving a kernel for graphs of any size, and the subproblems that it hands over to the kernels on bit sets."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from induced_trees._arrays import Array, ints
from induced_trees._batches.layouts import Deltas
from induced_trees._engines.search.base import DeltasBuffer, Search, alone
from induced_trees._engines.search.bitset.dfs import DepthFirstSearch
from induced_trees._engines.search.bitset.simd import SimdSearch
from induced_trees._engines.search.bitset.subproblems import PLACES_USED, SUBPROBLEM_COUNT, WAIT, make_subproblems
from induced_trees._engines.search.problem import Problem, Span
from induced_trees._engines.search.tuning import WAIT_PER_PLACE, WORTHWHILE_TREES_PER_PLACE


class SparseSearch(Search):
    """A search on adjacency lists. Subclasses supply the kernel."""

    def __init__(self, problem: Problem, batch: int) -> None:
        super().__init__(problem)
        self._buffer = DeltasBuffer(problem.max_size, batch)
        self._subproblems = make_subproblems(problem.graph_size + 3, problem.max_size)  # with the lists' stand-ins
        self._tree = ints(problem.max_size + 1)
        """The current tree, as positions in `Graph.labels`."""
        if not problem.suits_bit_sets:
            self._subproblems.registers[WAIT] = 1 << 62

    @cached_property
    def _simd(self) -> SimdSearch:
        """Make the kernel that counts the trees of subproblems."""
        return SimdSearch(self, 1)

    @cached_property
    def _dfs(self) -> DepthFirstSearch:
        """Make the kernel that lists the trees of subproblems."""
        return DepthFirstSearch(self, 1)

    @abstractmethod
    def _enter(self, span: Span) -> bool:
        """Move to the start of the span, and say whether the tree `span.path` satisfies the query."""

    @abstractmethod
    def _run(self, by_size: Array, counting: bool) -> tuple[bool, Deltas, int, int]:
        """Run the kernel for a few milliseconds. Returns whether the span is done, and its trees, visits and steps."""

    def _start(self, span: Span) -> bool:
        """Enter the span, and tell whether its own tree `span.path` is to be given."""
        if len(span.path) >= self.problem.max_size:
            span = span._replace(high=0)
        own = self._enter(span) and span.low == 0 and len(span.path) >= self.problem.min_size
        self._tree[: len(span.path)] = self.problem.order[list(span.path)]
        self.visited += span.low == 0 and bool(span.path)
        return own

    def _advance(self, by_size: Array, counting: bool) -> Iterator[Deltas]:
        """Run the kernel until the span is finished, and yield the trees that each call wrote."""
        registers = self._subproblems.registers
        finished = False
        while not finished:
            registers[SUBPROBLEM_COUNT] = registers[PLACES_USED] = 0
            finished, trees, visited, steps = self._run(by_size, counting)
            self.visited += visited
            self.steps += steps
            before = self.visited
            yield trees
            places = registers.item(PLACES_USED)  # the caller has searched the subproblems by now
            if self.visited - before < WORTHWHILE_TREES_PER_PLACE * places:
                registers[WAIT] = WAIT_PER_PLACE * places

    def count(self, span: Span, by_size: Array) -> Iterator[None]:
        by_size[len(span.path)] += self._start(span)
        for _ in self._advance(by_size, True):
            if self._subproblems.registers[SUBPROBLEM_COUNT]:
                yield from self._simd.count(self._subproblems, by_size)
            yield None

    def deltas(self, span: Span) -> Iterator[Deltas]:
        if self._start(span):
            yield alone(self._tree[: len(span.path)])
        for trees in self._advance(np.zeros(0, np.int64), False):
            yield trees
            if self._subproblems.registers[SUBPROBLEM_COUNT]:
                yield from self._dfs.deltas(self._subproblems)
