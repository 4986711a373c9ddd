"""Listings."""

from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import Any, TypeAlias

from induced_trees._batches.layouts import Trees
from induced_trees._graph.core import Graph
from induced_trees._parallel.job import Job
from induced_trees._parallel.options import Options
from induced_trees._parallel.parts import BINARY, PartFormat
from induced_trees._plan.small import few_trees
from induced_trees._query import Query

Convert: TypeAlias = Callable[[Trees], Iterator[Any]]
Stream: TypeAlias = Generator[Any, None, None]

ADVICE = "Narrow the query, as with a maximum size, or try count, sample, largest or estimate."


def stream(
    graph: Graph, query: Query, options: Options, convert: Convert, deltas: bool = False, whole: bool = True
) -> Stream:
    """All that `convert` makes of the query's batches, which are deltas if asked for and else in the quickest form.

    Unless the `whole` listing is wanted, nobody is warned that it is long.
    """

    def by_search() -> Stream:
        return Job(graph, query, options, BINARY.name, ADVICE if whole else None).stream(deltas, convert)

    def by_the_best_way() -> Stream:
        if (masks := few_trees(graph, query, options)) is None:
            yield from by_search()
        elif len(masks):
            yield from convert(masks)

    return by_search() if deltas or options.need_pieces else by_the_best_way()


def write_parts(graph: Graph, query: Query, options: Options, folder: Path, form: PartFormat) -> None:
    for _ in Job(graph, query, options, form.name, ADVICE).parts(folder, form):
        pass
