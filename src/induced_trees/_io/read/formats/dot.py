"""Graphviz's DOT language, by recursive descent over its published grammar."""

import re
from collections.abc import Iterator

from induced_trees._graph.records import Collector, Records
from induced_trees._io.read.formats.declared import LONGEST_NUMBER
from induced_trees._io.read.labels import best_labels
from induced_trees._io.read.source import MAX_NESTING, FileLimitError, Source, quoted

MAX_EXPANSION = 20_000_000
"""Edges between subgraphs multiply. They may come to this many."""

_GAP = re.compile(r"(?:\s+|//.*|/\*(?s:.*?)\*/|#.*)*+")
_TOKEN = re.compile(
    r'(?P<string>"(?:[^"\\]|\\(?s:.))*+")|(?P<word>[A-Za-z_\x80-\U0010ffff][\w\x80-\U0010ffff]*)'
    r"|(?P<sign>--|->|[{}\[\];,=:+<])|(?P<number>-?(?:\.[0-9]+|[0-9]+(?:\.[0-9]*)?)(?![\w.]))"
)
_KEYWORDS = {"strict", "graph", "digraph", "subgraph", "node", "edge"}
NAME = "a name"
END = "the end of the file"


class _Subgraph:
    """A subgraph's own vertices and subgraphs, in order. All its vertices are gathered only if an edge needs them."""

    def __init__(self) -> None:
        self.parts: dict[str | _Subgraph, None] = {}
        self.defaults: dict[str, str] = {}
        """The attributes that its statements `node [...]` have set."""


class _Parser:
    """Reads one graph after another. `kind` is that of the current token."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._text = source.text
        self._place = self._end = 0
        self._expanded = 0
        self._arcs = 0
        self.kind = self._value = ""
        self._collector = Collector()
        self._names: dict[str, dict[str, str]] = {}
        self._values: dict[str, dict[int, str]] = {}
        self._defaults: dict[str, str] = {}
        self._subgraphs: dict[str, _Subgraph] = {}
        self._advance()

    def _advance(self) -> None:
        """Move to the next token."""
        gap = _GAP.match(self._text, self._end)
        self._place = gap.end() if gap else self._end
        match = _TOKEN.match(self._text, self._place)
        if self._place == len(self._text):
            self.kind = END
            return
        if not match:
            found = quoted(self._text[self._place :][:80].partition("\n")[0])
            raise self._source.error_at(f"cannot read {found}: put a name in quotes, and close them", self._place)
        self._end = match.end()
        self.kind = NAME
        self._value = match[0]
        if match.lastgroup == "string":
            self._value = re.sub(r"\\(?s:.)", lambda m: {'"': '"', "\n": ""}.get(m[0][1], m[0]), match[0][1:-1])
        elif match[0] == "<":
            self._read_html()
        elif match.lastgroup == "sign" or match[0].lower() in _KEYWORDS:
            self.kind = match[0].lower()

    def _read_html(self) -> None:
        """Read a name in angle brackets, which may nest."""
        depth = 0
        for bracket in re.compile("[<>]").finditer(self._text, self._place):
            depth += 1 if bracket[0] == "<" else -1
            if not depth:
                self._value = self._text[self._place + 1 : bracket.start()]
                self._end = bracket.end()
                return
        raise self._source.error_at("a < is not closed", self._place)

    def _accept(self, *kinds: str) -> bool:
        """Pass the current token if it is of one of these kinds, and tell whether it was."""
        if self.kind not in kinds:
            return False
        self._advance()
        return True

    def _expect(self, *kinds: str) -> str:
        """Pass a token that must be of one of these kinds, and return its text."""
        value = self._value
        if not self._accept(*kinds):
            problem = "the file is cut off" if self.kind == END else f"expected {kinds[0]}, but found {quoted(value)}"
            raise self._source.error_at(problem, self._place)
        return value

    def _name(self) -> str:
        """Read a name, which may be strings joined by +."""
        parts = [self._expect(NAME)]
        while self._accept("+"):
            parts.append(self._expect(NAME))
        return "".join(parts)

    def _attributes(self) -> dict[str, str]:
        """Read any lists of attributes."""
        attributes = {}
        while self._accept("["):
            while not self._accept("]"):
                key = self._name()
                attributes[key] = self._name() if self._accept("=") else ""
                self._accept(";", ",")
        return attributes

    def _vertices(self, name: str) -> dict[str, None]:
        """Read the rest of a vertex, whose port is passed over, or of several with commas between."""
        vertices = {name: None}
        while self.kind in (":", ","):
            comma = self._expect(":", ",") == ","
            name = self._name()
            if comma:
                vertices[name] = None
        for vertex in vertices:
            if vertex not in self._collector.index:
                self._keep(self._collector.vertex(vertex), self._defaults)
        return vertices

    def _keep(self, position: int, attributes: dict[str, str]) -> None:
        """Keep a vertex's attributes as possible weights."""
        for key, value in attributes.items():
            if key not in ("label", "name"):
                self._values.setdefault(key, {})[position] = value[:LONGEST_NUMBER]

    def _subgraph(self, depth: int) -> _Subgraph:
        """Read a subgraph, or reopen one of the same name."""
        if depth > MAX_NESTING:
            raise self._source.error_at(
                f"subgraphs are nested more than {MAX_NESTING} deep", self._place, FileLimitError
            )
        subgraph = _Subgraph()
        if self._accept("subgraph") and self.kind == NAME:
            subgraph = self._subgraphs.setdefault(self._name(), subgraph)
        self._expect("{")
        outer_defaults = self._defaults
        self._defaults = outer_defaults | subgraph.defaults
        while not self._accept("}"):
            self._statement(subgraph, depth)
        self._defaults = outer_defaults
        return subgraph

    def _spend(self, work: int) -> None:
        """Count work towards the limit on edges between subgraphs."""
        self._expanded += work
        if self._expanded > MAX_EXPANSION:
            raise self._source.error_at(f"subgraphs make over {MAX_EXPANSION:,} edges", self._place, FileLimitError)

    def _members(self, end: _Subgraph | dict[str, None]) -> dict[str, None]:
        """Return all the vertices at one end of an edge."""
        if not isinstance(end, _Subgraph):
            return end
        members = dict[str, None]()
        seen = {end}
        todo = list(reversed(end.parts))
        while todo:
            self._spend(1)
            if isinstance(part := todo.pop(), str):
                members[part] = None
            elif part not in seen:
                seen.add(part)
                todo += reversed(part.parts)
        return members

    def _end_of_edges(self, inside: _Subgraph, depth: int, name: str | None) -> _Subgraph | dict[str, None]:
        """Read one end of an edge: a subgraph, or the vertices that start with `name`."""
        end = self._subgraph(depth + 1) if name is None else self._vertices(name)
        if depth:
            inside.parts.update({end: None} if isinstance(end, _Subgraph) else end)  # type: ignore[arg-type]
        return end

    def _statement(self, inside: _Subgraph, depth: int) -> None:
        """Read one statement."""
        if self._accept("node"):
            inside.defaults |= self._attributes()
            self._defaults |= inside.defaults
            return
        if self._accept(";", "graph", "edge"):
            self._attributes()
            return
        name = None if self.kind in ("subgraph", "{") else self._name()
        if name is not None and self._accept("="):
            self._name()
            return
        end = self._end_of_edges(inside, depth, name)
        if self.kind not in ("--", "->"):
            attributes = self._attributes()
            names = {key: value for key, value in attributes.items() if key in ("label", "name")}
            for vertex in end if attributes and isinstance(end, dict) else ():
                self._names.setdefault(vertex, {}).update(names)
                self._keep(self._collector.vertex(vertex), attributes)
            return
        tails = self._members(end)
        while self.kind in ("--", "->"):
            directed = self._expect("--", "->") == "->"
            name = None if self.kind in ("subgraph", "{") else self._name()
            heads = self._members(self._end_of_edges(inside, depth, name))
            self._spend(max(len(tails) * len(heads) - 1, 0))
            for tail in tails:
                for head in heads:
                    self._collector.edge(tail, head)
            self._arcs = self._arcs + directed * len(tails) * len(heads)
            tails = heads
        self._attributes()

    def graph(self) -> Records:
        """Read one graph."""
        self._collector = Collector()
        self._names = {}
        self._values = {}
        self._subgraphs = {}
        self._arcs = 0
        self._accept("strict")
        self._expect("graph", "digraph")
        if self.kind == NAME:
            self._name()
        self._subgraph(0)
        self._accept(";")
        ids = list(map(str, self._collector.index))
        names = ([self._names.get(v, {}).get(kind, "").replace("\\N", v) for v in ids] for kind in ("label", "name"))
        labels = best_labels(self._source, ids, *names)
        return self._collector.records(self._arcs)._replace(labels=labels, attributes=self._values)


def read_dot(source: Source) -> Iterator[Records]:
    """Yield each graph of a DOT file."""
    parser = _Parser(source)
    yield parser.graph()
    while parser.kind != END:
        yield parser.graph()
