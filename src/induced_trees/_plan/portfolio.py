"""Sharing the time for a largest tree between the optimiser's portfolio and dynamic programming.

Dynamic programming gives no tree until it ends, and its time is only predicted. So unless it is brief, the heuristics
come first; and each of its phases gets only a share of the time that is left.
"""

import contextlib
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import Array
from induced_trees._engines import treewidth
from induced_trees._engines.treewidth.plan import DPPlan
from induced_trees._engines.treewidth.run.limits import ResourceLimits
from induced_trees._engines.treewidth.solver import TreewidthDP
from induced_trees._engines.treewidth.tuning import JOIN_SECONDS
from induced_trees._errors import LimitError, TablesTooLargeError
from induced_trees._graph.graph import Graph
from induced_trees._jit import precompile
from induced_trees._optimise.incumbent import Incumbent
from induced_trees._optimise.objective import Objective
from induced_trees._optimise.portfolio import FinishedError, Portfolio
from induced_trees._optimise.presolve import Reduction
from induced_trees._optimise.proof import Bound
from induced_trees._optimise.tuning import LARGE_INSTANCE
from induced_trees._options import Options
from induced_trees._plan import kernels
from induced_trees._plan.choose import announce
from induced_trees._plan.costs import resource_limits
from induced_trees._plan.run import INSTEAD
from induced_trees._plan.tuning import (
    BRIEFLY_BOUNDED_SIZE,
    DP_FIRST_SECONDS,
    DP_SHARE,
    HEURISTICS_FIRST_SECONDS,
    HEURISTICS_FIRST_SHARE,
    MOST_OPTIMISER_THREADS,
    OPTIMISER_VERTEX_BYTES,
    ORDER_GAIN,
    ORDER_SHARE,
    PROMISING_SECONDS,
    SECOND_ORDER_SECONDS,
)
from induced_trees._proofs import PLAIN_BOUND
from induced_trees._system.deadline import Deadline, DeadlineError
from induced_trees._system.progress import YEAR, Meter
from induced_trees._system.resources import available_cores, available_memory


def _watch_for(portfolio: Portfolio, fraction: float) -> Callable[[], None]:
    """Return the portfolio's `watch`, which also raises `DeadlineError` after this fraction of the time left."""
    share = portfolio.deadline.share(fraction)

    def watch() -> None:
        portfolio.watch()
        share.check()

    return watch


def _limits(portfolio: Portfolio, options: Options, most_seconds: float, watch: Callable[[], None]) -> ResourceLimits:
    """Return what dynamic programming may use beside the portfolio."""
    beside = options._replace(memory_limit=portfolio.spare_memory, progress=False)
    return resource_limits(beside, most_seconds)._replace(watch=watch)


def _priced_plan(portfolio: Portfolio, options: Options, effort: float) -> tuple[DPPlan | None, float]:
    """Seek an order, with the effort that a run of `effort` seconds is worth. Returns the plan and its seconds."""
    instance = portfolio.incumbent.instance
    if instance.n * JOIN_SECONDS > portfolio.deadline.left / 2:
        return None, math.inf
    plan = DPPlan(instance.graph, instance.query, False, effort, _watch_for(portfolio, ORDER_SHARE))
    most_seconds = min(portfolio.deadline.left, PROMISING_SECONDS)
    limits = _limits(portfolio, options, most_seconds, _watch_for(portfolio, ORDER_SHARE))
    try:
        return plan, TreewidthDP(plan, limits).seconds(keep=True)
    except DeadlineError:
        return None, math.inf


def _solve_by_dp(portfolio: Portfolio, plan: DPPlan, limits: ResourceLimits) -> None:
    """Solve the instance by dynamic programming, which ends the work."""
    announce("decompose", f"dynamic programming can prove the optimum at width {plan.width}")
    tree = TreewidthDP(plan, limits).largest(portfolio.incumbent.instance.weights)
    portfolio.accept_proof(None if tree is None else np.array(tree, np.int32))


def _insist_on_dp(portfolio: Portfolio, options: Options) -> None:
    """Give all the time to dynamic programming."""
    instance = portfolio.incumbent.instance
    shown = options.progress is True
    portfolio.watch()
    plan = DPPlan(instance.graph, instance.query, False, portfolio.deadline.seconds, portfolio.watch, shown)
    try:
        _solve_by_dp(portfolio, plan, _limits(portfolio, options, YEAR, portfolio.watch)._replace(progress=shown))
    except TablesTooLargeError as error:
        raise LimitError(f"{error}: {INSTEAD.replace('estimate', 'the method auto')}") from None


def _try_dp(portfolio: Portfolio, options: Options) -> None:
    """Solve the instance by dynamic programming if that promises to end in time. Otherwise return."""
    deadline = portfolio.deadline
    least_seconds = portfolio.incumbent.instance.n * JOIN_SECONDS
    brief = min(DP_FIRST_SECONDS, deadline.left / 4)
    if least_seconds > brief:  # the other threads keep at the heuristics meanwhile
        portfolio.work(least_seconds / 10)
    plan, seconds = _priced_plan(portfolio, options, DP_FIRST_SECONDS / 2)
    if seconds > min(PROMISING_SECONDS, ORDER_GAIN * deadline.left):
        return
    if seconds > brief:
        portfolio.work(min(seconds, HEURISTICS_FIRST_SECONDS, HEURISTICS_FIRST_SHARE * deadline.seconds))
        second = _priced_plan(portfolio, options, min(deadline.left, SECOND_ORDER_SECONDS))
        plan, seconds = min(second, (plan, seconds), key=lambda priced: priced[1])
        portfolio.work(min(seconds / 2, deadline.left / 10))
    if plan is not None and seconds < deadline.left / 2:
        limits = _limits(portfolio, options, min(deadline.left, PROMISING_SECONDS), _watch_for(portfolio, DP_SHARE))
        with contextlib.suppress(TablesTooLargeError, DeadlineError):
            _solve_by_dp(portfolio, plan, limits)


def _run(portfolio: Portfolio, options: Options) -> None:
    """Run the methods from the cheapest on, until `FinishedError` ends it."""
    portfolio.first_tree()
    if options.method == "decompose":
        _insist_on_dp(portfolio, options)
    announce("search", "the optimiser's heuristics and bounds come first, and may prove the optimum")
    if portfolio.suits_branch_and_bound and portfolio.incumbent.instance.adjacency.size < BRIEFLY_BOUNDED_SIZE:
        portfolio.watch()
        portfolio.branch_and_bound_briefly()
    if options.method == "auto" and treewidth.supports(portfolio.incumbent.instance.query, "size"):
        _try_dp(portfolio, options)
    portfolio.work(math.inf)


def _default_workers(graph: Graph) -> int:
    """Return the threads to use. On a large graph, further threads would only repeat the same work."""
    if len(graph) < LARGE_INSTANCE:
        return min(available_cores(), MOST_OPTIMISER_THREADS)
    if available_cores() > 1 and available_memory() > OPTIMISER_VERTEX_BYTES * len(graph):
        return 2
    return 1


class Outcome(NamedTuple):
    """The best set found for an instance, which is empty if there is none."""

    vertices: Array
    bound: Bound
    interrupted: bool


def optimise(incumbent: Incumbent, options: Options, deadline: Deadline, seed: int, show: Callable[[], None]) -> None:
    """Improve the incumbent and its bound until they meet or the time is up. `show` reports the progress."""
    instance = incumbent.instance
    workers = options.workers or _default_workers(instance.graph)
    portfolio = Portfolio(incumbent, seed, workers, deadline, options.memory_limit, show)
    with contextlib.suppress(FinishedError), portfolio:
        _run(portfolio, options)
    if not (len(incumbent.tree) or incumbent.proven) and instance.adjacency.size < BRIEFLY_BOUNDED_SIZE:
        portfolio.branch_and_bound_briefly()


def _standing(incumbent: Incumbent, objective: Objective) -> str:
    """Describe the best value and the bound."""
    value = objective.original(incumbent.value)
    bound = objective.original(incumbent.bound)
    if not math.isfinite(value):
        return f"no {incumbent.instance.query.family} yet, bound {bound:.10g}"
    return f"best {value:.10g}, bound {bound:.10g}, gap {(bound - value) / max(abs(bound), abs(value), 1e-300):.2%}"


def solve_whole(reduction: Reduction, objective: Objective, options: Options, deadline: Deadline, seed: int) -> Outcome:
    """Give what presolve has left to one portfolio. The result is a set of `reduction.whole`."""
    query = reduction.whole.query
    for_trees = kernels.optimiser_for_paths if query.is_ordered else kernels.optimiser_for_trees
    precompile.expect(for_trees if query.connected else kernels.optimiser_for_forests, kernels.dp_optimising)
    incumbent = Incumbent(reduction.instance)
    if reduction.whole is not reduction.instance:
        incumbent.update_bound(reduction.whole.plain_bound(), PLAIN_BOUND)
    interrupted = False
    with Meter(options.progress, "optimising", lambda: deadline.seconds) as meter:

        def show() -> None:
            meter.update(deadline.spent, _standing(incumbent, objective))

        try:
            optimise(incumbent, options, deadline, seed, show)
        except KeyboardInterrupt:
            if not len(incumbent.tree):
                raise
            interrupted = True
            meter.progress = False
    return Outcome(reduction.lifted(incumbent.tree), incumbent.final_bound(), interrupted)
