"""The keywords that the functions share. `help()` shows each function with those that it takes.

Other Parameters
----------------
family : {"tree", "path", "forest", "cycle"}, default "tree"
    Which vertex sets count: those that induce a tree, a path, a forest or a chordless cycle.
min_size : int, default 1
    Keep the sets of at least this many vertices. 0 admits the empty forest.
max_size : int, optional
    Keep the sets of at most this many vertices.
size : int, optional
    Keep the sets of exactly this many vertices. It is an error beside either bound.
containing : iterable of labels, optional
    Keep the sets that contain all these vertices.
excluding : iterable of labels, optional
    Keep the sets that contain none of these vertices.
max_degree : int, optional
    Keep the sets in which no vertex has more neighbours than this.
maximal : bool, default False
    Keep the sets that cannot take one more vertex from outside `excluding` and stay in the family, within
    `max_degree`. Size bounds, `ends` and `shape` do not change what is maximal.
ends : pair of labels, optional
    Keep the induced paths from the first vertex to the second. It is an error with forests or cycles.
shape : Shape, str or graph, optional
    Keep the trees that are isomorphic to this one. A string is read as graph6. It is an error beside a size, and with
    forests or cycles.
method : {"auto", "search", "decompose"}, default "auto"
    The engine. The cost of "search" follows the number of sets, and that of "decompose" the treewidth.
workers : int, optional
    The number of threads. By default a long count uses every core, and a listing one thread, which fixes its order.
shard : (int, int), optional
    Given `(i, n)`, do only share i of n disjoint shares, counted from 0.
executor : dask.distributed.Client or concurrent.futures.Executor, optional
    Where to run the work.
checkpoint : path, optional
    A folder in which progress is saved, so that the same call resumes.
memory_limit : int or str, optional
    The bytes, or a size like "4G", that the engines' tables may take. Larger tables wait on disk. The default is half
    of the available memory.
progress : bool or callable, default False
    True shows a bar on a terminal. A function is called with `(done, total)`, where `total` is an estimate.
"""

import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])

_HEADING = "Other Parameters\n----------------\n"


def _parameters(docstring: str) -> dict[str, str]:
    """Map each parameter that a numpydoc docstring describes to its whole entry."""
    return {entry[1]: entry[0] for entry in re.finditer(r"^(\w+) : .*\n(?: +.*\n)+", docstring, re.MULTILINE)}


_SHARED = _parameters(__doc__ or "")


def with_shared_keywords(function: _Function) -> _Function:
    """Add to a function's docstring the entries above, for the keywords that it takes and does not describe itself."""
    if function.__doc__ is not None:  # python -OO strips docstrings
        own = inspect.cleandoc(function.__doc__)
        described = _parameters(own)
        entries = [_SHARED[name] for name in inspect.signature(function).parameters if name not in described]
        function.__doc__ = own.replace("\nRaises\n", f"\n{_HEADING}{''.join(entries)}\nRaises\n", 1)
    return function
