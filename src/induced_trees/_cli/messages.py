"""What goes to standard error."""

import contextlib
import logging
from collections.abc import Iterator

from induced_trees._graph.labels import escape_controls
from induced_trees._system.log import log
from induced_trees._system.progress import print_above_bars


def _print(line: str) -> None:
    """Print a line above any progress bar. It may quote a file, so control characters are escaped."""
    print_above_bars(escape_controls(line))


def say(kind: str, message: object) -> None:
    """Print an error, a warning or a note."""
    _print(f"{kind}: {message}")


class _Verbose(logging.Handler):
    """Prints the log as it is."""

    def emit(self, record: logging.LogRecord) -> None:
        _print(record.getMessage())


@contextlib.contextmanager
def showing_the_log() -> Iterator[None]:
    """Print the engine, its reason and each long phase, for the length of a block."""
    handler = _Verbose()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
