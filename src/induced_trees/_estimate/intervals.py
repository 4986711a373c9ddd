"""From independent, unbiased runs to a 95% interval."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

WILD = 1.5
"""If the logarithms of the runs spread more than this, the rare runs that carry the mean may all be missing."""


class Interval(NamedTuple):
    """Natural logarithms, since counts outgrow floats. Unless it is `sound`, only its value means anything."""

    value: float
    low: float
    high: float
    sound: bool


def _student(freedom: int) -> float:
    """The 97.5th percentile, by Fisher's expansion."""
    z = NormalDist().inv_cdf(0.975)
    return z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)


def interval_of(logs: list[float]) -> Interval:
    scale, runs, found = max(logs), len(logs), [log for log in logs if log > -math.inf]
    if not found:
        return Interval(-math.inf, -math.inf, math.inf, False)
    values, student = np.exp(np.array(logs) - scale), _student(runs - 1)
    value, error = (
        scale + math.log(values.mean()),
        student * float(values.std(ddof=1) / values.mean()) / math.sqrt(runs),
    )
    # Runs are skewed: those that miss a rare, rich branch understate both the mean and the spread. So the upper end
    # widens with the error, and is at least what it would be for log-normal runs (Cox's interval).
    variance, error = float(np.var(found)) * runs / (runs - 1), error + 1e-12 * max(1.0, value)
    cox = float(np.mean(found)) + variance / 2 + student * math.sqrt((variance + variance**2 / 2) / runs)
    high = max(value + error * (1.1 + 2 * error), cox)
    return Interval(value, value - error * (1 + error), high, variance <= WILD**2 and len(found) >= 0.75 * runs)
