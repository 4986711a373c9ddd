"""Exact counts. By nothing they are an int, by size or shape a mapping in no order, and by vertex a list."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from induced_trees._arrays import Array, narrowed
from induced_trees._errors import LimitError, TablesTooLargeError
from induced_trees._graph.core import Graph, graph_of
from induced_trees._graph.records import SmallGraphs
from induced_trees._parallel.job import Job
from induced_trees._parallel.options import Options
from induced_trees._plan.census import CensusEngines, orbits_of, suits_census
from induced_trees._plan.engines import INSTEAD, Engines
from induced_trees._plan.small import completed, finished, is_small
from induced_trees._query import Query
from induced_trees._small.search import BY_SIZE, BY_VERTEX, MASKS, UNFINISHED, search_many, search_one
from induced_trees._small.shapes import count_shapes

if TYPE_CHECKING:
    from induced_trees._decompose.engine import Decomposition
    from induced_trees._decompose.prepared import Prepared

ADVICE = "Try estimate or a maximum size, or keep the work safe with a checkpoint and share it out in shards."
_TASKS = {None: BY_SIZE, "size": BY_SIZE, "vertex": BY_VERTEX, "shape": MASKS}


def _from_list(counts: list[int], by: str) -> Any:
    return counts if by == "vertex" else {size: count for size, count in enumerate(counts, 1) if count}


def small_tally(graph: Graph, query: Query, options: Options, by: str | None) -> Any:
    """None, unless the graph is small and its trees are few."""
    if not is_small(graph, options):
        return None
    found, out = search_one(graph._rows, query, _TASKS[by])
    if found == UNFINISHED:
        return None
    if by is None:
        return found
    return count_shapes(graph._rows, out, found) if by == "shape" else _from_list(out.tolist(), by)


def search_tally(engines: Engines, job: Job | None = None) -> Any:
    job = job or Job(engines.graph, engines.query, engines.options, engines.by, ADVICE)
    workers = engines.default_workers()
    return job.tally(engines.work(), workers, engines.cells)


def _in_slices(engines: Engines, job: Job, by: str | None, prepared: "Prepared | None") -> Any:
    from induced_trees._parallel.slices import SliceWork

    options, means = engines.options, engines.means()._replace(progress=False)
    if options.executor is not None:
        means = means._replace(workers=1, crowded=True)
    try:
        return job.tally(SliceWork(engines.graph, engines.query, options, by, prepared, means), 1, engines.cells)
    except TablesTooLargeError as error:
        if job.engine:  # the checkpoint is now theirs, so the search cannot take over
            raise LimitError(f"{error}: {INSTEAD}") from None
        raise


def _by_engines(graph: Graph, query: Query, options: Options, by: str | None) -> Any:
    def on_tables(tables: "Decomposition") -> Any:
        if options.need_pieces:
            return _in_slices(engines, job, by, tables.prepared)
        return tables.count_by_vertex() if by == "vertex" else tables.count_by_size()

    job = Job(*(asked := (graph, query, options, by or "size")), ADVICE)
    census = job.engine == "census" if job.engine else suits_census(*asked)
    engines = (CensusEngines if census else Engines)(*asked)
    engines.expect("numbers")
    if job.engine:
        counts = _in_slices(engines, job, by, None) if job.engine == "slices" else search_tally(engines, job)
    else:
        by_search, at_once = partial(search_tally, engines, job), partial(finished, options)
        counts = engines.answer(on_tables, by_search, at_once, by == "size", by == "vertex")
    return counts.tolist() if by == "vertex" else sum(counts.values()) if by is None else counts


def tally_orbits(graph: Graph, query: Query, options: Options) -> dict[tuple[str, int], Array]:
    names = orbits_of(graph, query)
    return dict(zip(names, map(narrowed, _by_engines(graph, query, options, "orbit").reshape(len(names), len(graph)))))


def tally(graph: Graph, query: Query, options: Options, by: str | None) -> Any:
    counts = small_tally(graph, query, options, by)
    return _by_engines(graph, query, options, by) if counts is None else finished(options, counts)


def tally_run(run: SmallGraphs, query: Query, by: str | None, alone: Callable[[Graph], Any]) -> Iterator[list[Any]]:
    """Not by shape. `alone` counts a graph that the kernel for small ones leaves."""
    for first, found, starts, out in search_many(run, query, _TASKS[by]):
        answers: list[Any] = found
        if by is not None:
            flat = out.tolist()
            answers = [_from_list(flat[start:end], by) for start, end in pairwise(starts)]
        yield from completed(found, answers, lambda i: alone(graph_of(run, first + i)))  # noqa: B023
