"""Reports on long work: to a bar on a terminal, to the caller's function, and to the log."""

import contextlib
import logging
import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from induced_trees._errors import warn
from induced_trees._system.log import log

Progress: TypeAlias = bool | Callable[[float, float], object]

DAY = 86_400.0
YEAR = 365 * DAY
QUIET = 1.0
"""Work that ends within this many seconds is not worth a bar, or a forecast."""
LONG_PHASE = 0.25
"""A phase is logged once it has lasted this many seconds."""


def duration(seconds: float) -> str:
    """Write a number of seconds for people to read, rounded to two digits."""
    if seconds > 1e6 * YEAR:
        return "over a million years"
    for unit, length in [("years", YEAR), ("days", DAY), ("hours", 3600), ("minutes", 60)]:
        if seconds >= 2 * length:
            return f"about {float(f'{seconds / length:.2g}'):,.0f} {unit}"
    return "under a millisecond" if seconds < 1e-3 else f"about {float(f'{seconds:.2g}'):g} seconds"


def print_above_bars(line: str) -> None:
    """Print a line to standard error. A bar is cleared with spaces, since old Windows consoles know no escape codes."""
    tqdm = getattr(sys.modules.get("tqdm"), "tqdm", None)  # until it is imported, there is no bar
    (tqdm.write if tqdm else print)(line, file=sys.stderr)


class Meter:
    """Counts the units of work of one phase. `total` is called only once the work proves long, as it can be costly.

    If there is `advice`, it goes out in a warning when the work will take days. Nothing is shown for `quiet` seconds.
    Only after the `last_phase` does a function hear that the work is complete. Only what `is_phase` is logged.
    """

    def __init__(
        self,
        progress: Progress,
        title: str,
        total: Callable[[], float],
        advice: str | None = None,
        quiet: float = QUIET,
        last_phase: bool = True,
        is_phase: bool = True,
    ) -> None:
        self._quiet = quiet
        self._last_phase = last_phase
        self.progress = progress
        self._title = title
        self._find_total = total
        self._advice = advice
        self._start = self._last = time.monotonic()
        self._total: float | None = None
        self._bar: Any = None
        self._first = self._start, 0.0
        self._done = 0.0
        self._moves = 0
        self._is_phase = is_phase
        self._logged = False

    def update(self, done: float, note: str = "") -> None:
        """Note that `done` units are finished, and report that if a report is due."""
        self._moves += done != self._done
        now = time.monotonic()
        self._done = done
        self._log_if_long(now)
        if self._moves <= 2:  # compilation and resumed work say nothing about the rate
            self._first = now, done
        elapsed = now - self._first[0]
        since = done - self._first[1]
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
            advice = self._advice
            self._advice = None
            if left > 2 * DAY:
                warn(f"this will take {duration(left)}. {advice}", RuntimeWarning)
        if callable(self.progress):
            self.progress(done, total)
        elif self.progress and sys.stderr.isatty():
            self._draw(done / total, left, note)

    def _log_if_long(self, now: float) -> None:
        """Log the phase, once, if it has proved long."""
        if self._is_phase and not self._logged and now - self._start >= LONG_PHASE:
            self._logged = True
            log.info("phase: %s", self._title)

    def _draw(self, share: float, left: float, note: str) -> None:
        """Show the bar on the terminal, with the `share` that is done and the seconds `left`."""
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
        now = time.monotonic()
        self._log_if_long(now)
        if self._logged:
            log.info("phase: %s ended after %.1f s", self._title, now - self._start)
        if error is None and callable(self.progress) and self._last_phase:
            self.progress(max(self._done, 1), max(self._done, 1))


@contextlib.contextmanager
def busy(progress: Progress, title: str) -> Iterator[None]:
    """Report a phase that cannot count its work: a thread shows the time spent on a terminal, and logs the phase."""
    on_terminal = progress is True and sys.stderr.isatty()
    if not on_terminal and not log.isEnabledFor(logging.INFO):
        yield
        return
    ended = threading.Event()

    def show() -> None:
        with Meter(False, title, lambda: math.inf, quiet=0) as meter:
            start = time.monotonic()
            while not ended.wait(0.1):
                meter.progress = on_terminal and time.monotonic() - start > QUIET
                meter.update(0)

    thread = threading.Thread(target=show, name="induced-trees-progress", daemon=True)
    with contextlib.suppress(RuntimeError):  # the system gives no more threads
        thread.start()
    try:
        yield
    finally:
        ended.set()
        if thread.is_alive():
            thread.join()
