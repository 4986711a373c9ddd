"""Sharing the time for a largest tree between the optimiser's portfolio and dynamic programming."""

import contextlib
import math
from collections.abc import Callable

import numpy as np

from induced_trees._arrays import Array
from induced_trees._batches.layouts import Vertices
from induced_trees._batches.paths import along_paths
from induced_trees._engines.treewidth.plan import DPPlan
from induced_trees._engines.treewidth.run.limits import ResourceLimits
from induced_trees._engines.treewidth.solver import TreewidthDP
from induced_trees._engines.treewidth.tuning import JOIN_SECONDS
from induced_trees._errors import LimitError, TablesTooLargeError
from induced_trees._graph.graph import Graph
from induced_trees._jit import precompile
from induced_trees._optimise.incumbent import Incumbent
from induced_trees._optimise.portfolio import FinishedError, Portfolio
from induced_trees._optimise.presolve import Reduction
from induced_trees._optimise.tuning import LARGE_INSTANCE
from induced_trees._options import Options
from induced_trees._plan import kernels
from induced_trees._plan.choose import announce
from induced_trees._plan.run import INSTEAD
from induced_trees._plan.tuning import BRIEFLY_BOUNDED_SIZE, DP_FIRST_SECONDS, MOST_OPTIMISER_THREADS, PROMISING_SECONDS
from induced_trees._query import Query
from induced_trees._system.progress import YEAR, Meter, busy
from induced_trees._system.resources import available_cores, available_memory


class _TooSlowError(Exception):
    """Stops a search for an order that takes too much of the time."""


def _plan_dp(
    portfolio: Portfolio, options: Options, effort: float, watch: Callable[[], None], shown: bool
) -> TreewidthDP:
    """Plan the dynamic program, with the effort that one of `effort` seconds is worth."""
    instance = portfolio.incumbent.instance
    longest = YEAR if options.method == "decompose" else min(portfolio.left, PROMISING_SECONDS)
    plan = DPPlan(instance.graph, instance.query, False, effort, watch, shown)
    return TreewidthDP(
        plan, ResourceLimits(options.memory_limit, options.workers or available_cores(), longest, shown, watch)
    )


def _plan_dp_in_time(portfolio: Portfolio, options: Options, effort: float) -> TreewidthDP | None:
    """Plan the dynamic program. Returns None if finding its order would take much of the time that is left."""
    instance = portfolio.incumbent.instance
    give_up = portfolio.left * 0.8
    if instance.n * JOIN_SECONDS > portfolio.left / 2:
        return None

    def watch() -> None:
        portfolio.watch()
        if dp is None and portfolio.left < give_up - 0.1:
            raise _TooSlowError

    dp = None
    with contextlib.suppress(_TooSlowError):
        dp = _plan_dp(portfolio, options, effort, watch, False)
    return dp


def _solve_by_dp(portfolio: Portfolio, dp: TreewidthDP) -> None:
    """Solve the instance by dynamic programming, which ends the work."""
    announce("decompose", f"dynamic programming can prove the optimum at width {dp.plan.width}")
    tree = dp.largest(portfolio.incumbent.instance.weights)
    portfolio.accept_proof(None if tree is None else np.array(tree, np.int32))


def _run(portfolio: Portfolio, options: Options) -> None:
    """Run the methods from the cheapest on, until `FinishedError` ends it."""
    instance = portfolio.incumbent.instance
    portfolio.first_tree()
    if options.method == "decompose":
        portfolio.watch()
        try:
            _solve_by_dp(
                portfolio, _plan_dp(portfolio, options, portfolio.limit, portfolio.watch, options.progress is True)
            )
        except TablesTooLargeError as error:
            raise LimitError(f"{error}: {INSTEAD.replace('estimate', 'the method auto')}") from None
    announce("search", "the optimiser's heuristics and bounds come first, and may prove the optimum")
    if portfolio.suits_branch_and_bound and instance.adjacency.size < BRIEFLY_BOUNDED_SIZE:
        portfolio.watch()
        portfolio.branch_and_bound_briefly()
    if options.method == "auto":
        if instance.n * JOIN_SECONDS > DP_FIRST_SECONDS:  # better trees come first, and the other threads keep at them
            portfolio.work(instance.n * JOIN_SECONDS / 10)
        dp = _plan_dp_in_time(portfolio, options, DP_FIRST_SECONDS / 2)
        if dp and DP_FIRST_SECONDS < dp.seconds(True) < PROMISING_SECONDS:
            portfolio.work(min(dp.seconds(True), 2.0))
            dp = _plan_dp_in_time(portfolio, options, min(portfolio.left, 100)) or dp
            portfolio.work(min(dp.seconds(True) / 2, portfolio.left / 10))
        if dp and dp.seconds(True) < max(
            min(portfolio.left / 2, PROMISING_SECONDS), DP_FIRST_SECONDS * (portfolio.left > 2 * DP_FIRST_SECONDS)
        ):
            with contextlib.suppress(TablesTooLargeError):
                _solve_by_dp(portfolio, dp)
    portfolio.work(math.inf)


def _default_workers(graph: Graph) -> int:
    """Return the threads to use. On a large graph, further threads would only repeat the same work."""
    if (cores := min(available_cores(), MOST_OPTIMISER_THREADS if len(graph) < LARGE_INSTANCE else 2)) == 1 or len(
        graph
    ) < LARGE_INSTANCE:
        return cores
    return cores if available_memory() > 500 * len(graph) else 1


def solve(
    graph: Graph, query: Query, options: Options, weights: Array, start: float, limit: float, seed: int
) -> tuple[list[int], float | None, bool]:
    """Return the best tree, the bound unless the tree is proven, and whether Ctrl-C ended the work."""
    precompile.expect(
        kernels.optimiser_for_paths if query.paths else kernels.optimiser_for_trees, kernels.dp_optimising
    )
    with busy(options.progress, "preparing"):
        reduction = Reduction(graph, query, weights)
        if not reduction.instance.n or not reduction.instance.max_size:
            return [], None, False
        incumbent = Incumbent(reduction.instance)
        interrupted = False
        if reduction.whole is not reduction.instance:
            incumbent.update_bound(reduction.whole.plain_bound())
    with Meter(options.progress, "optimising", lambda: limit) as meter:
        portfolio = Portfolio(incumbent, seed, options.workers or _default_workers(graph), start, limit, meter)
        try:
            with contextlib.suppress(FinishedError), portfolio:
                _run(portfolio, options)
        except KeyboardInterrupt:
            if not len(incumbent.tree):
                raise
            interrupted = True
            meter.progress = False
    if not (len(incumbent.tree) or incumbent.proven) and reduction.instance.adjacency.size < BRIEFLY_BOUNDED_SIZE:
        portfolio.branch_and_bound_briefly()
    proven = incumbent.proven
    bound = incumbent.bound
    tree = reduction.lifted(incumbent.tree)
    if len(tree) and reduction.whole is not reduction.instance and not reduction.whole.accepts(tree):
        raise RuntimeError("a fault in induced-trees: the tree found does not satisfy the query")
    vertices = reduction.positions(tree)
    if query.paths and len(tree):
        ((_, vertices),) = along_paths(graph, Vertices(np.array([0, len(tree)]), vertices))
    return vertices.tolist(), None if proven else bound, interrupted
