"""Figures that are not times: how often the estimate's interval is right, and how evenly work is shared out.

Every measured process imports this module, the peers' too. So it imports the package's internals only where needed.
"""

import heapq
import statistics
import time
import warnings
from typing import Any

from measure import Work
from ours import load

import induced_trees as it


def coverage(name: str, query: dict[str, Any], seeds: int) -> tuple[int, int, int, float, float, float]:
    """The count, the intervals that hold it, the warnings, and the medians of estimate over count, width and time.

    Only graphs that can be counted show this, so the exact shortcut is turned off.
    """
    from induced_trees._api.estimating import estimate_one
    from induced_trees._api.question import Question
    from induced_trees._settings import EstimatorSettings

    question = Question(query)
    question.options = question.options._replace(estimator=EstimatorSettings(exact_seconds=0))
    graph, found, times = load(name), [], []
    exact = it.count(graph, **query)
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        for seed in range(seeds):
            start = time.perf_counter()
            found.append(estimate_one(question, graph, seed, None, None))
            times.append(time.perf_counter() - start)
    medians = [[one.value / exact for one in found], [one.high / max(one.low, 1) for one in found], times]
    return exact, sum(one.low <= exact <= one.high for one in found), len(warned), *map(statistics.median, medians)


def coverage_by_shape(name: str, size: int, error: float, intervals: int) -> tuple[int, float, float, float]:
    """Measure how often intervals hold the count. Gives the shapes, that share, the worst shape's, and the time."""
    from induced_trees._api.estimating import estimate_shapes_of_one
    from induced_trees._api.question import Question
    from induced_trees._settings import EstimatorSettings

    question = Question({"size": size})
    question.options = question.options._replace(estimator=EstimatorSettings(exact_seconds=0))
    graph = load(name)
    exact = it.count_by_shape(graph, size=size)
    seeds = range(intervals // len(exact))
    start = time.perf_counter()
    runs = [estimate_shapes_of_one(question, graph, seed, None, error) for seed in seeds]
    seconds = (time.perf_counter() - start) / len(runs)
    held = [
        statistics.mean(shape in run and run[shape].low <= count <= run[shape].high for run in runs)
        for shape, count in exact.items()
    ]
    return len(exact), statistics.mean(held), min(held), seconds


def _under_a_staircase(side: int, steps: int, query: Any) -> Any:
    """The dynamic program of a grid whose front is a staircase, and not the row that the planner finds."""
    import numpy as np

    from induced_trees._engines.treewidth.plan import DPPlan
    from induced_trees._engines.treewidth.run.limits import ResourceLimits
    from induced_trees._engines.treewidth.solver import TreewidthDP
    from induced_trees._reduce.restrict import ReducedGraph

    rows, columns = np.divmod(np.arange(side * side), side)
    order = np.argsort(rows * side + columns * steps, kind="stable")
    return TreewidthDP(DPPlan(ReducedGraph(load(f"grid:{side}x{side}"), query), order=order), ResourceLimits())


def grid_in_steps(side: int, steps: int) -> Work:
    from induced_trees._query import Query

    tables = _under_a_staircase(side, steps, Query())
    return lambda: tables.count_by_size().total()


def longest_route(side: int, steps: int, cycle: bool) -> Work:
    """The longest cycle of a grid, or path between opposite corners. Without `steps`, the planner picks the order."""
    import numpy as np

    from induced_trees._family import CYCLE, PATH_BETWEEN_ENDS
    from induced_trees._query import Query

    corners = (0, side * side - 1)
    if not steps:
        graph = load(f"grid:{side}x{side}")
        query: Any = {"family": "cycle"} if cycle else {"ends": corners}
        return lambda: it.largest(graph, method="decompose", workers=1, **query).value
    tables = _under_a_staircase(
        side, steps, Query(family=CYCLE) if cycle else Query(containing=corners, ends=corners, family=PATH_BETWEEN_ENDS)
    )
    return lambda: len(tables.largest(np.ones(side * side)))


def projected_count(name: str) -> tuple[int | None, float, float]:
    """The width, and the seconds and bytes that the planner predicts for a count on one thread."""
    from induced_trees._engines.treewidth.plan import DPPlan
    from induced_trees._query import Query
    from induced_trees._reduce.restrict import ReducedGraph

    plan = DPPlan(ReducedGraph(load(name), Query()))
    return plan.width, plan.seconds(plan.truncation, False), plan.peak(plan.truncation, False)


def projection(name: str, max_size: int | None, workers: int) -> tuple[int, int, float, float, float]:
    """Cut a count as for that many workers, time each piece here, and give each in turn to the first worker free.

    Returns the trees, the pieces, the seconds of cutting and of searching, and the share of workers' time in use.
    """
    from induced_trees._engines.search.work import SearchWork
    from induced_trees._options import Options
    from induced_trees._query import Query
    from induced_trees._reduce.restrict import ReducedGraph

    graph = load(name)
    it.count(graph, max_size=4, shard=(0, 2))  # loads the kernels
    work, start = SearchWork(ReducedGraph(graph, Query(max_size=max_size)), Options(), "size"), time.process_time()
    pieces = work.cut(workers, stored=False)
    cutting, task, busy, trees = time.process_time() - start, work.tally("size")(), [0.0] * workers, 0
    for number, piece in enumerate(pieces):
        start = time.process_time()
        trees += sum(result.total() for result in task.run(number, piece) if result)
        heapq.heapreplace(busy, busy[0] + time.process_time() - start)
    return trees, len(pieces), cutting, sum(busy), statistics.mean(busy) / max(busy)


def shard_balance(name: str, max_size: int | None, shards: int) -> float:
    """The mean shard's trees over the largest one's."""
    graph = load(name)
    sizes = [it.count(graph, max_size=max_size, shard=(i, shards)) for i in range(shards)]
    return statistics.mean(sizes) / max(sizes)
