"""Keeps the pickles of earlier releases loading: they name classes by modules that have since moved.

The public classes now give `induced_trees` as their module, so moving one of them needs no new entry here.
"""

import sys
from types import ModuleType

_OLD_PATHS = {
    "induced_trees._graph.core": ("Graph",),
    "induced_trees._search.base": ("Deltas",),
    "induced_trees._search.layouts": ("Vertices",),
    "induced_trees._formats.source": ("FileLimitError", "MissingFileError"),
    "induced_trees._readers.source": ("FileLimitError", "MissingFileError"),
    "induced_trees._parallel.checkpoint": ("CheckpointError",),
}
"""Each module that no longer exists, and the classes that a pickle may look for in it."""


def _current_class(name: str) -> type:
    """Import the class of this name from where it lives today."""
    from induced_trees._batches.layouts import Deltas, Vertices
    from induced_trees._graph.graph import Graph
    from induced_trees._io.read.source import FileLimitError, MissingFileError
    from induced_trees._run.checkpoint import CheckpointError

    moved = (CheckpointError, Deltas, FileLimitError, Graph, MissingFileError, Vertices)
    return next(cls for cls in moved if cls.__name__ == name)


class _OldModule(ModuleType):
    """Stands in for a module or a package that is gone."""

    def __getattr__(self, name: str) -> type:
        if name not in _OLD_PATHS.get(self.__name__, ()):
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return _current_class(name)


def register_old_paths() -> None:
    """Make each old module importable, without importing anything yet."""
    for path in _OLD_PATHS:
        sys.modules.setdefault(path, _OldModule(path))
        package = path.rpartition(".")[0]
        if not package.endswith("._graph"):  # which still exists
            sys.modules.setdefault(package, _OldModule(package))
