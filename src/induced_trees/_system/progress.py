"""Reports on long work: to a bar on a terminal, or to the caller's function."""

import contextlib
import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from induced_trees._errors import warn

Progress: TypeAlias = bool | Callable[[float, float], object]

DAY = 86_400.0
YEAR = 365 * DAY
QUIET = 1.0
"""Work that ends within this many seconds is not worth a bar, or a forecast."""


def duration(seconds: float) -> str:
    if seconds > 1e6 * YEAR:
        return "over a million years"
    for unit, length in [("years", YEAR), ("days", DAY), ("hours", 3600), ("minutes", 60)]:
        if seconds >= 2 * length:
            return f"about {float(f'{seconds / length:.2g}'):,.0f} {unit}"
    return f"about {seconds:.2g} seconds"


class Meter:
    """Counts units of work. `total` is asked for only once the work proves long, as it can be costly to find.

    If there is `advice`, it goes out in a warning when the work will take days. Nothing is shown for `quiet` seconds.
    Only after the `last_phase` does a function hear that the work is complete.
    """

    def __init__(
        self,
        progress: Progress,
        title: str,
        total: Callable[[], float],
        advice: str | None = None,
        quiet: float = QUIET,
        last_phase: bool = True,
    ) -> None:
        self._quiet, self._last_phase = quiet, last_phase
        self.progress, self._title, self._find_total, self._advice = progress, title, total, advice
        self._start = self._last = time.monotonic()
        self._total: float | None = None
        self._bar: Any = None
        self._first = self._start, 0.0
        self._done, self._moves = 0.0, 0

    def update(self, done: float, note: str = "") -> None:
        self._moves += done != self._done
        self._done, now = done, time.monotonic()
        if self._moves <= 2:  # compilation and resumed work say nothing about the rate
            self._first = now, done
        elapsed, since = now - self._first[0], done - self._first[1]
        if now - self._last < 0.1 or not (self.progress or self._advice):
            return
        if elapsed < self._quiet and not callable(self.progress):
            return
        self._last = now
        if self._total is None:
            self._total = self._find_total()
        total = max(self._total, 1.01 * done, 1)
        left = (total - done) * elapsed / since if since > 0 else math.nan
        if self._advice and elapsed >= QUIET and since > 0:
            advice, self._advice = self._advice, None
            if left > 2 * DAY:
                warn(f"this will take {duration(left)}. {advice}", RuntimeWarning)
        if callable(self.progress):
            self.progress(done, total)
        elif self.progress and sys.stderr.isatty():
            self._draw(done / total, left, note)

    def _draw(self, share: float, left: float, note: str) -> None:
        if self._bar is None:
            from tqdm import tqdm

            class Bar(tqdm):  # type: ignore[misc]
                monitor_interval = 0  # no thread of its own

            self._bar = Bar(total=1, bar_format=self._title, leave=False, dynamic_ncols=True)
        spent = self._bar.format_interval(time.monotonic() - self._start)
        remaining = f"{duration(left)} left" if math.isfinite(left) and self._total != math.inf else ""
        gauge = "" if self._total == math.inf else "{percentage:3.0f}%|{bar}| "
        self._bar.n = share
        self._bar.bar_format = f"{self._title}: {gauge}{', '.join(filter(None, [spent, remaining, note]))}"
        self._bar.refresh()

    def __enter__(self) -> "Meter":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
        if error is None and callable(self.progress) and self._last_phase:
            self.progress(max(self._done, 1), max(self._done, 1))


@contextlib.contextmanager
def busy(progress: Progress, title: str) -> Iterator[None]:
    """For a phase that cannot count its work: a thread shows the time spent, on a terminal only."""
    if progress is not True or not sys.stderr.isatty():
        yield
        return
    ended = threading.Event()

    def show() -> None:
        with Meter(True, title, lambda: math.inf, quiet=0) as meter:
            ended.wait(QUIET)
            while not ended.wait(0.1):
                meter.update(0)

    thread = threading.Thread(target=show, name="induced-trees-progress", daemon=True)
    with contextlib.suppress(RuntimeError):
        thread.start()
    try:
        yield
    finally:
        ended.set()
        if thread.is_alive():
            thread.join()
