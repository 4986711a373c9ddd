"""Files as other programs export them and as people type them, and the advice in a refusal."""

import io
import random
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from naive import edge_set

import induced_trees as it

pytestmark = pytest.mark.filterwarnings("ignore::induced_trees.GraphWarning")

PATH = [("a", "b"), ("b", "c")]
NUMBERED_PATH = [(0, 1), (1, 2)]


def read(text, name="input", **options):
    file = io.BytesIO(text.encode())
    file.name = name
    return it.read_graph(file, **options)


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("subject\tpredicate\tobject\na\tis\tb\nb\thas\tc\n", PATH),
        ("name,kind,from_bus,to_bus,km\nx,cable,0,1,0.4\ny,cable,1,2,0.2\n", NUMBERED_PATH),
        ("road,kind,toCity,fromCity\nx,lane,b,a\ny,lane,c,b\n", PATH),
        ("line,kind,bus_from,bus_to,start_time,end_time\nx,k,0,1,5,6\ny,k,1,2,7,8\n", NUMBERED_PATH),
        ("u,v,start_time,end_time\na,b,5,6\nb,c,6,7\n", PATH),
        ("[(0, 1), (1, 2)]", NUMBERED_PATH),
        ("{(0, 1),\n (1, 2)}\n", NUMBERED_PATH),
        ("(0, 1)\n(1, 2)\n", NUMBERED_PATH),
        ("EdgeView([('a', 'b'), ('b', 'c')])\n", PATH),
        ("[('a', 'b', {'w': {'x': 1}}), ('b', 'c', {})]\n", PATH),
        ("[(np.int64(0), np.int64(1), 0.5), (np.int64(1), np.int64(2), 2.0)]\n", NUMBERED_PATH),
        ("""[("O'Neil, A", 'b\\'"')]""", [("O'Neil, A", "b'\"")]),
        ("[((0, 0), (0, 1))]", [("(0, 0)", "(0, 1)")]),
        ("(0, 0) (0, 1)\n(0, 1) (0, 2)\n", [("(0, 0)", "(0, 1)"), ("(0, 1)", "(0, 2)")]),
        ("| from | to |\n|---|---|\n| a | b |\n| b | c |\n", PATH),
        ("| x | y |\n|:-|-:|\n| a | b |\n| b | c |\n", PATH),
        ("x | y\n--- | ---\na | b\nb | c\n", PATH),
        ("+---+---+\n| x | y |\n+===+===+\n| a | b |\n| b | c |\n+---+---+\n", PATH),
        ("x    y\n---  ---\na    b\nb    c\n", PATH),
    ],
)
def test_is_read(text, edges):
    graph = read(text)
    assert edge_set(graph.edges()) == edge_set(edges) and len(graph) == len({v for edge in edges for v in edge})


def test_a_rule_at_the_end_of_a_large_table_is_no_edge():
    graph = read("from to\n---- ---\n" + "".join(f"v{i} v{i + 1}\n" for i in range(10_000)) + "---- ---\n")
    assert len(graph) == 10_001


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.txt", "[(0, 1), (1, 2), (2,", "line 1: expected an edge"),
        ("a.txt", "[(0, 1), (1, 2),\n", "cut off"),
        ("a.txt", "(0, 1)\n(1, 2, 3, 4)\n", "line 2: expected an edge"),
        ("a.csv", "job,kind,start_time,end_time\nx,k,5,6\ny,k,6,7\n", "--columns"),
        ("a.csv", "job,kind,from_bus,to_bus,from_zone,to_zone\nx,k,5,6,1,1\ny,k,6,7,1,2\n", "--columns"),
        ("a.csv", "name,from,to\nx,0,1\ny,1,2\nTotal,1,3\n", "line 4: 'Total' could be a row of sums"),
        ("people.csv", "name\nAnn\nBob\n", "two ends"),
        ("people", "name\nAnn\nBob\n", "two ends"),
        (
            "a.mtx",
            "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 0.5\n3 1\n",
            "line 4: .* lacks its value",
        ),
        ("a.mtx", "%%MatrixMarket matrix coordinate complex general\n3 3 1\n2 1 0.5\n", "lacks its value"),
    ],
)
def test_is_refused(name, text, message):
    with pytest.raises(it.GraphFormatError, match=message):
        read(text, name)


def test_a_frame_with_opposite_names():
    frame = pd.DataFrame({"name": ["x", "y"], "std": ["k", "k"], "from_bus": [0, 1], "to_bus": [1, 2]})
    assert it.Graph(frame).edges() == NUMBERED_PATH


@pytest.mark.parametrize("seed", range(5))
def test_an_edge_list_may_have_the_suffix_of_metis(seed):
    edges = list(nx.gnm_random_graph(30, 60, seed).edges)
    random.Random(seed).shuffle(edges)
    assert edge_set(read("".join(f"{u} {v}\n" for u, v in edges), "a.graph").edges()) == edge_set(edges)


@pytest.mark.parametrize("graph", [nx.cycle_graph(12), nx.circular_ladder_graph(6), nx.ladder_graph(6)], ids=str)
def test_metis_that_is_cut_off_anywhere_is_refused(graph):
    lines = [f"{len(graph)} {len(graph.edges)}", *(" ".join(str(u + 1) for u in graph[v]) for v in graph)]
    text = "\n".join(lines)
    assert len(read(text, "a.graph").edges()) == len(graph.edges)
    for end in range(len(lines[0]), len(text)):
        with pytest.raises(it.GraphFormatError):
            read(text[:end], "a.graph")


def test_small_random_edge_lists_are_read():
    rng = random.Random(0)
    for _ in range(1500):
        n = rng.choice([10, 15, 50])
        edges = list({frozenset(rng.sample(range(1, n + 1), 2)) for _ in range(rng.randint(4, 9))})
        rows = [[*rng.sample(sorted(edge), 2), rng.randint(1, 9)] for edge in edges]
        width = rng.choice([2, 3])
        text = "".join(" ".join(map(str, row[:width])) + "\n" for row in rows)
        try:
            assert edge_set(read(text).edges()) == edge_set(edges)
        except it.GraphFormatError as error:  # these doubts are as old as the first release
            assert re.search("lists of neighbours|size or an edge", str(error))


@pytest.mark.parametrize("text", ["1 15 7\n6 7 5\n8 12 8\n14 15 8\n", "49 50\n48 38\n6 14\n48 43\n9 32\n"])
def test_a_doubt_that_chance_explains_is_a_warning(text):
    with pytest.warns(it.GraphWarning, match="read as an edge list, but it could be"):
        assert len(read(text).edges()) == text.count("\n")


@pytest.mark.parametrize("text", ["A-B\nB-C\nC-D\n", "{1 <-> 2, 2 <-> 3}\n", "NAME : x\nEDGES\n1 2\n2 3\n-1\nEOF\n"])
def test_no_format_is_advised_that_would_misread(text):
    with pytest.raises(it.GraphFormatError) as refusal:
        read(text)
    assert "--input-format" not in str(refusal.value)


def test_lists_without_any_neighbour_are_mentioned():
    with pytest.warns(it.GraphWarning, match="no edges"):
        read("A-B\nB-C\n", format="adjlist")


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("container", [list, np.array])
def test_a_cubic_graph_s_lists_are_not_weighted_edges(first, container):
    petersen = nx.petersen_graph()
    lists = [[u + first for u in petersen[v]] for v in petersen]
    with pytest.raises(ValueError, match="cubic graph"):
        it.Graph(container(lists))
    assert len(it.Graph(dict(enumerate(lists, first))).edges()) == 15
    assert len(it.Graph(container([[0, 1, 3], [1, 2, 3], [2, 3, 1], [3, 0, 2]])).edges()) == 4


def test_pajek_s_references_relations_and_backslashes():
    text = (
        '*Vertices 4\n1 "&#268;eh"\n2 "C:\\" 0.1 0.2 ic "Red"\n3 "a \\"b\\" c"\n4 "&#55296;"\n*Edges\n1: 1 2 1\n2:2 3\n'
    )
    graph = read(text)
    assert list(graph.labels) == ["\u010ceh", "C:\\", 'a "b" c', "&#55296;"] and len(graph.edges()) == 2


def test_an_attribute_that_changes_over_time_is_no_weight():
    spells = '<attvalue for="{0}" value="1" end="5"/><attvalue for="{0}" value="{1}" start="5"/>'
    graph = read(
        '<gexf><graph mode="dynamic"><attributes class="node"><attribute id="0" title="prize"/>'
        '<attribute id="1" title="steady"/></attributes><nodes><node id="a"><attvalues>'
        f"{spells.format(0, 9)}{spells.format(1, 1)}</attvalues></node></nodes></graph></gexf>"
    )
    assert it.largest(graph, "steady").value == 1
    with pytest.raises(ValueError, match="'prize' changes over time"):
        it.largest(graph, "prize")


@pytest.mark.parametrize("command", ["list", "sample", "count --by orbit --size 3", "count", "largest"])
def test_parquet_is_not_compressed_as_a_whole(cli, tmp_path, command):
    status = 1 if command.startswith(("list", "sample", "count --by")) else 2
    assert "Parquet" in cli(command, "petersen", "-o", "a.parquet.gz", status=status).err
    assert not list(tmp_path.iterdir())
