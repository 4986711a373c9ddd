"""Which reader a file needs: by its signature, else by its suffix, else by the evidence of its rows."""

import re
from collections.abc import Iterator
from importlib import import_module
from itertools import islice

from induced_trees._errors import GraphFormatError
from induced_trees._graph.records import Records, SmallGraphs
from induced_trees._readers.adjacency import has_bare_lists, has_colon_lists, is_matrix, read_lists, read_matrices
from induced_trees._readers.edgelist import read_edges
from induced_trees._readers.lines import claim_by_comments
from induced_trees._readers.names import FORMATS
from induced_trees._readers.numbered import read_metis
from induced_trees._readers.rows import SAMPLE, WHITE, find_delimiter, rows_of
from induced_trees._readers.source import Source

_NOT_READ = {".hgr": "a hypergraph", ".td": "a tree decomposition", ".cnf": "a formula", ".gw": "LEDA's format"}
_NOT_READ |= {
    ".vna": "NetDraw's format",
    ".tlp": "Tulip's format",
    ".nt": "RDF",
    ".ttl": "RDF",
    ".tsp": "TSPLIB's format",
}
_NAUTY = re.compile(
    rb"(?:\xef\xbb\xbf)?(?:\s|#.*+)*+(?:>>(?:graph6|sparse6|digraph6)<<"
    rb"|[:&]?[?-~]++(?:[ \t]*+[\r\n]\s*+[:&;]?[?-~]++[ \t]*+[\r\n]|\s*+\Z))"
)


def _is_graph6(source: Source, text: bytes) -> bool:
    """Lines of one word each can be nothing else. A lone word is graph6 only if it has the right length."""
    if not (match := _NAUTY.match(text)):
        return False
    word = match[0].split()[-1]
    if len(text.split(None, 1)) > 1 or word[0] not in range(63, 126):
        return not word.startswith((b"{}", b"[]", b"[[", b"[{")) or len(word) > 60
    return len(word) == 1 + ((word[0] - 63) * (word[0] - 64) // 2 + 5) // 6


def form_of_suffix(suffix: str) -> str | None:
    return next((name for name, form in FORMATS.items() if suffix in form.suffixes.split()), None)


def _detect(source: Source) -> str | None:
    if source.container in ("excel", "parquet"):
        return source.container
    if source.container:
        raise source.error("this is an archive inside an archive: unpack it")
    if source.columns or source.header is not None:
        return "edgelist"
    by_suffix = form_of_suffix(source.suffix)
    if by_suffix in ("sif", "tgf", "lgl"):  # their lone names could pass for graph6
        return by_suffix
    if (
        re.match(rb"\s*#[ \t]*\S+\s*\n(?:.*\n)+?#[ \t]*\S+\s*\n", source.head)
        and not by_suffix
        and (claim := claim_by_comments(source))
    ):
        return claim
    if _is_graph6(source, source.head) and (source.head.strip().count(b"\n") or len(source.head) > 1000):
        return "graph6"  # known without waiting for the end of the stream
    if _is_graph6(source, start := source.data[: 1 << 20]):
        return "graph6"
    for name, form in FORMATS.items():
        if form.signature and re.match(form.signature, start, re.I):
            return name
    if (code := re.match(rb"(\d++) [a-z]++(?:,[a-z]++)++\n", start)) and code[0].count(b",") + 1 == int(code[1][:9]):
        raise source.error("this is plantri's ASCII code, which is not read: run plantri with -g for graph6", 1)
    if source.suffix in _NOT_READ:
        what = f"the suffix names {_NOT_READ[source.suffix]}, which is not read"
        raise source.error(f"{what}. If it is something else, say what with --input-format (format= in Python)")
    # PACE 2016 gave its edge lists this suffix too. METIS has nothing but numbers.
    if source.suffix == ".graph" and re.match(rb"(?:\s|[%#].*+)*+[^\d\s]\S*+[ \t]++\S++[ \t]*+\n", start):
        return None
    if by_suffix in ("excel", "parquet"):
        raise source.error("this is text, though its suffix says otherwise: give --input-format (format= in Python)")
    return by_suffix or claim_by_comments(source)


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


def read_table(source: Source, form: str | None, delimiter: str | None = None) -> Iterator[Records]:
    """Rows of text. Unless `form` says what they are, each reading must earn its claim."""
    told = form is not None
    if form in (None, "adjlist") and not delimiter and has_colon_lists(source):
        source.detected["format"] = "adjlist"
        yield from read_lists(source, WHITE, told)
        return
    delimiter = delimiter or find_delimiter(source, form)
    rows = list(islice(rows_of(source, delimiter), SAMPLE))
    if rows and form is None and delimiter == WHITE and (records := _as_metis(source, rows[0].fields)):
        source.detected["format"] = "metis"
        yield records
        return
    settled = form == "edgelist" or bool(source.columns) or source.header is not None
    if rows and form in (None, "csv", "tsv") and not settled:
        form = "matrix" if is_matrix(source, rows) else "adjlist" if has_bare_lists(source, delimiter, rows) else form
    if form == "matrix" and rows:
        source.detected["format"] = form
        yield from read_matrices(source, delimiter, rows)
    elif form == "adjlist":
        source.detected["format"] = form
        yield from read_lists(source, delimiter, told and source.suffix != ".adjlist")
    else:
        source.detected.setdefault("format", {WHITE: "edgelist", "\t": "tsv"}.get(delimiter, "csv"))
        yield read_edges(source, delimiter, rows, settled)


def read(source: Source, form: str | None) -> Iterator[Records | SmallGraphs]:
    if source.container in ("excel", "parquet") and form == "edgelist":
        form = None
    form = form or _detect(source)
    if form is None or not FORMATS[form].reader:
        yield from read_table(source, form)
        return
    source.detected["format"] = form
    module, _, function = FORMATS[form].reader.partition(".")
    yield from getattr(import_module(f"induced_trees._readers.{module}"), function)(source)
