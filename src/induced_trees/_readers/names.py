"""The one table of formats. It imports nothing, so that `--help` can list them."""

from typing import NamedTuple


class Format(NamedTuple):
    reader: str
    """A module and its function, or nothing for the tables of text, which `detect` tells apart."""
    suffixes: str = ""
    """They decide only where the content has no signature."""
    signature: bytes = b""
    """A pattern for the start of the text, in any letter case."""


FORMATS = {
    "edgelist": Format(""),
    "csv": Format(""),
    "tsv": Format(""),
    "adjlist": Format("", ".adjlist"),
    "matrix": Format(""),
    "excel": Format("tables.read_workbook", ".xlsx .xlsm .xlsb .xls .ods"),
    "parquet": Format("tables.read_parquet", ".parquet"),
    "graph6": Format("graph6.read_graph6", ".g6 .graph6 .d6"),
    "sparse6": Format("graph6.read_graph6", ".s6 .sparse6"),
    "mtx": Format("numbered.read_matrix_market", ".mtx", rb"\s*+%+MatrixMarket\s"),
    "graphml": Format(
        "markup.read_markup", ".graphml", rb"\s*+<(?:\?xml|!--|!doctype|html|(?:\w+:)?(?:graphml|gexf)\b)"
    ),
    "gexf": Format("markup.read_markup", ".gexf"),
    "pajek": Format(
        "pajek.read_pajek", ".net .paj", rb"(?:\s|[%#].*+)*+(?:[^*\n].*+\s++){0,3}?\*[ \t]*(?:vertices\s+\d|network\b)"
    ),
    "dimacs": Format("numbered.read_dimacs", ".col .clq .dimacs", rb"(?:\s|[c%#].*+)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+"),
    "pace": Format("numbered.read_dimacs", ".gr"),
    "metis": Format("numbered.read_metis", ".graph .metis"),
    "steinlib": Format(
        "numbered.read_steinlib", ".stp", rb"(?:\s|#.*+)*+(?:33D32945\s|section[ \t]+(?:graph|comments?)\s)"
    ),
    "dot": Format(
        "dot.read_dot",
        ".dot .gv",
        rb"(?:\s|#.*+|//.*+|/\*(?s:.*?)\*/)*+(?:strict\s+)?(?:di)?graph\b"
        rb"\s*+(?:\"[^\"]*+\"|[^\s{\[\"]*+)\s*+\{(?![\'}]\S*\n.)",
    ),
    "gml": Format("gml.read_gml", ".gml", rb"(?:\s|#.*+|(?!graph\b)\w++[ \t]++(?:\"[^\"]*+\"|[\d.]++))*+graph\s*+\["),
    "json": Format("nodelink.read_json", ".json .jgf .cyjs", rb"\s*+(?:\{\s*+(?:\"|\}\s*+\Z)|\[\s*+[\[{\]])"),
    "sif": Format("lines.read_sif", ".sif"),
    "tgf": Format("lines.read_tgf", ".tgf"),
    "lgl": Format("lines.read_lgl", ".lgl"),
    "gspan": Format("lines.read_gspan", ".lg .gspan", rb"(?:\s|#.*+)*+(?:t[ \t]++[#\d].*+\s++v[ \t]++\d++[ \t]++\S)"),
    "dl": Format("ucinet.read_dl", ".dl", rb"\s*+dl[\s,]++(?:n[rcm]?[\s=]++\d|format\b)"),
    "gdf": Format("gdf.read_gdf", ".gdf", rb"(?:\s|#.*+)*+(?:node|edge)def>"),
}

TABLES = ("edgelist", "csv", "tsv", "excel", "parquet")
"""The formats that have a header and columns."""
