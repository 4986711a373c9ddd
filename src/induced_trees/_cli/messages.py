"""What goes to standard error."""

import contextlib
import logging
import sys
from collections.abc import Iterator

from induced_trees._graph.labels import escape_controls
from induced_trees._system.log import log


def _print(line: str) -> None:
    """Print a line in place of any progress bar. It may quote a file, so control characters are escaped."""
    clear = "\r\x1b[K" if sys.stderr.isatty() else ""
    print(f"{clear}{escape_controls(line)}", file=sys.stderr)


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
