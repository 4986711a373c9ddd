"""Which reader a file needs: by its signature, else by its suffix, else by the look of its rows."""

import re
from collections.abc import Iterator
from importlib import import_module
from itertools import islice

from induced_trees._errors import GraphFormatError
from induced_trees._graph.records import Records, SmallGraphs
from induced_trees._readers.adjacency import has_bare_lists, has_colon_lists, is_matrix, read_lists, read_matrices
from induced_trees._readers.edgelist import read_edges
from induced_trees._readers.names import SUFFIXES
from induced_trees._readers.numbered import read_metis
from induced_trees._readers.rows import SAMPLE, WHITE, find_delimiter, rows_of
from induced_trees._readers.source import Source

_READERS = {
    "graph6": "graph6.read_graph6",
    "sparse6": "graph6.read_graph6",
    "dimacs": "numbered.read_dimacs",
    "pace": "numbered.read_dimacs",
    "metis": "numbered.read_metis",
    "mtx": "numbered.read_matrix_market",
    "pajek": "pajek.read_pajek",
    "gml": "gml.read_gml",
    "graphml": "markup.read_markup",
    "gexf": "markup.read_markup",
    "dot": "dot.read_dot",
    "json": "nodelink.read_json",
}
_NAUTY = re.compile(
    rb"(?:\xef\xbb\xbf)?(?:\s|#.*+)*+(?:>>(?:graph6|sparse6|digraph6)<<"
    rb"|[:&]?[?-~]++(?:[ \t]*+[\r\n]\s*+[:&;]?[?-~]++[ \t]*+[\r\n]|\s*+\Z))"
)
_SIGNATURES = {
    "mtx": rb"\s*+%+MatrixMarket\s",
    "graphml": rb"\s*+<(?:\?xml|!--|!doctype|(?:\w+:)?(?:graphml|gexf)\b)",
    "pajek": rb"(?:\s|[%#].*+)*+\*[ \t]*(?:vertices\s+\d|network\b)",
    "dimacs": rb"(?:\s|[c%#].*+)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+",
    "dot": rb"(?:\s|#.*+|//.*+|/\*(?s:.*?)\*/)*+(?:strict\s+)?(?:di)?graph\b"
    rb"\s*+(?:\"[^\"]*+\"|[^\s{\[\"]*+)\s*+\{(?![\'}]\S*\n.)",
    "gml": rb"(?:\s|#.*+|(?!graph\b)\w++[ \t]++(?:\"[^\"]*+\"|[\d.]++))*+graph\s*+\[",
    "json": rb"\s*+(?:\{\s*+(?:\"|\}\s*+\Z)|\[\s*+[\[{\]])",
}


def _is_graph6(source: Source, text: bytes) -> bool:
    """Lines of one word each can be nothing else. A lone word is graph6 only if it has the right length."""
    if not (match := _NAUTY.match(text)):
        return False
    word = match[0].split()[-1]
    if len(text.split(None, 1)) > 1 or word[0] not in range(63, 126):
        return not word.startswith((b"{}", b"[]", b"[[", b"[{")) or len(word) > 60
    return len(word) == 1 + ((word[0] - 63) * (word[0] - 64) // 2 + 5) // 6


def _detect(source: Source) -> str | None:
    if source.columns or source.header is not None:
        return "edgelist"
    if _is_graph6(source, source.head) and (source.head.strip().count(b"\n") or len(source.head) > 1000):
        return "graph6"  # known without waiting for the end of the stream
    start = source.data[: 1 << 20]
    if _is_graph6(source, start):
        return "graph6"
    by_content = (form for form, signature in _SIGNATURES.items() if re.match(signature, start, re.I))
    return next(by_content, None) or next((form for form, ends in SUFFIXES.items() if source.suffix in ends), None)


def _as_metis(source: Source, first: list[str]) -> Records | None:
    """METIS has no signature, but its header, lines and symmetry do not agree by chance."""
    if not (2 <= len(first) <= 4 and all(field.isascii() and field.isdigit() and len(field) < 12 for field in first)):
        return None
    lines = source.data.count(b"\n")
    if not (int(first[1]) and int(first[0]) < lines + 1 <= 2 * int(first[0]) + 100):
        return None
    try:
        return next(read_metis(source))
    except GraphFormatError:
        return None


def _read_table(source: Source, form: str | None) -> Iterator[Records]:
    if form in (None, "adjlist") and has_colon_lists(source):
        source.detected["format"] = "adjlist"
        yield from read_lists(source, WHITE)
        return
    delimiter = find_delimiter(source, form)
    rows = list(islice(rows_of(source, delimiter), SAMPLE))
    if rows and form is None and delimiter == WHITE and (records := _as_metis(source, rows[0].fields)):
        source.detected["format"] = "metis"
        yield records
        return
    if rows and form in (None, "csv", "tsv") and not source.columns and source.header is None:
        form = "matrix" if is_matrix(source, rows) else "adjlist" if has_bare_lists(source, delimiter, rows) else form
    source.detected["format"] = (
        form if form in ("matrix", "adjlist") else {WHITE: "edgelist", "\t": "tsv"}.get(delimiter, "csv")
    )
    if form == "matrix" and rows:
        yield from read_matrices(source, delimiter, rows)
    elif form == "adjlist":
        yield from read_lists(source, delimiter)
    else:
        yield read_edges(source, delimiter, rows)


def read(source: Source, form: str | None) -> Iterator[Records | SmallGraphs]:
    """The file's graphs, lazily. Closes the source at the end."""
    try:
        form = form or _detect(source)
        if form not in _READERS:
            yield from _read_table(source, form)
            return
        source.detected["format"] = form
        module, _, function = _READERS[form].partition(".")
        yield from getattr(import_module(f"induced_trees._readers.{module}"), function)(source)
    finally:
        source.close()
