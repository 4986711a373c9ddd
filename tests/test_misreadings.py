"""Files whose plain reading is wrong: each is read as its writer meant it, or refused with the cause."""

import io
import json
import zipfile

import networkx as nx
import openpyxl
import pandas as pd
import pytest
from naive import edge_set

import induced_trees as it
from induced_trees._io.read import source

pytestmark = pytest.mark.filterwarnings("ignore::induced_trees.GraphWarning")

TRIANGLE = [["a", "b"], ["b", "c"], ["c", "a"]]
FRIENDS = [["Person", "Friend"], *TRIANGLE]
EDGES = [["Source", "Target"], *TRIANGLE]
YEARS = [["Id", "Label", "Start", "End"], ["a", "A", 2001, 2005], ["b", "B", 2003, 2009], ["c", "C", 2005, 2009]]
TRIPS = [["Name", "From", "To"], ["a", "Oslo", "Rome"], ["b", "Rome", "Bern"], ["c", "Oslo", "Bern"]]


def read(content, name="input", **options):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return it.read_graph(file, **options)


def is_triangle(graph):
    return edge_set(graph.edges()) == edge_set(TRIANGLE) and len(graph) == 3


def workbook(hidden=(), **sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def with_markup(book, old, new):
    before, file = zipfile.ZipFile(io.BytesIO(book)), io.BytesIO()
    with zipfile.ZipFile(file, "w") as after:
        for name in before.namelist():
            after.writestr(
                name, before.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>").replace(old, new)
            )
    return file.getvalue()


def matrix_with(cell):
    return workbook(Ties=[[None, "a", "b", "c"], ["a", 0, cell, 1], ["b", cell, 0, 1], ["c", 1, 1, 0]])


WORKBOOKS = {
    "vertices by their title": workbook(Nodes=YEARS, Sheet2=EDGES),
    "vertices by their key": workbook(People=TRIPS, Sheet2=EDGES),
    "edges by their title": workbook(People=YEARS, Edges=TRIANGLE),
    "hidden": workbook(hidden=["Old"], Now=EDGES, Old=[["Source", "Target"], ["x", "y"]]),
    "an error beside an edge": workbook(Ties=[["from", "to", "weight"], ["a", "b", "#DIV/0!"], *TRIANGLE[1:]]),
    "stored values": with_markup(matrix_with("=1*1"), b"<v></v>", b"<v>1</v>"),
}
DOUBTFUL_WORKBOOKS = {
    "which of the sheets People, Sheet2": workbook(People=TRIPS, Sheet2=FRIENDS),
    r"sheets Notes, Old \(hidden\)": workbook(hidden=["Old"], Notes=FRIENDS, Old=EDGES),
    "an edge or a span of time": workbook(People=YEARS),
    "cell C2 holds the error #N/A": matrix_with("#N/A"),
    "cell C2 holds a formula with no stored value": matrix_with("=1*1"),
    "C2 holds a formula": with_markup(matrix_with("=1*1"), b"<v></v>", b"<v>0</v>"),
    "cell A5 holds a formula": workbook(Ties=[*EDGES, ["=A2", "=B3"]]),
    "needs two ends.*cell B5 holds the error #REF!": workbook(Ties=[*EDGES, ["a", "#REF!"]]),
}


@pytest.mark.parametrize("name", WORKBOOKS)
def test_the_sheet_of_edges_is_found(name):
    assert is_triangle(read(WORKBOOKS[name]))


@pytest.mark.parametrize("message", DOUBTFUL_WORKBOOKS)
def test_a_doubtful_workbook_is_refused(message):
    with pytest.raises(it.GraphFormatError, match=message):
        read(DOUBTFUL_WORKBOOKS[message])


def test_a_sheet_is_named(cli, tmp_path):
    (tmp_path / "waves.xlsx").write_bytes(workbook(hidden=["Autumn"], Spring=EDGES[:2], Autumn=EDGES))
    assert is_triangle(it.read_graph("waves.xlsx", sheet="autumn"))
    assert cli("count waves.xlsx --sheet Spring").out == "3\n"
    assert "the sheets are Spring, Autumn" in cli("count waves.xlsx --sheet Winter", status=1).err
    assert "no workbook" in cli("count - --sheet Spring", stdin=b"a b\n", status=1).err
    assert "built-in" in cli("count karate --sheet Spring", status=1).err


@pytest.mark.parametrize("options", [{}, {"margins_name": "everyone"}, {"values": [1, 2] * 3, "aggfunc": "mean"}])
def test_the_totals_of_a_crosstab_are_no_hub(options):
    text = pd.crosstab(pd.Series([*"abcbca"]), pd.Series([*"bcaabc"]), margins=True, **options).to_csv()
    with pytest.raises(it.GraphFormatError, match="line 5: this row could hold totals"):
        read(text)
    assert len(read(text, format="matrix")) == 4


def test_a_hub_is_no_total():
    assert len(read(nx.to_pandas_adjacency(nx.relabel_nodes(nx.windmill_graph(3, 3), "v{}".format)).to_csv())) == 7


@pytest.mark.parametrize("options", [{}, {"columns": (1, 2)}, {"header": True}])
def test_a_header_below_a_header_is_no_edge(options):
    assert is_triangle(
        read(",,Visual Properties,,Labels\nVertex 1,Vertex 2,Color,Width,Label\na,b,,,\nb,c,,,\nc,a,,,\n", **options)
    )


@pytest.mark.parametrize(
    "text",
    [
        "dl n=3 format=edgelist1\nlabels embedded\ndata:\na b\nB c\nC A\n",
        "dl n=3 format=edgelist1\nlabels:\na b c\ndata:\nA B\nb C\n3 1\n",
        "dl nr=3 nc=3\nrow labels:\na b c\ncolumn labels:\nC B A\ndata:\n1 1 0\n1 0 1\n0 1 1\n",
        "dl n=3\nrow labels:\na b c\ncolumn labels:\nC B A\ndata:\n1 1 0\n1 0 1\n0 1 1\n",
        'dl title="Our data: n=9" n=3\nlabels: a b c matrix label:\nkin\ndata:\n0 1 1\n1 0 1\n1 1 0\n',
        "DL N=3\nTITLE: A study of ties\nLABELS:\na,b,c\nLEVEL LABEL:\nkin\nDATA:\n0 1 1\n1 0 1\n1 1 0\n",
    ],
)
def test_dl_ignores_letter_case_and_titles(text):
    assert is_triangle(read(text))


def test_numbers_that_dl_embeds_stay_labels():
    graph = read("dl n=5 format=edgelist1\nlabels embedded\ndata:\n5 3\n3 1\n")
    assert (sorted(graph), edge_set(graph.edges())) == ([1, 2, 3, 4, 5], edge_set([(5, 3), (3, 1)]))


def test_gml_tells_its_own_keys_from_attributes_in_another_case():
    graph = nx.Graph(TRIANGLE)
    for name in ("ID", "Label"):
        nx.set_node_attributes(graph, {"a": 5, "b": 2, "c": 7}, name)
    for name in ("Source", "Target"):
        nx.set_edge_attributes(graph, "survey", name)
    assert is_triangle(found := read("\n".join(nx.generate_gml(graph))))
    assert it.feedback_vertex_set(found, "ID").value == 2
    assert read("graph [ node [ id 01 ] node [ id +2 ] edge [ source 1 target 02 ] ]").edges() == [("01", "+2")]


@pytest.mark.parametrize("name", ["input", "molecules.smi"])
def test_molecules_are_no_edge_list(name):
    with pytest.raises(it.GraphFormatError, match="RDKit"):
        read("c1ccccc1 benzene\nC1CC1 cyclopropane\nCC(=O)[O-] acetate\n", name)
    assert len(read("CCO CC=O\nCC=O CC(=O)O\n")) == 3  # a network of reactions
    assert len(read("CC1 x\nCC2 y\n")) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a -> b\nb <- c\nc <-> d\nd -- e\n", "ignored the direction of 2 edges"),
        ("a \u2192 b\n", "ignored the direction of 1 edge"),
        ('*Vertices 3\n*Edges :1 "kin"\n1 2\n*Edges :2 "trade"\n2 3\n', "2 relations"),
        ("*Vertices 3\n*Edges\n1: 1 2\n2: 2 3\n", "2 relations"),
        ("*Vertices 2\n*Matrix\n0 1\n1 0\n*Matrix\n0 0\n0 0\n", "2 relations"),
    ],
)
def test_what_is_lost_is_mentioned(text, message):
    with pytest.warns(it.GraphWarning, match=message):
        read(text)


CARRABS = (
    "NAME: square\nTYPE: UNDIRECTED GRAPH\nNODES: 4\nNODE_WEIGHT_SECTION\n1 5\n2 2\n3 7\n4 9\n"
    "ADIACENT_LOWER_TRIANGULAR_MATRIX\n0\n1 0\n0 1 0\n1 0 1 0\n"
)


@pytest.mark.parametrize(
    "text",
    [
        "4 4 10\n5 2 4\n2 1 3\n7 2 4\n9 1 3\n",
        "4 4 111\n1 5 2 8 4 8\n1 2 1 8 3 8\n1 7 2 8 4 8\n1 9 1 8 3 8\n",
        "p edge 4 4\nn 1 5\nn 2 2\nn 3 7\nn 4 9\ne 1 2\ne 2 3\ne 3 4\ne 4 1\n",
        "graph { node [weight=9]; 1 [weight=5]; { node [weight=2]; 2 } 1--2--3--4--1 [weight=1]; 3 [weight=7] }",
        CARRABS,
        CARRABS + "END\n",
    ],
)
def test_the_weights_in_a_file_are_an_attribute(text):
    graph = read(text)
    assert it.feedback_vertex_set(graph, "weight") == it.FeedbackVertexSet((2,), 2, 2, True)
    assert it.largest(graph, "weight").value == 21


def test_weights_that_are_not_one_number_are_refused_when_they_are_used():
    with pytest.raises(ValueError, match="they have weight1, weight2"):
        it.largest(read("2 1 10 2\n5 6 2\n7 8 1\n", format="metis"), "weight")
    with pytest.raises(ValueError, match="both 5 and 6"):
        it.largest(read("p edge 1 0\nn 1 5\nn 1 6\n"), "weight")
    with pytest.raises(it.GraphFormatError, match="cut off"):
        read(CARRABS[:-3])


@pytest.mark.parametrize(
    "table",
    [
        "Id,Label,Weight\n0,Mill,5\n1,Well,2\n2,Barn,7\n",
        "Id,Label,Degree,Weight\nn0,1,8,2\nn1,0,1,5\nn2,2,8,7\n",
        ",weight,node\n0,7,2\n1,5,0\n2,2,1\n",
        "weight\ttown\n5\t0\n2\t1\n7\t2\n",
    ],
)
def test_weights_from_a_table_of_vertices(table, cli, tmp_path):
    (tmp_path / "nodes").write_text(table)
    assert json.loads(cli("fvs cycle:3 --weights nodes --json").out)["vertices"] == [1]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("source,target,weight\n0,1,5\n1,2,2\n2,0,7\n", "name them id and weight"),
        ("id,label,weight\n0,1,5\n1,2,2\n2,0,7\n", "two columns name the vertices"),
        ("id,label,weight\n0,a,5\n1,b,\n2,c,7\n", "line 3"),
    ],
)
def test_a_doubtful_table_of_weights_is_refused(table, message, cli, tmp_path):
    (tmp_path / "nodes").write_text(table)
    assert message in cli("fvs cycle:3 --weights nodes", status=1).err


@pytest.mark.parametrize("text", ["p edge 99999999 1\ne 1 2\n", "*Vertices 99999999\n", ":~~?D|]B~\n"])
def test_more_declared_vertices_than_memory_holds_are_refused(text, monkeypatch):
    monkeypatch.setattr(source, "available_memory", lambda: 1 << 33)
    with pytest.raises(it.LimitError, match="vertices declared here would need about"):
        read(text)
