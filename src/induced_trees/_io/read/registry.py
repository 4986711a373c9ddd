"""The one table of formats. Readers are imported only when they are called, so that `--help` stays quick."""

from typing import NamedTuple

from induced_trees._system.deferred import Deferred


class Format(NamedTuple):
    """How a format is known, and read."""

    reader: Deferred | None
    """Yields the graphs of a `Source`. None for the tables of text, which `delimited/table.py` tells apart."""
    suffixes: str = ""
    """They decide only where the content has no signature."""
    signature: bytes = b""
    """A pattern for the start of the text, in any letter case."""


def _reader(module: str, function: str) -> Deferred:
    """Return a reader in `formats/`."""
    return Deferred(f"_io.read.formats.{module}", function)


FORMATS = {
    "edgelist": Format(None),
    "csv": Format(None),
    "tsv": Format(None),
    "adjlist": Format(None, ".adjlist"),
    "matrix": Format(None),
    "excel": Format(_reader("workbook", "read_workbook"), ".xlsx .xlsm .xlsb .xls .ods"),
    "parquet": Format(_reader("parquet", "read_parquet"), ".parquet"),
    "graph6": Format(_reader("graph6", "read_graph6"), ".g6 .graph6 .d6"),
    "sparse6": Format(_reader("graph6", "read_graph6"), ".s6 .sparse6"),
    "mtx": Format(_reader("numbered", "read_matrix_market"), ".mtx", rb"\s*+%+MatrixMarket\s"),
    "graphml": Format(
        _reader("markup", "read_markup"), ".graphml", rb"\s*+<(?:\?xml|!--|!doctype|html|(?:\w+:)?(?:graphml|gexf)\b)"
    ),
    "gexf": Format(_reader("markup", "read_markup"), ".gexf"),
    "pajek": Format(
        _reader("pajek", "read_pajek"),
        ".net .paj",
        rb"(?:\s|[%#].*+)*+(?:[^*\n].*+\s++){0,3}?\*[ \t]*(?:vertices\s+\d|network\b)",
    ),
    "dimacs": Format(
        _reader("numbered", "read_dimacs"), ".col .clq .dimacs", rb"(?:\s|[c%#].*+)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+"
    ),
    "pace": Format(_reader("numbered", "read_dimacs"), ".gr"),
    "metis": Format(_reader("numbered", "read_metis"), ".graph .metis"),
    "steinlib": Format(
        _reader("numbered", "read_steinlib"), ".stp", rb"(?:\s|#.*+)*+(?:33D32945\s|section[ \t]+(?:graph|comments?)\s)"
    ),
    "carrabs": Format(_reader("carrabs", "read_carrabs"), "", rb"(?:\s|\w++[ \t]*+:.*+)*+NODE_WEIGHT_SECTION\s"),
    "dot": Format(
        _reader("dot", "read_dot"),
        ".dot .gv",
        rb"(?:\s|#.*+|//.*+|/\*(?s:.*?)\*/)*+(?:strict\s+)?(?:di)?graph\b"
        rb"\s*+(?:\"[^\"]*+\"|[^\s{\[\"]*+)\s*+\{(?![\'}]\S*\n.)",
    ),
    "gml": Format(
        _reader("gml", "read_gml"), ".gml", rb"(?:\s|#.*+|(?!graph\b)\w++[ \t]++(?:\"[^\"]*+\"|[\d.]++))*+graph\s*+\["
    ),
    "json": Format(
        _reader("nodelink", "read_json"), ".json .jgf .cyjs", rb"\s*+(?:\{\s*+(?:\"|\}\s*+\Z)|\[\s*+[\[{\]])"
    ),
    "sif": Format(_reader("lines", "read_sif"), ".sif"),
    "tgf": Format(_reader("lines", "read_tgf"), ".tgf"),
    "lgl": Format(_reader("lines", "read_lgl"), ".lgl"),
    "gspan": Format(
        _reader("lines", "read_gspan"), ".lg .gspan", rb"(?:\s|#.*+)*+(?:t[ \t]++[#\d].*+\s++v[ \t]++\d++[ \t]++\S)"
    ),
    "dl": Format(
        _reader("ucinet", "read_dl"),
        ".dl",
        rb"\s*+dl[\s,]++(?:n[rcm]?[\s=]++\d|format\b|title\s*+[=:\"]|labels\s*+(?::|embedded))",
    ),
    "gdf": Format(_reader("gdf", "read_gdf"), ".gdf", rb"(?:\s|#.*+)*+(?:node|edge)def>"),
}

TABLES = ("edgelist", "csv", "tsv", "excel", "parquet")
"""The formats that have a header and columns."""
