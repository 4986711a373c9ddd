"""Exact counts."""

import os
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from induced_trees._api.engines import Engines, Method, search_only
from induced_trees._graph.core import as_graph
from induced_trees._graph.shape import degrees, from_graph6
from induced_trees._parallel.job import Job
from induced_trees._parallel.options import make_options
from induced_trees._query import make_query
from induced_trees._system.progress import Progress

if TYPE_CHECKING:
    from induced_trees._decompose.engine import Decomposition

ADVICE = "Try estimate or a maximum size, or keep the work safe with a checkpoint and share it out in shards."


def search_tally(engines: Engines) -> Any:
    problem = None if engines.options.checkpoint else engines.problem
    job = Job(engines.graph, engines.query, engines.options, engines.by, ADVICE, problem)
    return job.tally(engines.default_workers())


def _tally(engines: Engines, on_tables: Callable[["Decomposition"], Any], by_size: bool = False) -> Any:
    undecided = engines.method == "auto" or (engines.method == "search" and not engines.options.workers)
    if undecided and not engines.options.need_pieces and (tally := engines.trial(may_linger=True)) is not None:
        if callable(engines.options.progress):
            engines.options.progress(1, 1)
        return tally
    return engines.answer(on_tables, lambda: search_tally(engines), by_size)


def count(
    g: Any,
    *,
    min_size: int = 1,
    max_size: int | None = None,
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
    graph, options = as_graph(g), make_options(workers, shard, executor, checkpoint, progress)
    query = make_query(graph, min_size, max_size, containing, excluding, max_degree, maximal)
    engines = Engines(graph, query, "size", method, memory_limit, options)
    return sum(_tally(engines, lambda tables: tables.count_by_size(sizes_matter=False)).values())


def count_by_size(
    g: Any,
    *,
    min_size: int = 1,
    max_size: int | None = None,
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
    graph, options = as_graph(g), make_options(workers, shard, executor, checkpoint, progress)
    query = make_query(graph, min_size, max_size, containing, excluding, max_degree, maximal)
    engines = Engines(graph, query, "size", method, memory_limit, options)
    return dict(sorted(_tally(engines, lambda tables: tables.count_by_size(sizes_matter=True), True).items()))


def count_by_vertex(
    g: Any,
    *,
    min_size: int = 1,
    max_size: int | None = None,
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
    graph, options = as_graph(g), make_options(workers, shard, executor, checkpoint, progress)
    query = make_query(graph, min_size, max_size, containing, excluding, max_degree, maximal)
    counts = _tally(Engines(graph, query, "vertex", method, memory_limit, options), lambda t: t.count_by_vertex())
    return dict(zip(graph.labels, counts if isinstance(counts, list) else counts.tolist()))


def count_by_shape(
    g: Any,
    *,
    min_size: int = 1,
    max_size: int | None = None,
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
    """The number of induced trees in each isomorphism class. `max_size` must be given.

    A key is the graph6 string of a canonical form, which `networkx.from_graph6_bytes(key.encode())` turns into a graph.
    Keys come by size, and within a size from the path to the star.

    >>> count_by_shape([(0, 1), (0, 2), (0, 3)], min_size=3, max_size=4)
    {'Bo': 3, 'Cs': 1}
    """
    search_only(method, "a count by shape")
    if max_size is None:
        raise ValueError("a count by shape needs max_size, since the number of shapes grows about threefold a vertex")
    graph, options = as_graph(g), make_options(workers, shard, executor, checkpoint, progress)
    query = make_query(graph, min_size, max_size, containing, excluding, max_degree, maximal)
    counts = _tally(Engines(graph, query, "shape", "search", None, options), lambda _: None)
    shapes = {code: from_graph6(code) for code in counts}
    return {code: counts[code] for code in sorted(counts, key=lambda c: (len(shapes[c]), degrees(shapes[c]), c))}
