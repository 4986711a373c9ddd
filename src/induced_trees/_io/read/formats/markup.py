"""GraphML and GEXF, on the standard library's Expat. Nested graphs are flattened, and entities are refused."""

import re
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

from induced_trees._graph.records import Records
from induced_trees._io.read.formats.declared import Declared
from induced_trees._io.read.source import MAX_NESTING, FileLimitError, Source

_OTHER = r'(?:\s++(?:id|label|weight)="[^"<&]*+")*+'
_PLAIN_EDGE = re.compile(
    rf'\s*+<edge{_OTHER}\s++source="([^"<&\t\n]*+)"\s++target="([^"<&\t\n]*+)"{_OTHER}\s*+'
    r'(?:/>|>(?:\s*+<data key="[^"<&]*+">[^<&]*+</data>)*+\s*+</edge>)'
)
_NODE = r'<node\s++id="([^"<&\t\n]*+)"\s*+(?:/>|>\s*+</node>)'
_PLAIN_NODE = re.compile(rf"\s*+{_NODE}")
"""Most of a large file is these two. Once Expat has read one, those that follow it are taken without its help."""
_EDGE_OR_PLAIN_NODE = re.compile(rf"<edge\s|{_NODE}")
BLOCK = 1 << 16


class _Reader:
    """Collects the graphs of one document in `finished`, from Expat's events."""

    def __init__(self, source: Source, text: str) -> None:
        self._source = source
        self._text = text
        self._graph = Declared(source, self._error)
        self._parser = expat.ParserCreate("utf-8")  # the source has decoded it already
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.EntityDeclHandler = self._entity
        self._parser.StartDoctypeDeclHandler = self._doctype
        self.finished: list[Records] = []
        self._inside: list[str] = []
        self._nodes: list[int] = []  # those that are open
        self._labelled = -1
        self._directed: list[bool] = []  # by open graph
        self._keys: dict[str | None, str] = {}  # the names of the vertices' attributes, by id
        self._key: str | None = None  # the one being declared
        self._defaults: dict[str, str] = {}
        self._reading: tuple[str, str, int, list[str]] | None = None  # what, its name, its element's depth, its text
        self._for_nodes = False
        self._may_skip = True
        self._skipped_lines = 0
        self._fed = 0
        self._last_start = -1  # of a node or an edge

    @property
    def _line(self) -> int:
        """Return the current line, with those that Expat was spared."""
        return self._parser.CurrentLineNumber + self._skipped_lines

    def _error(self, message: str, place: "int | re.Match[str]") -> Exception:
        """Make an error for a line, or for a match of a plain node or edge."""
        return self._source.error(
            message, place if isinstance(place, int) else self._text.count("\n", 0, place.start(1)) + 1
        )

    def _entity(self, *_: object) -> None:
        """Refuse a declaration of an entity."""
        raise self._source.error("XML entities are not read", self._line, FileLimitError)

    def _doctype(self, *_: object) -> None:
        """Note that there is a DTD."""
        self._may_skip = False  # it can give attributes defaults

    def _read_text(self, what: str, name: str) -> None:
        """Begin to collect the text of the current element."""
        self._reading = what, name, len(self._inside), []
        self._parser.CharacterDataHandler = self._characters

    def _characters(self, text: str) -> None:
        """Collect text, but not that of nested elements."""
        if self._reading and self._reading[2] == len(self._inside):
            self._reading[3].append(text)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        """Handle the start of an element."""
        tag = tag.rpartition(":")[2].lower()
        line = self._line
        inside = self._inside
        get = {name.lower(): value for name, value in attributes.items()}.get
        if not inside:
            if tag not in ("graphml", "gexf"):
                raise self._error(f"this XML is <{tag}>, not GraphML or GEXF", line)
            self._source.detected["format"] = tag
        if len(inside) == MAX_NESTING:
            raise self._source.error(f"elements are nested more than {MAX_NESTING} deep", line, FileLimitError)
        if "data" in inside and tag != "nodelabel":
            tag = ""  # an application's own markup
        inside.append(tag)
        if tag in ("node", "edge") and not self._directed:
            raise self._error(f"<{tag}> is outside any <graph>", line)
        if tag == "node":
            self._nodes.append(self._graph.vertex(get("id"), line))
            self._name("label", get("label"))
            self._last_start = self._parser.CurrentByteIndex
        elif tag == "edge":
            own = get("directed", get("type"))
            directed = self._directed[-1] if own is None else own.lower() in ("true", "1", "directed")
            self._graph.edge(get("source"), get("target"), directed, line)
            self._last_start = self._parser.CurrentByteIndex
        elif tag == "graph":
            self._directed.append(get("edgedefault", get("defaultedgetype", "")).lower() == "directed")
        elif tag in ("hyperedge", "locator"):
            raise self._error(f"<{tag}> has no meaning in a simple graph", line)
        else:
            self._start_attribute(tag, get)

    def _start_attribute(self, tag: str, get: Any) -> None:
        """Handle the start of an element that declares or gives an attribute."""
        inside = self._inside
        if tag == "attributes":
            self._for_nodes = get("class", "node") == "node"
        elif tag in ("key", "attribute"):
            self._key = None
            if get("for", "all") in ("node", "all") if tag == "key" else self._for_nodes:
                self._key = self._keys[get("id")] = get("attr.name", get("title", get("id", "")))
        elif tag == "default" and self._key is not None and inside[-2] in ("key", "attribute"):
            self._read_text("default", self._key)
        elif tag == "data" and inside[-2] == "node" and get("key") in self._keys:
            name = self._keys[get("key")]
            self._read_text(*(("name", name.lower()) if name.lower() in ("label", "name") else ("attribute", name)))
        elif tag == "attvalue" and inside[-3:-1] == ["node", "attvalues"] and get("for", get("id")) in self._keys:
            self._graph.attribute_in_time(self._nodes[-1], self._keys[get("for", get("id"))], get("value"))
        elif tag == "nodelabel" and self._nodes and self._labelled != self._nodes[-1]:  # yEd's
            self._read_text("name", "label")

    def _name(self, kind: str, name: str | None) -> None:
        """Give the current vertex a label or a name."""
        self._graph.name(self._nodes[-1], kind, name)
        self._labelled = self._nodes[-1] if name and kind == "label" else self._labelled

    def _end(self, _: str) -> None:
        """Handle the end of an element."""
        if self._reading and self._reading[2] == len(self._inside):
            what, name, _depth, parts = self._reading
            self._reading = None
            self._parser.CharacterDataHandler = None
            if what == "default":
                self._defaults[name] = "".join(parts).strip()
            elif what == "name":
                self._name(name, "".join(parts).strip())
            else:
                self._graph.attribute(self._nodes[-1], name, "".join(parts).strip())
        tag = self._inside.pop()
        if tag == "node":
            self._nodes.pop()
        elif tag == "graph":
            self._directed.pop()
            if not self._directed:
                for name, value in self._defaults.items():
                    given = self._graph.attributes.get(name, {})
                    self._graph.attributes[name] = dict.fromkeys(range(len(self._graph)), value) | given
                self.finished.append(self._graph.records())
                self._graph = Declared(self._source, self._error)
                self._labelled = -1

    def _feed(self, start: int, end: int) -> None:
        """Give Expat a stretch of the text."""
        data = self._text[start:end].encode()
        self._fed += len(data)
        self._parser.Parse(data, end == len(self._text))

    def read(self) -> None:
        """Read the whole document."""
        text = self._text
        at = 0
        try:
            while at < len(text):
                found = _EDGE_OR_PLAIN_NODE.search(text, at, at + BLOCK)
                plain = _PLAIN_NODE if found and found.lastindex else _PLAIN_EDGE
                if not (found and self._may_skip and (first := plain.match(text, found.start()))):
                    self._feed(at, at := min(len(text), at + BLOCK))
                    continue
                self._feed(at, first.start())
                expected = self._fed
                self._feed(first.start(), at := first.end())
                if self._last_start == expected and self._inside[-1] in ("graph", "nodes", "edges"):  # not in a comment
                    if plain is _PLAIN_EDGE:
                        at = self._graph.edges(plain, text, at, self._directed[-1])
                    while plain is _PLAIN_NODE and (node := plain.match(text, at)):
                        self._graph.vertex(node[1], node)
                        at = node.end()
                    self._skipped_lines += text.count("\n", first.end(), at)
                else:
                    self._feed(at, at := min(len(text), at + BLOCK))
        except expat.ExpatError as error:
            cut_off = expat.errors.messages[error.code].startswith(("no element found", "unclosed"))
            problem = "the file is cut off" if cut_off else f"broken XML: {expat.errors.messages[error.code]}"
            raise self._error(problem, min(error.lineno + self._skipped_lines, max(1, text.count("\n")))) from None


def read_markup(source: Source) -> Iterator[Records]:
    """Yield each graph of a GraphML or GEXF file."""
    text = source.text
    blank = text[: re.match(r"\s*", text).end()]  # type: ignore[union-attr]
    # Blank lines before the declaration move behind it, where XML allows them, so that line numbers stay true.
    if blank and text.startswith("<?xml", len(blank)):
        text = text.lstrip().replace("?>", "?>" + blank, 1)
    reader = _Reader(source, text)
    reader.read()
    if not reader.finished:
        raise source.error("there is no <graph>", text.count("\n"))
    yield from reader.finished
