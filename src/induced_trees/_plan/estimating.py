"""Estimates: exact where that is cheap, by sampled dynamic programming where an order is found, and else by SMC."""

import contextlib
import math
from decimal import MAX_EMAX, Context, Decimal
from functools import cache

import numpy as np

from induced_trees._engines.search.problem import Problem
from induced_trees._engines.treewidth.plan import DPPlan
from induced_trees._engines.treewidth.solver import TreewidthDP
from induced_trees._engines.treewidth.tuning import JOIN_SECONDS
from induced_trees._errors import TablesTooLargeError, warn
from induced_trees._estimate.by_dp import estimate_by_dp
from induced_trees._estimate.by_smc import estimate_by_smc
from induced_trees._estimate.effort import Effort
from induced_trees._estimate.intervals import NOTHING, Interval
from induced_trees._graph.graph import Graph
from induced_trees._jit import precompile
from induced_trees._options import Options
from induced_trees._plan import kernels
from induced_trees._plan.choose import SMALL_GRAPH, TRIAL, announce, reason_for_census
from induced_trees._plan.costs import Predictor, make_goal, probe_kernels, resource_limits
from induced_trees._plan.counting import small_tally
from induced_trees._plan.run import tally_by_searching
from induced_trees._plan.tuning import (
    ESTIMATE_ORDER_SECONDS,
    EXACT_SECONDS,
    EXACT_SHARE,
    ORDER_SHARE,
    SAMPLED_DP_VERTICES,
    SAMPLED_DP_WIDTH,
    SMC_FIRST_SIZE,
)
from induced_trees._query import Query
from induced_trees._system.deadline import Deadline
from induced_trees._system.progress import Meter, duration
from induced_trees._system.resources import available_cores

SLACK = math.log(20)
"""By Markov's inequality, an unbiased estimate passes 20 times the truth at most one time in 20."""


def _number(logarithm: float) -> float:
    """Return the number with this logarithm: a float, or an int where no float can hold it."""
    if 700 < logarithm < math.inf:
        # Python turns a Decimal of many digits into an int in quadratic time, but a power takes less.
        _, digits, exponent = Decimal(logarithm).exp(Context(prec=15, Emax=MAX_EMAX)).as_tuple()
        return int("".join(map(str, digits))) * int(10 ** int(exponent))
    return math.exp(logarithm)


def _log_most(problem: Problem) -> float:
    """Bound the count's logarithm: by the vertex sets, or by the subtrees of a regular tree of the largest degree."""
    n = problem.n
    size = problem.max_size
    degree = max(problem.largest_degree, 1)
    sets = size * math.log(math.e * n / size) if 2 * size < n else n * math.log(2)
    if not problem.query.connected:
        return sets
    return min(sets, math.log(2 * n) + (size - 1) * math.log(math.e * degree))


def _count_by_census(costs: Predictor, effort: Effort) -> int:
    """Count by the census, which looks at the deadline whenever it reports its progress."""

    def watch(done: float, total: float) -> None:
        if done < total:
            effort.watch()

    announce("census", f"an exact count would take {duration(costs.census_seconds)}")
    return int(tally_by_searching(costs, "census", costs.options._replace(progress=watch)).total())


def _find(costs: Predictor, rng: np.random.Generator, effort: Effort) -> int | Interval:
    """Count exactly if that is cheap. Otherwise try both estimators, the likelier first, until one can be trusted."""
    graph = costs.graph
    query = costs.query
    cheap = effort.left / 3 if effort.timed else EXACT_SECONDS * effort.times
    if reason_for_census(costs.goal, costs) and costs.census_seconds < cheap:
        with effort.share(EXACT_SHARE):
            return _count_by_census(costs, effort)
    problem = costs.problem
    tries = list[Interval]()
    short = problem.max_size <= (SMC_FIRST_SIZE if problem.largest_degree > 8 else 5 * SMC_FIRST_SIZE)

    @cache
    def plan() -> DPPlan:
        precompile.expect(kernels.dp_estimating)
        budget = effort.left if effort.timed else ESTIMATE_ORDER_SECONDS * effort.times
        with effort.share(ORDER_SHARE):
            return DPPlan(graph, query, False, budget, effort.watch)

    is_within_reach = problem.n <= SAMPLED_DP_VERTICES and problem.n * JOIN_SECONDS < 10 * effort.left
    dp_may_help = is_within_reach and "decompose" in costs.goal.engines

    if dp_may_help and not (short and problem.n > SAMPLED_DP_VERTICES // 50):
        limits = resource_limits(costs.options, 0)._replace(progress=False, watch=effort.watch)
        if TreewidthDP(plan(), limits._replace(workers=1)).seconds() < cheap + (cheap > 0) * 1e-4 * problem.n:
            announce("decompose", f"an exact count is cheap at width {plan().width}")
            with effort.share(EXACT_SHARE), contextlib.suppress(TablesTooLargeError):
                return TreewidthDP(plan(), limits).count_by_size().total()
    for probing in (short, not short):
        if effort.left < 0 or (tries and tries[0].sound):
            break
        if probing:
            announce("search", "an exact count is too costly, so sequential Monte Carlo samples the search")
            tries.append(estimate_by_smc(problem, rng, effort))
        elif dp_may_help and (plan().width or SAMPLED_DP_WIDTH + 1) <= SAMPLED_DP_WIDTH:
            announce("decompose", f"an exact count is too costly at width {plan().width}, so rows are sampled")
            tries.append(estimate_by_dp(plan(), rng, effort))
    # A method that fails falls short. So the highest value also refutes any interval far below it.
    best = max(tries, default=NOTHING)
    return next((one for one in tries if one.sound and one.high > best.value - SLACK), best._replace(sound=False))


def estimate(graph: Graph, query: Query, options: Options, seed: int | None, deadline: Deadline) -> list[float]:
    """Return the estimate, and the low and high ends of its interval."""
    options = options._replace(method="search")
    costs = Predictor(graph, make_goal("size", query, options), options)
    found = small_tally(graph, query, options, None)
    if found is None:
        # A function for progress needs some total.
        shown = deadline.seconds if deadline.is_finite or options.progress is True else ESTIMATE_ORDER_SECONDS
        with Meter(options.progress, "estimating", lambda: shown) as meter:
            effort = Effort(deadline, options.workers or 1, options.workers or available_cores(), meter)
            precompile.expect(probe_kernels(query))
            if costs.trial_finishes:
                announce(*TRIAL)
                found = costs.trial_tally.total()
            else:
                found = _find(costs, np.random.default_rng(seed), effort)
    else:
        announce(*SMALL_GRAPH)
    if isinstance(found, int):
        return [float(found) if found <= 2**53 else found] * 3
    if found.value == -math.inf and found.sound:
        return [0.0] * 3
    value, low, high, sound = found
    most = max(value, _log_most(costs.problem))
    if not sound:
        cause = "no run met a wanted tree" if value == -math.inf else "the runs cannot be trusted on this graph"
        if deadline.left < 0:
            cause += " within the time limit"
        warn(f"{cause}, so the estimate may be far too low, and its interval is widened", RuntimeWarning)
        low = value - SLACK
        high = math.inf if value == -math.inf else most
    return [*map(_number, (value, low, high if high == math.inf else min(high, most)))]
