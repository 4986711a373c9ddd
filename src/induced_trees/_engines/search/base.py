"""What the search kernels have in common: how Python drives them, and the deltas that they write."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from induced_trees._arrays import Array, ints, keep_batches_on_the_heap
from induced_trees._batches.layouts import Deltas
from induced_trees._engines.search.problem import Problem, Span
from induced_trees._engines.search.tuning import BATCH_TREES
from induced_trees._jit import helper


@helper
def write_tree(out: Deltas, found: int, shared: int, tree: Array, size: int) -> None:
    """Write tree number `found`, which is `tree[:size]` and shares its first `shared` vertices with the one before."""
    fill = out.offsets[found]
    for depth in range(shared, size):
        out.added[fill + depth - shared] = tree[depth]
    out.keep[found] = shared
    out.offsets[found + 1] = fill + size - shared


def alone(vertices: Array) -> Deltas:
    """Return a batch of just this one set."""
    return Deltas(ints(1), np.array([0, len(vertices)], np.int32), vertices.copy())


class DeltasBuffer:
    """Room for a batch of so many `trees`."""

    def __init__(self, max_size: int, trees: int = BATCH_TREES) -> None:
        keep_batches_on_the_heap()
        self.out = Deltas(ints(trees + 1), ints(trees + 2), ints(trees + 1 + 2 * max_size))

    def take(self, found: int, first: int = 0) -> Deltas:
        """Return that many trees, in arrays of their own. Their `keep` begins at `first`."""
        keep, offsets, added = self.out
        written = keep[first : first + found], offsets[: found + 1], added[: offsets[found]]
        if 2 * found < len(added):
            return Deltas(*(array.copy() for array in written))
        self.out = Deltas(*map(np.empty_like, self.out))  # well filled, so the arrays themselves are given away
        self.out.offsets[0] = 0
        return Deltas(*written)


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
        """Add the span's trees to `by_size`. Sizes below the query's `min_size` may be miscounted."""

    @abstractmethod
    def deltas(self, span: Span) -> Iterator[Deltas]:
        """Yield the span's trees in batches that own their arrays, and may be empty.

        In a tree, each vertex is next to an earlier one.
        """
