"""The largest or heaviest tree."""

import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from induced_trees._arrays import Array
from induced_trees._graph.core import Graph, graph_of
from induced_trees._graph.records import SmallGraphs
from induced_trees._parallel.options import Options
from induced_trees._plan.small import completed, finished, is_small
from induced_trees._query import Query
from induced_trees._small.search import LARGEST, UNFINISHED, search_many, search_one


class Best(NamedTuple):
    tree: list[int]
    """Empty if none was found."""
    bound: float | None = None
    """None if the answer is proven."""
    interrupted: bool = False


def largest(
    graph: Graph, query: Query, options: Options, weights: Array | None, time_limit: float, seed: int | None
) -> Best:
    """The vertices are in ascending order, or along the path."""
    if is_small(graph, options):
        size, out = search_one(graph._rows, query, LARGEST, *(() if weights is None else [weights]))
        if size != UNFINISHED:
            return finished(options, Best(out[:size].tolist()))
    start = time.monotonic()
    from induced_trees._plan.solving import solve

    return Best(
        *solve(graph, query, options, np.ones(len(graph)) if weights is None else weights, start, time_limit, seed or 0)
    )


def largest_of_run(
    run: SmallGraphs, query: Query, label: Callable[[tuple[int, ...]], Any], alone: Callable[[Graph], Any]
) -> Iterator[list[Any]]:
    """What `label` makes of each proven tree, or `alone` of a graph that the kernel for small ones leaves."""
    for first, sizes, starts, out in search_many(run, query, LARGEST):
        flat = tuple(out.tolist())
        answers = [label(flat[start : start + max(size, 0)]) for start, size in zip(starts, sizes)]
        yield from completed(sizes, answers, lambda i: alone(graph_of(run, first + i)))  # noqa: B023
