"""Which reader a file needs: by its signature, else by its suffix, else by the evidence of its rows."""

import re
from collections.abc import Iterator

from induced_trees._graph.records import Records, SmallGraphs
from induced_trees._io.read.delimited.table import read_table
from induced_trees._io.read.formats.lines import format_by_comments
from induced_trees._io.read.registry import FORMATS
from induced_trees._io.read.source import Source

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
    """Tell whether a text is in one of nauty's formats.

    Lines of one word each can be nothing else. A lone word is graph6 only if it has the right length.
    """
    if not (match := _NAUTY.match(text)):
        return False
    word = match[0].split()[-1]
    if len(text.split(None, 1)) > 1 or word[0] not in range(63, 126):
        return not word.startswith((b"{}", b"[]", b"[[", b"[{")) or len(word) > 60
    return len(word) == 1 + ((word[0] - 63) * (word[0] - 64) // 2 + 5) // 6


def form_of_suffix(suffix: str) -> str | None:
    """Return the format that a suffix names, or None."""
    return next((name for name, form in FORMATS.items() if suffix in form.suffixes.split()), None)


def _detect(source: Source) -> str | None:
    """Return a file's format, or None for a table of text that only its rows can tell."""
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
        and (claim := format_by_comments(source))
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
    return by_suffix or format_by_comments(source)


def read(source: Source, form: str | None) -> Iterator[Records | SmallGraphs]:
    """Yield the graphs of a file, in the given format or the one detected."""
    if source.container in ("excel", "parquet") and form == "edgelist":
        form = None
    form = form or _detect(source)
    reader = FORMATS[form].reader if form else None
    if form is None or reader is None:
        yield from read_table(source, form)
        return
    source.detected["format"] = form
    yield from reader(source)
