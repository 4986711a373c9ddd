"""One command's options, turned into what the library takes."""

import contextlib
import logging
import sys
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain, islice
from typing import Any

import click

from induced_trees._api.reading import Input, each_graph
from induced_trees._errors import optional
from induced_trees._graph.core import Graph
from induced_trees._graph.records import SmallGraphs
from induced_trees._graph.spelling import is_integer, unquote
from induced_trees._query import Query, make_query


def find_vertices(graph: Graph, typed: Iterable[str], where: str) -> list[Any]:
    """The vertices that `list` prints in this way. Quotes may be left off."""
    vertices = []
    for text in typed:
        readings = [unquote(text), text, *([int(unquote(text))] if is_integer(unquote(text)) else [])]
        found = [reading for reading in readings if reading in graph._index]
        found = found or [label for label in graph.labels if str(label) in readings]
        if not found:
            raise ValueError(f"{where}: the graph has no vertex {text}")
        vertices.append(found[0])
    return vertices


class Request:
    """The options are attributes."""

    def __init__(self, options: dict[str, Any]) -> None:
        vars(self).update(options)
        if self.size is not None and (options["min_size"] is not None or options["max_size"] is not None):
            raise click.UsageError("--size sets both bounds, so it cannot go with --min-size or --max-size")
        self.min_size: int = self.size or options["min_size"] or 1
        self.max_size: int | None = options["max_size"] if self.size is None else self.size
        self.progress = not self.no_progress and sys.stderr.isatty()
        pieces = [f"--{name}" for name in ("shard", "scheduler", "checkpoint") if options.get(name)]
        if options.get("method") == "decompose" and (pieces or options.get("by") == "shape"):
            raise click.UsageError(f"{[*pieces, '--by shape'][0]} needs the search, not --method decompose")
        if (self.columns or self.header is not None) and self.input_format not in (None, "edgelist", "csv", "tsv"):
            raise click.UsageError(f"--header and --columns are for edge lists, not for {self.input_format}")

    def __getattr__(self, name: str) -> Any:
        """Only tells the type checker that options are attributes."""
        raise AttributeError(name)

    @cached_property
    def input(self) -> Input:
        return Input(self.graph, self.input_format, self.header, self.columns, self.encoding)

    @cached_property
    def _items(self) -> tuple[list[Graph | SmallGraphs], Iterator[Graph | SmallGraphs]]:
        rest = iter(self.input)
        ahead = list(islice(rest, 1))
        if not self.input.arrives_in_lines:
            ahead += islice(rest, 1)  # reading to the end frees the file's text before the work begins
        return ahead, rest

    @cached_property
    def is_stream(self) -> bool:
        """Whether there are several graphs. Ask before `items`; it may have to wait for the second."""
        ahead, rest = self._items
        if len(ahead) > 1 or (ahead and isinstance(ahead[0], SmallGraphs) and len(ahead[0].offsets) > 2):
            return True
        ahead += islice(rest, 1)
        return len(ahead) > 1

    def items(self) -> Iterator[Graph | SmallGraphs]:
        return chain(*self._items)

    def graphs(self) -> Iterator[tuple[int, Graph]]:
        return enumerate(each_graph(self.items()), 1)

    def keywords(self, graph: Graph) -> dict[str, Any]:
        """The query, as the library's functions take it."""
        return {
            "min_size": self.min_size,
            "max_size": self.max_size,
            "containing": find_vertices(graph, self.containing, "--containing"),
            "excluding": find_vertices(graph, self.excluding, "--excluding"),
            "max_degree": self.max_degree,
            "maximal": self.maximal,
        }

    def query(self, graph: Graph) -> Query:
        return make_query(graph, **self.keywords(graph))

    def small_query(self) -> Query | None:
        """The query for runs of small graphs, whose vertices are 0, 1, 2 and so on, if it suits them."""
        if not all(is_integer(text) and 0 <= int(text) < 63 for text in self.containing + self.excluding):
            return None
        containing, excluding = (tuple(sorted(set(map(int, typed)))) for typed in (self.containing, self.excluding))
        return Query(self.min_size, self.max_size, containing, excluding, self.max_degree, self.maximal)

    @contextlib.contextmanager
    def parallel(self) -> Iterator[dict[str, Any]]:
        """The keywords that say where a search runs."""
        if self.checkpoint and self.is_stream:
            raise ValueError(f"a checkpoint serves one graph, but {self.input.name} holds several")
        keywords = {
            "workers": self.workers,
            "shard": self.shard,
            "checkpoint": self.checkpoint,
            "progress": self.progress,
        }
        if self.scheduler is None:
            yield keywords | {"executor": None}
            return
        distributed = optional("distributed", "dask")
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            client = distributed.Client(self.scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ValueError(f"cannot reach a Dask scheduler at {self.scheduler}: {error}") from None
        with client:
            if not client.nthreads():
                click.echo(f"note: waiting for a worker to join {self.scheduler}", err=True)
            try:
                yield keywords | {"executor": client}
            except Exception as error:
                if client.status != "running":
                    raise ValueError(f"lost the Dask scheduler at {self.scheduler}") from None
                if isinstance(error, distributed.KilledWorker | distributed.CancelledError):
                    raise ValueError(f"the cluster gave up: {error}") from None
                raise
