"""The exceptions and warnings that callers can catch."""

import importlib
import sys
import warnings
from types import FrameType
from typing import Any

_INNER = ("induced_trees.", "functools", "contextlib")


class InputError(ValueError):
    """The caller's graph or argument is wrong. Any other ValueError is a fault of ours."""


class FaultError(RuntimeError):
    """One of our own checks has failed."""

    def __str__(self) -> str:
        return f"a fault in induced-trees, not in your input: {super().__str__()}"


class GraphFormatError(InputError):
    """A graph file is missing, broken or ambiguous. The message names the file and, where there is one, the line."""

    __module__ = "induced_trees"


class NoTreeError(InputError):
    """No induced tree satisfies the query, so `sample` or `largest` has nothing to return."""

    __module__ = "induced_trees"


class LimitError(RuntimeError):
    """The work would pass a stated limit of memory, size or time. The message says what to try."""

    __module__ = "induced_trees"


class TablesTooLargeError(LimitError):
    """Dynamic programming cannot do it within the limits, though the search still may."""


class GraphWarning(UserWarning):
    """The input was changed or interpreted to make a simple undirected graph."""

    __module__ = "induced_trees"


class MissingExtraError(ImportError):
    """An optional library is not installed."""


def optional(module: str, extra: str) -> Any:
    """Import an optional library, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, which is not installed: pip install 'induced-trees[{extra}]'"
            f" (from a checkout: pip install '.[{extra}]')"
        ) from error


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the caller's own line, however deep inside the package the cause was found."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(_INNER):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
