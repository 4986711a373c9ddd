"""JSON: node-link data as NetworkX, D3 and Cytoscape write it, a mapping to neighbours, or a list of edges."""

import json
from collections.abc import Hashable, Iterator
from typing import Any

from induced_trees._graph.records import Collector, Records
from induced_trees._readers.labels import Declared, typed
from induced_trees._readers.source import MAX_NESTING, FileLimitError, Source


def documents(source: Source, **options: Any) -> Iterator[Any]:
    """One JSON value after another."""
    text, place, decoder = source.text, 0, json.JSONDecoder(**options)
    while place < len(text):
        if text[place].isspace():
            place += 1
            continue
        try:
            document, place = decoder.raw_decode(text, place)
        except json.JSONDecodeError as error:
            cut_off = not text[error.pos :].strip()
            raise source.error_at(
                "the file is cut off" if cut_off else f"broken JSON: {error.msg}", error.pos
            ) from None
        except (RecursionError, ValueError):
            raise source.error_at("JSON is nested too deep, or a number is too long", place, FileLimitError) from None
        yield document


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source

    def _error(self, message: str, place: str) -> Exception:
        return self._source.error(f"at {place}: {message}")

    def _label(self, value: Any, place: str, depth: int = 0) -> Hashable:
        if isinstance(value, list) and depth < MAX_NESTING:
            return tuple(self._label(part, place, depth + 1) for part in value)
        if isinstance(value, dict | list | bool) or value != value:
            raise self._error("this cannot name a vertex", place)
        return value.encode(errors="replace").decode() if isinstance(value, str) else value

    def _items(self, value: Any, place: str) -> Iterator[tuple[Any, str]]:
        if not isinstance(value, list):
            raise self._error("expected a list", place)
        for i, item in enumerate(value):
            wrapped = isinstance(item, dict) and item.keys().isdisjoint(("id", "source")) and "data" in item
            yield item["data"] if wrapped else item, f"{place}[{i}]"

    def _ends(self, edge: Any, place: str) -> list[Hashable]:
        if isinstance(edge, dict):
            edge = [edge.get("source", edge.get("from")), edge.get("target", edge.get("to"))]
        if not isinstance(edge, list) or len(edge) < 2 or None in edge[:2]:
            raise self._error("an edge needs a source and a target", place)
        return [self._label(end.get("id") if isinstance(end, dict) else end, place) for end in edge[:2]]

    def _node_link(self, document: dict[str, Any], directed: bool) -> Records:
        graph, nodes = Declared(self._source, self._error), document["nodes"]
        keys = [key for key in ("edges", "links", "adjacency") if key in document]
        if len(keys) != 1:
            raise self._error("expected exactly one of edges, links and adjacency", "the top")
        if isinstance(nodes, dict):
            nodes = [(node if isinstance(node, dict) else {}) | {"id": key} for key, node in nodes.items()]
        nodes = [
            (node if isinstance(node, dict) else {"id": node}, place) for node, place in self._items(nodes, "nodes")
        ]
        key = next((key for key in ("id", "key", "name", "label") if any(key in node for node, _ in nodes)), None)
        items = list(self._items(document[keys[0]], keys[0]))
        if keys == ["adjacency"]:
            lists = zip(nodes, items)
            items = [([node.get(key), other], at) for (node, _), item in lists for other, at in self._items(*item)]
            if len(document["adjacency"]) != len(nodes):
                raise self._error("expected a list for each node", "adjacency")
        edges = [(self._ends(edge, place), place) for edge, place in items]
        ids = [self._label(node.get(key), place) for node, place in nodes]
        # D3's edges can give places in the list of nodes.
        by_place = key is None or (
            edges
            and all(type(end) is int for ends, _ in edges for end in ends)
            and not any(type(v) is int for v in ids)
        )
        if by_place and key == "id" and all(type(v) is int for v in typed(ids)):
            ids, by_place = typed(ids), False
        for i, (identifier, (node, place)) in enumerate(zip(ids, nodes)):
            names = {kind: node.get(kind) for kind in ("label", "name")} | ({"label": identifier} if by_place else {})
            usable = {kind: self._label(name, place) for kind, name in names.items() if type(name) in (str, int)}
            graph.vertex(i if by_place else identifier, place).update(usable)
        for (tail, head), place in edges:
            graph.edge(tail, head, directed, place)
        return graph.records(mirrored=keys == ["adjacency"])

    def read(self, document: Any) -> Records:
        collector = Collector()
        if isinstance(document, dict):
            directed = document.get("directed") is True
            for wrapper in ("elements", "graph"):
                if "nodes" not in document and isinstance(document.get(wrapper), dict) and "nodes" in document[wrapper]:
                    document = document[wrapper]
            if "nodes" in document:
                return self._node_link(document, directed or document.get("directed") is True)
            document = document.get("edges", document.get("links", document))
        if isinstance(document, dict):
            for vertex, others in document.items():
                collector.vertex(self._label(vertex, repr(vertex)))
                for other, place in self._items(list(others) if isinstance(others, dict) else others, repr(vertex)):
                    if type(other) not in (str, int):
                        raise self._error("expected a neighbour", place)
                    collector.edge(self._label(vertex, place), self._label(str(other), place))  # keys are always text
        else:
            edges = list(self._items(document, "edges"))
            if len(edges) > 2 and all(
                isinstance(row, list) and len(row) == len(edges) and 0 in row[i : i + 1]
                for i, (row, _) in enumerate(edges)
            ):
                raise self._error("this looks like an adjacency matrix: save it as CSV", "the top")
            for edge, place in edges:
                collector.edge(*self._ends(edge, place))
        records = collector.records(mirrored=isinstance(document, dict))
        return records._replace(labels=typed(list(collector.index)))


def read_json(source: Source) -> Iterator[Records]:
    """A file of JSON lines has a graph on each."""
    found = False
    for document in documents(source):
        yield _Reader(source).read(document)
        found = True
    if not found:
        raise source.error("the file is empty", 1)
