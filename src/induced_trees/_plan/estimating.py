"""Estimates: exact where that is cheap, and else by probes."""

import contextlib
import math
from decimal import MAX_EMAX, Context, Decimal

import numpy as np

from induced_trees._errors import TablesTooLargeError
from induced_trees._estimate.probing import RUNS, estimate_trees
from induced_trees._graph.core import Graph
from induced_trees._parallel.options import Options
from induced_trees._plan.counting import small_tally
from induced_trees._plan.engines import Engines
from induced_trees._query import Query
from induced_trees._system.progress import Meter

BUDGET = 1 << 27
"""Steps: a second or two of work."""
LONG_TREE = 100
"""Where trees can have more vertices than this, probes may miss the richest branches."""
MOST_FOR_TABLES = 100_000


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
                tally = tables.count_by_size()
    return None if tally is None else sum(tally.values())


def estimate(graph: Graph, query: Query, options: Options, seed: int | None) -> list[float]:
    """The value, and the low and high ends of its interval."""
    engines = Engines(graph, query, options._replace(method="search"))
    if (exact := small_tally(graph, query, options, None)) is None:
        engines.expect()
        exact = _brief_count(engines)
    if exact is not None:
        return [float(exact) if exact <= 2**53 else exact] * 3
    with Meter(options.progress, "probing", lambda: RUNS) as meter:
        return [*map(_number, estimate_trees(engines.problem, np.random.default_rng(seed), BUDGET, meter.update))]
