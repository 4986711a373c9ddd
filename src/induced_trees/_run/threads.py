"""Pieces on this machine's threads. The kernels release the GIL."""

import contextlib
import queue
import threading
from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeAlias

from induced_trees._engines.base import Piece, Task

Results: TypeAlias = Generator[tuple[int, Any, float], None, None]
"""A piece's number, a result of it or None, and the work done so far in all. One comes every few milliseconds."""


def run_here(make_task: Callable[[], Task], pieces: Iterable[tuple[int, Piece]]) -> Results:
    """Run the pieces on the calling thread."""
    task = make_task()
    for number, piece in pieces:
        for result in task.run(number, piece):
            yield number, result, task.done


def run_on_threads(make_task: Callable[[], Task], pieces: Iterable[tuple[int, Piece]], workers: int) -> Results:
    """Run the pieces on threads, with at most two results per worker waiting for the consumer.

    Closing the generator stops and joins the threads.
    """
    todo = iter(pieces)
    lock = threading.Lock()
    stop = threading.Event()
    results: queue.SimpleQueue[tuple[int, Any] | BaseException | None] = queue.SimpleQueue()
    room = threading.Semaphore(2 * workers)
    visited = [0.0] * workers

    def next_piece() -> tuple[int, Piece] | None:
        with lock:
            return next(todo, None)

    def work(me: int) -> None:
        try:
            for number, result, mine in run_here(make_task, iter(next_piece, None)):
                visited[me] = mine
                if result is not None:
                    room.acquire()
                    results.put((number, result))
                if stop.is_set():
                    break
            results.put(None)
        except BaseException as error:
            results.put(error)

    # As daemons, they cannot keep alive a program that ends without closing the generator.
    threads = [threading.Thread(target=work, args=(i,), name=f"induced-trees-{i}", daemon=True) for i in range(workers)]
    try:
        running = 0
        with contextlib.suppress(RuntimeError):  # the system gives no more threads, so those that run do all the work
            for thread in threads:
                thread.start()
                running += 1
        if not running:
            yield from run_here(make_task, todo)
        while running:
            try:
                message = results.get(timeout=0.05)
            except queue.Empty:
                yield -1, None, sum(visited)
                continue
            if message is None:
                running -= 1
            elif isinstance(message, BaseException):
                raise message
            else:
                room.release()
                yield *message, sum(visited)
    finally:
        stop.set()
        room.release(workers)
        for thread in threads:
            if thread.is_alive() and thread is not threading.current_thread():
                thread.join()
