"""Exact counts. By nothing they are an int, by size or shape a mapping in no order, and by vertex a list."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from induced_trees._arrays import Array, narrowed
from induced_trees._engines.search.small.search import BY_SIZE, BY_VERTEX, GAVE_UP, LIST_MASKS, search_many, search_one
from induced_trees._engines.search.small.shapes import count_shapes
from induced_trees._errors import LimitError, TablesTooLargeError
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import graph_of, neighbour_masks
from induced_trees._graph.records import SmallGraphs
from induced_trees._options import Options
from induced_trees._plan.choose import SMALL_GRAPH, TRIAL, Decision, announce, choose
from induced_trees._plan.costs import Predictor, make_goal, resource_limits
from induced_trees._plan.orbits import orbits_of
from induced_trees._plan.run import COUNTING_ADVICE, INSTEAD, carry_out, tally_by_searching
from induced_trees._plan.small import answered_at_once, completed, is_small
from induced_trees._plan.tuning import MOST_EDGES_FOR_WIDTH, WIDTH_BUDGET_SECONDS
from induced_trees._query import Query
from induced_trees._run.cluster import executor_workers, is_dask
from induced_trees._run.job import Job

if TYPE_CHECKING:
    from induced_trees._engines.treewidth.plan import DPPlan
    from induced_trees._engines.treewidth.solver import TreewidthDP

_TASKS = {None: BY_SIZE, "size": BY_SIZE, "vertex": BY_VERTEX, "shape": LIST_MASKS}


def _from_list(counts: list[int], by: str) -> Any:
    """Turn the small kernel's list into counts by vertex or size."""
    return counts if by == "vertex" else {size: count for size, count in enumerate(counts, 1) if count}


def small_tally(graph: Graph, query: Query, options: Options, by: str | None) -> Any:
    """Count if the graph is small and its trees are few, and else return None."""
    if not is_small(graph, query, options):
        return None
    found, out = search_one(neighbour_masks(graph), query, _TASKS[by])
    if found == GAVE_UP:
        return None
    if by is None:
        return found
    return count_shapes(neighbour_masks(graph), out, found) if by == "shape" else _from_list(out.tolist(), by)


def _in_slices(costs: Predictor, job: Job, by: str | None, plan: "DPPlan | None") -> Any:
    """Count by dynamic programming in pieces. Without a `plan`, the checkpoint has one."""
    from induced_trees._engines.treewidth.count_work import SliceWork
    from induced_trees._engines.treewidth.run.limits import Cluster

    options = costs.options
    limits = resource_limits(options)._replace(progress=False)
    if options.executor is not None and by == "vertex":  # each slice runs on a worker, with that worker's disk
        limits = limits._replace(workers=1, shares_memory=True, folder=None)
    elif options.executor is not None:
        cluster = Cluster(options.executor, executor_workers(options), is_dask(options.executor))
        limits = limits._replace(workers=1, cluster=cluster)
    try:
        return job.tally(SliceWork(costs.graph, costs.query, options, by, plan, limits), 1, costs.cells)
    except TablesTooLargeError as error:
        if job.engine:  # the checkpoint now belongs to the slices, so the search cannot take over
            raise LimitError(f"{error}: {INSTEAD}") from None
        raise


def _by_engines(graph: Graph, query: Query, options: Options, by: str | None) -> Any:
    """Plan a count, and carry it out."""
    task = by or "size"
    job = Job(graph, query, options, task, COUNTING_ADVICE)
    costs = Predictor(graph, make_goal(task, query, options, job.engine), options, by_size=by == "size")
    costs.expect_kernels()

    def by_dp(dp: "TreewidthDP") -> Any:
        if options.need_pieces:
            return _in_slices(costs, job, by, dp.plan)
        return dp.count_by_vertex() if by == "vertex" else dp.count_by_size()

    if costs.goal.resumed == "decompose":  # its order is stored, so none is sought
        announce(*choose(costs.goal, costs))
        counts = _in_slices(costs, job, by, None)
    else:
        counts = carry_out(costs, by_dp, lambda engine: tally_by_searching(costs, engine, options, job))
    if by is None:
        return sum(counts.values())
    return counts.tolist() if by == "vertex" else counts


def explain_count(graph: Graph, query: Query, options: Options) -> tuple[Decision, int | None]:
    """Return the decision that a plain count would take, and the width of an elimination order, if one is found."""
    costs = Predictor(graph, make_goal("size", query, options), options)
    costs.small_search_finishes = small_tally(graph, query, options, None) is not None
    costs.expect_kernels()
    decision = choose(costs.goal, costs)
    announce(*decision)
    if costs.last_dp is None and costs.edges <= MOST_EDGES_FOR_WIDTH:
        costs.plan_dp(0.0 if decision in (SMALL_GRAPH, TRIAL) else WIDTH_BUDGET_SECONDS)
    return decision, costs.last_dp.plan.width if costs.last_dp else None


def tally_orbits(graph: Graph, query: Query, options: Options) -> dict[tuple[str, int], Array]:
    """Count each vertex's trees in each orbit."""
    names = orbits_of(graph, query)
    return dict(zip(names, map(narrowed, _by_engines(graph, query, options, "orbit").reshape(len(names), len(graph)))))


def tally(graph: Graph, query: Query, options: Options, by: str | None) -> Any:
    """Count in all, or by size, vertex or shape."""
    counts = small_tally(graph, query, options, by)
    return _by_engines(graph, query, options, by) if counts is None else answered_at_once(options, counts)


def tally_run(run: SmallGraphs, query: Query, by: str | None, alone: Callable[[Graph], Any]) -> Iterator[list[Any]]:
    """Count for each graph of a run of small ones, but not by shape. `alone` counts one that the kernel gives up on."""
    for first, found, starts, out in search_many(run, query, _TASKS[by]):
        answers: list[Any] = found
        if by is not None:
            flat = out.tolist()
            answers = [_from_list(flat[start:end], by) for start, end in pairwise(starts)]
        yield from completed(found, answers, lambda i: alone(graph_of(run, first + i)))  # noqa: B023
