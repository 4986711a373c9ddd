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
from induced_trees._api.keywords import with_shared_keywords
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


@with_shared_keywords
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
    """List every induced tree once, lazily.

    Parameters
    ----------
    g : graph
        A `Graph`, or anything that `Graph` takes.

    Returns
    -------
    iterator of tuple
        The labels of each tree: along the path if `max_degree` is 2, and else in any order. With one worker, the trees
        come in the same order on every run. To end early and free its threads, drop the iterator or call its `close()`.

    Raises
    ------
    ValueError
        If an argument is bad or names an unknown vertex. It is raised at the call, not at the first tree.
    LimitError
        If `method` is "decompose" and its tables do not fit.

    Notes
    -----
    Finding a tree takes O(k) amortised time in a k-degenerate graph, and memory is O(n + m) (Wasa, Arimura and Uno,
    arXiv:1407.6140). That holds under `max_size`, `excluding` and one `containing` vertex. Making the tuple costs far
    more than finding the tree, so for speed use `batches`.

    Examples
    --------
    >>> import induced_trees as it
    >>> sorted("".join(sorted(tree)) for tree in it.trees([("a", "b"), ("b", "c"), ("c", "a")]))
    ['a', 'ab', 'ac', 'b', 'bc', 'c']
    """
    question = Question(locals())
    graph = as_graph(g)
    return tuples_of(question, graph)


@with_shared_keywords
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
    """List every induced path once, lazily. A single vertex is a path.

    Parameters
    ----------
    g : graph
        A `Graph`, or anything that `Graph` takes.

    Returns
    -------
    iterator of tuple
        The labels of each path, from end to end. With `ends=(s, t)`, from s to t.

    Raises
    ------
    ValueError
        If an argument is bad or names an unknown vertex.
    LimitError
        If `method` is "decompose" and its tables do not fit.

    Notes
    -----
    These are the `trees` of degree at most 2. Memory is O(n + m). With `ends`, the delay is O(m (n + m)).

    Examples
    --------
    >>> import induced_trees as it
    >>> list(it.paths([("a", "b"), ("b", "c")], min_size=3))
    [('a', 'b', 'c')]
    """
    return tuples_of(Question(locals() | {"family": "path"}), as_graph(g))


@with_shared_keywords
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
    """List every induced forest once, lazily.

    Their complements are the feedback vertex sets, and those of the `maximal` ones are the minimal sets.

    Parameters
    ----------
    g : graph
        A `Graph`, or anything that `Graph` takes.
    ends : None
        It must be left out: only paths have ends.
    shape : None
        It must be left out: only trees have shapes.

    Returns
    -------
    iterator of tuple
        The labels of each forest, in any order.

    Raises
    ------
    ValueError
        If an argument is bad or names an unknown vertex.
    LimitError
        If `method` is "decompose" and its tables do not fit.

    Notes
    -----
    A forest takes O(min(2^k, n) k log n) amortised time in a k-degenerate graph, and memory is O(n + m).

    Examples
    --------
    >>> import induced_trees as it
    >>> sorted("".join(sorted(forest)) for forest in it.forests([("a", "b"), ("b", "c")], size=2))
    ['ab', 'ac', 'bc']
    """
    return tuples_of(Question(locals() | {"family": "forest"}), as_graph(g))


@with_shared_keywords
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
    """List every chordless cycle once, lazily. `min_size=4` gives the holes.

    Parameters
    ----------
    g : graph
        A `Graph`, or anything that `Graph` takes.
    ends : None
        It must be left out: only paths have ends.
    shape : None
        It must be left out: only trees have shapes.

    Returns
    -------
    iterator of tuple
        The labels of each cycle, at least three, in cyclic order.

    Raises
    ------
    ValueError
        If an argument is bad or names an unknown vertex.
    LimitError
        If `method` is "decompose" and its tables do not fit.

    Notes
    -----
    The delay is O(m (n + m)), also under `max_size`, and memory is O(n + m).

    Examples
    --------
    >>> import induced_trees as it
    >>> [len(cycle) for cycle in it.cycles([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)])]
    [3, 3]
    """
    return tuples_of(Question(locals() | {"family": "cycle"}), as_graph(g))


@with_shared_keywords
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
    """List the sets as NumPy arrays, thousands at a time.

    Parameters
    ----------
    g : graph
        A `Graph`, or anything that `Graph` takes.
    layout : {"vertices", "masks", "deltas"}, default "vertices"
        The arrays that hold the sets, as `Batch` describes. "vertices" suits any graph. "masks" suits small ones, at 8
        bytes a set up to 64 vertices. "deltas" suits large trees, at O(1) amortised output a tree.

    Returns
    -------
    iterator of Batch
        Each set is in one batch. Their order may differ between layouts.

    Raises
    ------
    ValueError
        If an argument is bad or names an unknown vertex.
    LimitError
        If `method` is "decompose" and its tables do not fit.

    Notes
    -----
    It is the search of `trees` without the tuples, and takes a few nanoseconds a tree.

    Examples
    --------
    >>> import induced_trees as it
    >>> corners = 1 << 0 | 1 << 24
    >>> batches = it.batches(it.read_graph("grid:5x5"), "masks")
    >>> sum(int((batch.masks & corners == corners).sum()) for batch in batches)
    44662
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
