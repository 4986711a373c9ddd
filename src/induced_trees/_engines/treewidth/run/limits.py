"""Keeping one run of the dynamic program within the memory limit, and reporting its progress."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from induced_trees._engines.treewidth.cost_model import ordered_sum
from induced_trees._engines.treewidth.order.join_tree import PAIRS
from induced_trees._engines.treewidth.plan import DPPlan
from induced_trees._engines.treewidth.run.slicing import Slice, Slicer
from induced_trees._engines.treewidth.semiring.base import ANY_SIZE, Semiring, SizeTruncation
from induced_trees._engines.treewidth.semiring.modular import PRIME_BITS
from induced_trees._engines.treewidth.table.evaluate import JoinTreeEvaluator
from induced_trees._engines.treewidth.table.memory import MemoryBudget
from induced_trees._engines.treewidth.tuning import INSIDE_SHARE, MEMORY_MARGIN, MODELLED_SIZE
from induced_trees._errors import TablesTooLargeError
from induced_trees._system.deadline import carry_on
from induced_trees._system.progress import YEAR, Progress, duration
from induced_trees._system.resources import available_cores

T = TypeVar("T")


class ResourceLimits(NamedTuple):
    """What a run may use. Slicing for memory may take up to `most_seconds`, and `watch` is as for `DPPlan`."""

    memory_limit: int | None = None
    workers: int = 1
    most_seconds: float = YEAR
    progress: Progress = False
    watch: Callable[[], None] = carry_on
    shares_memory: bool = False  # whether each core may be at tables of its own, which lowers the default limit


class LimitedRun:
    """Runs one query within the memory limit, slicing if needed. `report(fraction)` gets the progress.

    With `keep`, every join is kept for a backward pass.
    """

    def __init__(
        self,
        plan: DPPlan,
        truncation: SizeTruncation,
        keep: bool,
        limits: ResourceLimits,
        report: Callable[[float], None],
    ) -> None:
        self.plan = plan
        self.truncation = truncation
        self.keep = keep
        self.limits = limits
        self._report = report
        self.limit = limits.memory_limit or MemoryBudget(None).limit // (
            available_cores() if limits.shares_memory else 1
        )
        self._pairs = ordered_sum(plan.instance.join_tree.figure(PAIRS))
        self._start = 0.0
        self.share = 1.0
        # The model knows nothing of small trees, which keep the tables small.
        self._error = 1 / MEMORY_MARGIN if plan.max_size > MODELLED_SIZE else 0.0

    @cached_property
    def slicer(self) -> Slicer:
        """Build the cost model for slices."""
        return self.plan.slicer(self.truncation, self.keep, self.limits.watch)

    def tick(self, pairs: float = 0.0) -> None:
        """Report that so many predicted pairs of the slice in hand are done. It may raise to stop the run."""
        self.limits.watch()
        self._report(self._start + self.share * min(1.0, pairs / self._pairs))

    def evaluator(self, piece: Slice, semiring: Callable[[MemoryBudget], Semiring[T]]) -> JoinTreeEvaluator[T]:
        """Return an evaluator for a slice, in the semiring that is made for its memory budget."""
        budget = MemoryBudget(self.limit)
        return JoinTreeEvaluator(piece.of(self.plan.instance), semiring(budget), budget, self.tick, self.limits.workers)

    def stages(self, number: int) -> Iterator[int]:
        """Yield 0 to `number`, and share the progress of the slice in hand among those stages."""
        start = self._start
        share = self.share
        try:
            for stage in range(number):
                self._start = start + share * stage / number
                self.share = share / number
                yield stage
        finally:
            self._start = start
            self.share = share

    def _peak(self, piece: Slice) -> float:
        """Predict the most bytes that a slice holds at once."""
        return self.slicer.peak(piece) if any(piece) else self.plan.peak(self.truncation, self.keep)

    def may_fit(self, piece: Slice, scale: float = 1.0) -> bool:
        """Tell whether a slice is worth trying, if its rows take `scale` times the usual bytes."""
        return self._peak(piece) * self._error * scale <= self.limit

    def sliced_seconds(self, piece: Slice) -> float:
        """Predict the time of a slice that is cut until its parts fit."""
        limit = self.limit / (1.0 if self._error == 1 / MEMORY_MARGIN else max(self._error, 1e-300))
        return (
            self.slicer.seconds_within(piece, limit, self.limits.most_seconds * self.limits.workers)
            / self.limits.workers
        )

    def attempt(self, piece: Slice, work: Callable[[Slice], T]) -> tuple[T] | None:
        """Return the result of `work` on a slice, in a tuple, or None if it does not fit.

        A failure corrects the later predictions.
        """
        if self.may_fit(piece):
            try:
                return (work(piece),)
            except (TablesTooLargeError, MemoryError):
                self._error = max(self._error, 1.4 * self.limit / self._peak(piece))
        return None

    def modular_seconds(self, piece: Slice) -> float:
        """Predict the time of a plain count that runs once per prime, with one word per number. It may be infinite."""
        if self.keep or self.truncation != ANY_SIZE:
            return math.inf
        row_bytes = 8 * (self.plan.instance.layout.words + 1)
        if not self.may_fit(piece, row_bytes / float(self.plan.costs(self.truncation).row_bytes[-1])):
            return math.inf
        return (self.plan.n // PRIME_BITS + 1) * self.slicer.seconds(piece) / self.limits.workers

    def refusal(self, piece: Slice) -> TablesTooLargeError:
        """Make the error for a slice that does not fit, and cannot be cut to fit in time."""
        seconds = self.sliced_seconds(piece) if self.limits.most_seconds else math.inf
        slices = f", and in slices they would take {duration(seconds)}" if 1 < seconds < math.inf else ""
        return TablesTooLargeError(f"at width {self.plan.width}, {MemoryBudget(self.limit).refusal()}{slices}")

    def halves(self, piece: Slice) -> tuple[Slice, Slice]:
        """Split a slice that exceeds the memory limit, by fixing one more vertex in or out.

        Raises TablesTooLargeError if the predicted time exceeds the limit.
        """
        in_time = self.limits.most_seconds and self.sliced_seconds(piece) <= self.limits.most_seconds
        if in_time and (halves := self.slicer.halves(piece, for_memory=True)):
            return halves
        raise self.refusal(piece)

    def each(
        self, piece: Slice, work: Callable[[Slice], T], otherwise: Callable[[Slice], Any] = lambda _: None
    ) -> Iterator[T]:
        """Yield the results of `work` on slices that make up this one.

        Before a slice is split, `otherwise` may give its result as `attempt` does, by a way that takes less memory.
        """
        todo = [(piece, self._start, self.share)]
        while todo:
            piece, self._start, self.share = todo.pop()
            if result := self.attempt(piece, work) or otherwise(piece):
                yield result[0]
            else:
                inside, outside = self.halves(piece)
                todo += [
                    (outside, self._start + INSIDE_SHARE * self.share, (1 - INSIDE_SHARE) * self.share),
                    (inside, self._start, INSIDE_SHARE * self.share),
                ]
