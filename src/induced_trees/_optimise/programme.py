"""The relaxation with its cuts and its fixed vertices: what both methods of solving it share."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import Array, ints
from induced_trees._optimise.record import Record
from induced_trees._optimise.relaxation import Relaxation
from induced_trees._optimise.rows import Rows, safe_bound, selected, stacked

IDLE = 12
"""A cut that this many solutions in a row have not needed is dropped."""


class Solution(NamedTuple):
    """In the relaxation's scale. The bound is proved, whatever became of the solve."""

    bound: float
    reduced: Array
    point: Array | None


class Programme(ABC):
    """One thread's. Its generators yield the cost of each stretch of work."""

    precision: float
    """A smaller violation of a row may be the method's own error."""

    def __init__(self, record: Record) -> None:
        self.record, self.lp = record, Relaxation(record)
        self.low, self.high = self.lp.low.copy(), self.lp.high.copy()
        self.rows = self.lp.fixed_rows()
        self._fixed, self._idle = len(self.rows.upper), ints(len(self.rows.upper))

    @abstractmethod
    def _change_rows(self, keep: Array, new: Rows) -> None: ...

    @abstractmethod
    def solve(self, effort: float) -> Generator[float, None, Solution]:
        """Until it is solved or its bound is beaten. An `effort` below 1 asks for no more than a brief look."""

    def _bound(self, gains: Array, multipliers: Array) -> tuple[float, Array]:
        return safe_bound(self.rows, self.lp.equations, gains, multipliers, self.low, self.high)

    def _note_needed(self, needed: Array) -> None:
        self._idle = (self._idle + 1) * ~needed

    def add(self, found: list[Rows]) -> None:
        """And drop the idle cuts, if they are many."""
        keep, new = self._idle < IDLE, stacked(found)
        keep[: self._fixed] = True
        if 8 * np.count_nonzero(keep) > 7 * len(keep):
            keep[:] = True
        else:
            self.rows = selected(self.rows, keep)
        self.rows, self._idle = stacked([self.rows, new]), np.append(self._idle[keep], ints(len(new.upper)))
        self._change_rows(keep, new)

    def fix(self, fixed: Array) -> None:
        """By vertex: 1 for in, -1 for out, 0 for open."""
        self.low[: len(fixed)], self.high[: len(fixed)] = fixed > 0, fixed >= 0

    def cuts(self) -> Rows:
        return selected(self.rows, (np.arange(len(self.rows.upper)) >= self._fixed) & (self._idle < IDLE))

    def start(self, cuts: Rows | None) -> Iterator[float]:
        """With another thread's cuts, or with cliques that cover the edges."""
        found = [] if cuts is None else [cuts]
        for around in (False, True) if cuts is None else ():
            yield from self.lp.cover(found, around)
        self.add(found)
