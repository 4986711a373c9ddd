"""UCINET's DL, after its manual: matrices, edge lists and node lists, of one mode or two."""

import re
from collections.abc import Iterator

import numpy as np

from induced_trees._graph.labels import is_number
from induced_trees._graph.records import Records, from_matrix
from induced_trees._io.read.labels import best_labels, parse_whole
from induced_trees._io.read.source import Source, quoted

_WORD = re.compile(r'"[^"\n]*+"|[^\s,]++')
_PHRASE = re.compile(
    r"(?<![^\s,])(?:(?P<key>n[rcm]?|format|diagonal)(?:\s*+=\s*+|\s++)(?P<value>\w++)"
    r"|(?:(?P<side>row|col|column|matrix|level)\s++)?labels?(?:[\s=:]++(?P<embedded>embedded)\s*+:?|\s*+:))",
    re.I,
)
_NEXT_LIST = re.compile(
    r"(?<![^\s,])(?:(?:(?:row|col|column|matrix|level)[ \t]++)?labels?[\s=]*+(?::|embedded)|(?:format|diagonal)\s*+=)",
    re.I,
)
_TITLE = re.compile(r'(?<![^\s,])title[ \t]*+(?:[=:]\s*+(?:"[^"]*+"|.*+)|"[^"]*+")', re.I)
_DATA = re.compile(r"(?<![^\s,])data[ \t]*(:|$)", re.I | re.M)
_FORMS = {"fullmatrix": "full", "fm": "full", "upperhalf": "upper", "uh": "upper", "lowerhalf": "lower", "lh": "lower"}
_FORMS |= dict.fromkeys(["edgelist", "edgelist1", "el1", "edgelist2", "el2"], "edges")
_FORMS |= dict.fromkeys(["nodelist", "nodelist1", "nl1", "nodelist2", "nl2"], "lists")


def _words(text: str) -> list[str]:
    """Split a text at spaces and commas, and take the quotes off."""
    return [word[1:-1] if word[0] == word[-1] == '"' != word else word for word in _WORD.findall(text)]


def _differ(names: list[str], others: list[str]) -> bool:
    """Tell whether two lists hold different labels, in any order and letter case."""
    return sorted(map(str.casefold, names)) != sorted(map(str.casefold, others))


def _blanked(match: "re.Match[str]") -> str:
    """Return white space that keeps the length and the lines of a match."""
    return re.sub(r"\S", " ", match[0])


class _Mode:
    """The rows, or the columns. Labels that come in the data take the next free place.

    UCINET ignores letter case. Only labels that a list declares apart can differ by nothing else.
    """

    def __init__(self, source: Source, size: int) -> None:
        self._source = source
        self.size = size
        self._places = dict[str, int]()
        self._folded = dict[str, int]()
        self.names: list[str] = []

    def find(self, name: str) -> int | None:
        """Return the place of a label, or None if it is new."""
        return self._places.get(name, self._folded.get(name.casefold()))

    def add(self, name: str, line: int | None) -> int:
        """Give a label the next place, and return that."""
        if len(self.names) == self.size:
            raise self._source.error(f"{quoted(name)} is one label more than the {self.size} declared", line)
        self._places[name] = place = len(self.names)
        self._folded.setdefault(name.casefold(), place)
        self.names.append(name)
        return place

    def named(self, name: str, line: int | None) -> int:
        """Return the place of a label, giving it the next if it is new."""
        place = self.find(name)
        return self.add(name, line) if place is None else place

    def numbered(self, word: str, line: int) -> int:
        """Return the place of a vertex that is given by number, or by a known label."""
        if not word.isdigit() and (place := self.find(word)) is not None:
            return place
        if not 1 <= (number := parse_whole(self._source, word, line, "a vertex")) <= self.size:
            raise self._source.error(f"vertex {number} is outside the declared range, 1 to {self.size}", line)
        return number - 1

    def labels(self) -> list[str]:
        """Return the labels. A vertex that no tie names keeps its number or, if that is a label, takes a lower one."""
        spare = (str(v) for v in range(1, self.size + 1) if str(v) not in self._places)
        unnamed = (str(v + 1) for v in range(len(self.names), self.size))
        return self.names + [next(spare) if number in self._places else number for number in unnamed]


class _Reader:
    """Reads the data as the phrases of the `head` describe it."""

    def __init__(self, source: Source, head: str) -> None:
        self._source = source
        settings = {"format": "fm", "nm": "1"}
        lists = dict[str, list[str]]()
        at = 0
        self._embedded = set[str]()
        while rest := _WORD.search(head, at):
            if not (phrase := _PHRASE.match(head, rest.start())):
                raise source.error(f"DL's {quoted(rest[0])} is not known", head.count("\n", 0, rest.start()) + 1)
            at = phrase.end()
            side = (phrase["side"] or "").lower()[:3]
            if phrase["key"]:
                settings[phrase["key"].lower()] = phrase["value"].lower()
            elif phrase["embedded"]:
                self._embedded |= {side} if side else {"row", "col"}
            else:
                start = at
                at = following.start() if (following := _NEXT_LIST.search(head, at)) else len(head)
                lists[side] = _words(head[start:at])
        if settings["format"] not in _FORMS:
            raise source.error(f"DL's format {settings['format']} is not read: save it as edgelist1", 1)
        self._form = _FORMS[settings["format"]]
        self._diagonal = not settings.get("diagonal", "").startswith("a")
        sizes = [parse_whole(source, settings.get(key, settings.get("n", "")), 1, "the size n") for key in ("nr", "nc")]
        self.matrices = parse_whole(source, settings["nm"], 1, "the number of matrices")
        source.check_size(sum(sizes), self.matrices, 1)
        listed_apart = "row" in lists and "col" in lists
        named_apart = listed_apart and _differ(lists["row"], lists["col"])
        self._two_modes = sizes[0] != sizes[1] or settings["format"].endswith("2") or named_apart
        may_have_two = self._two_modes or listed_apart or "n" not in settings
        self._rows = _Mode(source, sizes[0])
        self._columns = _Mode(source, sizes[1]) if may_have_two else self._rows
        for mode, key in [(self._rows, "row"), (self._columns, "col")]:
            names = lists.get(key, lists.get("", []))
            if names and not len(names) == len(set(names)) == mode.size:
                raise source.error(f"expected {mode.size} different labels, but found {len(set(names))}", 1)
            for name in () if mode.names else names:  # one mode may serve as both
                mode.add(name, 1)
        if self._form in ("edges", "lists") and not (self._two_modes or listed_apart):
            self._columns = self._rows

    def _end(self, side: str, word: str, line: int) -> int:
        """Return the place of a word among the rows or the columns."""
        mode = self._rows if side == "row" else self._columns
        return mode.named(word, line) if side in self._embedded else mode.numbered(word, line)

    def _is_tie(self, word: str, line: int) -> bool:
        """Tell whether a value is not 0."""
        if not is_number(word):
            raise self._source.error(f"{quoted(word)} is not a number", line)
        return float(word) != 0

    def _listed(self, lines: list[tuple[int, list[str]]]) -> Iterator[list[tuple[int, int]]]:
        """Yield the ties of each relation, from edge lists or node lists."""
        ties: list[tuple[int, int]] = []
        for line, words in lines:
            if words == ["!"]:
                yield ties
                ties = []
                continue
            if self._form == "edges" and not 2 <= len(words) <= 3:
                raise self._source.error("expected two ends and perhaps a value", line)
            row = self._end("row", words[0], line)
            others = [self._end("col", word, line) for word in words[1 : 2 if self._form == "edges" else None]]
            if self._form == "lists" or len(words) == 2 or self._is_tie(words[2], line):
                ties += [(row, other) for other in others]
        if ties or not lines or lines[-1][1] != ["!"]:
            yield ties

    def _tabled(self, lines: list[tuple[int, list[str]]]) -> Iterator[list[tuple[int, int]]]:
        """Yield the ties of each relation, from full or half matrices."""
        words = ((word, line) for line, row in lines for word in row)
        last = lines[-1][0] if lines else 1

        def take() -> tuple[str, int]:
            if (found := next(words, None)) is None:
                raise self._source.error("the matrix is cut off", last)
            return found

        matrices = self.matrices if self._rows.size and self._columns.size else 1
        for _ in range(matrices):
            ties = []
            size = self._columns.size
            columns = [self._columns.named(*take()) for _ in range(size)] if "col" in self._embedded else range(size)
            for i in range(self._rows.size):
                row = self._rows.named(*take()) if "row" in self._embedded else i
                first = i if self._form == "upper" else 0
                end = min(i + 1, size) if self._form == "lower" else size
                for j in range(first, end):
                    if (self._diagonal or i != j) and self._is_tie(*take()):
                        ties.append((row, columns[j]))
            yield ties
        if extra := next(words, None):
            raise self._source.error("there are more entries than the declared size allows", extra[1])

    def graphs(self, lines: list[tuple[int, list[str]]]) -> Iterator[Records]:
        """Yield a graph for each relation."""
        found = list((self._listed if self._form in ("edges", "lists") else self._tabled)(lines))
        if len(found) != self.matrices:
            raise self._source.error(f"the file declares {self.matrices} matrices but has {len(found)}")
        rows = self._rows
        columns = self._columns
        apart = self._two_modes or bool(rows.names and columns.names and _differ(rows.names, columns.names))
        for ties in found:
            tails, heads = np.array(ties, np.int32).reshape(-1, 2).T
            if apart:
                names = rows.labels() + columns.labels()
                sides = [f"L{name}" for name in rows.labels()] + [f"R{name}" for name in columns.labels()]
                yield Records(best_labels(self._source, sides, names), tails, heads + rows.size)
                continue
            if rows.names and columns.names:
                row_of_column = [rows.named(name, None) for name in columns.names] + [
                    *range(len(rows.names), rows.size)
                ]
                heads = np.array(row_of_column)[heads]
            names = (rows if rows.names else columns).labels() if rows.names or columns.names else []
            yield from_matrix(best_labels(self._source, range(1, rows.size + 1), names), tails, heads)


def read_dl(source: Source) -> Iterator[Records]:
    """Yield the graphs of a DL file."""
    text = source.text
    start = re.match(r"\s*dl\b", text, re.I)
    data = _DATA.search(text)
    if data and (title := _TITLE.search(text)) and title.start() < data.start():
        text = _TITLE.sub(_blanked, text, 1)
        data = _DATA.search(text)
    if not start or not data:
        raise source.error("the file is cut off before DATA:" if start else "UCINET's files start with DL", 1)
    reader = _Reader(source, _blanked(start) + text[start.end() : data.start()])
    lines = enumerate(map(_words, text[data.end() :].split("\n")), text.count("\n", 0, data.end()) + 1)
    yield from reader.graphs([(line, words) for line, words in lines if words])
