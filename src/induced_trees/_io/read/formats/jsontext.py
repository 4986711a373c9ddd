"""JSON text, decoded so that long lists of edges never become Python objects all at once."""

import json
import re
from array import array
from collections import Counter
from collections.abc import Hashable, Iterator
from typing import Any

from induced_trees._graph.convert.columns import named_columns
from induced_trees._io.read.source import MAX_NESTING, FileLimitError, Source

_SPACE = re.compile(r"\s*")
_AFTER = re.compile(r"\s*([,:\]}]?)\s*")
_OPENED = ("graph", "graphs", "elements")
KEPT = 1000


class NotALabelError(Exception):
    """A JSON value cannot name a vertex."""


def label_of(value: Any, depth: int = 0) -> Hashable:
    """Turn a JSON value into a label. A list becomes a tuple."""
    if isinstance(value, list) and depth < MAX_NESTING:
        return tuple(label_of(part, depth + 1) for part in value)
    if isinstance(value, dict | list | bool) or value != value:
        raise NotALabelError
    return value.encode(errors="replace").decode() if isinstance(value, str) and not value.isascii() else value


def unwrapped(item: Any) -> Any:
    """Return an element's fields, which Cytoscape keeps under "data"."""
    wrapped = isinstance(item, dict) and isinstance(item.get("data"), dict) and item.keys().isdisjoint(("id", "source"))
    return item["data"] if wrapped else item


class Edges:
    """A list of edges, as the numbers of their ends. Its first items are kept whole."""

    def __init__(self) -> None:
        self.index: dict[Hashable, int] = {}
        self.ends = array("i")
        self.first = list[Any]()
        self.widths = Counter[int]()
        self.problem: tuple[str, int] | None = None
        self.length = self.arcs = self.lines = 0
        self._keys: tuple[str, ...] = ("source", "target")

    def _pair(self, edge: Any) -> list[Any]:
        """Return the two ends of an edge, or fewer if it has none."""
        if isinstance(edge, list):
            self.widths[len(edge)] += 1
            return edge[:2]
        if not isinstance(edge, dict):
            return []
        if not (self._keys[0] in edge and self._keys[1] in edge):
            names = list(edge)
            self._keys = tuple(names[i] for i in pair) if (pair := named_columns(names)) else ("u", "v")
        self.arcs += edge.get("directed") is True
        self.lines += edge.get("directed") is False
        return [edge.get(key) for key in self._keys]

    def append(self, item: Any) -> None:
        """Add an edge, or note the first problem."""
        if self.length < KEPT:
            self.first.append(item)
        self.length += 1
        if len(pair := self._pair(unwrapped(item))) < 2 or None in pair:
            self.problem = self.problem or ("an edge needs a source and a target", self.length - 1)
            return
        try:
            for end in pair:
                label = end if type(end) is int else label_of(end.get("id") if isinstance(end, dict) else end)
                self.ends.append(self.index.setdefault(label, len(self.index)))
        except NotALabelError:
            self.problem = self.problem or ("this cannot name a vertex", self.length - 1)


class _Decoder:
    """Decodes the outer levels of a document by hand, so that edges can be taken one by one."""

    def __init__(self, text: str, options: dict[str, Any]) -> None:
        self.text = text
        self._decode = json.JSONDecoder(**options).raw_decode

    def _after(self, at: int, expected: str) -> tuple[str, int]:
        """Pass one of the `expected` signs, and return it with the place after it."""
        match = _AFTER.match(self.text, at)
        if not (match and match[1] and match[1] in expected):
            raise json.JSONDecodeError(f"Expecting {expected[0]!r} delimiter", self.text, self.skip(at))
        return match[1], match.end()

    def skip(self, at: int) -> int:
        """Return the place after any white space."""
        return _SPACE.match(self.text, at).end()  # type: ignore[union-attr]

    def value(self, at: int, key: str | None, depth: int) -> tuple[Any, int]:
        """Decode a value, and return it with its end. `key` is that of the value, or None at the top."""
        opening = self.text[at : at + 1]
        inner = self.skip(at + 1)
        first = self.text[inner : inner + 1]
        sign = ","
        if opening == "{" and first == '"' and key in (None, *_OPENED) and depth < 4:
            found = {}
            at = inner
            while sign == ",":
                name, end = self._decode(self.text, at)
                if not isinstance(name, str):
                    raise json.JSONDecodeError("Expecting a name in double quotes", self.text, at)
                found[name], at = self.value(self._after(end, ":")[1], name, depth + 1)
                sign, at = self._after(at, ",}")
            return found, at
        if opening == "[" and first in ("[", "{") and key in (None, "edges", "links", "graphs"):
            items: list[Any] | Edges = [] if key == "graphs" else Edges()
            at = inner
            while sign == ",":
                item, at = self.value(at, "graph", depth + 1) if key == "graphs" else self._decode(self.text, at)
                items.append(item)
                sign, at = self._after(at, ",]")
            return items, at
        return self._decode(self.text, at)


def documents(source: Source, **options: Any) -> Iterator[Any]:
    """Yield one value after another. A list of edges at the top, or under "edges" or "links", comes as `Edges`."""
    decoder = _Decoder(source.text, options)
    place = 0
    while (place := decoder.skip(place)) < len(source.text):
        try:
            document, place = decoder.value(place, None, 0)
        except json.JSONDecodeError as error:
            cut_off = decoder.skip(error.pos) == len(source.text)
            raise source.error_at(
                "the file is cut off" if cut_off else f"broken JSON: {error.msg}", error.pos
            ) from None
        except (RecursionError, ValueError):
            raise source.error_at("JSON is nested too deep, or a number is too long", place, FileLimitError) from None
        yield document
