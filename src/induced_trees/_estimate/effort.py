"""How much work an estimate gets, and running its independent runs side by side."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from induced_trees._system.progress import Meter


class _StoppedError(Exception):
    """Stops a run whose estimate was abandoned."""


class Effort:
    """With a `limit` in seconds the clock decides. Without one counted steps do, `times` as many as usual."""

    def __init__(self, limit: float, times: int, workers: int, meter: Meter) -> None:
        self.times = times
        self.workers = workers
        self.timed = limit < math.inf
        self._meter = meter
        self._start = time.monotonic()
        self._limit = limit
        self._stop = threading.Event()
        self._owner = threading.current_thread()

    @property
    def left(self) -> float:
        """Return the seconds that are left."""
        return self._limit - (time.monotonic() - self._start)

    def watch(self) -> None:
        """Show the progress or, on another thread, stop if the estimate was abandoned."""
        if threading.current_thread() is self._owner:
            self._meter.update(time.monotonic() - self._start)
        elif self._stop.is_set():
            raise _StoppedError

    def repeat(self, run: Callable[[int], float], least: int) -> list[float]:
        """Return the results of runs 0, 1 and so on: the `least` many, and more while there is time.

        None is cut short, as that would favour the quick ones. So none is begun that seems too long.
        """
        futures = list[Future[float]]()
        running = set[Future[float]]()
        start = time.monotonic()
        self._stop.clear()
        with ThreadPoolExecutor(self.workers, "induced-trees") as pool:
            try:
                while True:
                    each = (time.monotonic() - start) * self.workers / max(len(futures), 1)
                    while len(running) < self.workers and (len(futures) < least or (self.timed and self.left > each)):
                        futures.append(pool.submit(run, len(futures)))
                        running.add(futures[-1])
                    if not running:
                        return [future.result() for future in futures]
                    done, running = wait(running, 0.05, FIRST_COMPLETED)
                    for future in done:
                        future.result()
                    self.watch()
            finally:
                self._stop.set()
