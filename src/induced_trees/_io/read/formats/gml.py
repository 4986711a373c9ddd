"""GML, after Michael Himsolt's report: nested lists of keys and values."""

import html
import re
from collections.abc import Hashable, Iterator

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


def _as_number(identifier: Hashable) -> Hashable:
    """Return an id as an integer if it is one, so that 01 and +1 mean 1."""
    return int(str(identifier)) if re.fullmatch(r"[-+]?[0-9]{1,30}", str(identifier)) else identifier


def _tokens(text: str, at: int) -> Iterator[tuple[str, int, int]]:
    """Yield each token from offset `at` on, with its start and its end."""
    return ((match[0], *match.span()) for match in _TOKEN.finditer(text, at) if match[0][0] != "#")


def read_gml(source: Source) -> Iterator[Records]:
    """Yield each graph of a GML file."""

    def error(message: str, place: "int | re.Match[str]") -> Exception:
        return source.error_at(message, place if isinstance(place, int) else place.start(1))

    def take(name: str, place: int | None) -> str | None:
        """Remove a field, which must be unique if its `place` is given. Another letter case is only a fallback."""
        keys = [name] if name in fields else [key for key in fields if key.lower() == name]
        values = [value for key in keys for value in fields.pop(key)]
        if len(values) > 1 and place is not None:
            raise error(f"{name} is given twice", place)
        return values[-1] if values else None

    inside: list[str] = []
    key = None
    graphs = 0
    directed = False
    graph = Declared(source, error)
    fields = dict[str, list[str]]()
    tokens = _tokens(source.text, 0)
    while found := next(tokens, None):
        token, place, end = found
        if key is None and token == "]" and inside:
            if inside == ["graph", "node"]:
                vertex = graph.vertex(take("id", place), place)
                graph.name(vertex, "label", take("label", None))
                graph.name(vertex, "name", take("name", None))
                for attribute, values in fields.items():
                    graph.attribute(vertex, attribute, values[-1])
            elif inside == ["graph", "edge"]:
                graph.edge(take("source", place), take("target", place), False, place)
                tokens = _tokens(source.text, graph.edges(_PLAIN_EDGE, source.text, end, False))
            elif inside == ["graph"]:
                graph.match_spellings(_as_number)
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
                fields.setdefault(key, []).append(_value(token))
            elif inside == ["graph"] and plain in ("node", "edge"):
                raise error(f"expected [ after {plain}", place)
            elif inside == ["graph"] and plain == "directed":
                directed = _value(token).lower() in ("1", "true")
            key = None
    if inside or key or not graphs:
        problem = "the file is cut off" if inside or key else "there is no 'graph [' in this GML"
        raise error(problem, len(source.text))
