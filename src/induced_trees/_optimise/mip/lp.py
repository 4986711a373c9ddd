"""The LP with its pool of cuts and its fixed vertices: what both methods of solving it share."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import Array, ints
from induced_trees._optimise.incumbent import Incumbent
from induced_trees._optimise.mip.model import Relaxation
from induced_trees._optimise.mip.rows import Rows, safe_bound, selected, stacked
from induced_trees._optimise.tuning import IDLE_SOLVES


class Solution(NamedTuple):
    """The result of a solve, in the relaxation's scale. The bound is proved, whatever became of the solve."""

    bound: float
    reduced: Array
    point: Array | None


class LPSolver(ABC):
    """One thread's LP. Its generators yield the cost of each stretch of work."""

    precision: float
    """A smaller violation of a row may be the method's own error."""

    def __init__(self, incumbent: Incumbent, lp: Relaxation) -> None:
        self.incumbent = incumbent
        self.lp = lp
        self.low = self.lp.low.copy()
        self.high = self.lp.high.copy()
        self.rows = self.lp.fixed_rows()
        self._fixed = len(self.rows.upper)
        self._idle = ints(len(self.rows.upper))

    @abstractmethod
    def _change_rows(self, keep: Array, new: Rows) -> None:
        """Tell the method that only the rows to `keep` stay, and that the `new` ones follow them."""

    @abstractmethod
    def solve(self, effort: float) -> Generator[float, None, Solution]:
        """Solve the LP, or go on until its bound is beaten. An `effort` below 1 asks for only a brief look."""

    def close(self) -> None:  # noqa: B027
        """Give back what the method holds apart from memory."""

    def _bound(self, gains: Array, multipliers: Array) -> tuple[float, Array]:
        """Return the bound that these multipliers prove, and the reduced gains."""
        return safe_bound(self.rows, self.lp.equations, gains, multipliers, self.low, self.high)

    def _note_needed(self, needed: Array) -> None:
        """Age the cuts that the last solution did not need."""
        self._idle = (self._idle + 1) * ~needed

    def add(self, found: list[Rows]) -> None:
        """Add cuts, and drop the idle ones if they are many."""
        keep = self._idle < IDLE_SOLVES
        new = stacked(found)
        keep[: self._fixed] = True
        if 8 * np.count_nonzero(keep) > 7 * len(keep):
            keep[:] = True
        else:
            self.rows = selected(self.rows, keep)
        self.rows = stacked([self.rows, new])
        self._idle = np.append(self._idle[keep], ints(len(new.upper)))
        self._change_rows(keep, new)

    def fix(self, fixed: Array) -> None:
        """Fix the vertices: 1 for in, -1 for out, 0 for open."""
        self.low[: len(fixed)] = fixed > 0
        self.high[: len(fixed)] = fixed >= 0

    def cuts(self) -> Rows:
        """Return the cuts that are not idle."""
        return selected(self.rows, (np.arange(len(self.rows.upper)) >= self._fixed) & (self._idle < IDLE_SOLVES))

    def start(self, cuts: Rows | None) -> Iterator[float]:
        """Add the first cuts: another thread's, or cliques that cover the edges."""
        found = [] if cuts is None else [cuts]
        if cuts is None:
            yield from self.lp.first_cuts(found)
        self.add(found)
