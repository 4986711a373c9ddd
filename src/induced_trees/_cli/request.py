"""One command's options, turned into what the library takes."""

import contextlib
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import click

from induced_trees._api.checks import check_options
from induced_trees._api.question import Question
from induced_trees._api.reading import Input
from induced_trees._cli.cluster import dask_client
from induced_trees._cli.graphs import Graphs
from induced_trees._cli.messages import say
from induced_trees._readers.names import TABLES
from induced_trees._writers.output import plain_suffix


@dataclass
class Request:
    """A field for each option of any command. A command that lacks one leaves it at its default."""

    graph: str
    input_format: str | None
    header: bool | None
    columns: list[str] | None
    encoding: str | None
    no_progress: bool

    min_size: int | None
    max_size: int | None
    size: int | None
    containing: tuple[str, ...]
    excluding: tuple[str, ...]
    max_degree: int | None
    maximal: bool

    method: str = "auto"
    memory_limit: int | None = None
    workers: int | None = None
    shard: tuple[int, int] | None = None
    scheduler: str | None = None
    checkpoint: str | None = None
    seed: int | None = None
    time_limit: float | None = None

    by: str | None = None
    limit: int | None = None
    number: int = 1
    weights: str | None = None
    tree: tuple[str, ...] = ()
    largest: bool = False

    output: str | None = None
    format: str | None = None
    json: bool = False
    complement: bool = False
    show_graph: bool = False
    plot: Path | None = None

    def __post_init__(self) -> None:
        if self.size is not None and (self.min_size is not None or self.max_size is not None):
            raise click.UsageError("--size sets both bounds, so it cannot go with --min-size or --max-size")
        if self.method == "decompose" and self.by in ("shape", "orbit"):
            raise click.UsageError(f"--by {self.by} needs the search, not --method decompose")
        if (self.columns or self.header is not None) and self.input_format not in (None, *TABLES):
            raise click.UsageError(f"--header and --columns are for edge lists, not for {self.input_format}")
        if self.json and self.format not in (None, "json", "jsonl"):
            raise click.UsageError(f"--json cannot go with --format {self.format}")
        if self.format is None and plain_suffix(self.path) == ".csv":
            say("note", f"{self.output} will not be CSV: for that, add --format csv")

    @property
    def progress(self) -> bool:
        return not self.no_progress and sys.stderr.isatty()

    @property
    def path(self) -> Path | None:
        """None for standard output."""
        return None if self.output in (None, "-") else Path(self.output or ".")

    @property
    def answer_format(self) -> str:
        return "json" if self.json else self.format or "text"

    @cached_property
    def graphs(self) -> Graphs:
        opened = Input(self.graph, self.input_format, self.header, self.columns, self.encoding)
        counted = self.progress and not (self.path is None and sys.stdout.isatty())
        return Graphs(opened, self.show_graph, self.progress, counted)

    def question(self, executor: Any = None) -> Question:
        where = self.workers, self.shard, executor, self.checkpoint
        return Question(
            check_options(self.method, *where, self.memory_limit, self.progress),
            self.size,
            self.min_size or 1,
            self.max_size,
            self.containing,
            self.excluding,
            self.max_degree,
            self.maximal,
            typed=True,
        )

    @contextlib.contextmanager
    def shared_question(self) -> Iterator[Question]:
        """For work that can go to a cluster or a checkpoint."""
        if self.checkpoint and self.graphs.is_stream:
            raise ValueError(f"a checkpoint serves one graph, but {self.graphs.input.name} holds several")
        with contextlib.nullcontext() if self.scheduler is None else dask_client(self.scheduler) as executor:
            yield self.question(executor)
