"""GraphML and GEXF, on the standard library's Expat. Nested graphs are flattened, and entities are refused."""

from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

from induced_trees._graph.records import Records
from induced_trees._readers.labels import Declared
from induced_trees._readers.source import MAX_NESTING, FileLimitError, Source


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source, self._graph = source, Declared(source, source.error)
        self.parser = expat.ParserCreate("utf-8")  # the source has decoded it already
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.CharacterDataHandler, self.parser.EntityDeclHandler = self._characters, self._entity
        self.finished: list[Records] = []
        self._inside: list[str] = []
        self._nodes: list[dict[str, Any]] = []  # the names of the nodes that are open
        self._directed: list[bool] = []  # by open graph
        self._name_keys: dict[str | None, str] = {}
        self._reading: tuple[str, int, list[str]] | None = None  # a kind of name, its element's depth, its text

    def _entity(self, *_: object) -> None:
        raise self._source.error("XML entities are not read", self.parser.CurrentLineNumber, FileLimitError)

    def _characters(self, text: str) -> None:
        if self._reading and self._reading[1] == len(self._inside):
            self._reading[2].append(text)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, line, inside = tag.rpartition(":")[2].lower(), self.parser.CurrentLineNumber, self._inside
        get = {name.lower(): value for name, value in attributes.items()}.get
        if not inside:
            if tag not in ("graphml", "gexf"):
                raise self._source.error(f"this XML is <{tag}>, not GraphML or GEXF", line)
            self._source.detected["format"] = tag
        if len(inside) == MAX_NESTING:
            raise self._source.error(f"elements are nested more than {MAX_NESTING} deep", line, FileLimitError)
        if "data" in inside and tag != "nodelabel":
            tag = ""  # an application's own markup
        inside.append(tag)
        if tag == "graph":
            self._directed.append(get("edgedefault", get("defaultedgetype", "")).lower() == "directed")
        elif tag in ("node", "edge") and not self._directed:
            raise self._source.error(f"<{tag}> is outside any <graph>", line)
        elif tag == "node":
            self._nodes.append(self._graph.vertex(get("id"), line))
            self._nodes[-1]["label"] = get("label")
        elif tag == "edge":
            own = get("directed", get("type"))
            directed = self._directed[-1] if own is None else own.lower() in ("true", "1", "directed")
            self._graph.edge(get("source"), get("target"), directed, line)
        elif tag in ("hyperedge", "locator"):
            raise self._source.error(f"<{tag}> has no meaning in a simple graph", line)
        elif tag == "key" and get("for", "all") in ("node", "all"):
            if (name := get("attr.name", get("id", "")).lower()) in ("label", "name"):
                self._name_keys[get("id")] = name
        elif tag == "data" and inside[-2] == "node" and get("key") in self._name_keys:
            self._reading = self._name_keys[get("key")], len(inside), []
        elif tag == "nodelabel" and self._nodes and not self._nodes[-1].get("label"):  # yEd's
            self._reading = "label", len(inside), []

    def _end(self, _: str) -> None:
        if self._reading and self._reading[1] == len(self._inside):
            self._nodes[-1][self._reading[0]], self._reading = "".join(self._reading[2]).strip(), None
        tag = self._inside.pop()
        if tag == "node":
            self._nodes.pop()
        elif tag == "graph":
            self._directed.pop()
            if not self._directed:
                self.finished.append(self._graph.records())
                self._graph = Declared(self._source, self._source.error)


def read_markup(source: Source) -> Iterator[Records]:
    reader, text = _Reader(source), source.data.lstrip()
    blank = source.data[: len(source.data) - len(text)]
    # Blank lines before the declaration move behind it, where XML allows them, so that line numbers stay true.
    text = text.replace(b"?>", b"?>" + blank, 1) if blank and text.startswith(b"<?xml") else source.data
    try:
        reader.parser.Parse(text, True)
    except expat.ExpatError as error:
        cut_off = expat.errors.messages[error.code].startswith(("no element found", "unclosed"))
        problem = "the file is cut off" if cut_off else f"broken XML: {expat.errors.messages[error.code]}"
        raise source.error(problem, min(error.lineno, max(1, text.count(b"\n")))) from None
    if not reader.finished:
        raise source.error("there is no <graph>", text.count(b"\n"))
    yield from reader.finished
