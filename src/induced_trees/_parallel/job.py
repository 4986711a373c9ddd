"""One search from start to end: cut it into pieces, run those that are not done, and put the results together."""

import contextlib
import math
import tempfile
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from induced_trees._batches.layouts import Trees
from induced_trees._graph.core import Graph
from induced_trees._parallel.checkpoint import PARTS, Checkpoint, describe
from induced_trees._parallel.cluster import run_on_executor, worker_count
from induced_trees._parallel.options import Options
from induced_trees._parallel.parts import BINARY, PartFormat, PartWriter, check_arrived, read_deltas, seal
from induced_trees._parallel.pieces import cut, pack, shard_spans
from induced_trees._parallel.tasks import TALLIES, Listing, MakeTask
from induced_trees._parallel.threads import Results, run_here, run_on_threads
from induced_trees._probes.population import visits
from induced_trees._probes.walks import Prober, can_probe_at_once
from induced_trees._query import Query
from induced_trees._search.problem import Piece, Problem
from induced_trees._system.files import UNFINISHED
from induced_trees._system.progress import QUIET, Meter, busy
from induced_trees._system.resources import available_cores

PIECES_A_WORKER = 32
MOST_PIECES = 1 << 14
STORED_PIECE = 1 << 25
"""The trees in a piece that a checkpoint or a cluster aims at: a second's work or less, and a modest part file."""
SMALL_PIECE = 1 << 18
"""Below this many trees, a piece costs more to hand out or to store than to search."""


class Job:
    """`task` is "size", "vertex" or "shape", or the name of a listing's part format.

    `advice` is what to tell the user if the job turns out to need days.
    """

    def __init__(
        self,
        graph: Graph,
        query: Query,
        options: Options,
        task: str,
        advice: str | None,
        problem: Problem | None = None,
    ) -> None:
        self._graph, self._query, self._options, self._task, self._advice = graph, query, options, task, advice
        self._checkpoint = None
        if options.checkpoint is not None:
            self._checkpoint = Checkpoint(options.checkpoint, describe(graph, query, options.shard, task))
        elif problem is not None:
            self._problem = problem

    @cached_property
    def _problem(self) -> Problem:
        with busy(self._options.progress, "preparing"):
            return Problem(self._graph, self._query, self._checkpoint.order if self._checkpoint else None)

    def _estimate(self, steps: int) -> float:
        return visits(self._problem, steps) / (self._options.shard[1] if self._options.shard else 1)

    @cached_property
    def _visits(self) -> float:
        return self._estimate(1 << 22)

    def _workers(self, default: int) -> int:
        if self._options.executor is not None:
            return self._options.workers or max(worker_count(self._options.executor), available_cores())
        return self._options.workers or default

    def _pieces(self, workers: int, stored: bool) -> list[Piece]:
        """The checkpoint's pieces, or new ones. They are `stored` if each leaves a result of its own somewhere."""
        problem, shard, checkpoint = self._problem, self._options.shard, self._checkpoint
        if workers == 1 and not (stored or shard):
            return [(problem.whole,)]
        if checkpoint and checkpoint.pieces is not None:
            pieces = checkpoint.pieces
        else:
            with busy(self._options.progress, "cutting into pieces"):
                pieces = self._cut(workers, stored)
        if checkpoint:
            checkpoint.begin(problem.order, pieces)
        return pieces

    def _cut(self, workers: int, stored: bool) -> list[Piece]:
        problem, shard = self._problem, self._options.shard
        spans = shard_spans(problem, *shard) if shard else [problem.whole]
        if workers == 1 and not stored:
            return [tuple(spans)]
        number = PIECES_A_WORKER * workers
        if stored:
            # A checkpoint may be resumed by more workers than started it.
            number = max(number, 256 * bool(self._checkpoint), min(MOST_PIECES, math.ceil(self._visits / STORED_PIECE)))
            number = min(number, math.ceil(self._visits / SMALL_PIECE) + 2 * workers)
        return pack(cut(Prober(problem, counting=self._task == "size"), spans, number, 16), number) or [()]

    def _run(self, make_task: MakeTask, pieces: list[Piece], workers: int, window: int) -> Results:
        make = partial(make_task, self._problem)
        done = self._checkpoint.done if self._checkpoint else {}
        todo = [(number, piece) for number, piece in enumerate(pieces) if number not in done]
        if self._options.executor is not None:
            return run_on_executor(make, todo, self._options.executor, window)
        workers = min(workers, len(todo))
        return run_on_threads(make, todo, workers) if workers > 1 else run_here(make, todo)

    def _meter(self) -> Meter:
        title = "counting" if self._task in TALLIES else "listing"
        quiet = QUIET if can_probe_at_once() else 5 * QUIET  # the forecast would first have to be compiled
        progress = self._options.progress  # without it the total only decides on a warning, and may be rough
        return Meter(
            progress, title, lambda: self._visits if progress else self._estimate(1 << 19), self._advice, quiet
        )

    def _record(self, results: Results, totals: Any) -> Generator[int, None, None]:
        """Each piece's number, once its tally is added to `totals` or its seal is noted. Keeps the checkpoint."""
        checkpoint = self._checkpoint
        done = dict(checkpoint.done) if checkpoint else {}
        before = visited = checkpoint.visited if checkpoint else 0
        consistent = True
        try:
            with contextlib.closing(results), self._meter() as meter:
                for number, result, visited_now in results:
                    meter.update(before + visited_now)
                    if result is not None:
                        consistent = False  # a state that Ctrl-C leaves between the next lines must not be saved
                        if self._task in TALLIES:
                            totals += result
                        done[number], visited = None if self._task in TALLIES else result, before + visited_now
                        consistent = True
                        yield number
                    if checkpoint:
                        checkpoint.save(done, totals, visited, force=False)
        except BaseException:
            if checkpoint and consistent:
                with contextlib.suppress(OSError):
                    checkpoint.save(done, totals, visited, force=True)
            raise
        if checkpoint:
            checkpoint.save(done, totals, visited, force=True)

    def _locked(self) -> contextlib.AbstractContextManager[None]:
        return self._checkpoint.locked() if self._checkpoint else contextlib.nullcontext()

    def tally(self, default_workers: int) -> Any:
        """A Counter by size or shape, or an array by vertex."""
        with self._locked():
            totals: Any = np.zeros(len(self._graph), np.int64) if self._task == "vertex" else Counter()
            if self._checkpoint:
                totals = self._checkpoint.totals()
            workers = self._workers(default_workers)
            pieces = self._pieces(workers, self._checkpoint is not None or self._options.executor is not None)
            for _ in self._record(self._run(TALLIES[self._task], pieces, workers, max(64, 8 * workers)), totals):
                pass
            return totals

    def parts(self, folder: Path, form: PartFormat) -> Generator[Path, None, None]:
        """Write the listing as part files, and yield each path: first those that an earlier run finished."""
        with self._locked():
            checkpoint, finished = self._checkpoint, []
            if checkpoint and checkpoint.pieces is not None:
                for number, expected in sorted(checkpoint.done.items()):
                    finished.append(path := form.path(folder, number))
                    if not path.is_file() or seal(path) != expected:
                        raise checkpoint.refusal(f"is damaged: its finished part {path} is missing or changed")
            elif stray := next(folder.glob("part-*"), None):
                raise ValueError(f"{folder} already holds a listing ({stray.name}): name a new or empty folder")
            workers = self._workers(1)
            pieces = self._pieces(workers, stored=True)
            folder.mkdir(parents=True, exist_ok=True)
            yield from finished
            results = self._run(partial(PartWriter, folder=folder, form=form), pieces, workers, 4 * workers)
            try:
                with contextlib.closing(self._record(results, Counter())) as numbers:
                    for number in numbers:
                        yield check_arrived(form.path(folder, number))
            finally:
                for draft in folder.glob(f".part-*{UNFINISHED}"):  # left by a run or a worker that was killed
                    draft.unlink(missing_ok=True)

    def stream(self, deltas: bool, convert: Callable[[Trees], Iterator[Any]]) -> Generator[Any, None, None]:
        """All that `convert` makes of the batches. With threads, it runs on them."""
        if self._checkpoint or self._options.executor is not None:
            yield from self._stream_parts(convert)
            return
        workers, make_task = self._workers(1), partial(Listing, deltas=deltas, convert=convert)
        results = self._run(make_task, self._pieces(workers, stored=False), workers, 0)
        with contextlib.closing(results), self._meter() as meter:
            for _, result, visited in results:
                meter.update(visited)
                if result is not None:
                    yield result

    def _stream_parts(self, convert: Callable[[Trees], Iterator[Any]]) -> Iterator[Any]:
        with contextlib.ExitStack() as stack:
            if self._checkpoint:
                folder = self._checkpoint.folder / PARTS
            else:
                scratch = tempfile.TemporaryDirectory(prefix="induced-trees-", ignore_cleanup_errors=True)
                folder = Path(stack.enter_context(scratch))
            for path in stack.enter_context(contextlib.closing(self.parts(folder, BINARY))):
                for trees in read_deltas(path):
                    yield from convert(trees)
                if not self._checkpoint:
                    path.unlink()
