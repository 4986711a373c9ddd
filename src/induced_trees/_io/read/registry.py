"""The one table of formats. Readers are imported only when they are called, so that `--help` stays quick."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

if TYPE_CHECKING:
    from induced_trees._graph.records import Records, SmallGraphs
    from induced_trees._io.read.source import Source

Graphs: TypeAlias = "Iterator[Records | SmallGraphs]"


class Format(NamedTuple):
    """How a format is known, and read."""

    reader: "Callable[[Source], Graphs] | None"
    """None for the tables of text, which `delimited/table.py` tells apart."""
    suffixes: str = ""
    """They decide only where the content has no signature."""
    signature: bytes = b""
    """A pattern for the start of the text, in any letter case."""


def _read_workbook(source: "Source") -> Graphs:
    from induced_trees._io.read.formats.workbook import read_workbook

    return read_workbook(source)


def _read_parquet(source: "Source") -> Graphs:
    from induced_trees._io.read.formats.parquet import read_parquet

    return read_parquet(source)


def _read_graph6(source: "Source") -> Graphs:
    from induced_trees._io.read.formats.graph6 import read_graph6

    return read_graph6(source)


def _read_matrix_market(source: "Source") -> Graphs:
    from induced_trees._io.read.formats.numbered import read_matrix_market

    return read_matrix_market(source)


def _read_markup(source: "Source") -> Graphs:
    from induced_trees._io.read.formats.markup import read_markup

    return read_markup(source)


def _read_pajek(source: "Source") -> Graphs:
    from induced_trees._io.read.formats.pajek import read_pajek

    return read_pajek(source)


def _read_dimacs(source: "Source") -> Graphs:
    from induced_trees._io.read.formats.numbered import read_dimacs

    return read_dimacs(source)


def _read_metis(source: "Source") -> Graphs:
    from induced_trees._io.read.formats.numbered import read_metis

    return read_metis(source)


def _read_steinlib(source: "Source") -> Graphs:
    from induced_trees._io.read.formats.numbered import read_steinlib

    return read_steinlib(source)


def _read_carrabs(source: "Source") -> Graphs:
    from induced_trees._io.read.formats.carrabs import read_carrabs

    return read_carrabs(source)


def _read_dot(source: "Source") -> Graphs:
    from induced_trees._io.read.formats.dot import read_dot

    return read_dot(source)


def _read_gml(source: "Source") -> Graphs:
    from induced_trees._io.read.formats.gml import read_gml

    return read_gml(source)


def _read_json(source: "Source") -> Graphs:
    from induced_trees._io.read.formats.nodelink import read_json

    return read_json(source)


def _read_sif(source: "Source") -> Graphs:
    from induced_trees._io.read.formats.lines import read_sif

    return read_sif(source)


def _read_tgf(source: "Source") -> Graphs:
    from induced_trees._io.read.formats.lines import read_tgf

    return read_tgf(source)


def _read_lgl(source: "Source") -> Graphs:
    from induced_trees._io.read.formats.lines import read_lgl

    return read_lgl(source)


def _read_gspan(source: "Source") -> Graphs:
    from induced_trees._io.read.formats.lines import read_gspan

    return read_gspan(source)


def _read_dl(source: "Source") -> Graphs:
    from induced_trees._io.read.formats.ucinet import read_dl

    return read_dl(source)


def _read_gdf(source: "Source") -> Graphs:
    from induced_trees._io.read.formats.gdf import read_gdf

    return read_gdf(source)


FORMATS = {
    "edgelist": Format(None),
    "csv": Format(None),
    "tsv": Format(None),
    "adjlist": Format(None, ".adjlist"),
    "matrix": Format(None),
    "excel": Format(_read_workbook, ".xlsx .xlsm .xlsb .xls .ods"),
    "parquet": Format(_read_parquet, ".parquet"),
    "graph6": Format(_read_graph6, ".g6 .graph6 .d6"),
    "sparse6": Format(_read_graph6, ".s6 .sparse6"),
    "mtx": Format(_read_matrix_market, ".mtx", rb"\s*+%+MatrixMarket\s"),
    "graphml": Format(_read_markup, ".graphml", rb"\s*+<(?:\?xml|!--|!doctype|html|(?:\w+:)?(?:graphml|gexf)\b)"),
    "gexf": Format(_read_markup, ".gexf"),
    "pajek": Format(
        _read_pajek, ".net .paj", rb"(?:\s|[%#].*+)*+(?:[^*\n].*+\s++){0,3}?\*[ \t]*(?:vertices\s+\d|network\b)"
    ),
    "dimacs": Format(_read_dimacs, ".col .clq .dimacs", rb"(?:\s|[c%#].*+)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+"),
    "pace": Format(_read_dimacs, ".gr"),
    "metis": Format(_read_metis, ".graph .metis"),
    "steinlib": Format(_read_steinlib, ".stp", rb"(?:\s|#.*+)*+(?:33D32945\s|section[ \t]+(?:graph|comments?)\s)"),
    "carrabs": Format(_read_carrabs, "", rb"(?:\s|\w++[ \t]*+:.*+)*+NODE_WEIGHT_SECTION\s"),
    "dot": Format(
        _read_dot,
        ".dot .gv",
        rb"(?:\s|#.*+|//.*+|/\*(?s:.*?)\*/)*+(?:strict\s+)?(?:di)?graph\b"
        rb"\s*+(?:\"[^\"]*+\"|[^\s{\[\"]*+)\s*+\{(?![\'}]\S*\n.)",
    ),
    "gml": Format(_read_gml, ".gml", rb"(?:\s|#.*+|(?!graph\b)\w++[ \t]++(?:\"[^\"]*+\"|[\d.]++))*+graph\s*+\["),
    "json": Format(_read_json, ".json .jgf .cyjs", rb"\s*+(?:\{\s*+(?:\"|\}\s*+\Z)|\[\s*+[\[{\]])"),
    "sif": Format(_read_sif, ".sif"),
    "tgf": Format(_read_tgf, ".tgf"),
    "lgl": Format(_read_lgl, ".lgl"),
    "gspan": Format(_read_gspan, ".lg .gspan", rb"(?:\s|#.*+)*+(?:t[ \t]++[#\d].*+\s++v[ \t]++\d++[ \t]++\S)"),
    "dl": Format(
        _read_dl, ".dl", rb"\s*+dl[\s,]++(?:n[rcm]?[\s=]++\d|format\b|title\s*+[=:\"]|labels\s*+(?::|embedded))"
    ),
    "gdf": Format(_read_gdf, ".gdf", rb"(?:\s|#.*+)*+(?:node|edge)def>"),
}

TABLES = ("edgelist", "csv", "tsv", "excel", "parquet")
"""The formats that have a header and columns."""
