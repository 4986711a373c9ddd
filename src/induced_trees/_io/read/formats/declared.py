"""Graphs whose vertices are declared by id, before or after the edges that use them."""

import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable
from itertools import chain, islice
from typing import Any

import numpy as np

from induced_trees._arrays import ints
from induced_trees._graph.records import CHANGING, Records
from induced_trees._io.read.labels import best_labels
from induced_trees._io.read.source import Source

LONGEST_NUMBER = 400


class Declared:
    """Gathers vertices and edges. `error` takes a message and a place, in whatever form the reader gives places."""

    def __init__(self, source: Source, error: Callable[[str, Any], Exception]) -> None:
        self._source = source
        self._error = error
        self._numbers: dict[Hashable, int] = {}  # in the order of first mention
        self._wanted: dict[Hashable, Any] = {}  # used but not yet declared, and where
        self._aliases: dict[int, int] = {}  # from the number of another spelling to the position of its vertex
        self._ids: list[Hashable] = []
        self._ends = array("i")
        self._names: dict[str, dict[int, Any]] = {"label": {}, "name": {}}
        self.attributes: dict[str, dict[int, Any]] = {}
        self.arcs = 0

    def __len__(self) -> int:
        return len(self._ids)

    def vertex(self, identifier: Hashable, place: Any) -> int:
        """Declare a vertex, and return its position."""
        if identifier is None:
            raise self._error("a node has no id", place)
        if identifier in self._wanted:
            del self._wanted[identifier]
        elif identifier in self._numbers:
            raise self._error(f"node {identifier!r} is declared twice", place)
        self._numbers.setdefault(identifier, len(self._numbers))
        self._ids.append(identifier)
        return len(self._ids) - 1

    def name(self, vertex: int, kind: str, name: Any) -> None:
        """Note a vertex's name of one `kind`: label or name."""
        if name is not None:
            self._names[kind][vertex] = name

    def attribute(self, vertex: int, key: str, value: Any) -> None:
        """Keep an attribute as a possible weight, so with long texts cut short."""
        self.attributes.setdefault(key, {})[vertex] = value[:LONGEST_NUMBER] if isinstance(value, str) else value

    def attribute_in_time(self, vertex: int, key: str, value: Any) -> None:
        """Keep an attribute that may be given once for each span of time. If its values differ, it is `CHANGING`."""
        before = self.attributes.get(key, {}).get(vertex)
        self.attribute(vertex, key, value)
        if before is not None and before != self.attributes[key][vertex]:
            self.attributes[key][vertex] = CHANGING

    def _number(self, identifier: Hashable, place: Any) -> int:
        """Return an id's number in the order of first mention."""
        if identifier not in self._numbers:
            self._numbers[identifier] = len(self._numbers)
            self._wanted[identifier] = place
        return self._numbers[identifier]

    def edge(self, tail: Hashable, head: Hashable, directed: bool, place: Any) -> None:
        """Add an edge, whose ends may be declared later."""
        if tail is None or head is None:
            raise self._error(f"an edge has no {'source' if tail is None else 'target'}", place)
        self._ends.append(self._number(tail, place))
        self._ends.append(self._number(head, place))
        self.arcs += directed

    def edges(self, pattern: "re.Pattern[str]", text: str, at: int, directed: bool) -> int:
        """Take the edges that the pattern's two groups give, for as long as one follows another. Returns the end.

        Their places are matches.
        """
        found = iter(pattern.scanner(text, at).match, None)  # type: ignore[attr-defined]
        while matches := list(islice(found, 500)):
            numbers = list(map(self._numbers.get, chain.from_iterable(map(re.Match.groups, matches))))
            if None in numbers:
                numbers = [self._number(end, match) for match in matches for end in match.groups()]
            self._ends.extend(numbers)  # type: ignore[arg-type]
            at = matches[-1].end()
            self.arcs = self.arcs + directed * len(matches)
        return at

    @property
    def size(self) -> int:
        """Return the number of edges."""
        return len(self._ends) // 2

    def match_spellings(self, meaning: Callable[[Hashable], Hashable]) -> None:
        """Take each id that is not declared for the one declared id with the same `meaning`, if there is one."""
        if not self._wanted:
            return
        declared = defaultdict[Hashable, list[int]](list)
        for position, identifier in enumerate(self._ids):
            declared[meaning(identifier)].append(position)
        for identifier in list(self._wanted):
            if len(positions := declared[meaning(identifier)]) == 1:
                self._aliases[self._numbers[identifier]] = positions[0]
                del self._wanted[identifier]

    def records(self, mirrored: bool = False) -> Records:
        """Return the graph, or raise if an edge uses an id that was never declared."""
        for identifier, place in self._wanted.items():
            raise self._error(f"an edge uses node {identifier!r}, which is not declared", place)
        position = ints(len(self._numbers))
        position[list(self._aliases)] = list(self._aliases.values())
        position[list(map(self._numbers.__getitem__, self._ids))] = np.arange(len(self._ids))
        ends = position[np.array(self._ends, np.int32)]
        kinds = ([names[v] for v in sorted(names)] for names in self._names.values())
        labels = best_labels(self._source, self._ids, *kinds)
        return Records(labels, ends[::2], ends[1::2], self.arcs, mirrored, attributes=self.attributes)
