"""Bad arguments and broken files: each is refused with its cause."""

import io

import networkx as nx
import pytest

import induced_trees as it

STREAM = b"Bw\nBW\n"


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("largest petersen --time-limit -1", 2, "not a number of seconds"),
        ("count petersen --columns a", 2, "not two columns"),
        ("count petersen -o .", 2, "is a folder"),
        ("count petersen --header --input-format gml", 2, "are for edge lists"),
        ("count petersen --json --format csv", 2, "--json cannot go with"),
        ("count petersen --by size --plot nowhere/a.png", 1, "its folder does not exist"),
        ("count petersen --by orbit --size 3 --format parquet", 2, "Parquet needs -o"),
        ("sample petersen -o trees/", 2, "is a folder"),
        ("count cycle:2", 1, "at least 3 vertices"),
        ("count - --checkpoint saved", 1, "serves one graph"),
        ("list - -o trees/", 1, "of one graph"),
        ("count - --by orbit --size 2 --plot a.png", 1, "shows one graph"),
        ("count path:20000 --show-graph", 1, "at most 10,000 vertices"),
        ("largest petersen --min-size 9", 1, "no induced tree"),
        ("largest hypercube:9 --method decompose", 1, "try the method auto"),
        ("count petersen --workers 100000", 1, "workers must be at most"),
    ],
)
def test_the_command(words, status, message, cli):
    assert message in cli(words, stdin=STREAM, status=status).err


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: it.batches([(0, 1)], "rows"), "layout must be"),
        (lambda: it.read_graph(5), "source must be"),
        (lambda: it.read_graph("karate", header="yes"), "header must be"),
        (lambda: it.read_graph("karate", sheet=1), "sheet must be"),
        (lambda: it.count([(0, 1)], containing=5), "containing"),
        (lambda: it.draw([(0, 1)], 5), "trees must be"),
        (
            lambda: it.largest(nx.grid_2d_graph(60, 60), time_limit=0, min_size=2400, maximal=True),
            "within the time limit",
        ),
    ],
)
def test_a_function(call, message):
    with pytest.raises(ValueError, match=message):
        call()


WEIGHTS = "NODES: 2\nNODE_WEIGHT_SECTION\n1 5\n2 2\n"
MATRIX = "ADIACENT_LOWER_TRIANGULAR_MATRIX\n"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a square\n" + WEIGHTS, {"format": "carrabs"}, "line 1: expected a line like"),
        (WEIGHTS, {}, "cut off before its matrix"),
        (WEIGHTS + "3\n" + MATRIX, {}, "line 5: expected a vertex and its weight"),
        (WEIGHTS + MATRIX + "0\n2 0\n", {}, "no place for '2'"),
        ("graph [ node [ id 1 id 2 ] ]", {}, "id is given twice"),
        (";Bc\n", {"format": "sparse6"}, "incremental sparse6"),
        ("A`\n", {"format": "graph6"}, "bits beyond its last edge"),
        ("3 bc,ac,ab\n", {}, "plantri"),
        ("dl n=2 format=edgelist1 labels embedded\ndata:\na b\nb c\n", {}, "one label more"),
        ("dl n=3\nlabels:\na b\ndata:\n", {}, "expected 3 different labels"),
        ("dl n=2 nm=3 format=edgelist1\ndata:\n1 2\n!\n2 1\n", {}, "declares 3 matrices but has 2"),
        ("# nothing\n", {"format": "gdf"}, "nodedef"),
        ("<graphml></graphml>", {}, "no <graph>"),
        ("a,b\n1,2\n", {"columns": (1, 1)}, "must differ"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n" + "c,0,1,0\n", {"format": "matrix"}, "line"),
        ("# time,kind,x,y,z\n1,k,a,b,c\n", {}, "cannot tell which"),
    ],
)
def test_a_file(text, options, message):
    with pytest.raises(it.GraphFormatError, match=message):
        it.read_graph(io.StringIO(text), **options)


def test_a_graph_of_a_stream_without_a_tree_gets_a_row_of_nulls(cli, tmp_path):
    (tmp_path / "weights").write_text("0 1\n1 2\n2 4\n3 8\n")
    first, second = cli("largest - --size 3 --weights weights --json", stdin=STREAM).out.splitlines()
    assert first == '{"vertices": null, "value": null, "bound": null, "optimal": null, "proof": null, "edges": null}'
    assert '"value": 7' in second
