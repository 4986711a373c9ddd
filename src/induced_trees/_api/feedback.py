"""The smallest or lightest feedback vertex set."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from induced_trees._api.checks import check_flag, check_seed, check_time_limit
from induced_trees._api.keywords import with_shared_keywords
from induced_trees._api.question import Question
from induced_trees._api.steering import NO_CONTROLS, Controls, Listener, check_controls
from induced_trees._api.weights import as_floats, check_weights, total_weight
from induced_trees._arrays import Array
from induced_trees._errors import GraphWarning, InputError, warn
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import as_graph_quietly, dropped_from, graphs_of
from induced_trees._graph.records import SmallGraphs
from induced_trees._plan import optimising
from induced_trees._plan.feedback_sets import (
    ForestQuestion,
    as_forest_question,
    completed_forest,
    cycle_outside,
    greedy_start,
    with_heavy_vertices_required,
)
from induced_trees._plan.steering import Best, Steering
from induced_trees._proofs import PLAIN_BOUND, RANKING, SEARCH
from induced_trees._system.deadline import Deadline
from induced_trees._system.progress import Progress


@dataclass(frozen=True)
class FeedbackVertexSet:
    """The result of `feedback_vertex_set`.

    Attributes
    ----------
    vertices : tuple
        The labels of vertices that break every cycle.
    value : int or float
        Their number or weight.
    bound : int or float
        A proven lower bound on the value of any such set.
    optimal : bool
        Whether the value meets the bound.
    proof : str or None
        The method that proved it optimal. It takes no part in comparisons.
    """

    __module__ = "induced_trees"
    vertices: tuple[Any, ...]
    value: float
    bound: float
    optimal: bool
    proof: str | None = field(default=None, compare=False)


def _warn_of_losses(graph: Graph, multigraph: bool) -> None:
    """Say what the input had that is not taken as a cycle."""
    _, _, changes = (dropped := dropped_from(graph)).rpartition(":")
    notes = []
    if not multigraph and ("loop" in changes or "repeated" in changes):
        notes.append("Loops and repeated edges did not count as cycles: for that, use the option multigraph")
    if "direction" in changes:
        notes.append("Feedback vertex sets of directed graphs are another problem, which this library does not solve")
    if notes:
        warn(". ".join(["the directions of the edges were ignored" if multigraph else dropped, *notes]), GraphWarning)


def _of_forests(question: Question, graph: Graph, weights: list[Any] | None, multigraph: bool) -> ForestQuestion:
    """Check a question about feedback vertex sets, and turn it into one about forests."""
    _warn_of_losses(graph, multigraph)
    numbers = as_floats(weights)
    if weights is not None and numbers is not None and (numbers < 0).any():
        v = int(numbers.argmin())
        raise InputError(f"weights: vertex {graph.labels[v]!r} has {weights[v]!r}, but none may be negative here")
    return as_forest_question(graph, question.query(graph), numbers, multigraph)


def _left_out(graph: Graph, forests: ForestQuestion, forest: Any) -> list[int]:
    """Return the caller's vertices outside a forest."""
    outside = np.ones(len(forests.graph), bool)
    outside[forest] = False
    return np.flatnonzero(outside[: len(graph)]).tolist()


def _forest_of_start(graph: Graph, forests: ForestQuestion, start: list[int]) -> list[int]:
    """Return the forest that a start leaves, or raise if it is no answer."""
    if missing := set(forests.query.excluding).difference(start):
        raise InputError(f"start lacks vertex {graph.labels[min(missing)]!r}, which is required or has a loop")
    if banned := set(forests.query.containing).intersection(start):
        raise InputError(f"start has the excluded vertex {graph.labels[min(banned)]!r}")
    forest = np.delete(np.arange(len(forests.graph)), start).tolist()
    if cycle := cycle_outside(forests, graph, forest):
        raise InputError(f"start is no feedback vertex set: it leaves the cycle {cycle}")
    return forest


def _as_result(graph: Graph, forests: ForestQuestion, weights: list[Any] | None, best: Best) -> FeedbackVertexSet:
    """Return what a forest leaves out, in the caller's labels and numbers."""
    has_zeros = weights is not None and not all(weights)  # a vertex that costs nothing may not be needed
    chosen = _left_out(graph, forests, completed_forest(forests, best.tree) if has_zeros else best.tree)
    value = total_weight(weights, chosen)
    vertices = tuple(map(graph.labels.__getitem__, chosen))
    if best.proof or not total_weight(weights, [*set(chosen).difference(forests.query.excluding)]):
        return FeedbackVertexSet(vertices, value, value, True, best.proof or PLAIN_BOUND)
    required = total_weight(weights, list(forests.query.excluding))
    least = max(0.0, best.least_left_out) + (0 if weights is None else float(required))
    least = min(least, math.nextafter(float(value), 0))
    return FeedbackVertexSet(vertices, value, round(least) if isinstance(value, int) else least, False)


def feedback_set_of_one(
    question: Question,
    graph: Graph,
    weights: list[Any] | None,
    deadline: Deadline,
    seed: int | None,
    controls: Controls = NO_CONTROLS,
    multigraph: bool = False,
) -> tuple[FeedbackVertexSet, bool]:
    """Return the best set of one graph, and whether Ctrl-C cut the work short. `weights` are checked ones."""
    forests = _of_forests(question, graph, weights, multigraph)
    start = controls.start_positions(graph)
    first = [] if start is None else _forest_of_start(graph, forests, start)
    forests = with_heavy_vertices_required(forests)
    listener = Listener(controls)

    def report(best: Best) -> bool:
        return listener.hear(_as_result(graph, forests, weights, best))

    # A start that deletes a heavy vertex is worse than the greedy set by which that vertex was found to be heavy.
    if first and not set(first).issuperset(forests.query.containing):
        first = greedy_start(forests)
    steering = Steering(first, report if listener.is_needed else None)
    best = optimising.largest(forests.graph, forests.query, question.options, forests.weights, deadline, seed, steering)
    listener.hear(result := _as_result(graph, forests, weights, best))
    return result, best.interrupted


def feedback_sets_in_order(
    question: Question, graph: Graph, weights: list[Any] | None, multigraph: bool
) -> Iterator[FeedbackVertexSet]:
    """Yield every feedback vertex set of one graph from the lightest on, with the least value as its bound."""
    from induced_trees._plan.ranking import ranked

    forests = _of_forests(question, graph, weights, multigraph)
    least = None
    for forest in ranked(forests.graph, forests.query._replace(min_size=0), question.options, forests.weights):
        chosen = _left_out(graph, forests, forest)
        value = total_weight(weights, chosen)
        least = value if least is None else least
        vertices = tuple(map(graph.labels.__getitem__, chosen))
        yield FeedbackVertexSet(vertices, value, least, value == least, RANKING if value == least else None)


def feedback_sets_of_each(
    question: Question, item: Graph | SmallGraphs, in_bulk: bool, alone: Callable[[Graph], Any]
) -> Iterator[list[Any]]:
    """Yield the best set of each graph, in runs that come as they are ready. `alone` answers for one."""
    query = question.query_of_runs()
    if isinstance(item, Graph) or query is None or not in_bulk or query.containing or query.excluding:
        return ([alone(graph)] for graph in graphs_of(item))
    return optimising.largest_of_run(item, query, _outside, alone)


@lru_cache(1 << 14)
def _outside(forest: tuple[int, ...], n: int) -> FeedbackVertexSet:
    """Return the result for a forest that is known to be largest among n vertices."""
    vertices = tuple(v for v in range(n) if v not in forest)
    return FeedbackVertexSet(vertices, len(vertices), len(vertices), True, SEARCH)


@with_shared_keywords
def feedback_vertex_set(
    g: Any,
    weights: Mapping[Any, Any] | Sequence[Any] | Array | str | None = None,
    time_limit: float | None = None,
    *,
    seed: int | None = None,
    start: Iterable[Any] | None = None,
    gap: float = 0,
    callback: Callable[[FeedbackVertexSet], object] | None = None,
    containing: Iterable[Any] = (),
    excluding: Iterable[Any] = (),
    multigraph: bool = False,
    workers: int | None = None,
    memory_limit: int | str | None = None,
    progress: Progress = False,
) -> FeedbackVertexSet:
    """Find the fewest or lightest vertices whose removal leaves a forest.

    Directions are ignored: the feedback vertex set of a directed graph is another problem.

    Parameters
    ----------
    g : graph
        A `Graph`, or anything that `Graph` takes.
    weights : mapping, sequence or str, optional
        As for `largest`, but none may be negative.
    time_limit : float, optional
        After this many seconds, or at Ctrl-C, return the best set so far.
    seed : int, optional
        As for `largest`.
    start : iterable of labels or FeedbackVertexSet, optional
        A known answer. The result is never worse.
    gap : float, default 0
        As for `largest`.
    callback : callable, optional
        As for `largest`.
    containing : iterable of labels, optional
        Vertices that must be removed.
    excluding : iterable of labels, optional
        Vertices that must stay.
    multigraph : bool, default False
        Whether a loop is a cycle, and so is an edge that the input repeats.
    workers : int, optional
        As for `largest`.

    Returns
    -------
    FeedbackVertexSet
        The best set found, with a proven lower bound.

    Raises
    ------
    ValueError
        If an argument is bad, `start` is no answer, or the excluded vertices hold a cycle, which the message shows.

    Warns
    -----
    GraphWarning
        If the input has directions, or loops or repeated edges that did not count.

    Notes
    -----
    The problem is NP-hard. Sparse networks of thousands of vertices are often proven in seconds. Proofs are hardest on
    graphs of high treewidth without short cycles, such as random regular ones.

    Examples
    --------
    >>> import induced_trees as it
    >>> it.feedback_vertex_set([("a", "b"), ("b", "c"), ("c", "a")], weights={"a": 2, "b": 1, "c": 3})
    FeedbackVertexSet(vertices=('b',), value=1, bound=1, optimal=True, proof='search')
    """
    question = Question(locals() | {"family": "forest"})
    deadline = Deadline(check_time_limit(time_limit))
    controls = check_controls(start, gap, callback)
    multigraph = check_flag("multigraph", multigraph)
    graph = as_graph_quietly(g)
    checked = check_weights(g, graph, weights)
    return feedback_set_of_one(question, graph, checked, deadline, check_seed(seed), controls, multigraph)[0]
