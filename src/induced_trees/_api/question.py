"""The one door to the engines, for the public functions and the command alike."""

from collections.abc import Callable, Iterable
from typing import Any

from induced_trees._api.checks import check_filters, check_vertices
from induced_trees._graph.core import Graph
from induced_trees._graph.records import WORD
from induced_trees._graph.spelling import is_integer, unquote
from induced_trees._parallel.options import Options
from induced_trees._query import Query


class Question:
    """A query and the way to work on it: checked once, then put to any number of graphs.

    If the vertices are `typed`, they are words as the command prints them, and else labels.
    """

    __slots__ = ("_containing", "_excluding", "_typed", "filters", "options")

    def __init__(
        self,
        options: Options,
        size: Any = None,
        min_size: Any = 1,
        max_size: Any = None,
        containing: Any = (),
        excluding: Any = (),
        max_degree: Any = None,
        maximal: Any = False,
        typed: bool = False,
    ) -> None:
        self.options, self._typed = options, typed
        self.filters = check_filters(size, min_size, max_size, max_degree, maximal)
        self._containing = check_vertices("containing", containing)
        self._excluding = check_vertices("excluding", excluding)

    def _with_vertices(self, find: Callable[[tuple[Any, ...], str], Iterable[int]]) -> Query:
        return self.filters._replace(
            containing=tuple(sorted(set(find(self._containing, "containing")))),
            excluding=tuple(sorted(set(find(self._excluding, "excluding")))),
        )

    def query(self, graph: Graph) -> Query:
        if not (self._containing or self._excluding):
            return self.filters
        if not self._typed:
            return self._with_vertices(graph._positions)
        return self._with_vertices(lambda words, name: graph._positions(find_vertices(graph, words, f"--{name}"), name))

    def query_of_runs(self) -> Query | None:
        """The query for all small graphs whose vertices are 0, 1, 2 and so on, if it names no other."""
        if not all(is_integer(str(v)) and 0 <= int(v) < WORD - 1 for v in self._containing + self._excluding):
            return None
        return self._with_vertices(lambda vertices, _: map(int, vertices))

    def needs_the_search(self, work: str) -> None:
        if self.options.method == "decompose":
            raise ValueError(f"{work} needs the search: method must be 'auto' or 'search', not 'decompose'")


def find_vertices(graph: Graph, typed: Iterable[str], where: str) -> list[Any]:
    """The vertices that `list` prints in this way. Quotes may be left off."""
    vertices, by_text = [], None
    for text in typed:
        readings = [unquote(text), text, *([int(unquote(text))] if is_integer(unquote(text)) else [])]
        readings = readings[::-1] if unquote(text) == text else readings
        if not (found := [reading for reading in readings if reading in graph]):
            by_text = by_text or {str(label): label for label in reversed(graph.labels)}
            found = [by_text[reading] for reading in readings if reading in by_text]
        if not found:
            raise ValueError(f"{where}: the graph has no vertex {text}")
        vertices.append(found[0])
    return vertices
