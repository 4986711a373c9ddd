"""Exact counts."""

import os
from collections.abc import Iterable, Iterator
from functools import lru_cache, partial
from typing import Any

from induced_trees._api.checks import check_options
from induced_trees._api.question import Question
from induced_trees._graph.core import Graph, as_graph, graphs_of
from induced_trees._graph.records import SmallGraphs
from induced_trees._graph.shape import degrees, from_graph6
from induced_trees._parallel.options import Method
from induced_trees._plan.counting import tally, tally_run
from induced_trees._plan.small import may_try
from induced_trees._system.progress import Progress


@lru_cache(1 << 14)
def _place(code: str) -> tuple[int, list[int], str]:
    shape = from_graph6(code)
    return len(shape), degrees(shape), code


def count_one(question: Question, by: str | None, graph: Graph) -> Any:
    if question.options.need_pieces:
        question.needs_the_search("a shard, an executor or a checkpoint")
    counts = tally(graph, question.query(graph), question.options, by)
    if by is None:
        return counts
    if by == "vertex":
        return dict(zip(graph.labels, counts))
    return {key: counts[key] for key in sorted(counts, key=_place if by == "shape" else None)}


def count_each(question: Question, by: str | None, item: Graph | SmallGraphs) -> Iterator[list[Any]]:
    """What `count_one` gives for each graph, in runs that come as they are ready."""
    query, alone = question.query_of_runs(), partial(count_one, question, by)
    if isinstance(item, Graph) or query is None or by == "shape" or not may_try(question.options):
        yield from ([alone(graph)] for graph in graphs_of(item))
        return
    for answers in tally_run(item, query, by, alone):
        yield [dict(enumerate(one)) if type(one) is list else one for one in answers] if by == "vertex" else answers


def count(
    g: Any,
    *,
    min_size: int = 1,
    max_size: int | None = None,
    size: int | None = None,
    containing: Iterable[Any] = (),
    excluding: Iterable[Any] = (),
    max_degree: int | None = None,
    maximal: bool = False,
    method: Method = "auto",
    workers: int | None = None,
    shard: tuple[int, int] | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    memory_limit: int | str | None = None,
    progress: Progress = False,
) -> int:
    """The number of induced trees, exact at any magnitude. A graph with no vertices has none.

    The cheaper engine is used: the search, or tables over a tree decomposition, whose cost does not follow the number
    of trees. Raises `LimitError` if neither can finish. `help(induced_trees)` explains the keywords.

    >>> count([(v, (v + 1) % 100) for v in range(100)])
    9900
    """
    options = check_options(method, workers, shard, executor, checkpoint, memory_limit, progress)
    return count_one(
        Question(options, size, min_size, max_size, containing, excluding, max_degree, maximal), None, as_graph(g)
    )


def count_by_size(
    g: Any,
    *,
    min_size: int = 1,
    max_size: int | None = None,
    size: int | None = None,
    containing: Iterable[Any] = (),
    excluding: Iterable[Any] = (),
    max_degree: int | None = None,
    maximal: bool = False,
    method: Method = "auto",
    workers: int | None = None,
    shard: tuple[int, int] | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    memory_limit: int | str | None = None,
    progress: Progress = False,
) -> dict[int, int]:
    """The number of induced trees of each size, in ascending order of size and without zeros.

    >>> count_by_size([(0, 1), (1, 2)])
    {1: 3, 2: 2, 3: 1}
    """
    options = check_options(method, workers, shard, executor, checkpoint, memory_limit, progress)
    return count_one(
        Question(options, size, min_size, max_size, containing, excluding, max_degree, maximal), "size", as_graph(g)
    )


def count_by_vertex(
    g: Any,
    *,
    min_size: int = 1,
    max_size: int | None = None,
    size: int | None = None,
    containing: Iterable[Any] = (),
    excluding: Iterable[Any] = (),
    max_degree: int | None = None,
    maximal: bool = False,
    method: Method = "auto",
    workers: int | None = None,
    shard: tuple[int, int] | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    memory_limit: int | str | None = None,
    progress: Progress = False,
) -> dict[Any, int]:
    """For every vertex, in the order of `Graph.labels`, the number of induced trees that contain it.

    >>> count_by_vertex([("a", "b"), ("b", "c")])
    {'a': 3, 'b': 4, 'c': 3}
    """
    options = check_options(method, workers, shard, executor, checkpoint, memory_limit, progress)
    return count_one(
        Question(options, size, min_size, max_size, containing, excluding, max_degree, maximal), "vertex", as_graph(g)
    )


def count_by_shape(
    g: Any,
    *,
    min_size: int = 1,
    max_size: int | None = None,
    size: int | None = None,
    containing: Iterable[Any] = (),
    excluding: Iterable[Any] = (),
    max_degree: int | None = None,
    maximal: bool = False,
    method: Method = "auto",
    workers: int | None = None,
    shard: tuple[int, int] | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress = False,
) -> dict[str, int]:
    """The number of induced trees in each isomorphism class. `max_size` or `size` must be given.

    A key is the graph6 string of a canonical form, which `networkx.from_graph6_bytes(key.encode())` turns into a graph.
    Keys come by size, and within a size from the path to the star.

    >>> count_by_shape([(0, 1), (0, 2), (0, 3)], min_size=3, max_size=4)
    {'Bo': 3, 'Cs': 1}
    """
    options = check_options(method, workers, shard, executor, checkpoint, None, progress)
    question = Question(options, size, min_size, max_size, containing, excluding, max_degree, maximal)
    question.needs_the_search("a count by shape")
    if question.filters.max_size is None:
        raise ValueError("a count by shape needs max_size or size: the number of shapes grows about threefold a vertex")
    return count_one(question, "shape", as_graph(g))
