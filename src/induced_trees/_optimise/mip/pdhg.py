"""The relaxation by the primal-dual hybrid gradient method, for graphs too large for the simplex method.

It is Chambolle and Pock's step (2011), with Halpern's anchor and restarts as in Lu and Yang (2024). Its multipliers are
rough, but any multipliers prove a bound.
"""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import F64, Array
from induced_trees._jit import kernel
from induced_trees._jit.intrinsics import raw
from induced_trees._optimise.incumbent import Incumbent
from induced_trees._optimise.mip.lp import LPSolver, Solution
from induced_trees._optimise.mip.model import Relaxation
from induced_trees._optimise.mip.rows import Rows
from induced_trees._optimise.tuning import (
    PDHG_ENTRIES_PER_CALL,
    PDHG_ENTRY_COST,
    PDHG_FIRST_RUN,
    PDHG_RESTARTS,
    PDHG_STALL,
)


class Iterates(NamedTuple):
    """The iterates of one side: the columns' values, or the rows' multipliers."""

    number: int
    stride: F64
    anchor: F64
    now: F64
    stepped: F64  # one plain step from the last `now`, so within its limits


@kernel
def _iterate(
    rows: Rows,
    equations: int,
    gains: F64,
    low: F64,
    high: F64,
    primal: Iterates,
    dual: Iterates,
    pull: F64,
    first: int,
    end: int,
) -> None:
    """Make the steps `first` to `end` on the `primal` and the `dual` iterates.

    The LP maximises `gains` between `low` and `high`, subject to `rows`, of which the first are `equations`. `pull`
    holds the rows' multiples, summed by column.
    """
    rows, gains, low, high = raw(rows), raw(gains), raw(low), raw(high)
    primal, dual, pull = raw(primal), raw(dual), raw(pull)
    for step in range(first, end):
        keep = (step + 1) / (step + 2)
        for j in range(primal.number):
            now = primal.now[j]
            moved = now + primal.stride[j] * (gains[j] - pull[j])
            primal.stepped[j] = moved = high[j] if moved > high[j] else low[j] if moved < low[j] else moved
            primal.now[j] = 2 * moved - now
            pull[j] = 0.0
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


class Snapshot(NamedTuple):
    """All that the method needs to go on from a point."""

    rows: Rows
    idle: Array
    strides: tuple[Array, Array]
    point: Array
    multipliers: Array

    @property
    def size(self) -> int:
        """Return the bytes that it holds."""
        return sum(array.nbytes for array in (*self.rows, self.idle, *self.strides, self.point, self.multipliers))


class PDHG(LPSolver):
    """Solves the LP roughly, starting from the last solution."""

    precision = 0.03

    def __init__(self, incumbent: Incumbent, lp: Relaxation) -> None:
        super().__init__(incumbent, lp)
        self._point = self.lp.low.copy()
        self._multipliers = np.zeros(len(self.rows.upper))
        self._strides = np.zeros(0), np.zeros(0)
        self.latest_bound = np.inf
        """That of the last run, which a caller can use before the solve has ended."""

    def _change_rows(self, keep: Array, new: Rows) -> None:
        self._multipliers = np.append(self._multipliers[keep], np.zeros(len(new.upper)))
        sizes = np.abs(self.rows.value)
        by_column = np.bincount(self.rows.column, sizes, self.lp.width)
        by_row = np.add.reduceat(sizes, self.rows.start[:-1])
        weight = self.lp.primal_weight
        self._strides = 0.99 * weight / np.maximum(by_column, 1), 0.99 / weight / np.maximum(by_row, 1)

    def snapshot(self) -> Snapshot:
        """Return the present rows and iterates. No array of them is ever changed in place."""
        return Snapshot(self.rows, self._idle, self._strides, self._point, self._multipliers)

    def restore(self, snapshot: Snapshot) -> None:
        """Go back to a snapshot, which may be another thread's."""
        self.rows, self._idle, self._strides, self._point, self._multipliers = snapshot

    def bound_from(self, multipliers: Array) -> float:
        """Return the bound that these multipliers prove."""
        return self._bound(self.lp.gains, multipliers)[0]

    def note_multipliers(self) -> None:
        """Age the cuts that have no multiplier."""
        self._note_needed(self._multipliers != 0)

    def _run(self, length: int) -> Iterator[float]:
        """Make so many steps from the last point, which is the anchor, and yield the costs."""
        lp = self.lp
        entries = len(self.rows.column) + len(self.rows.upper) + self.lp.width
        primal, dual = (
            Iterates(len(values), stride, values, values.copy(), values.copy())
            for values, stride in zip((self._point, self._multipliers), self._strides)
        )
        pull = -self._bound(0 * lp.gains, self._multipliers)[1]
        stretch = 1 + PDHG_ENTRIES_PER_CALL // entries
        for first in range(0, length, stretch):
            end = min(length, first + stretch)
            _iterate(self.rows, lp.equations, lp.gains, self.low, self.high, primal, dual, pull, first, end)
            yield PDHG_ENTRY_COST * entries * (end - first + 4) + 1e-4
        self._point = primal.stepped
        self._multipliers = dual.stepped

    def restarted(self, length: int, runs: int, stall: float) -> Generator[float, None, Solution]:
        """Make up to so many `runs`, the first of this `length`, while each closes the share `stall` of the gap."""
        incumbent = self.incumbent
        lp = self.lp
        best = Solution(np.inf, lp.gains, None)
        for run in range(runs):
            yield from self._run(length)
            before = best.bound
            bound, reduced = self._bound(lp.gains, self._multipliers)
            self.latest_bound = bound
            best = Solution(bound, reduced, None) if bound < before else best
            gap = min(best.bound - incumbent.cutoff / lp.scale, 20 * incumbent.instance.unit / lp.scale)
            if incumbent.is_beaten(lp.scale * best.bound) or (run and before - best.bound < stall * gap):
                break
            length += length // 4
        return best._replace(point=self._point)

    def solve(self, effort: float) -> Generator[float, None, Solution]:
        """Restart until a run no longer brings the bound much nearer to the best tree."""
        if effort < 1:
            return (yield from self.restarted(int(PDHG_FIRST_RUN * min(effort * 2, 1)), 1, 0.0))
        solution = yield from self.restarted(PDHG_FIRST_RUN, int(PDHG_RESTARTS * effort), PDHG_STALL / effort)
        self.note_multipliers()
        return solution
