"""The largest or heaviest tree."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from induced_trees._api.checks import check_seed, check_time_limit
from induced_trees._api.keywords import with_shared_keywords
from induced_trees._api.question import Question
from induced_trees._api.steering import NO_CONTROLS, Controls, Listener, check_controls
from induced_trees._api.weights import as_floats, check_weights, total_weight
from induced_trees._arrays import Array
from induced_trees._errors import InputError, NoTreeError
from induced_trees._family import FamilyName
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import as_graph, graphs_of
from induced_trees._graph.records import SmallGraphs
from induced_trees._options import Method
from induced_trees._plan import optimising
from induced_trees._plan.steering import Best, Steering
from induced_trees._proofs import PLAIN_BOUND, RANKING, SEARCH
from induced_trees._query import Query
from induced_trees._system.deadline import Deadline
from induced_trees._system.progress import Progress


@dataclass(frozen=True)
class Largest:
    """The result of `largest`.

    Attributes
    ----------
    vertices : tuple
        The labels of the best set found. Those of a path or a cycle are in order.
    value : int or float
        Its size or weight.
    bound : int or float
        A proven upper bound on the value of any set.
    optimal : bool
        Whether the value meets the bound.
    proof : str or None
        The method that proved it optimal, such as "branch and cut". It takes no part in comparisons.
    """

    __module__ = "induced_trees"

    vertices: tuple[Any, ...]
    value: float
    bound: float
    optimal: bool
    proof: str | None = field(default=None, compare=False)


def _as_result(question: Question, graph: Graph, query: Query, weights: list[Any] | None, best: Best) -> Largest:
    """Put the caller's labels and numbers back, or raise `NoTreeError`."""
    tree, proof, bound, _, _ = best
    value = total_weight(weights, tree)
    if query.admits_empty(len(graph)) and value <= 0:
        tree = []
        value = 0
        proof = proof or (PLAIN_BOUND if bound <= 0 else None)
    elif not tree and proof:
        raise NoTreeError(f"no induced {question.family_name} satisfies the query")
    elif not tree:
        raise NoTreeError(f"no {question.family_name} was found within the time limit")
    vertices = tuple(map(graph.labels.__getitem__, tree))
    if proof:
        return Largest(vertices, value, value, True, proof)
    bound = int(bound) if isinstance(value, int) and bound.is_integer() else bound
    return Largest(vertices, value, max(bound, value), False)


def largest_one(
    question: Question,
    graph: Graph,
    weights: list[Any] | None,
    deadline: Deadline,
    seed: int | None,
    controls: Controls = NO_CONTROLS,
) -> tuple[Largest, bool]:
    """Return the best tree of one graph, and whether Ctrl-C cut the work short. `weights` are checked ones."""
    query = question.query(graph)
    if (start := controls.start_positions(graph)) is not None:
        from induced_trees._plan.starts import flaw_of

        if flaw := flaw_of(graph, query, start):
            raise InputError(f"start is no induced {question.family_name} that satisfies the query: it {flaw}")
    listener = Listener(controls)

    def report(best: Best) -> bool:
        return bool(best.tree) and listener.hear(_as_result(question, graph, query, weights, best))

    steering = Steering(start or (), report if listener.is_needed else None)
    best = optimising.largest(graph, query, question.options, as_floats(weights), deadline, seed, steering)
    listener.hear(result := _as_result(question, graph, query, weights, best))
    return result, best.interrupted


def largest_in_order(question: Question, graph: Graph, weights: list[Any] | None) -> Iterator[Largest]:
    """Yield every tree of one graph from the best on, with the best value as its bound."""
    from induced_trees._api.ranking import ranked_of_one

    best = None
    for value, vertices in ranked_of_one(question, graph, weights):
        best = value if best is None else best
        yield Largest(vertices, value, best, value == best, RANKING if value == best else None)


@lru_cache(1 << 14)
def _proven(tree: tuple[int, ...], n: int) -> Largest | None:
    """Return the result for a tree that is known to be largest among n vertices, or None for no tree."""
    return Largest(tree, len(tree), len(tree), True, SEARCH) if tree else None


def largest_each(
    question: Question, item: Graph | SmallGraphs, in_bulk: bool, alone: Callable[[Graph], Any]
) -> Iterator[list[Any]]:
    """Yield the best tree of each graph or None, in runs that come as they are ready. `alone` answers for one."""
    query = question.query_of_runs()
    if isinstance(item, Graph) or query is None or not in_bulk:
        return ([alone(graph)] for graph in graphs_of(item))
    return optimising.largest_of_run(item, query, _proven, alone)


@with_shared_keywords
def largest(
    g: Any,
    weights: Mapping[Any, Any] | Sequence[Any] | Array | str | None = None,
    time_limit: float | None = None,
    *,
    seed: int | None = None,
    start: Iterable[Any] | None = None,
    gap: float = 0,
    callback: Callable[[Largest], object] | None = None,
    family: FamilyName = "tree",
    min_size: int = 1,
    max_size: int | None = None,
    size: int | None = None,
    containing: Iterable[Any] = (),
    excluding: Iterable[Any] = (),
    max_degree: int | None = None,
    maximal: bool = False,
    ends: tuple[Any, Any] | None = None,
    shape: Any = None,
    method: Method = "auto",
    workers: int | None = None,
    memory_limit: int | str | None = None,
    progress: Progress = False,
) -> Largest:
    """Find the set with the most vertices or the greatest weight. With `family="path"`, a longest induced path.

    Parameters
    ----------
    g : graph
        A `Graph`, or anything that `Graph` takes.
    weights : mapping, sequence or str, optional
        A number of any sign for every vertex: by label, in the order of `Graph.labels`, or as the name of a vertex
        attribute in the file that was read or in a NetworkX, igraph, rustworkx or RDKit graph.
    time_limit : float, optional
        After this many seconds, or at Ctrl-C, return the best set so far.
    seed : int, optional
        With one worker, it repeats a run up to the time limit.
    start : iterable of labels or Largest, optional
        A known answer. The result is never worse.
    gap : float, default 0
        Stop once value and bound differ by at most this share of the larger.
    callback : callable, optional
        It gets each result with a better value or bound, and the last one, on the caller's thread. A true return stops
        the run, and an exception is passed on. The search for one `shape` gives only its last result, so neither this
        nor `gap` shortens it.
    workers : int, optional
        The number of threads, by default every core up to eight.

    Returns
    -------
    Largest
        The best set found, with a proven bound.

    Raises
    ------
    ValueError
        If an argument is bad, or `start` is no answer.
    NoTreeError
        If no set satisfies the query, or none was found within the time limit.
    LimitError
        If `method` is "decompose" and its tables do not fit.

    Notes
    -----
    The problem is NP-hard. A proof is quick where the treewidth is low, and often within reach up to some hundreds of
    vertices. Elsewhere give a `time_limit` or a `gap`.

    Examples
    --------
    >>> import induced_trees as it
    >>> it.largest([("a", "b"), ("b", "c"), ("c", "a")], weights={"a": 2, "b": -1, "c": 1.5})
    Largest(vertices=('a', 'c'), value=3.5, bound=3.5, optimal=True, proof='search')
    """
    question = Question(locals())
    deadline = Deadline(check_time_limit(time_limit))
    controls = check_controls(start, gap, callback)
    graph = as_graph(g)
    return largest_one(question, graph, check_weights(g, graph, weights), deadline, check_seed(seed), controls)[0]
