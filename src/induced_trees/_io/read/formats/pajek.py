"""Pajek networks (.net) and projects (.paj), after Batagelj and Mrvar's manual."""

import re
import sys
from collections.abc import Iterator, Sequence

from induced_trees._errors import GraphWarning, warn
from induced_trees._graph.labels import is_number
from induced_trees._graph.records import Records, from_matrix
from induced_trees._io.read.formats.numbered import Lines, Numbered
from induced_trees._io.read.labels import best_labels
from induced_trees._io.read.source import Source, quoted

_WORD = re.compile(r'"[^"]*+"(?!\S)|\S+')
"""Pajek has no escapes, so a name may end in a backslash."""
_ESCAPED_WORD = re.compile(r'"(?:[^"\\]|\\"(?=.*")|\\)*+"|\S+')
"""Other programs write a backslash before a quotation mark in a name."""
_RELATION = re.compile(r"(\d++):\s*+")
_REFERENCE = re.compile(r"&#(\d{1,7});")
_LINES = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_ASIDES = ("partition", "vector", "permutation", "cluster", "hierarchy", "description")
"""Other objects of a project. Each has a *Vertices line of its own."""


def _words(text: str) -> list[str]:
    """Split a line into words and quoted names, by Pajek's own rule unless that leaves a stray quotation mark."""
    if '"' not in text:
        return text.split()
    words = _WORD.findall(text)
    if all('"' not in word or (word.count('"') == 2 and word[0] == word[-1] == '"') for word in words):
        return words
    return _ESCAPED_WORD.findall(text)


def _character(reference: "re.Match[str]") -> str:
    """Return the character of a reference like &#268;, or the reference itself if it names none."""
    code = int(reference[1])
    return chr(code) if 32 <= code <= sys.maxunicode and not 0xD800 <= code <= 0xDFFF else reference[0]


def _bare(word: str) -> str:
    """Take the quotes off a word, and decode the characters that are given by number."""
    if len(word) > 1 and word[0] == word[-1] == '"':
        word = word[1:-1].replace('\\"', '"')
    return _REFERENCE.sub(_character, word)


class _Network:
    """One network, as its lines are read."""

    def __init__(self, source: Source, sizes: list[str], line: int) -> None:
        self._source = source
        self._graph = Numbered(source, sizes[0] if sizes else "", line)
        # A network of two modes gives the size of the first, and its matrices have a row for each vertex of that.
        self._rows = self._graph.vertex(sizes[1], line) + 1 if sizes[1:] and sizes[1].strip("0").isdigit() else 0
        self._names: dict[int, str | None] = {}
        self._numbers: dict[str | None, int] = {}
        self._section = "vertices"
        self._arcs = 0
        self._cells = 0
        self._sections = set[str]()
        self._relation = ""
        self._relations = set[str]()

    def begin(self, section: str, line: int, words: Sequence[str] = ()) -> None:
        """Start a section with these further `words`, after checking that a matrix before it is whole."""
        n = self._graph.n
        cells = self._rows * (n - self._rows) or n * n
        if self._section == "matrix" and self._cells != cells:
            raise self._source.error(f"the matrix needs {cells:,} entries but has {self._cells:,}", line)
        self._section = section
        self._cells = 0
        self._sections.add(section)
        number = re.match(r": ?(\d+)", " ".join(words))
        self._relation = number[1] if number else f"matrix at {line}" if section == "matrix" else ""

    def _vertex(self, word: str, line: int) -> int:
        """Return the position of a vertex that is given by number or by name."""
        if not word.lstrip("-").isdigit() and _bare(word) in self._numbers:
            return self._numbers[_bare(word)]
        return self._graph.vertex(word.removeprefix("-") if self._section.endswith("list") else word, line)

    def read(self, text: str, line: int) -> None:
        """Read one line of the current section."""
        graph = self._graph
        if self._section in ("arcs", "edges") and (relation := _RELATION.match(text)):
            text = text[relation.end() :]
            self._relations.add(relation[1])
        elif self._section != "vertices":
            self._relations.add(self._relation)
        words = _words(text)
        if self._section == "vertices":
            vertex = graph.vertex(words[0], line)
            if vertex in self._names or (words[1:] and words[1][0] == '"' != words[1][1:][-1:]):
                raise self._source.error(f"a vertex is repeated, or its name is not closed: {quoted(text)}", line)
            self._names[vertex] = _bare(words[1]) if words[1:] else None
            self._numbers[self._names[vertex]] = vertex
        elif self._section == "matrix":
            for word in words:
                row, column = divmod(self._cells, max(1, graph.n - self._rows))
                if not is_number(word) or row >= (self._rows or graph.n):
                    raise self._source.error(f"the matrix has no place for {quoted(word)}", line)
                if float(word.replace(",", ".")):
                    graph.add(row, self._rows + column)
                self._cells += 1
        else:
            ends = [self._vertex(word, line) for word in (words if self._section.endswith("list") else words[:2])]
            if len(ends) < 2 and not self._section.endswith("list"):
                raise self._source.error("an edge needs two ends", line)
            for head in ends[1:]:
                graph.add(ends[0], head)
            self._arcs += (len(ends) - 1) * self._section.startswith("arcs")

    def take_run(self, lines: Lines) -> None:
        """Take the plain edges that come next, in compiled code."""
        if self._section in ("arcs", "edges"):
            self._arcs += self._graph.take_run(lines, extras=True) * (self._section == "arcs")

    def records(self, line: int) -> Records:
        """Return the graph."""
        graph = self._graph
        if not self._sections and 0 < len(self._names) < graph.n:
            raise self._source.error(f"the file is cut off after {len(self._names):,} of {graph.n:,} vertices", line)
        if len(self._relations) > 1:
            merged = f"merged the network's {len(self._relations)} relations into one graph"
            warn(f"{self._source.name}: {merged}; to keep them apart, save each alone", GraphWarning)
        only_matrices = self._sections == {"matrix"}
        self.begin("", line)
        labels = best_labels(self._source, range(1, graph.n + 1), [self._names[v] for v in sorted(self._names)])
        return (
            from_matrix(labels, *graph.ends()) if only_matrices else graph.records(self._arcs)._replace(labels=labels)
        )


def read_pajek(source: Source) -> Iterator[Records]:
    """Yield each network of a Pajek file."""
    network = None
    aside = False
    line = 1
    lines = Lines(source, ("%", "#"))
    titles = 0
    for line, text in lines:
        words = [*text[1:].lower().replace(":", " :").split(), ""] if text[0] == "*" else []
        section = words.pop(0) if words else None
        if section == "network" or section in _ASIDES:
            aside = section != "network"
        elif aside:
            continue
        elif section == "vertices":
            if network:
                yield network.records(line)
            network = _Network(source, words, line)
        elif network is None and section is None and titles < 3 and not text[0].isdigit():
            titles += 1
        elif network is None:
            raise source.error(f"expected Pajek's *Vertices, but found {quoted(text)}", line)
        elif section in _LINES:
            network.begin(section, line, words)
        elif section is None:
            network.read(text, line)
            network.take_run(lines)
        else:
            raise source.error(f"the section {quoted(text)} is not known", line)
    if network is None:
        raise source.error("Pajek's *Vertices is missing", line)
    yield network.records(line)
