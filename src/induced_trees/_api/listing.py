"""Listing the trees."""

import contextlib
import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO, Literal

from induced_trees._api.batch import Batch
from induced_trees._api.question import Question
from induced_trees._api.tuples import labelled
from induced_trees._batches.layouts import Deltas, Layout, Trees, as_is, first_of, number_of, to_masks, to_vertices
from induced_trees._batches.paths import along_paths
from induced_trees._engines.base import Convert
from induced_trees._errors import InputError
from induced_trees._family import FamilyName
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import as_graph
from induced_trees._options import Method
from induced_trees._plan.listing import Stream, stream, write_pieces
from induced_trees._query import Query
from induced_trees._run.piece_files import PieceFormat
from induced_trees._system.progress import Progress


def _along(graph: Graph, query: Query, convert: Convert, trees: Trees) -> Iterator[Any]:
    """Put the vertices of each path or cycle in order, and then convert."""
    if query.family.fixed_degrees and isinstance(trees, Deltas):  # the search gives them in order
        return convert(trees)
    return chain.from_iterable(map(convert, along_paths(graph, trees, *query.ends[:1])))


def arranged(question: Question, graph: Graph, convert: Convert) -> Convert:
    """Return `convert`, changed so that it is given paths and cycles with their vertices in order."""
    query = question.query(graph)
    return partial(_along, graph, query, convert) if query.is_ordered else convert


def _limited(batches: Stream, left: int, convert: Convert) -> Stream:
    """Yield what `convert` makes of the first `left` trees."""
    with contextlib.closing(batches):
        while left and (trees := next(batches, None)) is not None:
            trees = first_of(trees, min(left, number_of(trees)))
            left -= number_of(trees)
            yield from convert(trees)


def list_one(
    question: Question, graph: Graph, convert: Convert, layout: Layout = "any", limit: int | None = None
) -> Stream:
    """Yield all that `convert` makes of one graph's batches. It may run on any thread."""
    if limit is None:
        return stream(graph, question.query(graph), question.options, convert, layout)
    return _limited(stream(graph, question.query(graph), question.options, as_is, layout, whole=False), limit, convert)


def _write_arranged(write: Any, arrange: Convert, file: BinaryIO, batches: Iterator[Trees | None]) -> Iterator[None]:
    """Call `write` on the batches as `arrange` changes them."""
    return write(file, (batch for trees in batches for batch in ([None] if trees is None else arrange(trees))))


def list_to_folder(
    question: Question, graph: Graph, folder: Path, name: str, suffix: str, write: Any, arrange: Convert
) -> None:
    """Write a file for each piece of the work. `PieceFormat` explains the arguments."""
    form = PieceFormat(name, suffix, "deltas" if name == "deltas" else "any", partial(_write_arranged, write, arrange))
    write_pieces(graph, question.query(graph), question.options, folder, form)


class _Listing(chain):  # type: ignore[type-arg]
    """Closes like a generator, but runs no Python code between two items of a batch."""

    _converted: Generator[Any, None, None]

    def close(self) -> None:
        """End the listing, and free its threads."""
        self._converted.close()
        deque(self, 0)


def _each(converted: Generator[Any, None, None], expand: Callable[[Any], Iterable[Any]]) -> Iterator[Any]:
    """Return an iterator over what `expand` makes of each batch, which can be closed."""
    listing: Any = _Listing.from_iterable(map(expand, converted))
    listing._converted = converted
    return listing


def tuples_of(question: Question, graph: Graph) -> Iterator[tuple[Any, ...]]:
    """Return an iterator over one graph's trees, as tuples of labels."""
    return _each(list_one(question, graph, arranged(question, graph, to_vertices)), partial(labelled, graph))


def trees(
    g: Any,
    *,
    min_size: int = 1,
    max_size: int | None = None,
    size: int | None = None,
    containing: Iterable[Any] = (),
    excluding: Iterable[Any] = (),
    max_degree: int | None = None,
    maximal: bool = False,
    ends: tuple[Any, Any] | None = None,
    shape: Any = None,
    method: Method = "auto",
    workers: int | None = None,
    shard: tuple[int, int] | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    memory_limit: int | str | None = None,
    progress: Progress = False,
) -> Iterator[tuple[Any, ...]]:
    """Yield every induced tree once, as a tuple of vertices: along the path if `max_degree` is 2, else in any order.

    Finding a tree takes O(k) amortised time in a k-degenerate graph, and memory is O(n + m) (Wasa, Arimura and Uno,
    arXiv:1407.6140). Where the query rejects nearly everything, they come from dynamic programming. With one worker,
    their order is the same on every run. `help(induced_trees)` explains the keywords.

    >>> sorted("".join(sorted(tree)) for tree in trees([("a", "b"), ("b", "c"), ("c", "a")]))
    ['a', 'ab', 'ac', 'b', 'bc', 'c']
    """
    question = Question(locals())
    graph = as_graph(g)
    return tuples_of(question, graph)


def paths(
    g: Any,
    *,
    min_size: int = 1,
    max_size: int | None = None,
    size: int | None = None,
    containing: Iterable[Any] = (),
    excluding: Iterable[Any] = (),
    max_degree: int | None = None,
    maximal: bool = False,
    ends: tuple[Any, Any] | None = None,
    shape: Any = None,
    method: Method = "auto",
    workers: int | None = None,
    shard: tuple[int, int] | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    memory_limit: int | str | None = None,
    progress: Progress = False,
) -> Iterator[tuple[Any, ...]]:
    """Yield every induced path once, as a tuple of vertices from end to end. A single vertex is a path.

    These are the `trees` of degree at most 2, and the keywords are the same. With `ends=(s, t)` each runs from s to t,
    and the time between two is polynomial.

    >>> list(paths([("a", "b"), ("b", "c")], min_size=3))
    [('a', 'b', 'c')]
    """
    return tuples_of(Question(locals() | {"family": "path"}), as_graph(g))


def forests(
    g: Any,
    *,
    min_size: int = 1,
    max_size: int | None = None,
    size: int | None = None,
    containing: Iterable[Any] = (),
    excluding: Iterable[Any] = (),
    max_degree: int | None = None,
    maximal: bool = False,
    ends: tuple[Any, Any] | None = None,
    shape: Any = None,
    method: Method = "auto",
    workers: int | None = None,
    shard: tuple[int, int] | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    memory_limit: int | str | None = None,
    progress: Progress = False,
) -> Iterator[tuple[Any, ...]]:
    """Yield every induced forest once, as a tuple of vertices in any order. `min_size=0` admits the empty one.

    Their complements are the feedback vertex sets, and those of the `maximal` ones the minimal sets. Memory is O(n +
    m). In a k-degenerate graph a forest takes O(min(2^k, n) k log n) amortised time. The keywords are those of `trees`,
    but `ends` and `shape` are refused.

    >>> sorted("".join(sorted(forest)) for forest in forests([("a", "b"), ("b", "c")], size=2))
    ['ab', 'ac', 'bc']
    """
    return tuples_of(Question(locals() | {"family": "forest"}), as_graph(g))


def cycles(
    g: Any,
    *,
    min_size: int = 1,
    max_size: int | None = None,
    size: int | None = None,
    containing: Iterable[Any] = (),
    excluding: Iterable[Any] = (),
    max_degree: int | None = None,
    maximal: bool = False,
    ends: tuple[Any, Any] | None = None,
    shape: Any = None,
    method: Method = "auto",
    workers: int | None = None,
    shard: tuple[int, int] | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    memory_limit: int | str | None = None,
    progress: Progress = False,
) -> Iterator[tuple[Any, ...]]:
    """Yield every chordless cycle once, as a tuple of at least three vertices in cyclic order.

    `min_size=4` gives the holes. The time between two cycles is polynomial, also under `max_size`, and memory is
    O(n + m). The keywords are those of `trees`, but `ends` and `shape` are refused.

    >>> [len(cycle) for cycle in cycles([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)])]
    [3, 3]
    """
    return tuples_of(Question(locals() | {"family": "cycle"}), as_graph(g))


def batches(
    g: Any,
    layout: Literal["vertices", "masks", "deltas"] = "vertices",
    *,
    family: FamilyName = "tree",
    min_size: int = 1,
    max_size: int | None = None,
    size: int | None = None,
    containing: Iterable[Any] = (),
    excluding: Iterable[Any] = (),
    max_degree: int | None = None,
    maximal: bool = False,
    ends: tuple[Any, Any] | None = None,
    shape: Any = None,
    method: Method = "auto",
    workers: int | None = None,
    shard: tuple[int, int] | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    memory_limit: int | str | None = None,
    progress: Progress = False,
) -> Iterator[Batch]:
    """Yield the trees of `trees`, thousands at a time, as NumPy arrays. `Batch` describes the layouts.

    >>> [sorted(batch.masks.ravel().tolist()) for batch in batches([(0, 1)], "masks", max_size=1)]
    [[1, 2]]
    """
    if layout not in ("vertices", "masks", "deltas"):
        raise InputError(f"layout must be 'vertices', 'masks' or 'deltas', not {layout!r}")
    question = Question(locals())
    graph = as_graph(g)
    converters: dict[str, Convert] = {
        "vertices": to_vertices,
        "masks": partial(to_masks, n=len(graph)),
        "deltas": as_is,
    }
    converted = list_one(question, graph, converters[layout], "any" if layout == "vertices" else layout)
    return _each(converted, lambda batch: [Batch(graph, batch)])
