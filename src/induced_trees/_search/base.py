"""What the search kernels have in common: how Python drives them, and the deltas that they write."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from induced_trees._arrays import Array, ints
from induced_trees._batches.layouts import Deltas
from induced_trees._jit import helper
from induced_trees._search.problem import Problem, Span

STEPS = 1 << 20
"""A kernel returns after about this many steps, a few milliseconds, whether or not it found anything."""
BATCH = 1 << 15


@helper
def write_path(out: Deltas, found: int, shared: int, tags: Array, size: int) -> None:
    """Write tree number `found`, whose first `shared` vertices are those of the tree before."""
    fill = out.offsets[found]
    for depth in range(shared, size):
        out.added[fill + depth - shared] = tags[depth]
    out.keep[found], out.offsets[found + 1] = shared, fill + size - shared


class Search(ABC):
    """One thread's state for a problem. Each pass over a span is a generator that yields every few milliseconds."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.visited = 0
        """The trees passed so far, wanted or not: the measure of progress."""
        self.steps = 0
        """The elementary steps taken so far: a measure of cost that needs no clock."""

    @abstractmethod
    def count(self, span: Span, by_size: Array) -> Iterator[None]:
        """Add the span's trees to `by_size`. Sizes below the query's `min_size` may be counted too."""


class PathSearch(Search):
    """A depth-first kernel, which can also write its trees as deltas."""

    tags: Array
    """What is written for each vertex of the current path."""

    def __init__(self, problem: Problem, burst: int) -> None:
        super().__init__(problem)
        room = BATCH + burst + 1
        self._out = Deltas(ints(room), ints(room + 1), ints(room + 2 * problem.max_size))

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
        self.visited += span.low == 0 and bool(span.path)
        return own

    def _advance(self, by_size: Array, counting: bool) -> Iterator[int]:
        finished = False
        while not finished:
            finished, found, visited, steps = self._run(self._out, by_size, counting)
            self.visited += visited
            self.steps += steps
            yield found

    def count(self, span: Span, by_size: Array) -> Iterator[None]:
        by_size[len(span.path)] += self._start(span)
        for _ in self._advance(by_size, True):
            yield None

    def deltas(self, span: Span) -> Iterator[Deltas]:
        """The span's trees, in batches that own their arrays. A batch can be empty."""
        if self._start(span):
            size = len(span.path)
            yield Deltas(ints(1), np.array([0, size], np.int32), self.tags[:size].copy())
        for found in self._advance(np.zeros(0, np.int64), False):
            keep, offsets, added = self._out
            written = keep[:found], offsets[: found + 1], added[: offsets[found]]
            if 2 * found < len(added):
                yield Deltas(*(array.copy() for array in written))
            else:  # well filled, so the arrays themselves are given away
                self._out = Deltas(*map(np.empty_like, self._out))
                self._out.offsets[0] = 0
                yield Deltas(*written)
