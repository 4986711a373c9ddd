"""Pieces on a Dask client or any `concurrent.futures.Executor`, which does the scheduling and the retries."""

import hashlib
import os
import pickle
import queue
import threading
import uuid
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from induced_trees._engines.base import Piece, Task
from induced_trees._errors import optional
from induced_trees._options import Options
from induced_trees._run.threads import Results
from induced_trees._system.executors import is_dask, submit
from induced_trees._system.files import temporary_folder
from induced_trees._system.resources import available_cores

CHUNK_BYTES = 1 << 22
"""Dask gets the pickled maker of tasks in chunks of this size, as it warns of any submission over 10 MB."""

_worker = threading.local()


class Parcel(NamedTuple):
    """Where a plain executor's workers find the pickled maker of tasks: in a file, or else enclosed."""

    digest: str
    path: str
    enclosed: bytes | None = None

    def open(self) -> bytes | None:
        """Return the content, or None if this machine cannot read it."""
        try:
            content = self.enclosed or Path(self.path).read_bytes()
        except OSError:
            return None
        return content if hashlib.sha256(content).hexdigest() == self.digest else None


def _cancellation(source: Parcel | list[bytes]) -> Callable[[], bool]:
    """Return a test of whether the caller has given up the piece in hand. No executor interrupts a running task."""
    if isinstance(source, Parcel):  # the caller deletes the file when it ends
        visible = source.enclosed is None and os.path.exists(source.path)
        return lambda: visible and not os.path.exists(source.path)
    try:
        worker = optional("distributed", "dask").get_worker()
    except ValueError:  # a client that runs its tasks elsewhere than on Dask's workers
        return lambda: False
    key = worker.get_current_task()
    return lambda: getattr(worker.state.tasks.get(key), "state", "cancelled") == "cancelled"


def run_piece(job: str, source: Parcel | list[bytes], number: int, piece: Piece) -> tuple[Any, float] | None:
    """Do one piece on a worker, whose thread keeps the task from piece to piece.

    Returns the piece's result and the work done, or None to ask for the parcel's content.
    """
    task: Task | None = vars(_worker).pop(job, None)
    vars(_worker).clear()
    if task is None:
        content = source.open() if isinstance(source, Parcel) else b"".join(source)
        if content is None:
            return None
        task = pickle.loads(content)()
    before = task.done
    is_cancelled = _cancellation(source)
    results = []
    for result in task.run(number, piece):
        if result is not None:
            results.append(result)
        elif is_cancelled():
            raise CancelledError
    (result,) = results
    vars(_worker)[job] = task  # kept only after a clean end: a failed piece may have left it half changed
    return result, task.done - before


def _hold(content: bytes) -> bytes:
    """Return the content, so that Dask keeps it as the result of a task."""
    return content


def executor_workers(options: Options) -> int:
    """Return the workers to cut for: as many as were asked for, or as the executor or else this machine has."""
    executor = options.executor
    at_once = sum(executor.nthreads().values()) if is_dask(executor) else getattr(executor, "_max_workers", 0)
    return options.workers or at_once or available_cores()


def run_on_executor(
    make_task: Callable[[], Task], pieces: Iterable[tuple[int, Piece]], executor: Any, window: int
) -> Results:
    """Run the pieces with up to `window` submitted at once. A result is taken once, however often it was made."""
    job = uuid.uuid4().hex
    todo = iter(pieces)
    content = pickle.dumps(make_task)
    running: dict[int, tuple[Piece, Any]] = {}
    finished: queue.SimpleQueue[int] = queue.SimpleQueue()

    def start(number: int, piece: Piece, source: Any) -> None:
        future = submit(executor, run_piece, job, source, number, piece)
        running[number] = piece, future
        future.add_done_callback(lambda _: finished.put(number))

    with temporary_folder() as folder:
        if is_dask(executor):
            # A task's result moves to each worker once, and unlike scattered data it is remade if its holder dies.
            firsts = range(0, len(content), CHUNK_BYTES)
            source: Any = [submit(executor, _hold, content[first : first + CHUNK_BYTES]) for first in firsts]
        else:
            source = Parcel(hashlib.sha256(content).hexdigest(), os.path.join(folder, "task"))
            Path(source.path).write_bytes(content)
        visited = 0.0
        try:
            while True:
                for number, piece in islice(todo, window - len(running)):
                    start(number, piece, source)
                if not running:
                    return
                try:
                    number = finished.get(timeout=0.05)
                except queue.Empty:
                    yield -1, None, visited
                    continue
                piece, future = running.pop(number)
                outcome = future.result()
                if outcome is None:
                    start(number, piece, source._replace(enclosed=content))
                else:
                    visited += outcome[1]
                    yield number, outcome[0], visited
        finally:
            futures = [future for _, future in running.values()]
            if futures and is_dask(executor):
                executor.cancel(futures)
            else:
                for future in futures:
                    future.cancel()
