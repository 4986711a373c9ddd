"""Spending an estimate's effort on sampled dynamic programming. Pilot runs fit the proposals for the rest."""

import math
import time

import numpy as np

from induced_trees._engines.treewidth.plan import DPPlan
from induced_trees._estimate.effort import Effort
from induced_trees._estimate.intervals import Interval, interval_of
from induced_trees._estimate.sampled_dp import SampledDP
from induced_trees._estimate.tuning import (
    DP_PILOT_RUNS,
    DP_RUNS,
    DP_STEPS,
    FITTING_PAIRS,
    MOST_EXTRA_EFFORT,
    MOST_PAIRS,
    TARGET_LOG_SPREAD,
)
from induced_trees._system.resources import available_memory


def estimate_by_dp(plan: DPPlan, rng: np.random.Generator, effort: Effort) -> Interval:
    """Return the interval of independent runs, each with as many pairs per join as the effort allows."""
    sampled_dp = SampledDP(plan, effort.watch)
    pairs = 0.0
    steps = 0.0
    seconds = 0.0
    most = min(MOST_PAIRS, available_memory() / 2000 / effort.workers)

    def measure(budget: float, learning: bool) -> float | None:
        """Make one run and note its cost. Returns the logarithm of the count, if that is exact."""
        nonlocal pairs, steps, seconds
        start = time.monotonic()
        pairs = budget
        log, steps, exact = sampled_dp.run(pairs, int(rng.integers(1 << 63)), learning)
        seconds = time.monotonic() - start
        return log if exact else None

    def repeat(scale: float, runs: int) -> list[float]:
        seed = int(rng.integers(1 << 62))
        budget = min(most, max(FITTING_PAIRS[0], pairs * scale))
        return effort.repeat(lambda number: sampled_dp.run(budget, seed + number)[0], runs)

    for trial, budget in enumerate(FITTING_PAIRS):  # the first also makes the exact tables, so its cost says little
        if (log := measure(budget, True)) is not None:
            return Interval(log, log, log, True)
        if trial and (
            effort.left < DP_RUNS / effort.workers * seconds if effort.timed else steps > DP_STEPS * effort.times
        ):
            break
    measure(pairs, False)
    if effort.timed:
        room = effort.left * effort.workers / (DP_RUNS + 5 * effort.workers) / seconds
        if room > 3:
            measure(min(most, pairs * room / 2), True)
        return interval_of(repeat(2 if room > 3 else room, DP_RUNS))
    scale = DP_STEPS * effort.times / DP_RUNS / steps
    logs = repeat(scale / 2, DP_PILOT_RUNS)
    variance = float(np.var(logs, ddof=1)) / 2 if min(logs) > -math.inf else math.inf
    return interval_of(repeat(scale * min(MOST_EXTRA_EFFORT, max(1.0, variance / TARGET_LOG_SPREAD**2)), DP_RUNS))
