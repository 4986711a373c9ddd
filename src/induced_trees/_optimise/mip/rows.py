"""The rows of a linear program, and the bound that any multipliers prove for it."""

from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, I32, Array, ints, offsets_of
from induced_trees._jit import kernel
from induced_trees._jit.intrinsics import raw
from induced_trees._optimise.objective import ROUNDING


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


def stacked(blocks: list[Rows]) -> Rows:
    """Put several sets of rows together."""
    firsts = offsets_of(np.array([len(block.column) for block in blocks], np.int64)).tolist()
    start = np.concatenate([ints(1), *(block.start[1:] + first for block, first in zip(blocks, firsts))])
    empty = ints(0), np.zeros(0), np.zeros(0)
    return Rows(start, *(np.concatenate([empty[i], *(block[i + 1] for block in blocks)]) for i in range(3)))


def selected(rows: Rows, keep: Array) -> Rows:
    """Return the rows that are to `keep`."""
    lengths = np.diff(rows.start)
    entries = np.repeat(keep, lengths)
    return Rows(offsets_of(lengths[keep]).astype(np.int32), rows.column[entries], rows.value[entries], rows.upper[keep])


@kernel
def _price(rows: Rows, number: int, equations: int, multipliers: F64, sides: F64, pull: F64) -> float:
    """Add the `multipliers` times the first `number` rows to `pull`. Only the first `equations` may be negative.

    `sides` gets the same multiples of their right-hand sides. Returns the sum of the sizes of all results on the way
    to `pull`, which bounds its rounding error (Wilkinson's running error analysis).
    """
    rows, multipliers, sides, pull = raw(rows), raw(multipliers), raw(sides), raw(pull)
    sizes = 0.0
    for i in range(number):
        multiplier = multipliers[i]
        if multiplier > 0 or (multiplier < 0 and i < equations):
            sides[i] = multiplier * rows.upper[i]
            for e in range(rows.start[i], rows.start[i + 1]):
                term = multiplier * rows.value[e]
                pull[rows.column[e]] = total = pull[rows.column[e]] + term
                sizes += abs(term) + abs(total)
    return sizes


def safe_bound(
    rows: Rows, equations: int, gains: Array, multipliers: Array, low: Array, high: Array
) -> tuple[float, Array]:
    """Return a bound on `gains @ x`, and the reduced gains that give it.

    x lies within `low` and `high`, which are from 0 to 1.

    Weak duality holds for any multipliers, so a solver's tolerances can only weaken it (Neumaier and Shcherbina, 2004).
    The allowance for rounding grows only with the terms of the bound, so a large gain that is not taken adds nothing.
    """
    sides = np.zeros(len(rows.upper))
    pull = np.zeros(len(gains))
    sizes = _price(rows, len(sides), equations, multipliers, sides, pull)
    reduced = gains - pull
    terms = np.concatenate([sides, np.maximum(reduced * low, reduced * high)])
    # NumPy adds pairwise, so no term goes through more than 64 operations.
    bound = float(terms.sum()) + ROUNDING * (sizes + 32 * float(np.abs(terms).sum()))
    return (bound, reduced) if np.isfinite(bound) else (np.inf, np.zeros(len(gains)))
