"""From independent, unbiased runs to a 95% interval."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from induced_trees._estimate.tuning import FEWEST_SOUND_RUNS, MOST_LOG_SPREAD


class Interval(NamedTuple):
    """Natural logarithms, since counts outgrow floats. Unless it is `sound`, only its value means anything."""

    value: float
    low: float
    high: float
    sound: bool


NOTHING = Interval(-math.inf, -math.inf, math.inf, False)
"""The result if no run has met a wanted tree."""


def doubtful(log: float) -> Interval:
    """Return the result of runs whose error is not known."""
    return NOTHING._replace(value=log)


def relative_error(interval: Interval) -> float:
    """Return the larger of the distances from the value to the ends of its interval, over the value."""
    return max(math.expm1(min(interval.high - interval.value, 700)), -math.expm1(interval.low - interval.value))


def _student(freedom: int) -> float:
    """Return the 97.5th percentile of Student's t, by Fisher's expansion."""
    z = NormalDist().inv_cdf(0.975)
    return z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)


def interval_of(logs: list[float]) -> Interval:
    """Return the mean of the runs and its interval, all as logarithms."""
    runs = len(logs)
    found = [log for log in logs if log > -math.inf]
    if not found:
        return NOTHING
    if runs == 1:
        return doubtful(logs[0])
    scale = max(logs)
    values = np.exp(np.array(logs) - scale)
    student = _student(runs - 1)
    value = scale + math.log(values.mean())
    error = student * float(values.std(ddof=1) / values.mean()) / math.sqrt(runs)
    # Runs are skewed: those that miss a rare, rich branch understate both the mean and the spread. So the upper end
    # widens with the error, and is at least what it would be for log-normal runs (Cox's interval).
    variance = float(np.var(found)) * runs / (runs - 1)
    error = error + 1e-12 * max(1.0, value)
    cox = float(np.mean(found)) + variance / 2 + student * math.sqrt((variance + variance**2 / 2) / runs)
    high = max(value + error * (1.1 + 2 * error), cox)
    sound = variance <= MOST_LOG_SPREAD**2 and len(found) >= 0.75 * runs and runs >= FEWEST_SOUND_RUNS
    return Interval(value, value - error * (1 + error), high, sound)
