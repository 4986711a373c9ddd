"""An estimate from independent runs of probes, whose spread gives the interval."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import Array
from induced_trees._probes.population import Enumerator
from induced_trees._search.problem import Problem

RUNS = 40
STUDENT = 2.023
"""The 97.5th percentile of Student's t with RUNS - 1 degrees of freedom."""
REHEARSALS = 4


class Interval(NamedTuple):
    """Natural logarithms, since counts outgrow floats."""

    value: float
    low: float
    high: float


def estimate_trees(problem: Problem, rng: np.random.Generator, budget: int, tick: Callable[[int], None]) -> Interval:
    """From about `budget` steps in all. `tick` hears the number of runs finished."""
    logs: list[float] = []

    def rehearse(surveying: bool) -> tuple[Enumerator, int, Array]:
        enumerator = Enumerator(problem, rng, lambda: tick(len(logs)), surveying=surveying)
        _, population = enumerator.calibrate(budget // RUNS)
        return enumerator, population, np.array([enumerator.run(population).visits for _ in range(REHEARSALS)])

    enumerator, population, results = rehearse(surveying=False)
    if results.std() > 1 and not enumerator.by_size:
        # Both are unbiased, so the one whose logarithms are higher on average has the lower variance.
        enumerator, population, _ = max(
            (enumerator, population, results), rehearse(True), key=lambda way: way[2].mean()
        )
    while len(logs) < RUNS:
        logs.append(enumerator.run(population).wanted)
    scale = max(logs)
    if scale == -math.inf:
        return Interval(-math.inf, -math.inf, math.inf)
    values = np.exp(np.array(logs) - scale)
    value = scale + math.log(values.mean())
    error = STUDENT * float(values.std(ddof=1) / values.mean()) / math.sqrt(RUNS)
    # Runs are skewed: those that miss a rare, rich branch understate both the mean and the spread. So the upper end
    # widens with the error, and is at least what it would be for log-normal runs (Cox's interval).
    found = [log for log in logs if log > -math.inf]
    variance = float(np.var(found)) * RUNS / (RUNS - 1)
    cox = float(np.mean(found)) + variance / 2 + STUDENT * math.sqrt((variance + variance**2 / 2) / RUNS)
    high = min(max(value + error * (1.1 + 2 * error), cox), problem.n * math.log(2))
    return Interval(value, value - error * (1 + error), max(value, high))
