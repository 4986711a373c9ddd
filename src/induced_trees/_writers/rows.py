"""Answers as rows: separated by tabs for programs, and aligned under a heading on a terminal."""

import contextlib
import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

from induced_trees._writers.output import output


class Printer:
    def __init__(self, file: BinaryIO, on_terminal: bool) -> None:
        self._file, self._on_terminal = file, on_terminal
        self._widths: list[int] = []

    def lines(self, lines: Iterable[str]) -> None:
        self._file.write("".join([line + "\n" for line in lines]).encode())
        self._file.flush()

    def json(self, answers: Iterable[dict[str, Any]]) -> None:
        self.lines(json.dumps(answer, ensure_ascii=False, allow_nan=False) for answer in answers)

    def table(self, heading: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        """Further calls go on with the same table."""
        if not self._on_terminal:
            self.lines("\t".join(map(str, row)) for row in rows)
            return
        cells = [list(map(str, row)) for row in ([] if self._widths else [heading]) + list(rows)]
        self._widths = [
            max(map(len, column)) for column in zip([" " * w for w in self._widths or [0] * len(heading)], *cells)
        ]
        words = [name in ("vertex", "shape", "degrees", "name", "status", "vertices") for name in heading]
        self.lines(
            "  ".join(
                cell.ljust(w) if left else cell.rjust(w) for cell, w, left in zip(row, self._widths, words)
            ).rstrip()
            for row in cells
        )


@contextlib.contextmanager
def printer(path: Path | None) -> Iterator[Printer]:
    with output(path) as file:
        yield Printer(file, path is None and file.isatty())
