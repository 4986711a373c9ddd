"""Where parts are run: on this machine's threads, or on an executor."""

import threading
from collections.abc import Callable, Generator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Any, TypeVar

from induced_trees._engines.treewidth.parts.dealing import Selection, read_inputs
from induced_trees._engines.treewidth.parts.scratch import StoredArray
from induced_trees._engines.treewidth.parts.stored import Chunk, GroupIndex, Part
from induced_trees._engines.treewidth.parts.stretch import PartResult, ReadInputs, Stretch, run_part
from induced_trees._engines.treewidth.table.memory import MemoryBudget, OverBudgetError
from induced_trees._engines.treewidth.tuning import LEAST_PART_PAIRS, PARTS_PER_THREAD
from induced_trees._system.deadline import carry_on
from induced_trees._system.executors import submit

T = TypeVar("T")
R = TypeVar("R")
Watch = Callable[[], None]
POLL_SECONDS = 0.02


class _AbandonedError(Exception):
    """Stops a thread whose caller has gone on."""


def each_on_threads(
    work: Callable[[T, Watch], R], next_item: Callable[[], T | None], threads: int, watch: Watch
) -> Generator[tuple[T, R], None, None]:
    """Yield each item with what `work` makes of it, as they finish. The caller may add items meanwhile.

    `watch` is called only on the caller's thread. When the iteration ends, `work`'s own watch raises.
    """
    if threads == 1:
        while (item := next_item()) is not None:
            yield item, work(item, watch)
        return
    abandoned = threading.Event()

    def watch_on_thread() -> None:
        if abandoned.is_set():
            raise _AbandonedError

    running: dict[Future[R], T] = {}
    with ThreadPoolExecutor(threads, "induced-trees") as pool:
        try:
            while True:
                while len(running) < threads and (item := next_item()) is not None:
                    running[pool.submit(work, item, watch_on_thread)] = item
                if not running:
                    return
                for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
                watch()
        finally:
            abandoned.set()


class PartWorkers:
    """Runs parts on so many threads of this machine, which share its memory limit."""

    parts_per_worker = PARTS_PER_THREAD
    least_pairs = LEAST_PART_PAIRS
    """A part of fewer pairs of rows costs more to hand out than it gains."""

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self.threads = workers

    def part_memory(self, free: int) -> int:
        """Return the bytes that one part may take, if so many are `free` here."""
        return free // self.threads

    def _result(self, stretch: Stretch[Any], part: Part, read: ReadInputs, watch: Watch) -> PartResult | None:
        """Run one part, as `run_part` does."""
        return run_part(stretch, part, read, watch)

    def run(
        self,
        stretch: Stretch[Any],
        indexes: list[GroupIndex],
        keep: Callable[[Any], StoredArray],
        selection: Selection,
        watch: Watch,
    ) -> PartResult | None:
        """Run one part, and `keep` the arrays of its chunk. Returns None if it does not fit."""
        result = self._result(stretch, selection.part, partial(read_inputs, indexes, selection.groups), watch)
        return result and result._replace(chunk=result.chunk.kept(keep))


def awaited(future: Any, watch: Watch) -> Any:
    """Return the result of a future of any library, or cancel it if `watch` raises meanwhile."""
    finished = threading.Event()
    future.add_done_callback(lambda _: finished.set())
    try:
        while not finished.wait(POLL_SECONDS):
            watch()
    except BaseException:
        future.cancel()
        raise
    return future.result()


def _run_enclosed(stretch: Stretch[Any], part: Part, chunks: list[Chunk]) -> PartResult | None:
    """Run a part whose rows came with it. This is the task that an executor gets."""
    return run_part(stretch, part, lambda _: chunks, carry_on)


class ExecutorWorkers(PartWorkers):
    """Runs parts on a `concurrent.futures.Executor`. Their rows go there and back through this process."""

    def __init__(self, executor: Any, workers: int) -> None:
        super().__init__(workers)
        self._executor = executor

    def _result(self, stretch: Stretch[Any], part: Part, read: ReadInputs, watch: Watch) -> PartResult | None:
        try:
            chunks = read(MemoryBudget(stretch.memory))
        except OverBudgetError:
            return None
        result: PartResult | None = awaited(submit(self._executor, _run_enclosed, stretch, part, chunks), watch)
        return result
