"""An estimate from independent runs of sequential Monte Carlo, for graphs whose treewidth is too large."""

import math

import numpy as np

from induced_trees._engines.search.problem import Problem
from induced_trees._engines.search.size.smc import SMCEstimator, SMCRun
from induced_trees._estimate.effort import Effort
from induced_trees._estimate.intervals import Interval, doubtful, interval_of
from induced_trees._estimate.tuning import LONG_TREE, MOST_SMC_OVERRUN, SMC_RUNS
from induced_trees._system.deadline import DeadlineError


def _log_stars(problem: Problem) -> float:
    """Return the logarithm of the induced stars at the greatest hub: a lower bound that probes can fall short of."""
    start, neighbours = problem.adjacency
    if problem.query.maximal or problem.query.family.fixed_degrees or len(problem.required) > 1:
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


def _whole_run(estimator: SMCEstimator, population: int) -> SMCRun:
    """Make one run, or raise `DeadlineError` if it is cut off."""
    run = estimator.run(population)
    if not run.complete:
        raise DeadlineError
    return run


def estimate_by_smc(problem: Problem, rng: np.random.Generator, effort: Effort) -> Interval:
    """Calibrate an estimator, and return the interval of its runs."""
    steps = effort.settings.smc_steps * (min(max(effort.left / 4, 0.02), 8) if effort.timed else effort.times)
    budget = int(steps / SMC_RUNS)
    estimator = SMCEstimator(problem, rng, effort.watch)
    first, population = estimator.calibrate(budget, steps)
    if not first.complete:
        return doubtful(first.wanted)
    runs = min(SMC_RUNS, int(MOST_SMC_OVERRUN * steps / max(estimator.prober.steps, 1)))
    least = _log_stars(problem)

    def judged(logs: list[float]) -> Interval:
        found = interval_of(logs or [first.wanted])
        return found._replace(sound=found.sound and estimator.longest <= LONG_TREE and found.high >= least)

    seed = int(rng.integers(1 << 62))
    return judged(
        effort.repeat(
            lambda number: _whole_run(estimator.again(seed + number), population).wanted,
            runs,
            lambda logs: judged(logs).sound,
        )
    )
