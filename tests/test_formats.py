"""What each format's own features, its dialects and its mistakes come to."""

import gzip
import io
import lzma
import sys

import pytest
from naive import edge_set

import induced_trees as it
from induced_trees._io.read import source
from induced_trees._io.read.formats import dot

pytestmark = pytest.mark.filterwarnings("ignore::induced_trees.GraphWarning")


def read(text, name="input", **options):
    file = io.BytesIO(text.encode() if isinstance(text, str) else text)
    file.name = name
    return it.read_graph(file, **options)


def described(graph):
    """Edges as a-b, and isolated vertices alone."""
    linked = {v for edge in graph.edges() for v in edge}
    edges = ["-".join(sorted(map(str, edge))) for edge in graph.edges()]
    return " ".join(sorted(edges + [str(v) for v in graph.labels if v not in linked]))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", ""),
        ("# nothing\n", ""),
        ("% c\n1 2 0.5 99\n# c\n\n2 1000 1\n", "1-2 1000-2"),
        ("1 2 {'weight': 3}\n2 3 {}\n", "1-2 2-3"),
        ("C# F#\nF# NA\n", "C#-F# F#-NA"),
        ("a b # why\n", "a-b"),
        ("a -- b\nb -- c\n", "a-b b-c"),
        ("(0, 0) (0, 1)\n", "(0, 0)-(0, 1)"),
        ("Ann Lee\tBo\nBo\tCy D\n", "Ann Lee-Bo Bo-Cy D"),
        ("Roads of 2020\n\nFROM;TO;km\na;b;1,5\n;;\nb;c;2\n", "a-b b-c"),
        ("weight,Target,Source\n5,a,b\n6,b,c\n", "a-b b-c"),
        (",u,v\n0,a,b\n1,b,c\n", "a-b b-c"),
        ("sep=;\na;b\nb;c\n", "a-b b-c"),
        ("left right\n1 2\n2 3\n", "1-2 2-3"),
        ("source,target\na,b\nsource,target\nb,c\n", "a-b b-c"),
        ("% bip unweighted\n% 2 2 2\n1 1\n1 2\n", "L1-R1 L1-R2 L2"),
        ("4 4 2\n1 2\n1 3\n", "1-2 1-3 4"),
        ("1: 2 3\n2: 1\n3: 1\n4:\n", "1-2 1-3 4"),
        ("a: [b, c]\nb: []\n", "a-b a-c"),
        ("010\n101\n010\n", "0-1 1-2"),
        ("0,1,0,\n1,0,1,\n0,1,0,\n", "0-1 1-2"),
        (",a,b,c,\na,0,1,0,\nb,1,0,0,\nc,0,0,0,\n", "a-b c"),
        (",a,b,c\na,,1,\nb,1,,\nc,,,\n", "a-b c"),
        ("&BP_\n", "0-1 0-2 1-2"),
        (":Fa@x^\n", "0-1 0-2 1-2 3 4 5-6"),
        ("DQc\n", "0-2 0-4 1-3 3-4"),
        ("c x\np sp 3 2\na 1 2 7\na 2 1 7\n", "1-2 3"),
        ("P EDGE 2 1\nE 1 2\n", "1-2"),
        ("% c\n4 2\n2\n1 3\n2\n\n", "1-2 2-3 4"),
        ("%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 0.0\n3 2 -1e3\n", "1 2-3"),
        ("*Vertices 4\n*Arcs\n1 2 5\n*Edgeslist\n2 3 1\n", "1-2 2-3 4"),
        ('*Network n\n*vertices 2\n1 "a" 0.1 0.2\n2 "b"\n*Arcslist\n1 2\n*Partition p\n*Vertices 2\n1\n1\n', "a-b"),
        ("*Vertices 3 1\n*Matrix\n0 1\n", "1-3 2"),
        ('graph [ node [ id 5 label "x" ] node [ id 9 label "x" ] edge [ source 5 target 9 ] ]', "5-9"),
        (
            'Creator "me"\ngraph [ edge [ source 1 target 2 ] node [ id 1 label "&#233;" ] node [ id 2 label "b" ] ]',
            "b-é",
        ),
        (
            '<graphml><graph><node id="a"><graph><node id="b"/></graph></node><edge source="a" target="b"/></graph>'
            "</graphml>",
            "a-b",
        ),
        ("strict digraph G { node [shape=box]; a:n -> {b c} [w=1]; /* x -> y */ d; rankdir=LR }", "a-b a-c d"),
        ('graph { "a" + "b" -- <c> -- subgraph s { d } // e\n}', "ab-c c-d"),
        ('graph { 0 [label="x"]; 1 [label="y"]; 0 -- 1 }', "x-y"),
        ('{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1}]}', "a-b"),
        ('{"a": ["b"], "c": []}', "a-b c"),
        ("[[1, 2], [2, 3]]", "1-2 2-3"),
        ("[[1, 2, 0.5], [2, 3, 1]]", "1-2 2-3"),
        ('{"source": "a", "target": "b"}\n{"source": "b", "target": "c"}\n', "a-b b-c"),
        ('{"source": ["a"], "a": ["sink"], "sink": ["a"]}', "a-sink a-source"),
        ('{"links": [], "home": ["help"], "help": ["home"]}', "help-home links"),
        ("a => b\nb => c\n", "a-b b-c"),
        ("#id\tsource\ttarget\n901\ta\tb\n902\tb\tc\n", "a-b b-c"),
        ("# FromNodeId\tToNodeId\n1\t2\n", "1-2"),
        ("#Edge ID\tGene A\tGene B\n501\t11\t12\n502\t12\t13\n", "11-12 12-13"),
        ('"from" "to"\n"4" "a" "b"\n"9" "b" "c"\n', "a-b b-c"),
        ('"","V1","V2"\n"1",5,6\n"2",6,7\n', "5-6 6-7"),
        (",0,1,2\n0,5,6,0.5\n1,6,7,1.5\n", "5-6 6-7"),
        ("0,1\na,b\nb,c\n", "a-b b-c"),
        ("1 Mill\n2 Old Well\n3 Barn\n#\n1 2 lane\n", "Barn Mill-Old Well"),
        ("# a\nb\nc\n# b\nd 2\n", "a-b a-c b-d"),
        ("dl n=3 format=edgelist1\nlabels embedded:\ndata:\nx y\ny z 0\n", "x-y z"),
        ("dl n=3\nlabels embedded\ndata:\na b c\nc 0 1 0\na 0 0 0\nb 0 0 1\n", "a b-c"),
        ("dl n=3 format=lowerhalf diagonal=absent\nlabels:\na,b\nc\ndata:\n1\n0 1\n", "a-b b-c"),
        ("dl n=3 format=upperhalf\ndata:\n0 0 1\n0 0\n0\n", "1-3 2"),
        ("dl nr=2 nc=3\nrow labels:\na b\ncol labels:\nx y z\ndata:\n1 0 1\n0 1 0\n", "a-x a-z b-y"),
        ("dl nr=2, nc=2, format=edgelist2\ndata:\n1 1\n2 1\n", "L1-R1 L2-R1 R2"),
        ("edgedef>node1,node2,weight\n'a, A',b,2\n", "a, A-b"),
        ("nodedef>name,label\n1,O'Neil\n2,'it's'\nedgedef>weight,node1,node2\n5,1,2\n", "O'Neil-it's"),
        ('33D32945 STP\nSECTION Comment\nName "x"\nEND\nSECTION Graph\nNodes 3\nArcs 1\nA 1 2 5\nEND\nEOF\n', "1-2 3"),
        ("graph { subgraph s { a } subgraph s { b } { subgraph s {} c } -- d # e\n }", "a-d b-d c-d"),
        (
            '<graphml><graph><node id="a"/><node id="b"/><node id="c"/><edge source="a" target="b"/>'
            '<!-- <edge source="a" target="c"/> <edge source="b" target="c"/> --></graph></graphml>',
            "a-b c",
        ),
    ],
)
def test_dialect(text, expected):
    assert described(read(text)) == expected


def test_labels_become_integers_only_if_all_are_plain():
    assert read("10 -2\n-2 3\n").labels == (-2, 3, 10)
    assert read("01 1\n1 2\n").labels == ("01", "1", "2")
    assert read(f"{10**30} 1\n").labels == (1, 10**30)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2\n2 3\n4\n1 4\n", "line 3: an edge needs two ends"),
        ("a,b\nb,\n", "line 2: an edge needs two ends"),
        ('a,b\n"b,c\n', "line 2: a quotation mark"),
        ("a,b,c,\n0,1,1,a\n1,0,0,b\n1,0,0,c\n", "looks like an adjacency matrix"),
        (",a,b,c,d\na,0,1,1,0\nb,1,0,0,0\nc,1,0,0,0\nD,0,0,0,0\n", "looks like an adjacency matrix"),
        ("# Nodes: 3 Edges: 3\n1 2\n", "cut off"),
        ("p edge 2 1\ne 1 3\n", "line 2: vertex 3 is outside"),
        ("p tw 3 2\n1 2\n", "cut off"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 0\n", "square"),
        ("*Vertices 2\n*Links\n", "line 2: the section"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "not declared"),
        ("graph [ node [ id 1 ] node [ id 1 ] ]", "twice"),
        ("<graphml><graph><hyperedge/></graph></graphml>", "hyperedge"),
        ('<?xml version="1.0"?><html/>', "not GraphML"),
        ("Bw\nC\n", "line 2: the graph6 line is cut off"),
        ("Bw\nBw\n", "read_graphs"),
        (b"PK\x03\x04", "zip"),
        ("p htd 4 2\n1 1 2 3\n2 3 4\n", "graph's size"),
        ("version https://git-lfs.github.com/spec/v1\nsize 1\n", "git lfs pull"),
        ("dl n=2\ndata:\n0 1 1\n", "cut off"),
        ("source,target\nLee, A,b\nb,c\n", "line 2: this row has more fields"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        ("é a\n".encode() + b"\xe9 b\n", "line 2: .*--encoding"),
        (gzip.compress(b"1 2\n" * 999, mtime=0)[:-9], "cut off"),
    ],
)
def test_mistake_is_named(text, message):
    with pytest.raises(it.GraphFormatError, match=f"^input.*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "option", "readings"),
    [
        ("city,river\nParis,Seine\n", "header", {True: "Paris-Seine", False: "Paris-Seine city-river"}),
        ("3 2\n1 2\n1 3\n", "header", {True: "1-2 1-3", False: "1-2 1-3 2-3"}),
        ("1 2 3\n2 1 3\n3 1 2\n", "format", {"adjlist": "1-2 1-3 2-3", "edgelist": "1-2 1-3"}),
    ],
)
def test_ambiguous_file_names_the_option_that_settles_it(text, option, readings):
    with pytest.raises(it.GraphFormatError, match=f"{option}="):
        read(text)
    assert {value: described(read(text, **{option: value})) for value in readings} == readings


@pytest.mark.parametrize("twin", ["Zoe\u0308 B", "Zo\xeb\xa0B"])
def test_names_that_only_look_alike_get_a_warning(twin):
    with pytest.warns(it.GraphWarning, match="look alike"):
        assert len(read(f"from,to\nZo\xeb B,x\n{twin},x\n")) == 3


def test_columns_can_be_chosen():
    text = "who,what,where\n1,2,3\n4,5,6\n"
    with pytest.raises(it.GraphFormatError, match="columns="):
        read(text)
    assert described(read(text, columns=("WHERE", "who"))) == described(read(text, columns=(1, 3))) == "1-3 4-6"
    with pytest.raises(it.GraphFormatError, match="no column 'why'"):
        read(text, columns=("who", "why"), header=True)


def test_a_guess_at_the_encoding_is_announced_and_can_be_overruled():
    data = "Юля Ян\n".encode("cp1251")
    with pytest.warns(it.GraphWarning, match="--encoding"):
        read(data)
    assert read(data, encoding="cp1251").labels == ("Юля", "Ян")


@pytest.mark.parametrize(
    "text",
    [
        "p edge 99999999999 0\n",
        "*Vertices 99999999999\n",
        "%%MatrixMarket matrix coordinate pattern general\n999999999 999999999 0\n",
        "% sym\n% 1 999999999 999999999\n1 2\n",
        ":~~~~~~~~\n",
        "graph [ " + "a [ " * 300,
        "graph { " + "{ " * 300,
        "<graphml>" + "<a>" * 300,
        '{"a": ' + "[" * 100_000,
        '<!DOCTYPE g [<!ENTITY a "aa">]><graphml>&a;</graphml>',
    ],
    ids=lambda text: text[:12],
)
def test_a_file_past_a_limit_is_refused(text):
    with pytest.raises(it.LimitError) as caught:
        read(text)
    assert isinstance(caught.value, it.GraphFormatError)


def test_long_lines_and_multiplying_subgraphs_are_refused(monkeypatch):
    monkeypatch.setattr(source, "MAX_LINE", 1 << 19)
    monkeypatch.setattr(dot, "MAX_EXPANSION", 5)
    for text in ("1 2\n" + "x" * (1 << 21), "graph { {a b c} -- {d e f} }"):
        with pytest.raises(it.LimitError):
            read(text)


def test_a_file_wins_over_a_built_in_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "karate").write_text("a b\n")
    assert edge_set(it.read_graph("karate").edges()) == edge_set(["ab"])


def test_bad_arguments_are_found_at_the_call(tmp_path):
    with pytest.raises(FileNotFoundError):
        it.read_graphs(tmp_path / "missing")
    for options in ({"format": "xls"}, {"encoding": "?"}, {"columns": "a"}, {"format": "gml", "header": True}):
        with pytest.raises(ValueError, match="|".join(options)):
            it.read_graphs("karate", **options)


def test_every_stated_limit_holds_on_every_path(monkeypatch):
    for rows in (2, 30_000):
        with pytest.raises(it.LimitError, match="131,072"):
            read("a,b\n" * rows + "x" * 131_073 + ",b\n")
    assert len(read("a,b\n" * 30_000 + "x" * 131_072 + ",b\n")) == 3
    with pytest.raises(it.LimitError, match="900,000,000 edges"):
        read("p edge 5 900000001\n")
    monkeypatch.setattr(source, "available_memory", lambda: 1 << 20)
    with pytest.raises(it.LimitError, match="quarter"):
        read(gzip.compress(b"1 2\n" * (1 << 18)))


def test_reopening_a_subgraph_costs_no_more_than_its_text(monkeypatch):
    monkeypatch.setattr(dot, "MAX_EXPANSION", 5)
    assert len(read("graph {" + "".join(f"{{ subgraph s {{ {v} }} }}" for v in range(2000)) + "}")) == 2000


def test_a_python_without_lzma_reads_all_else(monkeypatch):
    packed = lzma.compress(b"1 2\n")
    monkeypatch.setitem(sys.modules, "lzma", None)
    assert len(read("1 2\n")) == 2
    with pytest.raises(ImportError, match="lacks its module lzma"):
        read(packed)


@pytest.mark.parametrize("options", [{}, {"format": "graph6"}])
def test_an_empty_input_is_mentioned(options):
    with pytest.warns(it.GraphWarning, match="empty"):
        list(it.read_graphs(io.BytesIO(), **options))


def test_plain_nodes_are_read_as_the_parser_reads_them():
    """Double quotes let the reader take runs of nodes without Expat, and single ones do not."""
    nodes = (
        '<node id="a"/>\n<node id="b">\n</node><!-- <node id="x"/> <node id="y"/> -->\n<node id="c"/><node id="d"/>\n'
    )
    nested = '<node id="e"><data key="k"><node id="z"/><node id="w"/></data>'
    nested += '<graph><node id="f"/><node id="g"/></graph></node>'
    text = f'<graphml><graph>{nodes}{nested}<edge source="d" target="g"/><node id="h"/>\n%s</graph></graphml>'
    for quoted in (text, text.replace('"', "'")):
        graph = read(quoted % "")
        assert (graph.labels, graph.edges()) == (tuple("abcdefgh"), [("d", "g")])
        with pytest.raises(it.GraphFormatError, match="line 7: node 'b' is declared twice"):
            read(quoted % '<node id="i"/>\n<node id="b"/>')
