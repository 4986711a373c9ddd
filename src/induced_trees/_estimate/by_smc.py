"""An estimate from independent runs of sequential Monte Carlo, for graphs whose treewidth is too large."""

import math

import numpy as np

from induced_trees._arrays import Array
from induced_trees._engines.search.problem import Problem
from induced_trees._engines.search.size.smc import SMCEstimator
from induced_trees._estimate.effort import Effort
from induced_trees._estimate.intervals import Interval, interval_of
from induced_trees._estimate.tuning import LONG_TREE, SMC_PILOT_RUNS, SMC_RUNS, SMC_STEPS


def _log_stars(problem: Problem) -> float:
    """Return the logarithm of the induced stars at the greatest hub: a lower bound that probes can fall short of."""
    start, neighbours = problem.adjacency
    if problem.query.maximal or len(problem.required) > 1:
        return -math.inf
    hub = 0 if len(problem.required) else int(problem.adjacency.degrees.argmax())
    blocked = set[int]()
    leaves = 0
    for v in neighbours[start[hub] : start[hub + 1]][:10_000].tolist():
        if v not in blocked:
            leaves += 1
            blocked.update(neighbours[start[v] : start[v + 1]].tolist())
    most = min(problem.max_size - 1, leaves if problem.max_degree is None else min(leaves, problem.max_degree))
    chosen = max(min(most, leaves // 2), problem.min_size - 1)
    return math.log(math.comb(leaves, chosen)) if chosen <= most else -math.inf


def estimate_by_smc(problem: Problem, rng: np.random.Generator, effort: Effort) -> Interval:
    """Calibrate an estimator, with importance weights if they help, and return the interval of its runs."""
    steps = SMC_STEPS * (min(max(effort.left / 4, 0.02), 8) if effort.timed else effort.times)

    def pilot(use_importance: bool) -> tuple[SMCEstimator, int, Array]:
        estimator = SMCEstimator(problem, rng, effort.watch, use_importance=use_importance)
        _, population = estimator.calibrate(int(steps / SMC_RUNS))
        return estimator, population, np.array([estimator.run(population).visits for _ in range(SMC_PILOT_RUNS)])

    estimator, population, results = pilot(use_importance=False)
    if results.std() > 1 and not estimator.by_size:
        # Both are unbiased, so the one whose logarithms are higher on average has the lower variance.
        estimator, population, _ = max((estimator, population, results), pilot(True), key=lambda way: way[2].mean())
    seed = int(rng.integers(1 << 62))
    found = interval_of(effort.repeat(lambda number: estimator.again(seed + number).run(population).wanted, SMC_RUNS))
    return found._replace(sound=found.sound and estimator.longest <= LONG_TREE and found.high >= _log_stars(problem))
