"""Driving a kernel for graphs of any size, and the windows that it hands over to the bit sets."""

from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from induced_trees._arrays import Array, ints
from induced_trees._batches.layouts import Deltas
from induced_trees._search.base import DeltasBuffer, Search
from induced_trees._search.blocks import Blocks
from induced_trees._search.depth import Depth
from induced_trees._search.problem import Problem, Span
from induced_trees._search.windows import FILL, NUMBER, WAIT, make_windows


class PathSearch(Search):
    def __init__(self, problem: Problem, burst: int) -> None:
        super().__init__(problem)
        self._buffer, self._windows = DeltasBuffer(problem.max_size, burst), make_windows(problem.n, problem.max_size)
        self._tags = ints(problem.max_size + 1)
        """The current tree, as positions in `Graph.labels`."""
        if not problem.suits_bit_sets:
            self._windows.registers[WAIT] = 1 << 62

    @cached_property
    def _blocks(self) -> Blocks:
        return Blocks(self, 1)

    @cached_property
    def _depth(self) -> Depth:
        return Depth(self, 1)

    @abstractmethod
    def _enter(self, span: Span) -> bool:
        """Move to the start of the span, and say whether the tree `span.path` satisfies the query."""

    @abstractmethod
    def _run(self, out: Deltas, by_size: Array, counting: bool) -> tuple[bool, int, int, int]:
        """Go on for a while. Returns whether the span is finished, and the trees written, visits and steps."""

    def _start(self, span: Span) -> bool:
        if len(span.path) >= self.problem.max_size:
            span = span._replace(high=0)
        own = self._enter(span) and span.low == 0 and len(span.path) >= self.problem.min_size
        self._tags[: len(span.path)] = self.problem.order[list(span.path)]
        self.visited += span.low == 0 and bool(span.path)
        return own

    def _advance(self, by_size: Array, counting: bool) -> Iterator[int]:
        finished = False
        while not finished:
            self._windows.registers[NUMBER] = self._windows.registers[FILL] = 0
            finished, found, visited, steps = self._run(self._buffer.out, by_size, counting)
            self.visited += visited
            self.steps += steps
            yield found

    def count(self, span: Span, by_size: Array) -> Iterator[None]:
        by_size[len(span.path)] += self._start(span)
        for _ in self._advance(by_size, True):
            if self._windows.registers[NUMBER]:
                yield from self._blocks.count(self._windows, by_size)
            yield None

    def deltas(self, span: Span) -> Iterator[Deltas]:
        if self._start(span):
            size = len(span.path)
            yield Deltas(ints(1), np.array([0, size], np.int32), self._tags[:size].copy())
        for found in self._advance(np.zeros(0, np.int64), False):
            yield self._buffer.take(found)
            if self._windows.registers[NUMBER]:
                yield from self._depth.deltas(self._windows)
