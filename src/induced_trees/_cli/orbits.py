"""`count --by orbit`: a row a vertex and a column an orbit."""

import contextlib
from collections.abc import Sequence
from itertools import repeat
from typing import Any

import click

from induced_trees._api.counting import count_one
from induced_trees._arrays import Array
from induced_trees._cli.request import Request
from induced_trees._errors import InputError, optional
from induced_trees._io.write.output import Flusher, check_parquet_name, output, plain_suffix
from induced_trees._io.write.parquet import ParquetColumns
from induced_trees._io.write.rows import Printer, printer

CELLS = 1 << 18
"""Rows are printed about this many numbers at a time."""


def wants_parquet(request: Request) -> bool:
    """Tell whether the flags or the output's suffix ask for Parquet."""
    return request.format == "parquet" or plain_suffix(request.path) == ".parquet"


def _print(out: Printer, keys: dict[str, Any], labels: Sequence[Any], columns: dict[str, Array]) -> None:
    """Print one graph's table."""
    words = out.labels(labels)
    step = CELLS // (len(columns) + 1) + 1
    if out.form == "json":
        rows = {word: row for word, *row in zip(words, *(column.tolist() for column in columns.values()))}
        out.json([{key: keys[key] for key in keys if key != "graph"} | {"orbits": [*columns], "by_orbit": rows}])
        return
    for start in range(0, max(len(words), 1), step):
        counts = (column[start : start + step].tolist() for column in columns.values())
        cells = zip(*map(repeat, keys.values()), words[start : start + step], *counts)
        out.table([*keys, "vertex", *columns], cells, always_headed=True)


def print_orbits(request: Request) -> tuple[Sequence[Any], dict[str, Array]]:
    """Count and print. Returns the last graph's labels and columns."""
    parquet = wants_parquet(request)
    stream = request.graphs.is_stream
    if parquet:
        if request.path is None or request.json or request.format not in (None, "parquet"):
            raise click.UsageError("Parquet needs -o, and no other format")
        check_parquet_name(request.path)
        optional("pyarrow", "parquet")
    if stream and request.plot:
        raise InputError(f"a chart of orbits shows one graph, but {request.graphs.input.name} holds several")
    last: tuple[Sequence[Any], dict[str, Array]] = (), {}
    with contextlib.ExitStack() as stack:
        out: Any = stack.enter_context(
            output(request.path) if parquet else printer(request.path, request.answer_format)
        )
        table = stack.enter_context(ParquetColumns(out)) if parquet else None
        question = stack.enter_context(request.shared_question())
        for _, graph, keys in request.graphs.each(Flusher(out) if parquet else out.flusher, stream):
            orbits = count_one(question, "orbit", graph)
            last = graph.labels, {f"{shape}:{v}": column for (shape, v), column in orbits.items()}
            if table:
                table.add(keys, *last)
            else:
                _print(out, keys, *last)
    return last
