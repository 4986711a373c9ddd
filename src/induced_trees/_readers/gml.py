"""GML, after Michael Himsolt's report: nested lists of keys and values."""

import html
import re
from collections.abc import Iterator

from induced_trees._graph.records import Records
from induced_trees._readers.labels import Declared
from induced_trees._readers.source import MAX_NESTING, FileLimitError, Source, quoted

_TOKEN = re.compile(r'"(?:[^"\\]|\\"(?![ \t]*[\n\]])|\\)*+"|#.*|[^\s\[\]"]+|\S')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_ENTITY = re.compile(r"&(#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|\w{1,32});")


def _value(token: str) -> str:
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1]) if token[0] == '"' else token


def read_gml(source: Source) -> Iterator[Records]:
    inside: list[str] = []
    key, graphs, directed, edges = None, 0, False, 0
    graph, fields = Declared(source, source.error_at), dict[str, str]()
    for match in _TOKEN.finditer(source.text):
        token, place = match[0], match.start()
        if token[0] == "#":
            continue
        if key is None and token == "]" and inside:
            if inside == ["graph", "node"]:
                graph.vertex(fields.get("id"), place).update(fields)
            elif inside == ["graph", "edge"]:
                graph.edge(fields.get("source"), fields.get("target"), False, place)
                edges += 1
            elif inside == ["graph"]:
                yield graph.records()._replace(arcs=edges * directed)
                graph, graphs, directed, edges = Declared(source, source.error_at), graphs + 1, False, 0
            inside.pop()
        elif key is None:
            if not _KEY.fullmatch(token):
                raise source.error_at(f"expected a key, but found {quoted(token)}", place)
            key = token.lower()
        elif token in ("]", '"'):
            raise source.error_at(f"{key} has no value" if token == "]" else "a quotation mark is not closed", place)
        else:
            if token == "[":
                inside.append(key)
                fields = {} if len(inside) == 2 else fields
                if len(inside) > MAX_NESTING:
                    raise source.error_at(f"lists are nested more than {MAX_NESTING} deep", place, FileLimitError)
            elif len(inside) == 2 and key in ("id", "label", "name", "source", "target"):
                if key in fields and key in ("id", "source", "target") and (key == "id") == (inside[1] == "node"):
                    raise source.error_at(f"{key} is given twice", place)
                fields[key] = _value(token)
            elif inside == ["graph"] and key in ("node", "edge"):
                raise source.error_at(f"expected [ after {key}", place)
            elif inside == ["graph"] and key == "directed":
                directed = _value(token).lower() in ("1", "true")
            key = None
    if inside or key or not graphs:
        problem = "the file is cut off" if inside or key else "there is no 'graph [' in this GML"
        raise source.error_at(problem, len(source.text))
