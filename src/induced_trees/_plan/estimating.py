"""Estimates: exact where that is cheap, by thinned tables where an order is found, and else by probes."""

import contextlib
import math
from decimal import MAX_EMAX, Context, Decimal
from functools import cache

import numpy as np

from induced_trees._decompose.engine import Decomposition
from induced_trees._decompose.prepared import Prepared
from induced_trees._errors import TablesTooLargeError, warn
from induced_trees._estimate.effort import Effort
from induced_trees._estimate.intervals import Interval
from induced_trees._estimate.probing import estimate_by_probes
from induced_trees._estimate.tables import estimate_by_tables
from induced_trees._graph.core import Graph
from induced_trees._jit import ahead
from induced_trees._parallel.options import Options
from induced_trees._plan.census import CensusEngines, suits_census
from induced_trees._plan.counting import search_tally, small_tally
from induced_trees._plan.engines import Engines
from induced_trees._query import Query
from induced_trees._system.progress import Meter
from induced_trees._system.resources import available_cores

EXACT = 1.5
"""A count that promises to take fewer seconds is made exactly."""
LOOK = 8.0
"""The order gets the effort that tables of so many seconds would."""
MOST_FOR_TABLES, WIDEST, SHORT = 100_000, 40, 12
"""Vertices, width, and the size of tree up to which probes come first. Without hubs that is five times as much."""
SLACK = math.log(20)
"""By Markov's inequality, an unbiased estimate passes 20 times the truth at most one time in 20."""


def _number(logarithm: float) -> float:
    if 700 < logarithm < math.inf:
        return int(Decimal(logarithm).exp(Context(prec=15, Emax=MAX_EMAX)))
    return math.exp(logarithm)


def _log_most(engines: Engines) -> float:
    """A sure upper bound: the vertex sets, or the subtrees of a regular tree of the largest degree."""
    n, size, degree = engines.problem.n, engines.problem.max_size, max(engines.problem.largest_degree, 1)
    sets = size * math.log(math.e * n / size) if 2 * size < n else n * math.log(2)
    return min(sets, math.log(2 * n) + (size - 1) * math.log(math.e * degree))


def _find(engines: Engines, rng: np.random.Generator, effort: Effort) -> int | Interval:
    graph, query, quiet = engines.graph, engines.query, engines.options._replace(progress=False)
    cheap = effort.left / 3 if effort.timed else EXACT * effort.times
    if suits_census(graph, query, quiet, "size"):
        census = CensusEngines(graph, query, quiet)
        if census.search_seconds < cheap:
            return search_tally(census).total()
    problem, tries = engines.problem, list[Interval]()
    short = problem.max_size <= (SHORT if problem.largest_degree > 8 else 5 * SHORT)

    @cache
    def prepared() -> Prepared:
        ahead.expect(*(f"_decompose.{name}" for name in ("schedule", "links", "numbers", "join")), "_estimate.floats")
        return Prepared(graph, query, False, effort.left if effort.timed else LOOK * effort.times, effort.watch)

    if problem.n <= (MOST_FOR_TABLES // 50 if short else MOST_FOR_TABLES):
        means = engines.means(0)._replace(progress=False, watch=effort.watch)
        if Decomposition(prepared(), means._replace(workers=1)).seconds() < cheap + (cheap > 0) * 1e-4 * problem.n:
            with contextlib.suppress(TablesTooLargeError):
                return Decomposition(prepared(), means).count_by_size().total()
    for probing in (short, not short):
        if tries and tries[0].sound:
            break
        if probing:
            tries.append(estimate_by_probes(problem, rng, effort))
        elif problem.n <= MOST_FOR_TABLES and (prepared().width or WIDEST + 1) <= WIDEST:
            tries.append(estimate_by_tables(prepared(), rng, effort))
    # A method that fails falls short. So the highest value also refutes any interval far below it.
    best = max(tries)
    return next((one for one in tries if one.sound and one.high > best.value - SLACK), best._replace(sound=False))


def estimate(graph: Graph, query: Query, options: Options, seed: int | None, limit: float) -> list[float]:
    """The value, and the low and high ends of its interval."""
    engines = Engines(graph, query, options._replace(method="search"))
    found = small_tally(graph, query, options, None)
    if found is None:
        shown = limit if limit < math.inf or options.progress is True else LOOK  # a function needs some total
        with Meter(options.progress, "estimating", lambda: shown) as meter:
            effort = Effort(limit, options.workers or 1, options.workers or available_cores(), meter)
            engines.expect()
            tally = engines.trial()
            found = _find(engines, np.random.default_rng(seed), effort) if tally is None else tally.total()
    if isinstance(found, int):
        return [float(found) if found <= 2**53 else found] * 3
    if found.value == -math.inf and found.sound:
        return [0.0] * 3
    value, low, high, sound = found
    most = max(value, _log_most(engines))
    if not sound:
        cause = "no run met a wanted tree" if value == -math.inf else "the runs cannot be trusted on this graph"
        warn(f"{cause}, so the estimate may be far too low, and its interval is widened", RuntimeWarning)
        low, high = value - SLACK, math.inf if value == -math.inf else most
    return [*map(_number, (value, low, high if high == math.inf else min(high, most)))]
