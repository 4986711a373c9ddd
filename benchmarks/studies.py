"""Figures that are not times: how often the estimate's interval is right, and how evenly work is shared out."""

import heapq
import statistics
import time
from typing import Any

from ours import load

import induced_trees as it


def coverage(name: str, query: dict[str, Any], seeds: int) -> tuple[int, int, float, float]:
    """The count, the intervals that hold it, and the medians of estimate over count and of high over low.

    Only graphs that can be counted show this, so the probes are made to run on those too.
    """
    from induced_trees._plan import estimating

    estimating.MOST_FOR_TABLES = 0
    graph = load(name)
    exact, found = it.count(graph, **query), [it.estimate(graph, seed, **query) for seed in range(seeds)]
    return (
        exact,
        sum(one.low <= exact <= one.high for one in found),
        statistics.median(one.value / exact for one in found),
        statistics.median(one.high / max(one.low, 1) for one in found),
    )


def projection(name: str, max_size: int | None, workers: int) -> tuple[int, int, float, float, float]:
    """Cut a count as for that many workers, time each piece here, and give each in turn to the first worker free.

    Returns the trees, the pieces, the seconds of cutting and of searching, and the share of workers' time in use.
    """
    from induced_trees._parallel.options import Options
    from induced_trees._parallel.searching import SearchWork
    from induced_trees._query import Query

    graph = load(name)
    it.count(graph, max_size=4, shard=(0, 2))  # loads the kernels
    work, start = SearchWork(graph, Query(max_size=max_size), Options(), "size"), time.process_time()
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
