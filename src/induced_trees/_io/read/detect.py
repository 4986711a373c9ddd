"""Which reader a file needs: by its signature, else by its suffix, else by the evidence of its rows."""

import codecs
import re
from collections.abc import Iterator
from functools import partial

from induced_trees._graph.records import Records, SmallGraphs
from induced_trees._io.read.advice import reads_well
from induced_trees._io.read.delimited.ambiguity import WITH_RDKIT
from induced_trees._io.read.delimited.table import read_table
from induced_trees._io.read.formats.lines import format_by_comments
from induced_trees._io.read.formats.numbered import is_edge_list_named_metis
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
_MOLECULES = (".smi", ".smiles", ".ism", ".cxsmiles", ".sdf", ".mol", ".mol2", ".inchi", ".pdb", ".xyz")
_SAY_FORMAT = "say what with --input-format (format= in Python)"
LONGEST_NAME = 100
"""A longer word that has only graph6's letters is taken for broken graph6."""
_NAUTY = re.compile(
    rb"(?:\xef\xbb\xbf)?(?:\s|#.*+)*+(?:>>(?:graph6|sparse6|digraph6)<<"
    rb"|[:&]?[?-~]++(?:[ \t]*+[\r\n]\s*+[:&;]?[?-~]++[ \t]*+[\r\n]|\s*+\Z))"
)


def _has_graph6_length(word: bytes) -> bool:
    """Tell whether a word is as long as its first letter says, where that gives the number of vertices."""
    n = word[0] - 63
    return not 0 <= n < 63 or len(word) == 1 + (n * (n - 1) // 2 + 5) // 6


def _is_graph6(source: Source, text: bytes) -> bool:
    """Tell whether a text is in one of nauty's formats.

    It is if its lines have one word each, and one of the first has the right length. A broken line is then reported as
    broken graph6, and a column of names is not.
    """
    if not (match := _NAUTY.match(text)):
        return False
    words = b"\n".join(line for line in match[0].removeprefix(codecs.BOM_UTF8).splitlines() if b"#" not in line).split()
    if words[-1].startswith((b"{}", b"[]", b"[[", b"[{")) and len(words[-1]) <= 60:
        return False
    if source.suffix in (".csv", ".tsv"):
        return all(map(_has_graph6_length, words))
    return any(map(_has_graph6_length, words)) or len(words[0]) > LONGEST_NAME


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
    if source.suffix in _MOLECULES:
        raise source.error(f"the suffix names a file of molecules: {WITH_RDKIT}. If it is a graph, {_SAY_FORMAT}")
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
        raise source.error(f"{what}. If it is something else, {_SAY_FORMAT}")
    if source.suffix == ".graph" and is_edge_list_named_metis(source):  # as PACE 2016's instances are
        return None
    if by_suffix in ("excel", "parquet"):
        raise source.error("this is text, though its suffix says otherwise: give --input-format (format= in Python)")
    return by_suffix or format_by_comments(source)


def read(source: Source, form: str | None) -> Iterator[Records | SmallGraphs]:
    """Yield the graphs of a file, in the given format or the one detected."""
    if source.container in ("excel", "parquet") and form == "edgelist":
        form = None
    if not source.is_trial:
        source.reads_well = partial(reads_well, read, source)
    form = form or _detect(source)
    if source.sheet is not None and form != "excel":
        raise source.error(f"this is no workbook, so it has no sheet {source.sheet!r}")
    reader = FORMATS[form].reader if form else None
    if form is None or reader is None:
        yield from read_table(source, form)
        return
    source.detected["format"] = form
    yield from reader(source)
