"""The one door to the engines, for the public functions and the command alike."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import chain
from typing import Any

from induced_trees._api.checks import VERTEX_KEYWORDS, check_options, check_query
from induced_trees._errors import InputError
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import positions_of
from induced_trees._graph.labels import is_integer, unquote
from induced_trees._graph.records import WORD
from induced_trees._plan.small import may_try
from induced_trees._query import Query


class Question:
    """A query and the way to work on it: checked once, then put to any number of graphs.

    `arguments` are a call's by name, such as its `locals()`. Those that belong to neither `Query` nor `Options` are
    passed over. If the vertices are `typed`, they are words as the command prints them, and else labels.
    """

    __slots__ = ("_typed", "_vertices", "family_name", "filters", "options")

    def __init__(self, arguments: Mapping[str, Any], typed: bool = False) -> None:
        self.options = check_options(arguments)
        self._typed = typed
        fields = check_query(arguments)
        self._vertices: dict[str, tuple[Any, ...]] = {}
        for name in VERTEX_KEYWORDS:
            if vertices := fields.pop(name, ()):
                self._vertices[name] = vertices
        self.filters = Query(**fields)
        """The query without the keywords that name vertices."""
        self.family_name = "path" if arguments.get("family") == "path" else self.filters.family.name
        """The caller's word for the sets."""

    def _with_vertices(self, find: Callable[[tuple[Any, ...], str], Iterable[int]]) -> Query:
        """Return the whole query, with the positions that `find(vertices, keyword)` gives."""
        found = {name: tuple(find(given, name)) for name, given in self._vertices.items()}
        ends = found.get("ends", ())
        if ends and ends[0] == ends[1]:
            raise InputError(f"ends must be two different vertices, but both are {self._vertices['ends'][0]!r}")
        return self.filters._replace(
            containing=tuple(sorted({*found.get("containing", ()), *ends})),
            excluding=tuple(sorted(set(found.get("excluding", ())))),
            ends=ends,
        )

    def query(self, graph: Graph) -> Query:
        """Return the query for this graph."""
        if not self._vertices:
            return self.filters
        if not self._typed:
            return self._with_vertices(partial(positions_of, graph))
        return self._with_vertices(
            lambda words, name: positions_of(graph, find_vertices(graph, words, f"--{name}"), name)
        )

    def query_of_runs(self) -> Query | None:
        """Return the query for all small graphs on the vertices 0, 1, 2 and so on, or None if they cannot share one."""
        named = chain.from_iterable(self._vertices.values())
        if not all(is_integer(str(v)) and 0 <= int(v) < WORD - 1 for v in named):
            return None
        query = self._with_vertices(lambda vertices, _: map(int, vertices))
        return query if may_try(query, self.options) else None


def find_vertices(graph: Graph, typed: Iterable[str], where: str) -> list[Any]:
    """Return the vertices that `list` prints as these words. Quotes may be left off."""
    vertices = []
    by_text = None
    for text in typed:
        readings = [unquote(text), text, *([int(unquote(text))] if is_integer(unquote(text)) else [])]
        readings = readings[::-1] if unquote(text) == text else readings
        if not (found := [reading for reading in readings if reading in graph]):
            by_text = by_text or {str(label): label for label in reversed(graph.labels)}
            found = [by_text[reading] for reading in readings if reading in by_text]
        if not found:
            raise InputError(f"{where}: the graph has no vertex {text}")
        vertices.append(found[0])
    return vertices
