"""The largest or heaviest tree."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from induced_trees._arrays import Array
from induced_trees._batches.layouts import Vertices
from induced_trees._batches.paths import along_paths
from induced_trees._errors import LimitError, TablesTooLargeError
from induced_trees._graph.core import Graph, graph_of
from induced_trees._graph.records import SmallGraphs
from induced_trees._optimise.anneal import Annealer
from induced_trees._optimise.bound import BranchAndBound
from induced_trees._parallel.options import Options
from induced_trees._plan.engines import INSTEAD, Engines
from induced_trees._plan.small import completed, finished, is_small
from induced_trees._query import Query
from induced_trees._small.search import LARGEST, UNFINISHED, search_many, search_one
from induced_trees._system.progress import Meter

ROUND_SECONDS = 0.015
"""About what one round of branching and annealing takes."""


class Best(NamedTuple):
    tree: list[int]
    """Empty if none was found."""
    bound: float | None = None
    """None if the answer is proven."""
    interrupted: bool = False


class _OutOfTimeError(Exception):
    pass


class Optimiser:
    """Branch and bound goes first, for small graphs and to have a tree in hand. Then the tables, if they can finish."""

    def __init__(self, engines: Engines, weights: Array, time_limit: float) -> None:
        self._start, self._limit = time.monotonic(), time_limit
        self._engines, self._weights = engines, weights
        self._by_rank: Array = self._weights[engines.problem.order]
        self._search = BranchAndBound(engines.problem, self._by_rank)
        self._annealer: Annealer | None = None
        self.interrupted = False

    def _watch(self) -> None:
        if time.monotonic() - self._start > self._limit:
            raise _OutOfTimeError

    def _branch(self, rounds: float) -> bool:
        """Returns whether the search is finished."""
        known = self._limit < math.inf
        with Meter(self._engines.options.progress, "optimising", lambda: self._limit if known else math.inf) as meter:
            while not self._search.advance():
                self._annealer = self._annealer or Annealer(self._engines.problem, self._by_rank, self._search.best)
                self._annealer.advance()
                meter.update(
                    time.monotonic() - self._start, f"best {self._search.best.value[0]:g}, bound {self._search.bound:g}"
                )
                if self._search.best.value[0] >= self._search.bound:
                    break
                self._watch()
                if (rounds := rounds - 1) <= 0:
                    return False
        return True

    def _incumbent(self) -> list[int] | None:
        best = self._search.best
        return self._engines.problem.order[best.vertices[: best.size[0]]].tolist() or None

    def _solve(self) -> list[int] | None:
        method = self._engines.method
        if method == "decompose":
            try:
                return self._engines.tables(self._limit, self._watch).largest(self._weights)
            except TablesTooLargeError as error:
                raise LimitError(f"{error}: {INSTEAD.replace('estimate', 'the method auto')}") from None
        if method == "auto":
            if self._branch(1):
                return self._incumbent()
            tables = self._engines.tables(min(self._limit, self._engines.search_seconds), self._watch)
            if tables.seconds() < min(2 * self._limit, self._engines.search_seconds):
                if self._branch(min(tables.seconds(), 100) / 10 / ROUND_SECONDS):
                    return self._incumbent()
                with contextlib.suppress(TablesTooLargeError):
                    return tables.largest(self._weights)
        self._branch(math.inf)
        return self._incumbent()

    def run(self) -> Best:
        finished = False
        try:
            tree, finished = self._solve(), True
        except (_OutOfTimeError, KeyboardInterrupt) as stop:
            self.interrupted = isinstance(stop, KeyboardInterrupt)
            if self._incumbent() is None:
                with contextlib.suppress(_OutOfTimeError):
                    finished = self._branch(1)
            tree = self._incumbent()
            if tree is None and self.interrupted:
                raise
        proven = finished or self._search.best.value[0] >= self._search.bound
        return Best(sorted(tree or []), None if proven else self._search.bound, self.interrupted)


def largest(graph: Graph, query: Query, options: Options, weights: Array | None, time_limit: float) -> Best:
    """The vertices are in ascending order, or along the path."""
    if is_small(graph, options):
        size, out = search_one(graph._rows, query, LARGEST, *(() if weights is None else [weights]))
        if size != UNFINISHED:
            return finished(options, Best(out[:size].tolist()))
    engines = Engines(graph, query, options)
    engines.expect("weights")
    best = Optimiser(engines, np.ones(len(graph)) if weights is None else weights, time_limit).run()
    if not (query.paths and best.tree):
        return best
    (path,) = along_paths(graph, Vertices(np.array([0, len(best.tree)]), np.array(best.tree, np.int32)))
    return best._replace(tree=path.vertices.tolist())


def largest_of_run(
    run: SmallGraphs, query: Query, label: Callable[[tuple[int, ...]], Any], alone: Callable[[Graph], Any]
) -> Iterator[list[Any]]:
    """What `label` makes of each proven tree, or `alone` of a graph that the kernel for small ones leaves."""
    for first, sizes, starts, out in search_many(run, query, LARGEST):
        flat = tuple(out.tolist())
        answers = [label(flat[start : start + max(size, 0)]) for start, size in zip(starts, sizes)]
        yield from completed(sizes, answers, lambda i: alone(graph_of(run, first + i)))  # noqa: B023
