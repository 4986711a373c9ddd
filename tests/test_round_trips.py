"""Seeded properties of every reader: any graph comes back, however it is saved, and damage is never a crash."""

import bz2
import gzip
import io
import lzma
import random
import re

import networkx as nx
import pytest
from naive import edge_set
from writers import FROM_ZERO, NAMED, WITHOUT_ISOLATED, WRITERS

import induced_trees as it
from induced_trees._io.read.delimited import edgelist
from induced_trees._io.read.formats import gml, markup, numbered

NAMES = ["01", "1", "NA", "C#", "Ann Lee", "Zoë", "a,b", "x;y", 'say "hi"', "O'Neil", "<b>&", "nan", "-", "東京", "1.0"]

every_format = pytest.mark.parametrize("name", WRITERS)


def make_graph(rng, name, names=NAMES):
    n = rng.randint(3, len(names) if name in NAMED else rng.choice([9, 20, 70]))
    graph = nx.gnp_random_graph(n, rng.choice([0.1, 0.3, 0.9]), rng.randrange(10**9))
    graph.add_edges_from([(0, 1), (1, 2)])
    labels = range(n) if name in FROM_ZERO else range(1, n + 1)
    if name in NAMED and rng.random() < 0.8:
        labels = rng.sample(names, n)
    graph = nx.relabel_nodes(graph, dict(enumerate(labels)))
    if name in WITHOUT_ISOLATED:
        graph.remove_nodes_from(list(nx.isolates(graph)))
    return graph


def read(name, data, **options):
    file = io.BytesIO(data)
    file.name = name
    return it.read_graph(file, **options)


def assert_same(found, graph):
    assert sorted(map(repr, found.labels)) == sorted(map(repr, graph))
    assert edge_set(found.edges()) == edge_set(graph.edges)


@every_format
@pytest.mark.filterwarnings("error")
def test_any_graph_round_trips(name):
    rng = random.Random(name)
    for _ in range(40):
        graph = make_graph(rng, name)
        assert_same(read(name, WRITERS[name](graph)), graph)


@pytest.mark.parametrize("name", [name for name in WRITERS if name != "graph.sif"])
def test_content_alone_gives_the_graph_or_a_question(name):
    rng, answered = random.Random(name), 0
    for _ in range(20):
        graph = make_graph(rng, name)
        try:
            found = read("input", WRITERS[name](graph))
        except it.GraphFormatError as error:
            assert re.search("say which with|say so with|give --input-format", str(error))
        else:
            assert_same(found, graph)
            answered += 1
    assert answered >= 15


SAVINGS = {
    "bom": lambda data: b"\xef\xbb\xbf" + data,
    "utf-16": lambda data: data.decode().encode("utf-16"),
    "utf-16 without a mark": lambda data: data.decode().encode("utf-16-be"),
    "utf-32": lambda data: data.decode().encode("utf-32"),
    "windows": lambda data: data.decode().encode("cp1252"),
    "crlf": lambda data: data.replace(b"\n", b"\r\n"),
    "cr": lambda data: data.replace(b"\n", b"\r"),
    "no last line end": lambda data: data.removesuffix(b"\n"),
    "blank lines around": lambda data: b"\n" + data + b"\n\n",
    "trailing spaces": lambda data: data.replace(b"\n", b" \n"),
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
}


@every_format
@pytest.mark.filterwarnings("ignore:.*Windows-1252")
def test_the_way_of_saving_changes_nothing(name):
    rng = random.Random(name)
    for save in SAVINGS.values():
        graph = make_graph(rng, name, [label for label in NAMES if label != "東京"])
        assert_same(read(name, save(WRITERS[name](graph))), graph)


def damaged(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at, length = rng.randrange(len(data) + 1), rng.choice([1, 1, 2, 9])
        junk = rng.choice([b"", b"", rng.randbytes(1), rng.choice(b'0 9 - " \\ [ { < * : , . # e 1e999'.split())])
        other = rng.randrange(len(data) + 1)
        data[at : at + rng.choice([0, length])] = rng.choice([junk, junk, b"\n", b" ", data[other : other + length]])
    return bytes(data[: rng.choice([None, None, None, rng.randrange(len(data) + 1)])])


@every_format
@pytest.mark.filterwarnings("ignore::induced_trees.GraphWarning")
def test_damaged_bytes_give_a_graph_or_a_format_error(name):
    rng, refusals = random.Random(name), []
    for _ in range(15):
        data = WRITERS[name](make_graph(rng, name, NAMES[:9]))
        for _ in range(20):
            try:
                read(name, damaged(rng, gzip.compress(data, mtime=0) if rng.random() < 0.05 else data))
            except it.GraphFormatError as error:
                refusals.append(str(error))
    assert refusals
    assert all(message.startswith(name) for message in refusals)


SHOW_NO_END = (".txt", ".csv", ".tsv", "list", ".s6", ".net", ".sif", ".tgf", ".gdf", ".lgl", ".lg", "s.dl")


@pytest.mark.parametrize("name", [name for name in WRITERS if not name.endswith(SHOW_NO_END)])
def test_a_file_cut_in_half_is_refused_with_its_line(name):
    data = WRITERS[name](nx.relabel_nodes(nx.complete_graph(12), lambda v: v + 1))
    with pytest.raises(it.GraphFormatError, match=rf"{name}, line \d+"):
        read(name, data[: len(data) // 2])


@pytest.mark.filterwarnings("ignore::induced_trees.GraphWarning")
def test_the_compiled_scanner_reads_as_the_plain_reader_does(monkeypatch):
    def outcome(data, large):
        monkeypatch.setattr(edgelist, "SCANNED_BYTES", large)
        try:
            graph = read("edges", data, format="edgelist")
        except it.GraphFormatError as error:
            return str(error)
        return graph.labels, graph.edges()

    rng, read_well = random.Random(1), 0
    odd = [
        "01",
        "-3",
        "-0",
        "+1",
        "1.5",
        str(2**63),
        str(10**18),
        "a",
        "é",
        "a#",
        '"q r"',
        "'s'",
        "(1, 2)",
        "#",
        "\xa0z",
    ]
    for _ in range(1500):
        words = [*map(str, rng.sample(range(10 ** rng.randint(1, 12)), 6)), *rng.sample(odd, rng.choice([0, 0, 1, 3]))]
        gap = rng.choice([" ", " ", "  ", "\t", ",", ", ", ";", "|"])
        tail = rng.choice(["", "", " ", f"{gap}0.5", f"{gap}x{gap}y", " # note", " {'w': 1}", gap])
        lines = [rng.choice(words) + gap + rng.choice(words) + tail for _ in range(rng.randint(2, 30))]
        for extra in rng.sample(["", " ", "# c", "% c", " # c", "7", gap, f" 8{gap}9"], rng.choice([0, 0, 1, 2])):
            lines.insert(rng.randrange(len(lines) + 1), extra)
        data = "\n".join([f"from{gap}to"] * rng.randint(0, 1) + lines).encode()
        plain = outcome(data, 1 << 30)
        assert outcome(data, 0) == plain, data
        read_well += not isinstance(plain, str)
    assert read_well > 700


@pytest.mark.filterwarnings("ignore::induced_trees.GraphWarning")
@pytest.mark.parametrize("name", ["graph.gml", "graph.graphml", "graph.gexf", "edges.net", "graph.gr", "graph.col"])
def test_runs_of_plain_edges_are_read_as_single_ones_are(name, monkeypatch):
    def outcome(data, quick):
        with monkeypatch.context() as patch:
            patch.setattr(numbered, "SCANNED_BYTES", 0 if quick else 1 << 30)
            for module in () if quick else (gml, markup):
                patch.setattr(module, "_PLAIN_EDGE", re.compile("(?!)"))
            try:
                graph = read(name, data)
            except it.GraphFormatError as error:
                return re.sub(r"line \d+: (an edge uses)", r"\1", str(error))
            return graph.labels, graph.edges()

    rng = random.Random(name)
    for _ in range(20):
        data = WRITERS[name](make_graph(rng, name, ["a", "b", "c", "d", "1", "2", "x y"]))
        for variant in [data, *(damaged(rng, data) for _ in range(20))]:
            assert outcome(variant, True) == outcome(variant, False), variant


def test_a_stream_gives_each_graph_however_its_bytes_arrive():
    class Dribble(io.BytesIO):
        def read1(self, size):
            return self.read(rng.randint(1, 40))

    rng = random.Random(2)
    graphs = [nx.gnp_random_graph(rng.choice([0, 1, 2, 4, 8, 16, 62, 63, 64]), 0.3, seed) for seed in range(60)]
    data = b"".join(rng.choice([nx.to_graph6_bytes, nx.to_sparse6_bytes])(graph, header=False) for graph in graphs)
    for ending in (b"\n", b"\r\n", b"\r"):
        for found, graph in zip(it.read_graphs(Dribble(data.replace(b"\n", ending))), graphs, strict=True):
            assert_same(found, graph)
