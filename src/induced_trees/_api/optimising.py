"""The largest or heaviest tree."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from induced_trees._api.checks import check_seed, check_time_limit
from induced_trees._api.question import Question
from induced_trees._api.weights import check_weights
from induced_trees._arrays import Array
from induced_trees._errors import NoTreeError
from induced_trees._family import FamilyName
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import as_graph, graphs_of
from induced_trees._graph.records import SmallGraphs
from induced_trees._options import Method
from induced_trees._plan import optimising
from induced_trees._proofs import PLAIN_BOUND, SEARCH
from induced_trees._system.deadline import Deadline
from induced_trees._system.progress import Progress


@dataclass(frozen=True)
class Largest:
    """A tree and its size or weight. No tree beats `bound`, which equals `value` if the tree is proven `optimal`.

    `proof` then names the method that proved it, and is else None. It takes no part in comparisons.
    """

    __module__ = "induced_trees"

    vertices: tuple[Any, ...]
    value: float
    bound: float
    optimal: bool
    proof: str | None = field(default=None, compare=False)


def total_weight(weights: list[Any] | None, vertices: list[int]) -> Any:
    """Add up the weights of these vertices in the caller's own kind of number, or count them."""
    if weights is None:
        return len(vertices)
    values = [weights[v] for v in vertices]
    return math.fsum(values) if any(isinstance(v, float) for v in values) else sum(values)


def largest_one(
    question: Question, graph: Graph, weights: list[Any] | None, deadline: Deadline, seed: int | None
) -> tuple[Largest, bool]:
    """Return the best tree of one graph, and whether Ctrl-C cut the work short. `weights` are checked ones."""
    numbers = None if weights is None else np.array(weights, np.float64)
    query = question.query(graph)
    tree, proof, bound, _, interrupted = optimising.largest(graph, query, question.options, numbers, deadline, seed)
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
        return Largest(vertices, value, value, True, proof), interrupted
    bound = int(bound) if isinstance(value, int) and bound.is_integer() else bound
    return Largest(vertices, value, max(bound, value), False), interrupted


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


def largest(
    g: Any,
    weights: Mapping[Any, Any] | Sequence[Any] | Array | str | None = None,
    time_limit: float | None = None,
    *,
    seed: int | None = None,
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
    """Find an induced tree with the most vertices or, given `weights`, the greatest total weight.

    `weights` maps every vertex to a number, lists them in the order of `Graph.labels`, or names a vertex attribute.
    With `max_degree=2` the result is a longest induced path, given from end to end. After `time_limit` seconds or
    Ctrl-C, the best tree so far is returned with a proven `bound` and `optimal=False`. Raises `NoTreeError` if no tree
    satisfies the query. With one worker, the same `seed` gives the same proven tree.

    >>> largest([("a", "b"), ("b", "c"), ("c", "a")], weights={"a": 2, "b": -1, "c": 1.5})
    Largest(vertices=('a', 'c'), value=3.5, bound=3.5, optimal=True, proof='search')
    """
    question = Question(locals())
    deadline = Deadline(check_time_limit(time_limit))
    graph = as_graph(g)
    return largest_one(question, graph, check_weights(g, graph, weights), deadline, check_seed(seed))[0]
