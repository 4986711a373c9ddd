"""Listings: by the search, or from a decision diagram where the query rejects nearly all that it would visit."""

from collections.abc import Generator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from induced_trees._batches.layouts import Layout, as_is
from induced_trees._engines.base import Convert as Convert
from induced_trees._engines.base import Workload
from induced_trees._engines.search.work import SearchWork
from induced_trees._engines.treewidth.listing_work import RankWork
from induced_trees._graph.graph import Graph
from induced_trees._options import Options
from induced_trees._plan.choose import choose, is_selective
from induced_trees._plan.costs import Predictor
from induced_trees._plan.goal import announce, make_goal
from induced_trees._plan.run import carry_out
from induced_trees._plan.small import few_trees, may_try
from induced_trees._query import Query
from induced_trees._run.job import Job
from induced_trees._run.piece_files import BINARY, PieceFormat

if TYPE_CHECKING:
    from induced_trees._engines.treewidth.solver import TreewidthDP

Stream: TypeAlias = Generator[Any, None, None]

ADVICE = "Narrow the query, as with a maximum size, or try count, sample, largest or estimate."


def _work(job: Job, graph: Graph, query: Query, options: Options, layout: Layout) -> Workload:
    """Plan a listing, and return the work of the engine chosen."""
    costs = Predictor(graph, make_goal("listing", query, options, job.engine), options, layout=layout)
    if query.shape:
        costs.expect_kernels()
        announce(choose(costs.goal, costs))
        return costs.shape_work
    if job.engine:  # the checkpoint has the order or the diagram
        announce(choose(costs.goal, costs))
        if job.engine == "search":
            return SearchWork(costs.reduced, options, None)
        return RankWork(None, options, query.is_ordered)
    if options.method == "decompose" or is_selective(query):
        costs.expect_kernels()

    def by_dp(dp: "TreewidthDP") -> Workload:
        return RankWork(dp.diagram(), options, query.is_ordered)

    return carry_out(costs, by_dp, lambda _: SearchWork(costs.reduced, options, None, costs.problem))


def stream(
    graph: Graph, query: Query, options: Options, convert: Convert, layout: Layout = "any", whole: bool = True
) -> Stream:
    """Yield all that `convert` makes of the query's batches.

    Unless the `whole` listing is wanted, nobody is warned that it is long.
    """
    if not may_try(query, options):
        make_goal("listing", query, options)  # a refusal comes at the call, and not at the first tree
    job = Job(graph, query, options, BINARY.name, ADVICE if whole else None)

    def batches() -> Stream:
        if layout == "deltas" or (masks := few_trees(graph, query, options)) is None:
            yield from job.stream(_work(job, graph, query, options, layout), layout, convert)
        elif len(masks):
            yield from convert(masks)

    return batches()


def stream_by_search(costs: Predictor) -> Stream:
    """Yield the batches of the search, without planning."""
    job = Job(costs.graph, costs.query, costs.options, BINARY.name, ADVICE)
    work = costs.shape_work if costs.query.shape else SearchWork(costs.reduced, costs.options, None, costs.problem)
    return job.stream(work, "any", as_is)


def write_pieces(graph: Graph, query: Query, options: Options, folder: Path, form: PieceFormat) -> None:
    """Write a listing to a folder, a file for each piece."""
    make_goal("listing", query, options)  # a refusal comes before any checkpoint is begun
    job = Job(graph, query, options, form.name, ADVICE)
    for _ in job.files(_work(job, graph, query, options, form.layout), folder, form):
        pass
