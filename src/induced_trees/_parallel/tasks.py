"""What can be done with a piece of the search: list its trees, or tally them. Each picks its own kernel."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from induced_trees._arrays import ints
from induced_trees._batches.layouts import Trees, number_of
from induced_trees._census.shapes import Census
from induced_trees._census.vertices import credit
from induced_trees._search.base import PathSearch, Search
from induced_trees._search.bits import BitSearch
from induced_trees._search.lists import ListSearch
from induced_trees._search.problem import Piece, Problem
from induced_trees._search.pruning import PruningSearch


class Task(ABC):
    """One thread's means of working on pieces."""

    search: Search

    @abstractmethod
    def run(self, number: int, piece: Piece) -> Iterator[Any]:
        """Yields results, and None every few milliseconds while there is none, so that the caller can stop."""


MakeTask: TypeAlias = Callable[[Problem], Task]
"""Must survive pickling, to reach a cluster's workers."""


def path_search(problem: Problem, anchors: bool = False) -> PathSearch:
    return (PruningSearch if problem.filtered else ListSearch)(problem, anchors)


def quickest_search(problem: Problem) -> Search:
    return BitSearch(problem) if problem.fits_a_word else path_search(problem)


class Listing(Task):
    """Yields the trees in batches that are not empty, each passed through `convert`."""

    def __init__(
        self, problem: Problem, deltas: bool = False, convert: Callable[[Trees], Iterator[Any]] | None = None
    ) -> None:
        self.search = path_search(problem) if deltas else quickest_search(problem)
        self._convert = convert

    def _batches(self, piece: Piece) -> Iterator[Trees]:
        for span in piece:
            if isinstance(self.search, BitSearch):
                yield from (masks.reshape(-1, 1) for masks in self.search.masks(span))
            elif isinstance(self.search, PathSearch):
                yield from self.search.deltas(span)

    def run(self, number: int, piece: Piece) -> Iterator[Any]:
        for trees in self._batches(piece):
            if not number_of(trees):
                yield None
            elif self._convert:
                yield from self._convert(trees)
            else:
                yield trees


class SizeTally(Task):
    """Yields one Counter of sizes a piece."""

    def __init__(self, problem: Problem) -> None:
        self.search = quickest_search(problem)

    def run(self, number: int, piece: Piece) -> Iterator[Any]:
        problem, totals = self.search.problem, Counter[int]()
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


class VertexTally(Task):
    """Yields one array a piece: the number of trees that contain each vertex."""

    search: PathSearch

    def __init__(self, problem: Problem) -> None:
        self.search = path_search(problem)
        self._below = ints(problem.max_size + 1)

    def run(self, number: int, piece: Piece) -> Iterator[Any]:
        totals = np.zeros(self.search.problem.graph_size, np.int64)
        for span in piece:
            for trees in self.search.deltas(span):
                credit(trees, len(trees.keep), self._below, totals)
                yield None
        yield totals


class ShapeTally(Task):
    """Yields one Counter of graph6 strings a piece."""

    search: PathSearch

    def __init__(self, problem: Problem) -> None:
        self._census = Census(problem.max_size)
        self.search = path_search(problem, anchors=True)

    def run(self, number: int, piece: Piece) -> Iterator[Any]:
        for span in piece:
            for trees in self.search.deltas(span):
                yield from self._census.add(trees)
        yield self._census.take()


TALLIES: dict[str, MakeTask] = {"size": SizeTally, "vertex": VertexTally, "shape": ShapeTally}
