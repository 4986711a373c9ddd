"""The largest or heaviest set of a family."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from induced_trees._arrays import Array
from induced_trees._batches.layouts import Vertices
from induced_trees._batches.paths import along_paths
from induced_trees._engines.search.small.search import GAVE_UP, LARGEST, search_many, search_one
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import adjacency_of, graph_of, neighbour_masks
from induced_trees._graph.records import SmallGraphs
from induced_trees._options import Options
from induced_trees._plan.small import answered_at_once, completed, is_small
from induced_trees._plan.tuning import CLOSING_STEP_SECONDS
from induced_trees._query import Query
from induced_trees._system.deadline import Deadline
from induced_trees._system.progress import busy


class Best(NamedTuple):
    """The result of an optimisation."""

    tree: list[int]
    """Empty if none was found."""
    bound: float | None = None
    """None if the answer is proven."""
    interrupted: bool = False


def _by_optimiser(graph: Graph, query: Query, options: Options, weights: Array, deadline: Deadline, seed: int) -> Best:
    """Find the heaviest set that is not empty, by the optimiser, which is imported only if it is needed."""
    from induced_trees._optimise.presolve import Reduction
    from induced_trees._plan.feedback import is_feedback_problem, solve_by_reduction
    from induced_trees._plan.portfolio import solve_whole

    with busy(options.progress, "preparing"):
        reduction = Reduction(graph, query, weights)
    whole = reduction.whole
    if not reduction.instance.n or not reduction.instance.max_size:
        return Best([])
    deadline = deadline.earlier_by(CLOSING_STEP_SECONDS * whole.adjacency.size)
    if is_feedback_problem(whole):
        found, bound, interrupted = solve_by_reduction(whole, options, deadline, seed)
    else:
        found, bound, interrupted = solve_whole(reduction, options, deadline, seed)
    vertices = reduction.positions(found)
    if query.is_ordered and len(found):
        ((_, vertices),) = along_paths(graph, Vertices(np.array([0, len(found)]), vertices), *query.ends[:1])
    return Best(vertices.tolist(), bound, interrupted)


def largest(
    graph: Graph, query: Query, options: Options, weights: Array | None, deadline: Deadline, seed: int | None
) -> Best:
    """Find the heaviest set that is not empty. Its vertices are in ascending order, or along the path."""
    query = query._replace(min_size=1) if query.min_size == 0 else query
    if is_small(graph, query, options):
        size, out = search_one(neighbour_masks(graph), query, LARGEST, *(() if weights is None else [weights]))
        if size != GAVE_UP:
            return answered_at_once(options, Best(out[:size].tolist()))
    return _by_optimiser(
        graph, query, options, np.ones(len(graph)) if weights is None else weights, deadline, seed or 0
    )


def completed_forest(graph: Graph, forest: list[int]) -> Array:
    """Return a maximal forest that contains this one."""
    from induced_trees._optimise.forests import greedy_forest

    return greedy_forest(adjacency_of(graph), len(graph), np.append(forest, np.arange(len(graph))))


def largest_of_run(
    run: SmallGraphs, query: Query, label: Callable[[tuple[int, ...], int], Any], alone: Callable[[Graph], Any]
) -> Iterator[list[Any]]:
    """Yield what `label` makes of each proven set of a run and the order of its graph.

    `alone` solves a graph that the kernel gives up on.
    """
    for first, sizes, starts, out in search_many(run, query, LARGEST):
        flat = tuple(out.tolist())
        answers = [
            label(flat[start : start + max(size, 0)], end - start)
            for (start, end), size in zip(pairwise(starts), sizes)
        ]
        yield from completed(sizes, answers, lambda i: alone(graph_of(run, first + i)))  # noqa: B023
