"""The relaxation by a first-order method, for graphs too large for the simplex method.

It is Chambolle and Pock's primal-dual step, anchored after Halpern and restarted. Its multipliers are rough, but any
multipliers prove a bound.
"""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, Array
from induced_trees._jit import kernel
from induced_trees._jit.machine import raw
from induced_trees._optimise.programme import Programme, Solution
from induced_trees._optimise.record import Record
from induced_trees._optimise.rows import Rows

ENTRY_SECONDS = 1.3e-9
STEPS = 1 << 23
LENGTH, RUNS = 100, 6
"""The steps before the first restart, and the most restarts, for a unit of effort."""
STALL = 0.1
"""A run must close this share of the gap to earn another."""


class Side(NamedTuple):
    """The columns' values, or the rows' multipliers."""

    number: int
    stride: F64
    anchor: F64
    now: F64
    stepped: F64  # one plain step from the last `now`, so within its limits


@kernel
def _descend(
    rows: Rows,
    equations: int,
    gains: F64,
    low: F64,
    high: F64,
    primal: Side,
    dual: Side,
    pull: F64,
    first: int,
    end: int,
) -> None:
    """`pull` holds the rows' multiples summed by column."""
    rows, gains, low, high = raw(rows), raw(gains), raw(low), raw(high)
    primal, dual, pull = raw(primal), raw(dual), raw(pull)
    for step in range(first, end):
        keep = (step + 1) / (step + 2)
        for j in range(primal.number):
            now = primal.now[j]
            moved = now + primal.stride[j] * (gains[j] - pull[j])
            primal.stepped[j] = moved = high[j] if moved > high[j] else low[j] if moved < low[j] else moved
            primal.now[j], pull[j] = 2 * moved - now, 0.0
        for i in range(dual.number):
            excess = -rows.upper[i]
            for e in range(rows.start[i], rows.start[i + 1]):
                excess += rows.value[e] * primal.now[rows.column[e]]
            moved = dual.now[i] + dual.stride[i] * excess
            dual.stepped[i] = moved = moved if moved > 0 or i < equations else 0.0
            dual.now[i] = now = keep * (2 * moved - dual.now[i]) + (1 - keep) * dual.anchor[i]
            if now:
                for e in range(rows.start[i], rows.start[i + 1]):
                    pull[rows.column[e]] += rows.value[e] * now
        for j in range(primal.number):
            primal.now[j] = keep * primal.now[j] + (1 - keep) * primal.anchor[j]


class Descent(Programme):
    precision = 0.03

    def __init__(self, record: Record) -> None:
        super().__init__(record)
        self._point, self._multipliers = self.lp.low.copy(), np.zeros(len(self.rows.upper))
        self._strides = np.zeros(0), np.zeros(0)

    def _change_rows(self, keep: Array, new: Rows) -> None:
        self._multipliers = np.append(self._multipliers[keep], np.zeros(len(new.upper)))
        sizes = np.abs(self.rows.value)
        by_column, by_row = (
            np.bincount(self.rows.column, sizes, self.lp.width),
            np.add.reduceat(sizes, self.rows.start[:-1]),
        )
        self._strides = 0.99 / np.maximum(by_column, 1), 0.99 / np.maximum(by_row, 1)

    def _run(self, length: int) -> Iterator[float]:
        """From the last point, which is the anchor."""
        lp, entries = self.lp, len(self.rows.column) + len(self.rows.upper) + self.lp.width
        primal, dual = (
            Side(len(values), stride, values, values.copy(), values.copy())
            for values, stride in zip((self._point, self._multipliers), self._strides)
        )
        pull, stretch = -self._bound(0 * lp.gains, self._multipliers)[1], 1 + STEPS // entries
        for first in range(0, length, stretch):
            end = min(length, first + stretch)
            _descend(self.rows, lp.equations, lp.gains, self.low, self.high, primal, dual, pull, first, end)
            yield ENTRY_SECONDS * entries * (end - first + 4) + 1e-4
        self._point, self._multipliers = primal.stepped, dual.stepped

    def solve(self, effort: float) -> Generator[float, None, Solution]:
        """It ends when a run no longer brings the bound much nearer to the best tree."""
        record, lp = self.record, self.lp
        best, length = Solution(np.inf, lp.gains, None), LENGTH
        for run in range(1 if effort < 1 else int(RUNS * effort)):
            yield from self._run(int(length * min(effort * 2, 1)))
            before, (bound, reduced) = best.bound, self._bound(lp.gains, self._multipliers)
            best = Solution(bound, reduced, None) if bound < before else best
            gap = min(best.bound - record.cutoff / lp.scale, 20 * record.instance.unit / lp.scale)
            if record.is_beaten(lp.scale * best.bound) or (run and before - best.bound < STALL * gap / effort):
                break
            length += length // 4
        if effort >= 1:
            self._note_needed(self._multipliers != 0)
        return best._replace(point=self._point)
