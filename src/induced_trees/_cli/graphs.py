"""The graphs of a command's input, and the keys that tell their results apart."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, islice
from typing import Any

from induced_trees._api.reading import Input
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import graphs_of
from induced_trees._graph.records import SmallGraphs
from induced_trees._io.write.graph6 import graph6_of
from induced_trees._io.write.output import Flusher
from induced_trees._system.progress import Meter, busy

QUICK_VERTICES = 24
"""A graph of up to this many vertices is answered in a moment."""


class Graphs:
    """The input's graphs, numbered from 1. If they are `counted`, a long stream shows how far it is."""

    def __init__(self, opened: Input, show_graph: bool, progress: bool, counted: bool) -> None:
        self.input = opened
        self._show_graph = show_graph
        self._progress = progress
        self._counted = counted

    @cached_property
    def _items(self) -> tuple[list[Graph | SmallGraphs], Iterator[Graph | SmallGraphs]]:
        """Return the items that have been read ahead, and an iterator over the rest."""
        with busy(self._progress and not self.input.is_typed_in, "reading"):
            rest = iter(self.input)
            ahead = list(islice(rest, 1))
            if not self.input.arrives_in_lines:
                ahead += islice(rest, 1)  # reading to the end frees the file's text before the work begins
        return ahead, rest

    @cached_property
    def is_stream(self) -> bool:
        """Tell whether there are several graphs. Ask before iterating; it may have to wait for the second."""
        ahead, rest = self._items
        if len(ahead) > 1 or (ahead and isinstance(ahead[0], SmallGraphs) and ahead[0].number > 1):
            return True
        ahead += islice(rest, 1)
        return len(ahead) > 1

    def runs(self, flusher: Flusher) -> Iterator[tuple[Graph | SmallGraphs, list[str]]]:
        """Yield each graph or run of small ones, with their graph6 strings if those are to be shown."""
        done = 0
        with Meter(self._counted, "graphs", lambda: math.inf, is_phase=False) as meter:
            for item in chain(*self._items):
                flusher.more_follow = isinstance(item, SmallGraphs) and len(item.rows) <= QUICK_VERTICES * item.number
                yield item, graph6_of(item) if self._show_graph else []
                flusher.more_follow = False
                flusher.flush()
                meter.update(done := done + getattr(item, "number", 1), f"{done:,} done")

    def each(self, flusher: Flusher, numbered: bool) -> Iterator[tuple[int, Graph, dict[str, Any]]]:
        """Yield each graph's number, the graph, and the keys that start the rows of its results."""
        number = 0
        for item, names in self.runs(flusher):
            for i, graph in enumerate(graphs_of(item)):
                number += 1
                keys: dict[str, Any] = {"graph6": names[i]} if names else {}
                if numbered:
                    keys["graph"] = number
                yield number, graph, keys

    def __iter__(self) -> Iterator[Graph]:
        return chain.from_iterable(map(graphs_of, chain(*self._items)))
