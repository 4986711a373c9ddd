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
NARROW, PATIENCE = math.log(1.6), 6
"""If the interval is wider than this, the runs are made again with so many times the steps."""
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

    def repeat() -> Interval:
        seed = int(rng.integers(1 << 62))
        return interval_of(effort.repeat(lambda number: thinning.run(pairs, seed + number)[0], RUNS))

    def scaled(by: float) -> float:
        return min(most, max(TRIALS[0], pairs * by))

    for budget in TRIALS:
        if (log := measure(budget, True)) is not None:
            return Interval(log, log, log, True)
        if effort.left < (RUNS / effort.workers + 2) * seconds or (
            not effort.timed and steps > STEPS * effort.times / 2
        ):
            break
    if effort.timed:
        measure(pairs, False)
        if (room := effort.left * effort.workers / (RUNS + 5 * effort.workers) / seconds) > 3:
            measure(scaled(room / 2), True)
        pairs = scaled(min(2.0, room) if room > 3 else room)
        return repeat()
    measure(pairs, False)
    pairs = scaled(STEPS * effort.times / RUNS / steps)
    found = repeat()
    if found.high - found.low > NARROW and found.value > -math.inf and pairs > TRIALS[0]:
        measure(scaled(PATIENCE / 2), True)
        pairs = scaled(2)
        found = repeat()
    return found
