"""Passes over the join tree within the limits: forwards for a count, and also backwards for the other questions."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from induced_trees._engines.treewidth.cost_model import ordered_sum
from induced_trees._engines.treewidth.order.join_tree import PAIRS
from induced_trees._engines.treewidth.parts.backward import BackwardPass
from induced_trees._engines.treewidth.parts.evaluate import PartedEvaluator
from induced_trees._engines.treewidth.parts.scratch import Scratch, scratch_folder
from induced_trees._engines.treewidth.parts.snapshots import Snapshots
from induced_trees._engines.treewidth.parts.workers import ExecutorWorkers, PartWorkers
from induced_trees._engines.treewidth.plan import DPPlan
from induced_trees._engines.treewidth.run.limits import Forecast, ResourceLimits, default_task_memory
from induced_trees._engines.treewidth.run.slicing import Slice
from induced_trees._engines.treewidth.semiring.base import Demand, Semiring, SizeTruncation, StorableSemiring, TraceBack
from induced_trees._engines.treewidth.table.evaluate import JoinTreeEvaluator
from induced_trees._engines.treewidth.table.memory import MemoryBudget, OverBudgetError
from induced_trees._engines.treewidth.tuning import HEAP_PER_BYTE, LEAST_BYTES_PER_THREAD, WORKING_BYTES_PER_THREAD
from induced_trees._errors import TablesTooLargeError

V = TypeVar("V")
F = TypeVar("F")
R = TypeVar("R")


class GoBack(Protocol):
    """Runs the backward pass from a demand on the last table. For each stretch, it yields what each part found."""

    def __call__(self, trace: TraceBack[F], demand: Demand, /) -> Iterator[list[F]]: ...


class LastTable(NamedTuple, Generic[V]):
    """The end of a forward pass that can be traced back."""

    values: V
    row: int  # of the wanted sets, or -1
    go_back: GoBack


class Passes:
    """Runs passes over one slice of a plan. `report(fraction)` gets the progress.

    With `keep`, they are to be traced back.
    """

    def __init__(
        self,
        plan: DPPlan,
        piece: Slice,
        truncation: SizeTruncation,
        keep: bool,
        limits: ResourceLimits,
        report: Callable[[float], None],
    ) -> None:
        self.plan = plan
        self.piece = piece
        self.truncation = truncation
        self.limits = limits
        self.memory = limits.memory()
        self._report = report
        self._forecast = Forecast(plan, truncation, keep, piece, limits, self.memory)
        self._pairs = ordered_sum(plan.instance.join_tree.figure(PAIRS))
        self._stage = 0
        self._stages = 1
        if not self._forecast.may_fit and (obstacle := self._forecast.obstacle()):
            raise TablesTooLargeError(obstacle)

    def tick(self, pairs: float = 0.0) -> None:
        """Report that so many predicted pairs of the pass in hand are done. It may raise to stop the run."""
        self.limits.watch()
        self._report((self._stage + min(1.0, pairs / self._pairs)) / self._stages)

    def stages(self, number: int) -> Iterator[int]:
        """Yield 0 to `number`, and share the progress among those stages."""
        self._stages = number
        for self._stage in range(number):
            yield self._stage

    def evaluator(
        self, make_semiring: Callable[[MemoryBudget], Semiring[V]], budget: MemoryBudget
    ) -> JoinTreeEvaluator[V]:
        """Return an evaluator of whole tables."""
        instance = self.piece.of(self.plan.instance)
        return JoinTreeEvaluator(instance, make_semiring(budget), budget, self.tick)

    def _part_workers(self, threads: int) -> PartWorkers:
        """Return what runs the parts."""
        cluster = self.limits.cluster
        if cluster is None:
            return PartWorkers(threads)
        if not cluster.is_dask:
            return ExecutorWorkers(cluster.executor, cluster.workers)
        from induced_trees._engines.treewidth.parts.on_dask import DaskWorkers

        return DaskWorkers(
            cluster.executor, cluster.workers, self.limits.memory_limit or default_task_memory(cluster.executor)
        )

    def _threads(self, wanted: int) -> int:
        """Return how many of the wanted threads the memory limit has room for."""
        return max(1, min(wanted, self.memory // (HEAP_PER_BYTE * LEAST_BYTES_PER_THREAD)))

    @contextlib.contextmanager
    def _room(self, threads: int) -> Iterator[tuple[MemoryBudget, Scratch]]:
        """Divide the memory between the tables that are being joined and the chunks that wait."""
        obstacle = self._forecast.obstacle()
        working = self.memory // 4
        waiting = self.memory - working
        if not obstacle:
            usual = min(self.memory // HEAP_PER_BYTE, WORKING_BYTES_PER_THREAD * threads)
            least = min(7 * self.memory // 8, LEAST_BYTES_PER_THREAD)
            working = max(working, usual, least)
            waiting = max(0, self.memory - HEAP_PER_BYTE * working)
        scratch = Scratch(waiting, scratch_folder(self.limits.folder), obstacle)
        try:
            yield MemoryBudget(working), scratch
        except (OverBudgetError, MemoryError):
            raise TablesTooLargeError(
                f"at width {self.plan.width}, even in parts {MemoryBudget(self.memory).refusal()}"
            ) from None
        finally:
            scratch.close()

    def forward(
        self,
        make_semiring: Callable[[MemoryBudget], StorableSemiring[V]],
        name: str,
        make_evaluator: Callable[[MemoryBudget], JoinTreeEvaluator[V]] | None = None,
    ) -> tuple[V, int]:
        """Return the last table's values, and its row of wanted sets or -1.

        `name` tells this pass from others in a checkpoint. `make_evaluator` gives one for the small joins.
        """
        checkpoint = self.limits.checkpoint
        snapshots = Snapshots(checkpoint, name) if checkpoint else None
        threads = self._threads(self.limits.workers)
        with self._room(threads) as (budget, scratch):
            whole = make_evaluator(budget) if make_evaluator else self.evaluator(make_semiring, budget)
            return PartedEvaluator(whole, make_semiring, self._part_workers(threads), scratch, snapshots).run()

    def in_memory(self, make_semiring: Callable[[MemoryBudget], Semiring[V]], finish: Callable[[Any, V, int], R]) -> R:
        """Run a pass with whole tables. `finish` gets the semiring, the last table's values and the wanted row."""
        evaluator = self.evaluator(make_semiring, MemoryBudget(self.memory))
        try:
            return finish(evaluator.semiring, *evaluator.run())
        except (OverBudgetError, MemoryError):
            raise OverBudgetError(f"at width {self.plan.width}, {MemoryBudget(self.memory).refusal()}") from None

    def there_and_back(
        self,
        make_semiring: Callable[[MemoryBudget], StorableSemiring[V]],
        finish: Callable[[LastTable[V]], R],
        backward_bytes: int,
        threads: int,
    ) -> R:
        """Run a forward pass, and return what `finish` makes of it. If it does not fit in memory, it is run in parts.

        Those get so many `threads`. `backward_bytes` is as in `Stretch`.
        """

        def finish_in_memory(semiring: Any, values: V, row: int) -> R:
            def go_back(trace: TraceBack[F], demand: Demand, /) -> Iterator[list[F]]:
                yield [trace(semiring, [demand], [], self.tick)[0]]

            return finish(LastTable(values, row, go_back))

        if self._forecast.may_fit:
            with contextlib.suppress(OverBudgetError):
                return self.in_memory(make_semiring, finish_in_memory)
        if obstacle := self._forecast.obstacle():
            raise TablesTooLargeError(obstacle)
        threads = self._threads(threads)
        with self._room(threads) as (budget, scratch):
            whole = self.evaluator(make_semiring, budget)
            parted = PartedEvaluator(whole, make_semiring, PartWorkers(threads), scratch, None, backward_bytes)

            def go_back(trace: TraceBack[F], demand: Demand, /) -> Iterator[list[F]]:
                return BackwardPass(parted.records, scratch, budget.limit, threads, trace).run(demand, self.tick)

            return finish(LastTable(*parted.run(), go_back))
