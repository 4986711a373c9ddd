"""Graphs in JSON: node-link data, JSON Graph Format, a mapping to neighbours, or a list or table of edges."""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from induced_trees._graph.convert.columns import endpoint_columns, named_columns
from induced_trees._graph.records import Collector, Records
from induced_trees._io.read.delimited import ambiguity
from induced_trees._io.read.delimited.rows import Row
from induced_trees._io.read.formats.declared import Declared
from induced_trees._io.read.formats.jsontext import Edges, NotALabelError, documents, label_of, unwrapped
from induced_trees._io.read.labels import in_order, typed
from induced_trees._io.read.source import Source

_ABOUT = {"directed", "multigraph", "graph", "name", "label", "id", "type", "metadata", "description"}
"""Keys that may stand beside a bare list of edges."""
_SAVE = "save it as node-link data, or as a list of pairs"


class _Reader:
    """Reads one document. A `place` is a path in it, for messages."""

    def __init__(self, source: Source) -> None:
        self._source = source

    def _error(self, message: str, place: str) -> Exception:
        """Make an error for a place in the document."""
        return self._source.error(f"at {place}: {message}")

    def _label(self, value: Any, place: str) -> Hashable:
        """Return a value as a label, or raise."""
        try:
            return label_of(value)
        except NotALabelError:
            raise self._error("this cannot name a vertex", place) from None

    def _list(self, value: Any, place: str) -> list[Any]:
        """Return a value that must be a list."""
        if not isinstance(value, list):
            raise self._error("expected a list", place)
        return value

    def _edges(self, value: Any, place: str) -> Edges:
        """Return a list of edges, checked."""
        edges = value if isinstance(value, Edges) else Edges()
        for item in () if edges is value else self._list(value, place):
            edges.append(item)
        if edges.problem:
            raise self._error(edges.problem[0], f"{place}[{edges.problem[1]}]")
        if max(edges.widths, default=0) > 2:
            self._check_extras(edges, place)
        return edges

    def _check_extras(self, edges: Edges, place: str) -> None:
        """Raise unless lists of more than two items show that they are edges, as the rows of a text must."""
        lists = [item for item in edges.first if isinstance(item, list)]
        numbers = all(type(cell) in (int, float) for row in lists for cell in row)
        square = set(edges.widths) == {edges.length} and numbers
        if square and (
            edges.length > 4 or all(row[i] == 0 for i, row in enumerate(lists)) or max(map(max, lists)) == 1
        ):
            raise self._error("this looks like an adjacency matrix: save it as CSV", place)
        if len(edges.widths) > 1 and all(type(cell) is int for row in lists for cell in row):
            raise self._error(f"these could be edges, or lists of neighbours: {_SAVE}", place)
        rows = [Row(i, [str(cell) for cell in row if not isinstance(cell, dict | list)]) for i, row in enumerate(lists)]
        if (
            rows
            and all(type(label) in (int, str) for label in edges.index)
            and min(len(row.fields) for row in rows) > 1
        ):
            ends = np.array(edges.ends, np.int32)
            records = in_order(Records(list(map(str, edges.index)), ends[::2], ends[1::2]))
            table = ambiguity.SampledTable(records, rows, ",", b"")
            if found := ambiguity.check_other_columns(table) or ambiguity.check_more_vertices(table):
                raise self._error(f"these could be edges, or {found.other}: {_SAVE}", place)

    def _nodes(self, nodes: Any, place: str) -> list[dict[str, Any]]:
        """Return the nodes as a list of objects, however they are given."""
        if isinstance(nodes, dict):
            return [(node if isinstance(node, dict) else {}) | {"id": key} for key, node in nodes.items()]
        return [node if isinstance(node, dict) else {"id": node} for node in map(unwrapped, self._list(nodes, place))]

    def _ids(self, nodes: list[dict[str, Any]], edges: Edges, key: str | None) -> tuple[list[Hashable], bool]:
        """Return the nodes' ids, and whether the edges give places in the list of nodes instead, as D3's can."""
        ids = [self._label(node.get(key or ""), f"nodes[{i}]") for i, node in enumerate(nodes)]
        if key == "id" and edges.index.keys() - set(ids) and all("value" in node for node in nodes):
            values = [self._label(node["value"], "nodes") for node in nodes]  # NetworkX's ids for Cytoscape are text
            if [str(value) for value in values] == ids or edges.index.keys() <= set(values):
                return values, False
        numbered = bool(edges.index) and all(type(end) is int for end in edges.index)
        by_place = key is None or (numbered and not any(type(v) is int for v in ids))
        if by_place and key == "id" and all(type(v) is int for v in typed(ids)):
            return typed(ids), False
        return ids, by_place

    def _node_link(self, document: dict[str, Any], nodes_key: str, directed: bool) -> Records:
        """Read a graph that declares its nodes."""
        keys = [key for key in ("edges", "links", "adjacency") if key in document]
        if len(keys) > 1 or "hyperedges" in document or (not keys and not isinstance(document[nodes_key], dict)):
            raise self._error("expected exactly one of edges, links and adjacency", "the top")
        nodes = self._nodes(document[nodes_key], nodes_key)
        place = "".join(keys)
        key = next((key for key in ("id", "key", "name", "label") if any(key in node for node in nodes)), None)
        given = document.get(place, [])
        if place == "adjacency":
            if len(self._list(given, place)) != len(nodes):
                raise self._error("expected a list for each node", place)
            given = [[node.get(key or ""), v] for node, row in zip(nodes, given) for v in self._list(row, place)]
        edges = self._edges(given, place)
        graph = Declared(self._source, self._error)
        ids, by_place = self._ids(nodes, edges, key)
        for i, (identifier, node) in enumerate(zip(ids, nodes)):
            graph.vertex(i if by_place else identifier, f"{nodes_key}[{i}]")
            for kind in ("label", "name"):
                name = identifier if by_place and kind == "label" else node.get(kind)
                graph.name(i, kind, self._label(name, nodes_key) if type(name) in (str, int) else None)
            inner = [node[part] for part in ("metadata", "attributes") if isinstance(node.get(part), dict)]
            for name, value in (pair for fields in (*inner, node) for pair in fields.items() if pair[0] != key):
                if type(value) in (int, float, str):
                    graph.attribute(i, name, value)
        records = graph.records(mirrored=place == "adjacency")
        position = {identifier: i for i, identifier in enumerate(range(len(ids)) if by_place else ids)}
        for end, number in edges.index.items():
            if end not in position:
                raise self._error(
                    f"an edge uses node {end!r}, which is not declared", f"{place}[{edges.ends.index(number) // 2}]"
                )
        ends = np.array([position[end] for end in edges.index], np.int32)[np.array(edges.ends, np.int32)]
        return records._replace(
            tails=ends[::2], heads=ends[1::2], arcs=edges.length - edges.lines if directed else edges.arcs
        )

    def _bare_edges(self, value: Any, place: str) -> Records:
        """Read a graph that is only a list of edges."""
        edges = self._edges(value, place)
        if twin := next((v for v in edges.index if type(v) is int and str(v) in edges.index), None):
            raise self._error(
                f'the ends hold both {twin} and "{twin}": give them one type, or declare the nodes', place
            )
        ends = np.array(edges.ends, np.int32)
        return Records(typed(list(edges.index)), ends[::2], ends[1::2], edges.arcs)

    def _table(self, document: dict[str, Any]) -> Iterator[list[Any]] | None:
        """Return the rows of a data frame that was saved by columns, by rows or split; or None if this is none."""
        if {"columns", "data"} <= document.keys() and isinstance(document["columns"], list):
            pair = endpoint_columns(list(map(str, document["columns"])))
            rows = self._list(document["data"], "data")
            if pair is None:
                raise self._error("cannot tell which of these hold the ends", "columns")
            return ([row[i] for i in pair if i < len(self._list(row, "data"))] for row in rows)
        if "schema" in document and isinstance(document.get("data"), list):
            return iter(document["data"])
        names = list(document)
        values = list(document.values())
        if names and all(
            isinstance(row, dict) and named_columns(list(row)) and not row.keys() & document.keys() for row in values
        ):
            return iter(values)
        if not (pair := named_columns(names[:100])) or len({type(value) for value in values}) > 1:
            return None
        if not isinstance(values[0], list | dict) or len(set(map(len, values))) > 1:
            return None
        one, other = (values[i] for i in pair)
        if isinstance(one, dict) and one.keys() != other.keys():
            return None
        rows = [[one[key], other[key]] for key in (one if isinstance(one, dict) else range(len(one)))]
        mentioned = one if isinstance(one, dict) else (end for row in rows for end in row)
        return None if any(isinstance(v, str) and v in document for v in mentioned) else iter(rows)

    def _mapping(self, document: dict[str, Any]) -> Records:
        """Read a mapping of vertex to neighbours."""
        collector = Collector()
        rows = list(document.values())
        if rows and all(isinstance(row, dict) and row.keys() == document.keys() for row in rows):
            raise self._error("this looks like an adjacency matrix: save it as CSV", "the top")
        for vertex, others in document.items():
            collector.vertex(tail := self._label(vertex, repr(vertex)))
            for other in others if isinstance(others, dict) else self._list(others, repr(vertex)):
                if type(other) not in (str, int):
                    raise self._error("expected a list of neighbours", repr(vertex))
                collector.edge(tail, label_of(str(other)))  # keys are always text
        records = collector.records(mirrored=True)
        numbers = len(collector.index)
        if len(rows) > 1 and not set(document) & {str(v) for row in rows for v in row}:
            columns = len(set(map(len, rows))) == 1 and len(rows[0]) > len(rows)
            if columns or (numbers - len(rows) == len(records.tails) > 0 and isinstance(rows[0], dict)):
                raise self._error(f"these could be vertices and their neighbours, or other data: {_SAVE}", "the top")
        return records._replace(labels=typed(list(collector.index)))

    def read(self, document: Any) -> Iterator[Records]:
        """Yield the graphs of one document, in whichever form it has."""
        if not isinstance(document, dict):
            yield self._bare_edges(document, "edges")
            return
        if isinstance(graphs := document.get("graphs"), list) and all(isinstance(graph, dict) for graph in graphs):
            yield from (records for graph in graphs for records in self.read({"nodes": {}} | graph))
            return
        directed = document.get("directed") is True
        for wrapper in ("elements", "graph"):
            if "nodes" not in document and isinstance(document.get(wrapper), dict) and "nodes" in document[wrapper]:
                document = document[wrapper]
        key = next((key for key in ("edges", "links") if key in document), "")
        if nodes_key := "nodes" if "nodes" in document else "vertices" if key and "vertices" in document else "":
            yield self._node_link(document, nodes_key, directed or document.get("directed") is True)
        elif key and (isinstance(document[key], Edges) or document.keys() <= {key, *_ABOUT}):
            others = [name for name in document.keys() - {key, *_ABOUT} if isinstance(document[name], list | Edges)]
            if others:
                raise self._error(f"cannot tell what this is to the {key}: call the vertices nodes", min(others))
            yield from (
                self.read(document[key]) if isinstance(document[key], dict) else [self._bare_edges(document[key], key)]
            )
        elif (rows := self._table(document)) is not None:
            yield self._bare_edges(list(rows), "rows")
        else:
            yield self._mapping(document)


def read_json(source: Source) -> Iterator[Records]:
    """Yield the graphs of a JSON file. One of JSON lines has a graph on each, or else an edge on each."""
    found = False
    lone = Edges()
    for document in documents(source):
        flat = isinstance(document, dict) and not any(isinstance(v, list | dict | Edges) for v in document.values())
        if flat and named_columns(list(document)) and not found:
            lone.append(document)
        elif lone.length:
            raise source.error(f"expected an edge on every line, but number {lone.length + 1} is none")
        else:
            yield from _Reader(source).read(document)
            found = True
    if lone.length:
        yield from _Reader(source).read(lone)
    elif not found:
        raise source.error("the file is empty", 1)
