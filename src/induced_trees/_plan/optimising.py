"""The largest or heaviest tree."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from induced_trees._arrays import Array
from induced_trees._engines.search.small.search import GAVE_UP, LARGEST, search_many, search_one
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import graph_of, neighbour_masks
from induced_trees._graph.records import SmallGraphs
from induced_trees._options import Options
from induced_trees._plan.small import answered_at_once, completed, is_small
from induced_trees._query import Query
from induced_trees._system.deadline import Deadline


class Best(NamedTuple):
    """The result of an optimisation."""

    tree: list[int]
    """Empty if none was found."""
    bound: float | None = None
    """None if the answer is proven."""
    interrupted: bool = False


def largest(
    graph: Graph, query: Query, options: Options, weights: Array | None, deadline: Deadline, seed: int | None
) -> Best:
    """Find the heaviest tree. Its vertices are in ascending order, or along the path."""
    if is_small(graph, query, options):
        size, out = search_one(neighbour_masks(graph), query, LARGEST, *(() if weights is None else [weights]))
        if size != GAVE_UP:
            return answered_at_once(options, Best(out[:size].tolist()))
    from induced_trees._plan.portfolio import solve

    return Best(*solve(graph, query, options, np.ones(len(graph)) if weights is None else weights, deadline, seed or 0))


def largest_of_run(
    run: SmallGraphs, query: Query, label: Callable[[tuple[int, ...]], Any], alone: Callable[[Graph], Any]
) -> Iterator[list[Any]]:
    """Yield what `label` makes of each proven tree of a run, or `alone` of a graph that the kernel gives up on."""
    for first, sizes, starts, out in search_many(run, query, LARGEST):
        flat = tuple(out.tolist())
        answers = [label(flat[start : start + max(size, 0)]) for start, size in zip(starts, sizes)]
        yield from completed(sizes, answers, lambda i: alone(graph_of(run, first + i)))  # noqa: B023
