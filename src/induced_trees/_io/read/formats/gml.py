"""GML, after Michael Himsolt's report: nested lists of keys and values."""

import html
import re
from collections.abc import Iterator

from induced_trees._graph.records import Records
from induced_trees._io.read.formats.declared import Declared
from induced_trees._io.read.source import MAX_NESTING, FileLimitError, Source, quoted

_TOKEN = re.compile(r'"(?:[^"\\]|\\"(?![ \t]*[\n\]])|\\)*+"|#.*|[^\s\[\]"]+|\S')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_ENTITY = re.compile(r"&(#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|\w{1,32});")
_PLAIN_EDGE = re.compile(
    r"\s*+edge\s*+\[\s*+(?:id\s++\d++\s++)?source\s++(\d++)\s++target\s++(\d++)"
    r'(?:\s++(?!(?i:source|target)\b)[A-Za-z]\w*+\s++(?:[-+.\w]++|"[^"\\]*+"))*+\s*+\]'
)
"""Most of a large file is these, which are taken without a look at each token."""


def _value(token: str) -> str:
    """Take the quotes off a token, and decode its entities."""
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1]) if token[0] == '"' else token


def _tokens(text: str, at: int) -> Iterator[tuple[str, int, int]]:
    """Yield each token from offset `at` on, with its start and its end."""
    return ((match[0], *match.span()) for match in _TOKEN.finditer(text, at) if match[0][0] != "#")


def read_gml(source: Source) -> Iterator[Records]:
    """Yield each graph of a GML file."""

    def error(message: str, place: "int | re.Match[str]") -> Exception:
        return source.error_at(message, place if isinstance(place, int) else place.start(1))

    inside: list[str] = []
    key = None
    graphs = 0
    directed = False
    graph = Declared(source, error)
    fields = dict[str, str]()
    tokens = _tokens(source.text, 0)
    while found := next(tokens, None):
        token, place, end = found
        if key is None and token == "]" and inside:
            if inside == ["graph", "node"]:
                _add_vertex(graph, fields, place)
            elif inside == ["graph", "edge"]:
                graph.edge(fields.get("source"), fields.get("target"), False, place)
                tokens = _tokens(source.text, graph.edges(_PLAIN_EDGE, source.text, end, False))
            elif inside == ["graph"]:
                yield graph.records()._replace(arcs=graph.size * directed)
                graph = Declared(source, error)
                graphs += 1
                directed = False
            inside.pop()
        elif key is None:
            if not _KEY.fullmatch(token):
                raise error(f"expected a key, but found {quoted(token)}", place)
            key = token
        elif token in ("]", '"'):
            raise error(f"{key} has no value" if token == "]" else "a quotation mark is not closed", place)
        else:
            plain = key.lower()
            if token == "[":
                inside.append(plain)
                fields = {} if len(inside) == 2 else fields
                if len(inside) > MAX_NESTING:
                    raise source.error_at(f"lists are nested more than {MAX_NESTING} deep", place, FileLimitError)
            elif len(inside) == 2:
                if plain in fields and plain in ("id", "source", "target") and (plain == "id") == (inside[1] == "node"):
                    raise error(f"{plain} is given twice", place)
                fields[plain if plain in ("id", "label", "name", "source", "target") else key] = _value(token)
            elif inside == ["graph"] and plain in ("node", "edge"):
                raise error(f"expected [ after {plain}", place)
            elif inside == ["graph"] and plain == "directed":
                directed = _value(token).lower() in ("1", "true")
            key = None
    if inside or key or not graphs:
        problem = "the file is cut off" if inside or key else "there is no 'graph [' in this GML"
        raise error(problem, len(source.text))


def _add_vertex(graph: Declared, fields: dict[str, str], place: int) -> None:
    """Declare a vertex with these fields."""
    vertex = graph.vertex(fields.pop("id", None), place)
    for key, value in fields.items():
        if key in ("label", "name"):
            graph.name(vertex, key, value)
        else:
            graph.attribute(vertex, key, value)
