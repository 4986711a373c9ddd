"""Uniform samples."""

from collections.abc import Iterable
from typing import Any

from induced_trees._api.checks import check_options, check_seed, whole_number
from induced_trees._api.listing import arranged
from induced_trees._api.question import Question
from induced_trees._api.tuples import labelled
from induced_trees._batches.layouts import Trees, to_vertices
from induced_trees._errors import NoTreeError
from induced_trees._graph.core import Graph, as_graph
from induced_trees._parallel.options import Method
from induced_trees._plan.sampling import draw
from induced_trees._system.progress import Progress


def sample_one(question: Question, graph: Graph, number: int, seed: int | None) -> Trees:
    trees = draw(graph, question.query(graph), question.options, number, seed)
    if trees is None:
        raise NoTreeError("no induced tree satisfies the query, so there is nothing to sample")
    return trees


def sample_tuples(question: Question, graph: Graph, number: int, seed: int | None) -> list[tuple[Any, ...]]:
    parts = arranged(question, graph, to_vertices)(sample_one(question, graph, number, seed))
    return [tree for part in parts for tree in labelled(graph, part)]


def sample(
    g: Any,
    n: int,
    seed: int | None = None,
    *,
    min_size: int = 1,
    max_size: int | None = None,
    size: int | None = None,
    containing: Iterable[Any] = (),
    excluding: Iterable[Any] = (),
    max_degree: int | None = None,
    maximal: bool = False,
    method: Method = "auto",
    memory_limit: int | str | None = None,
    progress: Progress = False,
) -> list[tuple[Any, ...]]:
    """`n` induced trees, drawn exactly uniformly and independently, so with replacement.

    The same seed, graph, query and method give the same trees. It costs about as much as `count`, and raises
    `NoTreeError` if no tree satisfies the query.

    >>> sample([("a", "b"), ("b", "c")], 2, seed=1, min_size=3)
    [('a', 'b', 'c'), ('a', 'b', 'c')]
    """
    options = check_options(method, memory_limit=memory_limit, progress=progress)
    question = Question(options, size, min_size, max_size, containing, excluding, max_degree, maximal)
    return sample_tuples(question, as_graph(g), whole_number("n", n), check_seed(seed))
