"""The sets in order of weight."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from induced_trees._api.keywords import with_shared_keywords
from induced_trees._api.question import Question
from induced_trees._api.weights import as_floats, check_weights, total_weight
from induced_trees._arrays import Array
from induced_trees._family import FamilyName
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import as_graph
from induced_trees._options import Method
from induced_trees._plan import ranking
from induced_trees._plan.goal import make_goal
from induced_trees._system.progress import Progress


def ranked_of_one(question: Question, graph: Graph, weights: list[Any] | None) -> Iterator[tuple[Any, tuple[Any, ...]]]:
    """Return an iterator over the values and the sets of one graph. `weights` are checked ones."""
    query = question.query(graph)
    make_goal("listing", query, question.options)  # a refusal comes at the call, and not at the first set
    label = graph.labels.__getitem__
    return (
        (total_weight(weights, found), tuple(map(label, found)))
        for found in ranking.ranked(graph, query, question.options, as_floats(weights))
    )


@with_shared_keywords
def ranked(
    g: Any,
    weights: Mapping[Any, Any] | Sequence[Any] | Array | str | None = None,
    *,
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
) -> Iterator[tuple[Any, tuple[Any, ...]]]:
    """List every set once, lazily, from the largest or heaviest down.

    Parameters
    ----------
    g : graph
        A `Graph`, or anything that `Graph` takes.
    weights : mapping, sequence or str, optional
        As for `largest`.
    workers : int, optional
        As for `largest`.

    Returns
    -------
    iterator of (number, tuple)
        The size or weight of each set, and its labels.

    Raises
    ------
    ValueError
        If an argument is bad or names an unknown vertex.
    LimitError
        If `method` is "decompose" and its tables do not fit.

    Notes
    -----
    Where the treewidth is low or the sets are few, one takes microseconds. Elsewhere one can take a proven optimum for
    each of its vertices. Memory grows with the sets that have been given, and `memory_limit` does not cover that.

    Examples
    --------
    >>> import induced_trees as it
    >>> list(it.ranked([("a", "b"), ("b", "c")], {"a": 2, "b": -1, "c": 4}, min_size=2))
    [(5, ('a', 'b', 'c')), (3, ('b', 'c')), (1, ('a', 'b'))]
    """
    question = Question(locals())
    graph = as_graph(g)
    return ranked_of_one(question, graph, check_weights(g, graph, weights))
