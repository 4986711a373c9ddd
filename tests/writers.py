"""A graph in each format, as bytes: by NetworkX where it has a writer. Vertices are 1 to n, or names."""

import io
import json

import networkx as nx


def _text(lines):
    return "".join(f"{line}\n" for line in lines).encode()


def _by(write, **options):
    def writer(graph):
        file = io.BytesIO()
        write(graph, file, **options)
        return file.getvalue()

    return writer


def _quoted(label, escape='\\"'):
    return '"' + str(label).replace('"', escape) + '"'


def _joined(items, between=" "):
    return between.join(map(str, items))


def _csv(delimiter):
    def writer(graph):
        rows = (delimiter.join([_quoted(u, '""'), _quoted(v, '""'), "1"]) for u, v in graph.edges)
        return _text([delimiter.join(["source", "target", "weight"]), *rows])

    return writer


def _size(graph):
    return f"{len(graph)} {len(graph.edges)}"


def _pajek(section, lines):
    def writer(graph):
        number = {v: i for i, v in enumerate(graph, 1)}
        names = (f"{i} {_quoted(v)}" for v, i in number.items())
        return _text([f"*Vertices {len(graph)}", *names, section, *lines(nx.relabel_nodes(graph, number))])

    return writer


def _from_one(graph):
    return nx.convert_node_labels_to_integers(graph, 1)


def _pairs(graph):
    return [f"{u} {v}" for u, v in graph.edges]


def _rows(graph, between=" "):
    return [_joined((int(u in graph[v]) for u in graph), between) for v in graph]


NAMED = {
    "edges.txt": lambda g: _text(f"{_quoted(u)} {_quoted(v)}" for u, v in g.edges),
    "comma.csv": _csv(","),
    "semicolon.csv": _csv(";"),
    "edges.tsv": _csv("\t"),
    "lists.txt": lambda g: _text(f"{_quoted(v)}: {_joined(map(_quoted, g[v]))}" for v in g),
    "named-matrix.csv": lambda g: _text(
        f"{name},{row}"
        for name, row in zip(
            ["", *(_quoted(v, '""') for v in g)], [_joined((_quoted(v, '""') for v in g), ","), *_rows(g, ",")]
        )
    ),
    "edges.net": _pajek("*Edges", _pairs),
    "lists.net": _pajek("*Edgeslist", lambda g: [_joined([v, *(u for u in g[v] if u > v)]) for v in g]),
    "matrix.net": _pajek("*Matrix", _rows),
    "graph.gml": _by(nx.write_gml),
    "graph.graphml": _by(nx.write_graphml_xml),
    "graph.gexf": _by(nx.write_gexf),
    "graph.dot": lambda g: _text(
        ["graph {", *map(_quoted, g), *(f"{_quoted(u)} -- {_quoted(v)};" for u, v in g.edges), "}"]
    ),
    "graph.sif": lambda g: _text([*(f"{v}\t" for v in g), *(f"{u}\tbinds\t{v}" for u, v in g.edges)]),
    "graph.tgf": lambda g: _text([*(f"{i} {v}" for i, v in enumerate(g, 1)), "#", *_pairs(_from_one(g))]),
    "graph.gdf": lambda g: _text(
        [
            "nodedef>name VARCHAR",
            *map(_quoted, g),
            "edgedef>node1,node2",
            *(f"{_quoted(u)},{_quoted(v)}" for u, v in g.edges),
        ]
    ),
    "graph.jgf": lambda g: json.dumps(
        {"graph": {"nodes": {v: {} for v in g}, "edges": [{"source": str(u), "target": str(v)} for u, v in g.edges]}}
    ).encode(),
    "pandas.csv": lambda g: nx.to_pandas_edgelist(g).to_csv(quoting=1).encode(),
    "links.json": lambda g: json.dumps(nx.node_link_data(g, edges="links"), indent=1).encode(),
    "adjacency.json": lambda g: json.dumps(nx.adjacency_data(g)).encode(),
    "cytoscape.json": lambda g: json.dumps(nx.cytoscape_data(g)).encode(),
}
NUMBERED = {
    "networkx.edgelist": _by(nx.write_edgelist),
    "networkx.adjlist": _by(nx.write_adjlist),
    "out.konect": lambda g: _text(["% sym unweighted", f"% {len(g.edges)} {len(g)} {len(g)}", *_pairs(g)]),
    "graph.col": lambda g: _text(["c a graph", f"p edge {_size(g)}", *(f"e {pair}" for pair in _pairs(g))]),
    "graph.gr": lambda g: _text([f"p tw {_size(g)}", *_pairs(g)]),
    "graph.lgl": lambda g: _text(line for v in g for line in [f"# {v}", *(u for u in g[v] if u > v)]),
    "graph.lg": lambda g: _text(["t # 0", *(f"v {v} 9" for v in g), *(f"e {pair} 1" for pair in _pairs(g))]),
    "edges.dl": lambda g: _text([f"dl n={len(g)} format=edgelist1", "data:", *_pairs(g)]),
    "lists.dl": lambda g: _text([f"DL N = {len(g)}, format = nl1", "DATA:", *(_joined([v, *g[v]]) for v in g)]),
    "matrix.dl": lambda g: _text([f"dl n={len(g)}", "data:", *_rows(g)]),
    "graph.stp": lambda g: _text(
        [
            "SECTION Graph",
            f"Nodes {len(g)}",
            f"Edges {len(g.edges)}",
            *(f"E {pair} 1" for pair in _pairs(g)),
            "END",
            "EOF",
        ]
    ),
    "metis.graph": lambda g: _text([_size(g), *(_joined(g[v]) for v in g)]),
    "weighted.graph": lambda g: _text([f"{_size(g)} 011", *(_joined([7, *(f"{u} 3" for u in g[v])]) for v in g)]),
    "sparse.mtx": lambda g: _text(
        ["%%MatrixMarket matrix coordinate pattern symmetric", f"{len(g)} {_size(g)}", *_pairs(g)]
    ),
    "dense.mtx": lambda g: _text(
        ["%%MatrixMarket matrix array real general", f"{len(g)} {len(g)}", *_joined(_rows(g)).split()]
    ),
}
FROM_ZERO = {
    "matrix.txt": lambda g: _text(_rows(g)),
    "graph.g6": nx.to_graph6_bytes,
    "bare.g6": lambda g: nx.to_graph6_bytes(g, header=False),
    "graph.s6": nx.to_sparse6_bytes,
}
"""These keep no labels."""
WRITERS = NAMED | NUMBERED | FROM_ZERO
WITHOUT_ISOLATED = {"edges.txt", "pandas.csv", "comma.csv", "semicolon.csv", "edges.tsv", "networkx.edgelist"}
