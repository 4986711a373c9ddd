"""The commands `list` and `sample`, which print trees."""

import contextlib
import os
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import click

from induced_trees._api.listing import arranged, list_one, list_to_folder
from induced_trees._api.question import Question
from induced_trees._api.sampling import sample_one
from induced_trees._batches.layouts import as_is
from induced_trees._cli.request import Request
from induced_trees._errors import InputError, optional
from induced_trees._graph.graph import Graph
from induced_trees._io.write.output import check_parquet_name, output, plain_suffix
from induced_trees._io.write.parquet import write_parquet
from induced_trees._io.write.text import TextWriter
from induced_trees._io.write.trees import TreeSink

SUFFIXES = {"text": ".txt", "csv": ".csv", "jsonl": ".jsonl", "deltas": ".deltas", "parquet": ".parquet"}
_BY_SUFFIX = {".jsonl": "jsonl", ".ndjson": "jsonl", ".json": "jsonl", ".parquet": "parquet"}


def _form(request: Request) -> str:
    """Return the format of the trees, from the flags or the output's suffix."""
    form = request.format or ("jsonl" if request.json else _BY_SUFFIX.get(plain_suffix(request.path), "text"))
    if form == "deltas" and request.complement:
        raise click.UsageError("--complement cannot go with --format deltas")
    if form == "parquet":
        if request.path is None:
            raise click.UsageError("--format parquet needs -o")
        check_parquet_name(request.path)
        optional("pyarrow", "parquet")
    return form


def _is_folder(name: str | None) -> bool:
    """Tell whether an output's name is that of a folder."""
    return name is not None and (name.endswith(("/", os.sep)) or os.path.isdir(name))


def _keeps_order(request: Request, form: str) -> bool:
    """Tell whether a line can run along a path."""
    return form != "deltas" and not request.complement


def _list_to_folder(request: Request, form: str, question: Question) -> None:
    """Write the listing as piece files."""
    if request.limit is not None or request.show_graph:
        raise click.UsageError(
            f"{'--show-graph' if request.show_graph else '--limit'} cannot go with a folder for output"
        )
    if request.graphs.is_stream:
        raise InputError(f"a folder takes the trees of one graph, but {request.graphs.input.name} holds several")
    folder = Path(request.output or ".").absolute()
    name = f"{form} complements" if request.complement else form
    for graph in request.graphs:
        write: Any = partial(write_parquet, graph.labels, request.complement)
        if form != "parquet":
            write = TextWriter(graph.labels, form, request.complement).write
        arrange = arranged(question, graph, as_is) if _keeps_order(request, form) else as_is
        list_to_folder(question, graph, folder, name, SUFFIXES[form], write, arrange)


def _each_into(sink: TreeSink, request: Request, form: str, question: Question) -> Iterator[tuple[int, Graph, Any]]:
    """Yield each graph's number, the graph, and how to convert its batches for the sink."""
    for number, graph, keys in request.graphs.each(sink.flusher, request.graphs.is_stream):
        convert = sink.begin(graph.labels, keys)
        yield number, graph, arranged(question, graph, convert) if _keeps_order(request, form) else convert
    sink.finish({"graph6": "", "graph": 0} if request.show_graph else {"graph": 0})


def list_trees(request: Request) -> None:
    """Run the command `list`."""
    form = _form(request)
    if request.path is None and sys.stdout.isatty():
        request.no_progress = True  # the trees show the progress, and a bar would tear them
    with request.shared_question() as question:
        if _is_folder(request.output):
            _list_to_folder(request, form, question)
            return
        with output(request.path) as file, TreeSink(file, form, request.complement) as sink:
            for _, graph, convert in _each_into(sink, request, form, question):
                chunks = list_one(question, graph, convert, "deltas" if form == "deltas" else "any", request.limit)
                with contextlib.closing(chunks):
                    for chunk in chunks:
                        sink.write(chunk)


def sample_trees(request: Request) -> None:
    """Run the command `sample`."""
    if _is_folder(request.output):
        raise click.UsageError(f"{request.output} is a folder, but sample writes a file")
    form = _form(request)
    question = request.question()
    with output(request.path) as file, TreeSink(file, form, request.complement) as sink:
        for number, graph, convert in _each_into(sink, request, form, question):
            # Each graph of a stream gets a seed of its own, so that their samples are independent.
            seed = None if request.seed is None else request.seed + (number - 1 << 64)
            with request.tolerating_no_tree():
                for trees in sample_one(question, graph, request.number, seed):
                    for chunk in convert(trees):
                        sink.write(chunk)
