"""Reading graph files."""

import codecs
import contextlib
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import IO, Any, TypeAlias

from induced_trees._errors import GraphFormatError, GraphWarning, InputError, warn
from induced_trees._graph.generators import built_in
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import as_graph_quietly, graphs_of
from induced_trees._graph.records import Records, SmallGraphs
from induced_trees._io.read.archives import read_any
from induced_trees._io.read.labels import warn_of_look_alikes
from induced_trees._io.read.registry import FORMATS, TABLES
from induced_trees._io.read.source import Source
from induced_trees._io.read.start import read_start
from induced_trees._io.read.weights import read_weights

File: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]


class Input:
    """A file or a built-in graph, opened. Iterating gives graphs, with runs of small ones left in bulk."""

    is_quiet = False
    """Whether it is left to the caller to warn of what a graph has lost."""

    def __init__(
        self,
        source: Any,
        form: str | None,
        header: bool | None,
        columns: Sequence[str | int] | None,
        encoding: str | None,
        sheet: str | None,
    ) -> None:
        if not (isinstance(source, str | os.PathLike) or hasattr(source, "read")):
            raise InputError(f"source must be a path or an open file, not {type(source).__name__}")
        if form is not None and (form := str(form).lower()) not in FORMATS:
            raise InputError(f"format must be one of {', '.join(FORMATS)}, not {form!r}")
        if header not in (None, True, False):
            raise InputError(f"header must be True, False or None, not {header!r}")
        if columns is not None and (not isinstance(columns, tuple | list) or len(columns) != 2):
            raise InputError(f"columns must be two names, or two numbers from 1, not {columns!r}")
        if (columns or header is not None) and form not in (None, *TABLES):
            raise InputError(f"header and columns are for edge lists, not for {form}")
        if not isinstance(sheet, str | None):
            raise InputError(f"sheet must be the name of a sheet, not {sheet!r}")
        try:
            if encoding is not None:
                "".encode(codecs.lookup(encoding).name)
        except (LookupError, TypeError):
            raise InputError(f"encoding {encoding!r} is not known") from None
        self._items: Iterator[Records | SmallGraphs]
        if isinstance(source, str) and not os.path.isfile(source) and (records := built_in(source)):
            if sheet is not None:
                raise InputError(f"{source} is a built-in graph, so it has no sheet {sheet!r}")
            self.name = source
            self.detected = {"format": "built-in"}
            self._items = iter([records])
        else:
            opened = Source(source, encoding, header, columns, sheet=sheet)
            self.name = opened.name
            self.detected = opened.detected
            self._items = read_any(opened, form)

    @property
    def arrives_in_lines(self) -> bool:
        """Tell whether the next graph may have to be waited for. It is known once one has been read."""
        return self.detected.get("format") in ("graph6", "sparse6", "digraph6")

    @property
    def is_typed_in(self) -> bool:
        """Tell whether the input is being typed at a terminal."""
        return self.name == "standard input" and sys.stdin.isatty()

    def __iter__(self) -> Iterator[Graph | SmallGraphs]:
        empty = True
        for item in self._items:
            if isinstance(item, SmallGraphs):
                yield item
            else:
                warn_of_look_alikes(self.name, item.labels)
                if not len(item.labels) and self.detected.get("format") in (*TABLES, "adjlist", "sif", "tgf", "lgl"):
                    warn(f"{self.name}: the input is empty: it holds no vertex", GraphWarning)
                yield (as_graph_quietly if self.is_quiet else Graph)(item._replace(origin=self.name))
            empty = False
        if empty:
            warn(f"{self.name}: the input is empty: it holds no graph", GraphWarning)


def each_graph(items: Iterable[Graph | SmallGraphs]) -> Iterator[Graph]:
    """Yield each graph, with runs of small ones taken apart."""
    for item in items:
        yield from graphs_of(item)


def read_weights_file(name: str, encoding: str | None) -> list[dict[str, Any]]:
    """Read a file of weights, by the names as typed in each column that may hold the vertices."""
    with contextlib.closing(Source(name, encoding)) as source:
        return read_weights(source)


def read_start_file(name: str, encoding: str | None) -> list[str]:
    """Read the vertices of a known answer, as typed."""
    with contextlib.closing(Source(name, encoding)) as source:
        return read_start(source)


def read_graphs(
    source: File,
    format: str | None = None,
    *,
    header: bool | None = None,
    columns: Sequence[str | int] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Iterator[Graph]:
    """Read each graph of a file, lazily.

    Parameters
    ----------
    source : path or open file
        As for `read_graph`.
    format, header, columns, encoding, sheet : optional
        As for `read_graph`.

    Returns
    -------
    iterator of Graph
        The graphs, in the order of the file.

    Raises
    ------
    ValueError
        If an argument is bad.
    GraphFormatError
        If the file is missing, broken, ambiguous or past a limit.

    Notes
    -----
    graph6 and sparse6 are read as they arrive, in constant memory and some microseconds a small graph.

    Examples
    --------
    >>> import induced_trees as it
    >>> import io
    >>> [len(graph) for graph in it.read_graphs(io.StringIO("Bw\\nC~\\n"))]
    [3, 4]
    """
    return each_graph(Input(source, format, header, columns, encoding, sheet))


def read_graph(
    source: File,
    format: str | None = None,
    *,
    header: bool | None = None,
    columns: Sequence[str | int] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Graph:
    """Read the one graph of a file. The format, compression, encoding and header are detected.

    Parameters
    ----------
    source : path or open file
        Or "-" for standard input, or a built-in name like "karate" or "grid:6x6". A file of that name wins.
    format : str, optional
        The name of the format, such as "edgelist" or "graph6".
    header : bool, optional
        Whether the first row of an edge list is a header.
    columns : pair of str or int, optional
        The columns that hold the ends of the edges, by name or by number from 1.
    encoding : str, optional
        The code page, such as "cp1251".
    sheet : str, optional
        The sheet of a workbook.

    Returns
    -------
    Graph
        Its labels are as typed, and are integers only if all are plain integers.

    Raises
    ------
    ValueError
        If an argument is bad.
    GraphFormatError
        If the file is missing, broken or past a limit, or does not hold exactly one graph. Also if it is ambiguous,
        and the message then names the argument that settles it.

    Notes
    -----
    Time and memory are about linear in the size of the file.

    Examples
    --------
    >>> import induced_trees as it
    >>> import io
    >>> it.read_graph(io.StringIO("source,target\\nAnn Lee,NA\\n")).edges()
    [('Ann Lee', 'NA')]
    """
    opened = Input(source, format, header, columns, encoding, sheet)
    graphs = list(islice(each_graph(opened), 2))
    if len(graphs) != 1:
        raise GraphFormatError(f"{opened.name}: holds {'several graphs: use read_graphs' if graphs else 'no graph'}")
    return graphs[0]
