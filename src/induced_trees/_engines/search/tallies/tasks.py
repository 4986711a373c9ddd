"""What can be done with a piece of the search: list its trees, or tally them."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from induced_trees._arrays import ints, keep_batches_on_the_heap
from induced_trees._batches.layouts import Layout
from induced_trees._engines.base import Convert, Piece, Task, results_of
from induced_trees._engines.orbits import orbit_columns
from induced_trees._engines.search.base import Search
from induced_trees._engines.search.bitset.driver import MOST_SIMD_VERTICES
from induced_trees._engines.search.masks import MaskSearch
from induced_trees._engines.search.problem import Problem
from induced_trees._engines.search.select import quickest_search, search_for_masks
from induced_trees._engines.search.tallies.anchors import Anchors
from induced_trees._engines.search.tallies.automaton import Classifier
from induced_trees._engines.search.tallies.by_vertex import credit_bits, credit_deltas
from induced_trees._graph.records import WORD


class SearchTask(Task):
    """A task that owns one search."""

    def __init__(self, problem: Problem, search: Search | None = None) -> None:
        self.search = search or quickest_search(problem)

    @property
    def done(self) -> float:
        return self.search.visited


class Listing(SearchTask):
    """Yields the trees of each piece, in the layout that is quickest to turn into the one asked for."""

    def __init__(self, problem: Problem, layout: Layout, convert: Convert | None = None) -> None:
        keep_batches_on_the_heap()
        masks = search_for_masks(problem, layout)
        super().__init__(problem, masks)
        self._batches = masks.masks if masks else self.search.deltas
        self._convert = convert

    def run(self, number: int, piece: Piece) -> Iterator[Any]:
        for span in piece:
            yield from results_of(self._batches(span), self._convert)


class SizeTally(SearchTask):
    """Yields one Counter of sizes a piece."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, quickest_search(problem, counting=True))

    def run(self, number: int, piece: Piece) -> Iterator[Any]:
        problem = self.search.problem
        totals = Counter[int]()
        by_size = np.zeros(problem.max_size + 2, np.int64)

        def flush() -> int:
            for size in np.flatnonzero(by_size).tolist():
                if size >= problem.min_size:
                    totals[size] += int(by_size[size])
            by_size[:] = 0
            return self.search.visited

        flushed = self.search.visited
        for span in piece:
            for _ in self.search.count(span, by_size):
                if self.search.visited - flushed > 1 << 62:
                    flushed = flush()
                yield None
        flush()
        yield totals


class VertexTally(SearchTask):
    """Yields one array a piece: the number of trees that contain each vertex."""

    def run(self, number: int, piece: Piece) -> Iterator[Any]:
        search = self.search
        problem = self.search.problem
        totals = np.zeros(problem.graph_size, np.int64)
        below = ints(problem.max_size + 1)
        if isinstance(search, MaskSearch) and problem.n <= MOST_SIMD_VERTICES:
            by_bit = np.zeros(MOST_SIMD_VERTICES, np.int64)
            for span in piece:
                for word, masks in search.words(span):
                    credit_bits(masks, len(masks), by_bit[WORD * word :])
                    yield None
            totals[search.vertex] = by_bit[: problem.n]
        else:
            for span in piece:
                for trees in search.deltas(span):
                    credit_deltas(trees, len(trees.keep), below, totals)
                    yield None
        yield totals


class ShapeTally(SearchTask):
    """Yields one Counter of graph6 strings a piece, or `by_orbit`, one array of all the columns."""

    def __init__(self, problem: Problem, by_orbit: bool = False) -> None:
        super().__init__(problem)
        query = problem.query
        columns = orbit_columns(query.min_size, query.max_size or 0, query.max_degree) if by_orbit else None
        self._classifier = Classifier(problem.max_size, columns, problem.graph_size)
        self._anchors = Anchors(problem)

    def run(self, number: int, piece: Piece) -> Iterator[Any]:
        for span in piece:
            for trees in self.search.deltas(span):
                yield from self._classifier.add(trees, self._anchors.of(trees))
        yield self._classifier.take()


TALLIES: dict[str, Callable[[Problem], SearchTask]] = {
    "size": SizeTally,
    "vertex": VertexTally,
    "shape": ShapeTally,
    "orbit": partial(ShapeTally, by_orbit=True),
}
