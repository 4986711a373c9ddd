"""Listing the trees."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import Any, Literal

from induced_trees._api.batch import Batch
from induced_trees._api.engines import Method, search_only
from induced_trees._api.tuples import labelled
from induced_trees._batches.layouts import Trees, to_masks, to_vertices
from induced_trees._graph.core import Graph, as_graph
from induced_trees._parallel.job import Job
from induced_trees._parallel.options import Options, make_options
from induced_trees._parallel.parts import BINARY
from induced_trees._query import Query, make_query
from induced_trees._system.progress import Progress

ADVICE = "Narrow the query, as with a maximum size, or try count, sample, largest or estimate."


def as_is(trees: Trees) -> Iterator[Trees]:
    """The conversion that changes nothing."""
    return iter([trees])


def stream(
    graph: Graph,
    query: Query,
    options: Options,
    convert: Callable[[Trees], Iterator[Any]],
    deltas: bool = False,
    advice: str | None = ADVICE,
) -> Generator[Any, None, None]:
    """All that `convert` makes of the query's batches, which are deltas if asked for and else in the quickest form."""
    return Job(graph, query, options, BINARY.name, advice).stream(deltas, convert)


class _Listing(chain):  # type: ignore[type-arg]
    """Closes like a generator, but runs no Python code between two items of a part."""

    _parts: Generator[Any, None, None]

    def close(self) -> None:
        self._parts.close()
        deque(self, 0)


def _each(parts: Generator[Any, None, None], expand: Callable[[Any], Iterable[Any]]) -> Iterator[Any]:
    listing: Any = _Listing.from_iterable(map(expand, parts))
    listing._parts = parts
    return listing


def trees(
    g: Any,
    *,
    min_size: int = 1,
    max_size: int | None = None,
    containing: Iterable[Any] = (),
    excluding: Iterable[Any] = (),
    max_degree: int | None = None,
    maximal: bool = False,
    method: Method = "auto",
    workers: int | None = None,
    shard: tuple[int, int] | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress = False,
) -> Iterator[tuple[Any, ...]]:
    """Every induced tree once, lazily, as a tuple of vertices in no particular order.

    Finding a tree takes O(k) amortised time in a k-degenerate graph, and memory is O(n + m) (Wasa, Arimura and Uno,
    arXiv:1407.6140). With one worker, the order of the trees is the same on every run. `help(induced_trees)` explains
    the keywords.

    >>> sorted("".join(sorted(tree)) for tree in trees([("a", "b"), ("b", "c"), ("c", "a")]))
    ['a', 'ab', 'ac', 'b', 'bc', 'c']
    """
    search_only(method, "listing")
    graph, options = as_graph(g), make_options(workers, shard, executor, checkpoint, progress)
    query = make_query(graph, min_size, max_size, containing, excluding, max_degree, maximal)
    return _each(stream(graph, query, options, to_vertices), partial(labelled, graph))


def batches(
    g: Any,
    layout: Literal["vertices", "masks", "deltas"] = "vertices",
    *,
    min_size: int = 1,
    max_size: int | None = None,
    containing: Iterable[Any] = (),
    excluding: Iterable[Any] = (),
    max_degree: int | None = None,
    maximal: bool = False,
    method: Method = "auto",
    workers: int | None = None,
    shard: tuple[int, int] | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress = False,
) -> Iterator[Batch]:
    """The trees of `trees`, thousands at a time, as NumPy arrays. `Batch` describes the layouts.

    >>> [sorted(batch.masks.ravel().tolist()) for batch in batches([(0, 1)], "masks", max_size=1)]
    [[1, 2]]
    """
    search_only(method, "listing")
    if layout not in ("vertices", "masks", "deltas"):
        raise ValueError(f"layout must be 'vertices', 'masks' or 'deltas', not {layout!r}")
    graph, options = as_graph(g), make_options(workers, shard, executor, checkpoint, progress)
    query = make_query(graph, min_size, max_size, containing, excluding, max_degree, maximal)
    converters: dict[str, Callable[[Trees], Iterator[Any]]] = {
        "vertices": to_vertices,
        "masks": partial(to_masks, n=len(graph)),
        "deltas": as_is,
    }
    parts = stream(graph, query, options, converters[layout], layout == "deltas")
    return _each(parts, lambda part: [Batch(graph, part)])
