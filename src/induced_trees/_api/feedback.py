"""The smallest or lightest feedback vertex set."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from induced_trees._api.checks import check_seed, check_time_limit
from induced_trees._api.optimising import total_weight
from induced_trees._api.question import Question
from induced_trees._api.weights import check_weights
from induced_trees._arrays import Array
from induced_trees._errors import GraphWarning, InputError, warn
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import as_graph_quietly, dropped_from, graphs_of, labels_at
from induced_trees._graph.records import SmallGraphs
from induced_trees._plan import optimising
from induced_trees._proofs import PLAIN_BOUND, SEARCH
from induced_trees._system.deadline import Deadline
from induced_trees._system.progress import Progress


@dataclass(frozen=True)
class FeedbackVertexSet:
    """Vertices that break every cycle, and their number or weight.

    No such set is below `bound`, which equals `value` if this one is proven `optimal`. `proof` then names the method
    that proved it, and is else None. It takes no part in comparisons.
    """

    __module__ = "induced_trees"
    vertices: tuple[Any, ...]
    value: float
    bound: float
    optimal: bool
    proof: str | None = field(default=None, compare=False)


def feedback_set_of_one(
    question: Question, graph: Graph, weights: list[Any] | None, deadline: Deadline, seed: int | None
) -> tuple[FeedbackVertexSet, bool]:
    """Return the best set of one graph, and whether Ctrl-C cut the work short. `weights` are checked ones."""
    if dropped := dropped_from(graph):
        warn(f"{dropped}. Loops, repeated edges and directions did not count as cycles", GraphWarning)
    numbers = None if weights is None else np.array(weights, np.float64)
    if weights is not None and numbers is not None and (numbers < 0).any():
        v = int(numbers.argmin())
        raise InputError(f"weights: vertex {graph.labels[v]!r} has {weights[v]!r}, but none may be negative here")
    query = question.filters
    if numbers is not None:
        query = query._replace(containing=optimising.too_heavy_to_delete(graph, numbers))
    forest, proof, _, least, interrupted = optimising.largest(graph, query, question.options, numbers, deadline, seed)
    outside = np.ones(len(graph), bool)
    outside[forest] = False
    if numbers is not None and not numbers.all():  # a vertex that costs nothing may not be needed
        outside[optimising.completed_forest(graph, forest)] = False
    chosen = np.flatnonzero(outside)
    value = total_weight(weights, chosen.tolist())
    vertices = tuple(labels_at(graph, chosen))
    if proof or not value:
        return FeedbackVertexSet(vertices, value, value, True, proof or PLAIN_BOUND), interrupted
    least = min(max(0.0, least), math.nextafter(float(value), 0))
    return FeedbackVertexSet(vertices, value, round(least) if isinstance(value, int) else least, False), interrupted


def feedback_sets_of_each(
    question: Question, item: Graph | SmallGraphs, in_bulk: bool, alone: Callable[[Graph], Any]
) -> Iterator[list[Any]]:
    """Yield the best set of each graph, in runs that come as they are ready. `alone` answers for one."""
    query = question.query_of_runs()
    if isinstance(item, Graph) or query is None or not in_bulk:
        return ([alone(graph)] for graph in graphs_of(item))
    return optimising.largest_of_run(item, query, _outside, alone)


@lru_cache(1 << 14)
def _outside(forest: tuple[int, ...], n: int) -> FeedbackVertexSet:
    """Return the result for a forest that is known to be largest among n vertices."""
    vertices = tuple(v for v in range(n) if v not in forest)
    return FeedbackVertexSet(vertices, len(vertices), len(vertices), True, SEARCH)


def feedback_vertex_set(
    g: Any,
    weights: Mapping[Any, Any] | Sequence[Any] | Array | str | None = None,
    time_limit: float | None = None,
    *,
    seed: int | None = None,
    workers: int | None = None,
    memory_limit: int | str | None = None,
    progress: Progress = False,
) -> FeedbackVertexSet:
    """Find the fewest vertices, or given `weights` the lightest, whose removal leaves a forest.

    `weights` are as for `largest`, but none may be negative. After `time_limit` seconds or Ctrl-C, the best set so far
    is returned with a proven lower `bound` and `optimal=False`. The graph is taken as simple and undirected, so a loop
    or a repeated edge is no cycle, and the directed problem is another.

    >>> feedback_vertex_set([("a", "b"), ("b", "c"), ("c", "a")], weights={"a": 2, "b": 1, "c": 3})
    FeedbackVertexSet(vertices=('b',), value=1, bound=1, optimal=True, proof='search')
    """
    question = Question(locals() | {"family": "forest"})
    deadline = Deadline(check_time_limit(time_limit))
    graph = as_graph_quietly(g)
    return feedback_set_of_one(question, graph, check_weights(g, graph, weights), deadline, check_seed(seed))[0]
