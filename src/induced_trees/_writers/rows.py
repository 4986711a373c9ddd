"""Answers as rows: separated by tabs or as CSV for programs, and aligned under a heading on a terminal."""

import contextlib
import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

from induced_trees._graph.spelling import apart, harmless
from induced_trees._writers.cells import csv_field, label_cell, label_word
from induced_trees._writers.output import Flusher, output

_WORDS = ("graph6", "vertex", "shape", "degrees", "name", "status", "vertices")
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


class Printer:
    """`form` is text, csv or json."""

    def __init__(self, file: BinaryIO, form: str, on_terminal: bool) -> None:
        self._file, self.form, self._on_terminal, self.flusher = file, form, on_terminal, Flusher(file)
        self._widths: list[int] = []
        self._headed = False

    def lines(self, lines: Iterable[str]) -> None:
        self._file.write("".join([line + "\n" for line in lines]).encode())
        self.flusher.flush()

    def json(self, answers: Iterable[dict[str, Any]]) -> None:
        self.lines(
            text if (text := _encode(answer)).isascii() and "\x7f" not in text else harmless(text) for answer in answers
        )

    def labels(self, labels: Sequence[Any]) -> list[str]:
        """Each as a cell, or in JSON as a key."""
        return apart(labels) if self.form == "text" else apart(labels, label_cell if self.form == "csv" else str)

    def tree(self, labels: Sequence[Any]) -> str:
        """All in one cell."""
        if self.form != "csv":
            return " ".join(apart(labels))
        return " ".join(f'"{word}"' if word[0] == "-" else word for word in apart(labels, label_word))

    def table(self, heading: Sequence[str], rows: Iterable[Sequence[object]], always_headed: bool = False) -> None:
        """Further calls go on with the same table. Text for programs has no heading, unless it is `always_headed`."""
        first, self._headed = [] if self._headed else [heading], True
        if self.form == "csv":
            self.lines(",".join(map(csv_field, row)) for row in [*first, *rows])
            return
        if not self._on_terminal:
            self.lines(map("\t".join(["%s"] * len(heading)).__mod__, map(tuple, chain(first * always_headed, rows))))
            return
        cells = [list(map(str, row)) for row in [*first, *rows]]
        self._widths = [
            max(map(len, column)) for column in zip([" " * w for w in self._widths or [0] * len(heading)], *cells)
        ]
        align = [str.ljust if name in _WORDS else str.rjust for name in heading]
        self.lines("  ".join(pad(cell, w) for cell, w, pad in zip(row, self._widths, align)).rstrip() for row in cells)


@contextlib.contextmanager
def printer(path: Path | None, form: str, heading: Sequence[str] = ()) -> Iterator[Printer]:
    """CSV gets its `heading` even if there are no rows."""
    with output(path) as file:
        yield (out := Printer(file, form, path is None and file.isatty()))
        if form == "csv" and heading:
            out.table(heading, [])
