"""The rows of a linear program, and the bound that any multipliers prove for it."""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I32, Array, ints, offsets_of
from induced_trees._jit import kernel
from induced_trees._jit.intrinsics import raw
from induced_trees._optimise.cycle_bound import ROUNDING


class Rows(NamedTuple):
    """Row i has the entries from `start[i]` to `start[i + 1]`, and is at most `upper[i]`."""

    start: I32
    column: I32
    value: F64
    upper: F64


def of_entries(row: Array, column: Array, value: Array, upper: Array) -> Rows:
    """Make rows from entries in any order."""
    order = np.argsort(row, kind="stable")
    start = offsets_of(np.bincount(row, minlength=len(upper)))
    return Rows(start.astype(np.int32), column[order].astype(np.int32), value[order].astype(float), upper.astype(float))


def stacked(parts: list[Rows]) -> Rows:
    """Put several sets of rows together."""
    firsts = offsets_of(np.array([len(part.column) for part in parts], np.int64)).tolist()
    start = np.concatenate([ints(1), *(part.start[1:] + first for part, first in zip(parts, firsts))])
    empty = ints(0), np.zeros(0), np.zeros(0)
    return Rows(start, *(np.concatenate([empty[i], *(part[i + 1] for part in parts)]) for i in range(3)))


def selected(rows: Rows, keep: Array) -> Rows:
    """Return the rows that are to `keep`."""
    lengths = np.diff(rows.start)
    entries = np.repeat(keep, lengths)
    return Rows(offsets_of(lengths[keep]).astype(np.int32), rows.column[entries], rows.value[entries], rows.upper[keep])


@kernel
def _price(rows: Rows, number: int, equations: int, multipliers: F64, reduced: F64) -> tuple[float, float]:
    """Take the `multipliers` times the first `number` rows off `reduced`. Only the first `equations` may be negative.

    Returns the same multiple of their right-hand sides, and the size of all the terms.
    """
    rows, multipliers, reduced = raw(rows), raw(multipliers), raw(reduced)
    total = size = 0.0
    for i in range(number):
        multiplier = multipliers[i]
        if multiplier > 0 or (multiplier < 0 and i < equations):
            total += multiplier * rows.upper[i]
            size += abs(multiplier * rows.upper[i])
            for e in range(rows.start[i], rows.start[i + 1]):
                reduced[rows.column[e]] -= multiplier * rows.value[e]
                size += abs(multiplier * rows.value[e])
    return total, size


def safe_bound(
    rows: Rows, equations: int, gains: Array, multipliers: Array, low: Array, high: Array
) -> tuple[float, Array]:
    """Return a bound on `gains @ x`, and the reduced gains that give it.

    x lies within `low` and `high`, which are from 0 to 1.

    Weak duality holds for any multipliers, so a solver's tolerances can only weaken it (Neumaier and Shcherbina, 2004).
    No sum here has more terms than there are rows and columns, which bounds what rounding can add.
    """
    reduced = gains.copy()
    total, size = _price(rows, len(rows.upper), equations, multipliers, reduced)
    error = ROUNDING * (len(rows.upper) + len(gains) + 4) * (size + float(np.abs(gains).sum()))
    bound = total + float(np.maximum(reduced * low, reduced * high).sum()) + error
    return (bound, reduced) if np.isfinite(bound) else (np.inf, np.zeros(len(gains)))
