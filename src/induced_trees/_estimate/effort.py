"""How much work an estimate gets, and running its independent runs side by side."""

import contextlib
import math
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import takewhile

from induced_trees._estimate.intervals import interval_of, relative_error
from induced_trees._options import Options
from induced_trees._system.deadline import Deadline, DeadlineError
from induced_trees._system.progress import Meter
from induced_trees._system.resources import available_cores


class Effort:
    """With a finite `deadline` the clock decides. Without one counted steps do, `times` as many as usual.

    With an `error`, the work goes on until the interval is that close on both sides, and no further.
    """

    def __init__(self, deadline: Deadline, options: Options, meter: Meter, error: float | None = None) -> None:
        self.settings = options.estimator
        self.error = error
        self.times = 1 if error else options.workers or 1
        self.workers = options.workers or available_cores()
        self.timed = deadline.is_finite
        self._meter = meter
        self._deadline = deadline
        self._phase = deadline
        self._stop = threading.Event()
        self._owner = threading.current_thread()

    @property
    def left(self) -> float:
        """Return the seconds that are left."""
        return self._deadline.left

    @property
    def spent(self) -> float:
        """Return the seconds since the start."""
        return self._deadline.spent

    def watch(self) -> None:
        """Show the progress, and raise `DeadlineError` if the time is up or the estimate was abandoned."""
        if threading.current_thread() is self._owner:
            self._meter.update(self.spent)
        elif self._stop.is_set():
            raise DeadlineError
        self._phase.check()

    @contextlib.contextmanager
    def share(self, fraction: float) -> Iterator[None]:
        """Give a block this fraction of the time that is left. If it takes longer, the rest of the block is skipped."""
        self._phase = self._deadline.share(fraction)
        try:
            with contextlib.suppress(DeadlineError):
                yield
        finally:
            self._phase = self._deadline

    def repeat(
        self,
        run: Callable[[int], float],
        least: int,
        is_sound: Callable[[list[float]], bool],
        most_at_once: int = sys.maxsize,
        is_pilot: bool = False,
    ) -> list[float]:
        """Return the results of runs 0, 1 and so on: the `least` many, and more while there is time.

        There are no more if those fail `is_sound`. At the deadline the results end before the first unfinished run, as
        later ones would favour the quick. Unless this `is_pilot`, they go on or end by the `error`.
        """
        workers = min(self.workers, most_at_once)
        futures = list[Future[float]]()
        running = set[Future[float]]()
        most = math.inf if self.timed and not self.error else least
        judged = not self.timed
        start = self.spent
        self._stop.clear()
        with ThreadPoolExecutor(workers, "induced-trees") as pool, contextlib.suppress(DeadlineError):
            try:
                while True:
                    self.watch()
                    each = (self.spent - start) * workers / max(len(futures), 1)
                    while len(running) < workers and len(futures) < (most if self.left > each else least):
                        futures.append(pool.submit(run, len(futures)))
                        running.add(futures[-1])
                    if not running:
                        break
                    done, running = wait(running, 0.05, FIRST_COMPLETED)
                    for future in done:
                        future.result()
                    if self.error and not is_pilot:
                        # It looks at numbers of runs that are fixed in advance, so the threads change nothing.
                        if len(results := _finished(futures)[:least]) == least:
                            if not is_sound(results) or relative_error(interval_of(results)) <= self.error:
                                return results
                            most = least = least + max(least // 4, 1)
                    elif not judged and len(results := _finished(futures)) >= least:
                        judged = True
                        most = math.inf if is_sound(results) else least
            finally:
                self._stop.set()
        return _finished(futures)


def _finished(futures: list[Future[float]]) -> list[float]:
    """Return the results up to the first run that has none."""
    return [future.result() for future in takewhile(lambda future: future.done() and not future.exception(), futures)]
