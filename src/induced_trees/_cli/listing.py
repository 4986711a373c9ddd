"""The commands `list` and `sample`, which print trees."""

import contextlib
import os
import sys
from collections.abc import Callable, Generator, Iterator
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import click

from induced_trees._api.engines import Engines
from induced_trees._api.listing import ADVICE, as_is, stream
from induced_trees._api.sampling import draw_sample
from induced_trees._batches.layouts import Trees, as_deltas, first_of, number_of
from induced_trees._cli.request import Request
from induced_trees._errors import NoTreeError, optional
from induced_trees._graph.core import Graph
from induced_trees._parallel.job import Job
from induced_trees._parallel.options import Options, make_options
from induced_trees._parallel.parts import PartFormat
from induced_trees._writers.output import output, plain_suffix
from induced_trees._writers.parquet import ParquetTable, write_parquet
from induced_trees._writers.text import TextWriter

SUFFIXES = {"text": ".txt", "jsonl": ".jsonl", "deltas": ".deltas", "parquet": ".parquet"}


def _form(request: Request, path: Path | None) -> str:
    by_suffix = {".jsonl": "jsonl", ".ndjson": "jsonl", ".json": "jsonl", ".parquet": "parquet"}.get(plain_suffix(path))
    form = request.format or ("jsonl" if request.json else by_suffix or "text")
    if request.json and form != "jsonl":
        raise click.UsageError(f"--json cannot go with --format {form}")
    if form == "deltas" and request.complement:
        raise click.UsageError("--complement cannot go with --format deltas")
    if form == "parquet":
        if path is None:
            raise click.UsageError("--format parquet needs -o")
        optional("pyarrow", "parquet")
    return form


def _is_folder(name: str | None) -> bool:
    return name is not None and (name.endswith(("/", os.sep)) or os.path.isdir(name))


def _path(name: str | None) -> Path | None:
    return None if name in (None, "-") else Path(name or ".")


class _Sink:
    """One output for the trees of all the graphs."""

    def __init__(self, request: Request, form: str, file: BinaryIO, stack: contextlib.ExitStack) -> None:
        self._request, self._form, self._file, self._stack = request, form, file, stack
        self._table: ParquetTable | None = None

    def begin(self, number: int, graph: Graph) -> tuple[Callable[[Trees], Iterator[Any]], Callable[[Any], object]]:
        """How to convert a batch, which any thread may do, and how to write the result."""
        request, numbered = self._request, self._request.is_stream
        if self._form == "parquet":
            if self._table is None:
                self._table = self._stack.enter_context(
                    ParquetTable(self._file, graph.labels, request.complement, numbered)
                )
            self._table.use(graph.labels, number)
            return as_is, self._table.add
        if numbered and self._form != "jsonl":
            self._file.write(f"# graph {number}\n".encode())
        return TextWriter(
            graph.labels, self._form, request.complement, number if numbered else None
        ).chunks, self._write

    def _write(self, chunk: Any) -> None:
        self._file.write(chunk.data)
        self._file.flush()


def _limited(
    batches: Generator[Trees, None, None], left: int, convert: Callable[[Trees], Iterator[Any]]
) -> Generator[Any, None, None]:
    with contextlib.closing(batches):
        while left and (trees := next(batches, None)) is not None:
            trees = first_of(trees, min(left, number_of(trees)))
            left -= number_of(trees)
            yield from convert(trees)


def _list_to_folder(request: Request, form: str, options: Options) -> None:
    if request.limit is not None:
        raise click.UsageError("--limit cannot go with a folder for output")
    if request.is_stream:
        raise ValueError(f"a folder takes the trees of one graph, but {request.input.name} holds several")
    folder = Path(request.output).absolute()
    for _, graph in request.graphs():
        write = partial(write_parquet, graph.labels, request.complement)
        name = f"{form}{' complements' * request.complement}"
        parts = PartFormat(name, SUFFIXES[form], form == "deltas", write)
        if form != "parquet":
            parts = parts._replace(write=TextWriter(graph.labels, form, request.complement).write)
        for _ in Job(graph, request.query(graph), options, name, ADVICE).parts(folder, parts):
            pass


def list_trees(request: Request) -> None:
    path = _path(request.output)
    form = _form(request, path)
    if path is None and sys.stdout.isatty():
        request.progress = False  # the trees show the progress, and a bar would tear them
    with contextlib.ExitStack() as stack:
        options = make_options(**stack.enter_context(request.parallel()))
        if _is_folder(request.output):
            _list_to_folder(request, form, options)
            return
        sink, _ = _Sink(request, form, stack.enter_context(output(path)), stack), request.is_stream
        for number, graph in request.graphs():
            query, deltas = request.query(graph), form == "deltas"
            convert, write = sink.begin(number, graph)
            if request.limit is None:
                chunks = stream(graph, query, options, convert, deltas)
            else:
                chunks = _limited(stream(graph, query, options, as_is, deltas, advice=None), request.limit, convert)
            with contextlib.closing(chunks):
                for chunk in chunks:
                    write(chunk)


def sample_trees(request: Request) -> None:
    if _is_folder(request.output):
        raise click.UsageError(f"{request.output} is a folder, but sample writes a file")
    path = _path(request.output)
    form = _form(request, path)
    with contextlib.ExitStack() as stack:
        sink, _ = _Sink(request, form, stack.enter_context(output(path)), stack), request.is_stream
        for number, graph in request.graphs():
            options = Options(progress=request.progress)
            engines = Engines(graph, request.query(graph), "size", request.method, request.memory_limit, options)
            convert, write = sink.begin(number, graph)
            # Each graph of a stream gets a seed of its own, so that their samples are independent.
            seed = None if request.seed is None else request.seed + (number - 1 << 64)
            with contextlib.suppress(*[NoTreeError] * request.is_stream):
                for chunk in convert(as_deltas(draw_sample(engines, request.number, seed))):
                    write(chunk)
