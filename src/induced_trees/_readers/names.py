"""The formats' names and suffixes. Kept apart so that `--help` can list them without importing a reader."""

SUFFIXES = {
    "edgelist": [],
    "csv": [],
    "tsv": [],
    "adjlist": [".adjlist"],
    "matrix": [],
    "graph6": [".g6", ".graph6", ".d6"],
    "sparse6": [".s6", ".sparse6"],
    "dimacs": [".col", ".clq", ".dimacs"],
    "pace": [".gr"],
    "metis": [".graph", ".metis"],
    "mtx": [".mtx"],
    "pajek": [".net", ".paj"],
    "gml": [".gml"],
    "graphml": [".graphml"],
    "gexf": [".gexf"],
    "dot": [".dot", ".gv"],
    "json": [".json"],
}
"""A suffix decides only where the content has no signature."""

TABLES = ("edgelist", "csv", "tsv")
"""The formats that have a header and columns."""
