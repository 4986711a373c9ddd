"""Exact counts."""

import os
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from induced_trees._api.keywords import with_shared_keywords
from induced_trees._api.question import Question
from induced_trees._arrays import Array
from induced_trees._errors import InputError
from induced_trees._family import FamilyName
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import as_graph, graphs_of
from induced_trees._graph.records import SmallGraphs
from induced_trees._graph.shape import Shape, as_shape, sort_key
from induced_trees._options import Method
from induced_trees._plan.counting import tally, tally_orbits, tally_run
from induced_trees._system.progress import Progress


def count_one(question: Question, by: str | None, graph: Graph) -> Any:
    """Count for one graph, in all or `by` size, vertex, shape or orbit, and put the labels back."""
    if by in ("shape", "orbit") and not question.filters.family.has_shapes:
        raise InputError(f"a count by {by} is for trees and paths with any ends: other sets count by size or by vertex")
    if by == "orbit":
        columns = tally_orbits(graph, question.query(graph), question.options)
        return {(as_shape(code), v): column for (code, v), column in columns.items()}
    counts = tally(graph, question.query(graph), question.options, by)
    if by is None:
        return counts
    if by == "vertex":
        return dict(zip(graph.labels, counts))
    if by == "shape":
        return {as_shape(code): counts[code] for code in sorted(counts, key=sort_key)}
    return dict(sorted(counts.items()))


def _count_motifs(question: Question, by: str, g: Any) -> Any:
    """Count by shape or orbit, after checking what those need."""
    if question.filters.max_size is None:
        raise InputError(f"a count by {by} needs max_size or size: the number of shapes grows about threefold a vertex")
    return count_one(question, by, as_graph(g))


def count_each(question: Question, by: str | None, item: Graph | SmallGraphs) -> Iterator[list[Any]]:
    """Yield what `count_one` gives for each graph, in runs that come as they are ready."""
    query = question.query_of_runs()
    alone = partial(count_one, question, by)
    if isinstance(item, Graph) or query is None or by in ("shape", "orbit"):
        yield from ([alone(graph)] for graph in graphs_of(item))
        return
    for answers in tally_run(item, query, by, alone):
        yield [dict(enumerate(one)) if type(one) is list else one for one in answers] if by == "vertex" else answers


@with_shared_keywords
def count(
    g: Any,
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
    shard: tuple[int, int] | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    memory_limit: int | str | None = None,
    progress: Progress = False,
) -> int:
    """Count the induced trees, or the sets of another family.

    Parameters
    ----------
    g : graph
        A `Graph`, or anything that `Graph` takes.

    Returns
    -------
    int
        The exact number, at any magnitude.

    Raises
    ------
    ValueError
        If an argument is bad or names an unknown vertex.
    LimitError
        If no engine can finish within the limits of memory, disk and time.

    Warns
    -----
    RuntimeWarning
        If the work will take over two days. It goes on.

    Notes
    -----
    The cheaper engine is used: the search, whose cost follows the number of sets, or dynamic programming, whose cost
    is exponential in the treewidth. Where neither will do, `estimate` may.

    Examples
    --------
    >>> import induced_trees as it
    >>> it.count(it.read_graph("cycle:100"))
    9900
    """
    return count_one(Question(locals()), None, as_graph(g))


@with_shared_keywords
def count_by_size(
    g: Any,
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
    shard: tuple[int, int] | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    memory_limit: int | str | None = None,
    progress: Progress = False,
) -> dict[int, int]:
    """Count the sets of each size.

    Parameters
    ----------
    g : graph
        A `Graph`, or anything that `Graph` takes.

    Returns
    -------
    dict
        The count for each size, in ascending order and without zeros.

    Raises
    ------
    ValueError
        If an argument is bad or names an unknown vertex.
    LimitError
        If no engine can finish within the limits of memory, disk and time.

    Notes
    -----
    By search it costs the same as `count`, and by dynamic programming up to n times as much.

    Examples
    --------
    >>> import induced_trees as it
    >>> it.count_by_size([(0, 1), (1, 2)])
    {1: 3, 2: 2, 3: 1}
    """
    return count_one(Question(locals()), "size", as_graph(g))


@with_shared_keywords
def count_by_vertex(
    g: Any,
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
    shard: tuple[int, int] | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    memory_limit: int | str | None = None,
    progress: Progress = False,
) -> dict[Any, int]:
    """Count the sets that contain each vertex.

    Parameters
    ----------
    g : graph
        A `Graph`, or anything that `Graph` takes.

    Returns
    -------
    dict
        The count for every label, in the order of `Graph.labels`.

    Raises
    ------
    ValueError
        If an argument is bad or names an unknown vertex.
    LimitError
        If no engine can finish within the limits of memory, disk and time.

    Notes
    -----
    By search it costs O(1) more a tree than listing does. Dynamic programming needs more memory than for `count`.

    Examples
    --------
    >>> import induced_trees as it
    >>> it.count_by_vertex([("a", "b"), ("b", "c")])
    {'a': 3, 'b': 4, 'c': 3}
    """
    return count_one(Question(locals()), "vertex", as_graph(g))


@with_shared_keywords
def count_by_shape(
    g: Any,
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
    shard: tuple[int, int] | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress = False,
) -> dict[Shape, int]:
    """Count the induced trees in each isomorphism class. It needs `max_size`, `size` or `shape`.

    Parameters
    ----------
    g : graph
        A `Graph`, or anything that `Graph` takes.

    Returns
    -------
    dict
        The count for each `Shape` that occurs: by size, and within a size from the path to the star.

    Raises
    ------
    ValueError
        If an argument is bad, no largest size is given, or the sets are forests, cycles or paths between ends.
    LimitError
        If over a million shapes occur.

    Notes
    -----
    Up to size 10, the cost follows the number of trees that are three vertices smaller. On networks with hubs that
    reaches size 6 to 8, and `estimate_by_shape` goes further.

    Examples
    --------
    >>> import induced_trees as it
    >>> it.count_by_shape([(0, 1), (0, 2), (0, 3)], min_size=3, max_size=4)
    {'Bo': 3, 'Cs': 1}
    """
    question = Question(locals())
    return _count_motifs(question, "shape", g)


@with_shared_keywords
def count_by_orbit(
    g: Any,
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
    shard: tuple[int, int] | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress = False,
) -> dict[tuple[Shape, int], Array]:
    """Count how often each vertex takes each position in each shape. It needs `max_size`, `size` or `shape`.

    This is the tree part of each vertex's graphlet degree vector.

    Parameters
    ----------
    g : graph
        A `Graph`, or anything that `Graph` takes.

    Returns
    -------
    dict
        A key is a `Shape` and the lowest of its vertices that take the position. Every orbit within the sizes and
        `max_degree` is there, so all graphs get the same keys. A value is an array in the order of `Graph.labels`:
        int64, or Python's integers where those would overflow.

    Raises
    ------
    ValueError
        If an argument is bad, no largest size is given, or the sets are forests, cycles or paths between ends.
    LimitError
        If there are over 200,000 orbits, or four copies of the table would not fit in memory.

    Notes
    -----
    It takes up to twenty times as long as `count_by_shape`. There are 17 orbits up to size 5, and 1,205 up to size 10.

    Examples
    --------
    >>> import induced_trees as it
    >>> it.count_by_orbit([("a", "b"), ("b", "c")], size=3)
    {('Bo', 0): array([0, 1, 0]), ('Bo', 1): array([1, 0, 1])}
    """
    question = Question(locals())
    return _count_motifs(question, "orbit", g)
