"""Spending an estimate's effort on thinned tables: trial runs fit the guides, and then come those that count."""

import math
import time

import numpy as np

from induced_trees._decompose.prepared import Prepared
from induced_trees._estimate.effort import Effort
from induced_trees._estimate.intervals import Interval, interval_of
from induced_trees._estimate.thinning import Thinning
from induced_trees._system.resources import available_memory

RUNS = 16
TRIALS = 2000, 4000, 8000, 16_000
"""The pairs a join in each trial run."""
STEPS = 1.6e7
"""A few seconds."""
REHEARSALS, SPREAD, PATIENCE = 4, 0.25, 10
"""If the logarithms of a few runs spread more than this, the runs get up to so many times the steps."""
LARGEST = 1 << 22


def estimate_by_tables(prepared: Prepared, rng: np.random.Generator, effort: Effort) -> Interval:
    thinning, pairs, steps, seconds = Thinning(prepared, effort.watch), 0.0, 0.0, 0.0
    most = min(LARGEST, available_memory() / 2000 / effort.workers)

    def measure(budget: float, learning: bool) -> float | None:
        """Returns the logarithm of the count, if it is exact."""
        nonlocal pairs, steps, seconds
        start, pairs = time.monotonic(), budget
        log, steps, exact = thinning.run(pairs, int(rng.integers(1 << 63)), learning)
        seconds = time.monotonic() - start
        return log if exact else None

    def repeat(scale: float, runs: int) -> list[float]:
        seed, budget = int(rng.integers(1 << 62)), min(most, max(TRIALS[0], pairs * scale))
        return effort.repeat(lambda number: thinning.run(budget, seed + number)[0], runs)

    for trial, budget in enumerate(TRIALS):  # the first also makes the exact tables, so its cost says little
        if (log := measure(budget, True)) is not None:
            return Interval(log, log, log, True)
        if trial and (effort.left < RUNS / effort.workers * seconds if effort.timed else steps > STEPS * effort.times):
            break
    measure(pairs, False)
    if effort.timed:
        room = effort.left * effort.workers / (RUNS + 5 * effort.workers) / seconds
        if room > 3:
            measure(min(most, pairs * room / 2), True)
        return interval_of(repeat(2 if room > 3 else room, RUNS))
    scale = STEPS * effort.times / RUNS / steps
    logs = repeat(scale / 2, REHEARSALS)
    variance = float(np.var(logs, ddof=1)) / 2 if min(logs) > -math.inf else math.inf
    return interval_of(repeat(scale * min(PATIENCE, max(1.0, variance / SPREAD**2)), RUNS))
