"""When the kernel for small graphs gets the first try."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from induced_trees._arrays import Array
from induced_trees._graph.core import Graph
from induced_trees._graph.records import WORD
from induced_trees._parallel.options import Options
from induced_trees._query import Query
from induced_trees._small.search import MASKS, UNFINISHED, search_one

T = TypeVar("T")


def may_try(options: Options) -> bool:
    return options.method != "decompose" and not options.need_pieces


def is_small(graph: Graph, options: Options) -> bool:
    return len(graph._names) < WORD and may_try(options)


def finished(options: Options, answer: T) -> T:
    """For an answer that took no time."""
    if callable(options.progress):
        options.progress(1, 1)
    return answer


def few_trees(graph: Graph, query: Query, options: Options) -> Array | None:
    """All the masks, if the graph is small and they are few."""
    if not is_small(graph, options):
        return None
    found, masks = search_one(graph._rows, query, MASKS)
    return None if found == UNFINISHED else finished(options, masks[:found].astype("uint64").reshape(found, 1))


def completed(found: list[int], answers: list[T], by_engines: Callable[[int], T]) -> Iterator[list[T]]:
    """The answers in runs, with the unfinished ones put right. What is known goes out before each long wait."""
    given = 0
    for i in [i for i, trees in enumerate(found) if trees == UNFINISHED] if UNFINISHED in found else ():
        yield answers[given:i]
        answers[i], given = by_engines(i), i
    yield answers[given:]
