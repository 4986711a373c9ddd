"""Listings: by the search, or from the tables where the query rejects nearly all that the search would visit."""

from collections.abc import Generator
from pathlib import Path
from typing import Any, TypeAlias

from induced_trees._batches.layouts import Layout, number_of
from induced_trees._errors import LimitError, TablesTooLargeError
from induced_trees._graph.core import Graph
from induced_trees._parallel.job import Job
from induced_trees._parallel.options import Options
from induced_trees._parallel.parts import BINARY, PartFormat
from induced_trees._parallel.ranks import RankWork
from induced_trees._parallel.searching import SearchWork
from induced_trees._parallel.tasks import Listing
from induced_trees._parallel.work import Convert as Convert
from induced_trees._parallel.work import Work
from induced_trees._plan.engines import INSTEAD, Engines
from induced_trees._plan.small import few_trees
from induced_trees._query import Query
from induced_trees._search.base import STEPS
from induced_trees._system.progress import YEAR, busy, duration

Stream: TypeAlias = Generator[Any, None, None]

ADVICE = "Narrow the query, as with a maximum size, or try count, sample, largest or estimate."
SPARSE = 30
"""A tree from the tables costs about as much as this many visits of the search."""
BRIEF = 2.0
"""The seconds that a listing which cannot end may be put off, when the search would give trees at once."""
LAST_TRY = 1 << 28
"""The steps in which a search that cannot end must find a tree, if the tables are too large."""


def _trial(engines: Engines, layout: Layout, steps: int, enough: int) -> int | None:
    """The trees found in so many steps, up to about `enough`. None if the search ends."""
    task, found = Listing(engines.problem, layout), 0
    for trees in task.run(0, (engines.problem.whole,)):
        found += 0 if trees is None else number_of(trees)
        if found >= enough or task.search.steps >= steps:
            return found
    return None


def _by_tables(engines: Engines, layout: Layout) -> RankWork | None:
    """Under "auto", if they are the better way."""
    query = engines.query
    if query.min_size <= 12 and not query.maximal and len(query.containing) < 2:
        return None
    found = _trial(engines, layout, STEPS, STEPS // SPARSE)
    if found is None:
        return None
    engines.expect("diagram")
    (visits, wanted), rival = engines.prospect, engines.search_seconds / (engines.options.workers or 1)
    if SPARSE * wanted > visits or engines.is_quick(rival):
        return None
    worth = min(rival, BRIEF) if found and wanted > 1e10 else rival
    tables = engines.tables(worth)
    if tables.seconds_to_unfold() >= worth and (found or rival < YEAR):
        return None
    try:
        return RankWork(tables.diagram(), engines.options, query.paths)
    except TablesTooLargeError as error:
        with busy(engines.options.progress, "searching"):
            if rival < YEAR or _trial(engines, layout, LAST_TRY, 1) != 0:
                return None
        raise LimitError(
            f"{error}, and the search would take {duration(rival)}: {INSTEAD}, or the method search"
        ) from None


def _work(job: Job, graph: Graph, query: Query, options: Options, layout: Layout) -> Work:
    engines = Engines(graph, query, options, "listing")
    if job.engine:
        return (
            SearchWork(graph, query, options, None) if job.engine == "search" else RankWork(None, options, query.paths)
        )
    if options.method == "decompose":
        engines.expect("diagram")
        try:
            return RankWork(engines.tables().diagram(), options, query.paths)
        except TablesTooLargeError as error:
            raise LimitError(f"{error}: {INSTEAD}, or the method auto") from None
    work = _by_tables(engines, layout) if options.method == "auto" and not options.shard else None
    return work or SearchWork(graph, query, options, None, engines.problem)


def stream(
    graph: Graph, query: Query, options: Options, convert: Convert, layout: Layout = "any", whole: bool = True
) -> Stream:
    """All that `convert` makes of the query's batches.

    Unless the `whole` listing is wanted, nobody is warned that it is long.
    """
    job = Job(graph, query, options, BINARY.name, ADVICE if whole else None)

    def batches() -> Stream:
        if layout == "deltas" or (masks := few_trees(graph, query, options)) is None:
            yield from job.stream(_work(job, graph, query, options, layout), layout, convert)
        elif len(masks):
            yield from convert(masks)

    return batches()


def write_parts(graph: Graph, query: Query, options: Options, folder: Path, form: PartFormat) -> None:
    job = Job(graph, query, options, form.name, ADVICE)
    for _ in job.parts(_work(job, graph, query, options, form.layout), folder, form):
        pass
