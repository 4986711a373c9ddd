"""What goes to standard error."""

import sys

from induced_trees._graph.spelling import harmless


def say(kind: str, message: object) -> None:
    """The message may quote a file, so it is made harmless."""
    clear = "\r\x1b[K" if sys.stderr.isatty() else ""  # of a progress bar
    print(f"{clear}{kind}: {harmless(str(message))}", file=sys.stderr)
