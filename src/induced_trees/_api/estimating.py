"""Estimates, where an exact count is out of reach."""

import contextlib
import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import MAX_EMAX, Context, Decimal
from typing import Any

import numpy as np

from induced_trees._api.engines import Engines
from induced_trees._errors import TablesTooLargeError
from induced_trees._estimate.probing import RUNS, estimate_trees
from induced_trees._graph.core import as_graph
from induced_trees._parallel.options import make_options
from induced_trees._query import make_query, whole_number
from induced_trees._system.progress import Meter, Progress

BUDGET = 1 << 27
"""Steps: a second or two of work."""
LONG_TREE = 100
"""Where trees can have more vertices than this, probes may miss the richest branches."""
MOST_FOR_TABLES = 100_000


@dataclass(frozen=True)
class Estimate:
    """An estimate and its 95% interval. Each is a float, or an int where a float cannot hold it."""

    value: float
    low: float
    high: float


def _number(logarithm: float) -> float:
    if 700 < logarithm < math.inf:
        return int(Decimal(logarithm).exp(Context(prec=15, Emax=MAX_EMAX)))
    return math.exp(logarithm)


def _brief_count(engines: Engines) -> int | None:
    """The count, if the search ends at once, or if the trees are too long for probes but the graph is narrow."""
    tally, n = engines.trial(), engines.problem.n
    if tally is None and engines.problem.max_size > LONG_TREE and n <= MOST_FOR_TABLES:
        seconds = 2 + 1e-4 * n
        if (tables := engines.tables(seconds)).seconds() < seconds:
            with contextlib.suppress(TablesTooLargeError):
                tally = tables.count_by_size(sizes_matter=False)
    return None if tally is None else sum(tally.values())


def estimate(
    g: Any,
    seed: int | None = None,
    *,
    min_size: int = 1,
    max_size: int | None = None,
    containing: Iterable[Any] = (),
    excluding: Iterable[Any] = (),
    max_degree: int | None = None,
    maximal: bool = False,
    progress: Progress = False,
) -> Estimate:
    """An unbiased estimate of `count`, from a second or two of random probes of the search (after Knuth, 1975).

    A search that ends in a few milliseconds gives the exact number, with `low == high`, and so does a narrow graph with
    long trees. If no probe meets a tree that satisfies the query, the value is 0 and `high` is infinite.

    >>> estimate([(0, 1), (1, 2)])
    Estimate(value=6.0, low=6.0, high=6.0)
    """
    rng = np.random.default_rng(None if seed is None else whole_number("seed", seed))
    graph, options = as_graph(g), make_options(progress=progress)
    query = make_query(graph, min_size, max_size, containing, excluding, max_degree, maximal)
    engines = Engines(graph, query, "size", "search", None, options)
    if (exact := _brief_count(engines)) is not None:
        return Estimate(*[float(exact) if exact <= 2**53 else exact] * 3)
    with Meter(progress, "probing", lambda: RUNS) as meter:
        return Estimate(*map(_number, estimate_trees(engines.problem, rng, BUDGET, meter.update)))
