"""Keeping one question within the memory limit, and telling its progress."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from induced_trees._decompose.costs import total
from induced_trees._decompose.memory import Budget
from induced_trees._decompose.prepared import Prepared
from induced_trees._decompose.program import Algebra, Program, Sizing
from induced_trees._decompose.schedule import PAIRS
from induced_trees._decompose.slices import Slice, Slicer
from induced_trees._errors import TablesTooLargeError
from induced_trees._system.progress import YEAR, Progress, duration
from induced_trees._system.resources import available_cores

T = TypeVar("T")

MARGIN = 10
"""A prediction can be far off, so tables are tried whole unless predicted to pass the limit this many times."""


def _carry_on() -> None:
    """Unlike a lambda, it can be sent to a cluster."""


class Means(NamedTuple):
    """Slicing for memory may take up to `longest` seconds. `watch` is as for `Prepared`."""

    memory_limit: int | None = None
    workers: int = 1
    longest: float = YEAR
    progress: Progress = False
    watch: Callable[[], None] = _carry_on
    crowded: bool = False  # whether each core may be at tables of its own, which lowers the default limit


class Run:
    """`report` hears the share of the question that is done. If all is to `keep`, a pass backwards will follow."""

    def __init__(
        self, prepared: Prepared, sizing: Sizing, keep: bool, means: Means, report: Callable[[float], None]
    ) -> None:
        self.prepared, self.sizing, self.keep, self.means, self._report = prepared, sizing, keep, means, report
        self.limit = means.memory_limit or Budget(None).limit // (available_cores() if means.crowded else 1)
        self._pairs, self._start, self.share = total(prepared.instance.schedule.figure(PAIRS)), 0.0, 1.0
        # The model knows nothing of small trees, which keep the tables small.
        self._error = 1 / MARGIN if prepared.max_size > 12 else 0.0

    @cached_property
    def slicer(self) -> Slicer:
        return self.prepared.slicer(self.sizing, self.keep)

    def tick(self, pairs: float = 0.0) -> None:
        self.means.watch()
        self._report(self._start + self.share * min(1.0, pairs / self._pairs))

    def program(self, piece: Slice, algebra: Callable[[Budget], Algebra[T]]) -> Program[T]:
        budget = Budget(self.limit)
        return Program(piece.of(self.prepared.instance), algebra(budget), budget, self.tick, self.means.workers)

    def stages(self, number: int) -> Iterator[int]:
        """Shares the progress of the slice in hand among so many."""
        start, share = self._start, self.share
        try:
            for stage in range(number):
                self._start, self.share = start + share * stage / number, share / number
                yield stage
        finally:
            self._start, self.share = start, share

    def _peak(self, piece: Slice) -> float:
        return self.slicer.peak(piece) if any(piece) else self.prepared.peak(self.sizing, self.keep)

    def may_fit(self, piece: Slice, scale: float = 1.0) -> bool:
        return self._peak(piece) * self._error * scale <= self.limit

    def sliced_seconds(self, piece: Slice) -> float:
        """If it is cut until it fits."""
        limit = self.limit / (1.0 if self._error == 1 / MARGIN else max(self._error, 1e-300))
        return self.slicer.seconds_within(piece, limit, self.means.longest * self.means.workers) / self.means.workers

    def attempt(self, piece: Slice, work: Callable[[Slice], T]) -> tuple[T] | None:
        """None if the slice does not fit. A failure corrects the predictions."""
        if self.may_fit(piece):
            try:
                return (work(piece),)
            except (TablesTooLargeError, MemoryError):
                self._error = max(self._error, 1.4 * self.limit / self._peak(piece))
        return None

    def halves(self, piece: Slice) -> tuple[Slice, Slice]:
        """Of one that does not fit, unless that would take absurdly long."""
        seconds = self.sliced_seconds(piece) if self.means.longest else math.inf
        if seconds <= self.means.longest and (halves := self.slicer.halves(piece, True)):
            return halves
        slices = f", and in slices they would take {duration(seconds)}" if 1 < seconds < math.inf else ""
        raise TablesTooLargeError(f"at width {self.prepared.width}, {Budget(self.limit).refusal()}{slices}")

    def each(
        self, piece: Slice, work: Callable[[Slice], T], otherwise: Callable[[Slice], Any] = lambda _: None
    ) -> Iterator[T]:
        """The results of slices that make up this one. `otherwise` may give one as `attempt` does, by a leaner way."""
        todo = [(piece, self._start, self.share)]
        while todo:
            piece, self._start, self.share = todo.pop()
            if result := self.attempt(piece, work) or otherwise(piece):
                yield result[0]
            else:
                inside, outside = self.halves(piece)
                todo += [
                    (outside, self._start + 0.7 * self.share, 0.3 * self.share),
                    (inside, self._start, 0.7 * self.share),
                ]
