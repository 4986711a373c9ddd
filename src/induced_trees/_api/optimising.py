"""The largest or heaviest tree."""

import contextlib
import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from induced_trees._api.engines import INSTEAD, Engines, Method
from induced_trees._arrays import Array
from induced_trees._errors import LimitError, NoTreeError, TablesTooLargeError
from induced_trees._graph.convert import vertex_attribute
from induced_trees._graph.core import Graph, as_graph
from induced_trees._optimise.anneal import Annealer
from induced_trees._optimise.bound import BranchAndBound
from induced_trees._parallel.options import make_options
from induced_trees._query import make_query
from induced_trees._system.progress import Meter, Progress

ROUND_SECONDS = 0.015
"""About what one round of branching and annealing takes."""


@dataclass(frozen=True)
class Largest:
    """A tree and its size or weight. No tree beats `bound`, which equals `value` if the tree is proven `optimal`."""

    vertices: tuple[Any, ...]
    value: float
    bound: float
    optimal: bool


class _OutOfTimeError(Exception):
    pass


def _is_number(value: object) -> bool:
    return isinstance(value, Real | Decimal)


def check_weights(g: Any, graph: Graph, weights: Any) -> list[Any]:
    """The caller's own numbers, in label order."""
    if weights is None:
        return [1] * len(graph)
    if isinstance(weights, str):
        values = vertex_attribute(g, weights)
    elif hasattr(weights, "keys"):
        graph._positions(weights.keys(), "weights")
        values = [
            weights[label] if label in weights or hasattr(weights, "__missing__") else None for label in graph.labels
        ]
    else:
        raise ValueError(
            f"weights must be a mapping of vertex to number or an attribute's name, not {type(weights).__name__}"
        )
    values = [value.item() if isinstance(value, np.generic) else value for value in values]
    for label, value in zip(graph.labels, values):
        if value is None:
            raise ValueError(
                f"weights: vertex {label!r} has no {repr(weights) if isinstance(weights, str) else 'weight'}"
            )
        if not (_is_number(value) and value == value and abs(value) < 1e290):
            raise ValueError(f"weights: vertex {label!r} has {value!r}, which is not a finite number")
    if all(isinstance(value, int) for value in values) and sum(map(abs, values)) > 2**53:
        raise ValueError("weights: whole numbers must add up to at most 2**53 to compare exactly; pass them as floats")
    return values


class Optimiser:
    """Branch and bound goes first, for small graphs and to have a tree in hand. Then the tables, if they can finish."""

    def __init__(self, engines: Engines, weights: list[Any], time_limit: float | None) -> None:
        if time_limit is not None and (
            isinstance(time_limit, bool) or not isinstance(time_limit, Real) or not time_limit >= 0
        ):
            raise ValueError(f"time_limit must be a number of seconds, 0 or more, not {time_limit!r}")
        self._start, self._limit = time.monotonic(), math.inf if time_limit is None else float(time_limit)
        self._engines, self._own_weights, self._weights = engines, weights, np.array(weights, np.float64)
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

    def run(self) -> Largest:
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
        if tree is None:
            raise NoTreeError(
                "no induced tree satisfies the query" if finished else "no tree was found within the time limit"
            )
        values = [self._own_weights[v] for v in tree]
        value = math.fsum(values) if any(isinstance(v, float) for v in values) else sum(values)
        optimal, bound = finished or self._search.best.value[0] >= self._search.bound, self._search.bound
        if isinstance(value, int) and bound.is_integer():
            bound = int(bound)
        vertices = tuple(self._engines.graph.labels[v] for v in sorted(tree))
        return Largest(vertices, value, value if optimal else max(bound, value), bool(optimal))


def largest(
    g: Any,
    weights: Mapping[Any, Any] | str | None = None,
    time_limit: float | None = None,
    *,
    min_size: int = 1,
    max_size: int | None = None,
    containing: Iterable[Any] = (),
    excluding: Iterable[Any] = (),
    max_degree: int | None = None,
    maximal: bool = False,
    method: Method = "auto",
    memory_limit: int | str | None = None,
    progress: Progress = False,
) -> Largest:
    """An induced tree with the most vertices or, given `weights`, the greatest total weight.

    `weights` maps every vertex to a number, or names a vertex attribute. With `max_degree=2` the result is a longest
    induced path. After `time_limit` seconds or Ctrl-C, the best tree so far is returned with a proven `bound` and
    `optimal=False`. Raises `NoTreeError` if no tree satisfies the query.

    >>> largest([("a", "b"), ("b", "c"), ("c", "a")], weights={"a": 2, "b": -1, "c": 1.5})
    Largest(vertices=('a', 'c'), value=3.5, bound=3.5, optimal=True)
    """
    graph, options = as_graph(g), make_options(progress=progress)
    query = make_query(graph, min_size, max_size, containing, excluding, max_degree, maximal)
    engines = Engines(graph, query, "size", method, memory_limit, options)
    return Optimiser(engines, check_weights(g, graph, weights), time_limit).run()
