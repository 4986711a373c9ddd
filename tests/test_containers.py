"""Archives, spreadsheets, Parquet, what pandas exports, and weights inside files."""

import io
import json
import random
import sys
import tarfile
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from test_round_trips import damaged

import induced_trees as it

FRAME = pd.DataFrame({"weight": [0.5, 2, 3, 4], "source": [5, 6, 7, 8], "target": [6, 7, 5, 5]})
EDGES = [(5, 6), (5, 7), (5, 8), (6, 7)]
TEXT = FRAME.to_csv(index=False)


def saved(write, **options):
    write(file := io.BytesIO(), **options)
    return file.getvalue()


def zipped(file, members):
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def taped(file, members):
    with tarfile.open(fileobj=file, mode="w:bz2") as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content.encode()))


def sheets(file, **frames):
    with pd.ExcelWriter(file) as book:
        for name, frame in frames.items():
            frame.to_excel(book, sheet_name=name, startrow=2, startcol=1, index=False)


FILES = {
    "zip": saved(zipped, members={"net/README": "a b", "__MACOSX/._x": "\0", "net/edges.csv": TEXT}),
    "tar": saved(taped, members={"net/README.net": "a b", "net/out.net.csv": TEXT}),
    "excel": saved(FRAME.to_excel),
    "parquet in a zip": saved(zipped, members={"a.parquet": saved(FRAME.to_parquet)}),
    "sheets": saved(sheets, people=pd.DataFrame({"id": [1], "age": [2]}), ties=FRAME.astype(float)),
    "parquet": saved(FRAME.to_parquet),
    "parquet with an index": saved(FRAME.set_index(["source", "target"]).to_parquet),
    "csv": FRAME.to_csv().encode(),
    "csv twice": pd.read_csv(io.StringIO(FRAME.to_csv())).to_csv().encode(),
    **{orient: FRAME.to_json(orient=orient).encode() for orient in ("columns", "records", "split", "index", "table")},
}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.filterwarnings("error")
def test_a_table_comes_back(name):
    assert sorted(map(sorted, it.read_graph(io.BytesIO(FILES[name])).edges())) == list(map(list, EDGES))


@pytest.mark.parametrize("name", FILES)
@pytest.mark.filterwarnings("ignore")
def test_damage_gives_a_graph_or_a_format_error(name):
    rng, refused = random.Random(name), 0
    for _ in range(150):
        try:
            it.read_graph(io.BytesIO(damaged(rng, FILES[name])))
        except it.GraphFormatError:
            refused += 1
    assert refused


def test_nothing_in_a_container_is_chosen_in_silence():
    with pytest.raises(it.GraphFormatError, match=r"several graphs \(a.gml, b.txt\)"):
        it.read_graph(io.BytesIO(saved(zipped, members={"a.gml": "", "b.txt": "1 2"})))
    with pytest.warns(it.GraphWarning, match="passed over nodes.csv"):
        it.read_graph(io.BytesIO(saved(zipped, members={"nodes.csv": "id,label\n1,a\n2,b", "edges.csv": TEXT})))
    with pytest.raises(it.GraphFormatError, match="sheets one, two"):
        it.read_graph(io.BytesIO(saved(sheets, one=FRAME, two=FRAME)))


@pytest.mark.parametrize(("name", "module"), [("excel", "python_calamine"), ("parquet", "pyarrow.parquet")])
def test_columns_can_be_chosen_and_a_missing_extra_is_named(name, module, monkeypatch):
    assert "0.5" in it.read_graph(io.BytesIO(FILES[name]), columns=("source", "weight"))
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"induced-trees\[{name}\]"):
        it.read_graph(io.BytesIO(FILES[name]))


def write_json(graph, path):
    path.write_text(json.dumps(nx.node_link_data(graph, edges="edges")))


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml, nx.write_gexf, write_json])
def test_weights_come_from_the_file(write, cli, tmp_path):
    graph = nx.cycle_graph("abcd")
    nx.set_node_attributes(graph, dict(zip("abcd", [5.5, -1.0, 4.0, 2.0])), "Prize")
    write(graph, tmp_path / "g")
    best = it.Largest(("a", "c", "d"), 11.5, 11.5, True)
    assert it.largest(it.read_graph(tmp_path / "g"), "Prize") == it.largest(graph, np.array([5.5, -1, 4, 2])) == best
    assert cli("largest g --weights Prize").rows == [["11.5", "11.5", "optimal", "a c d"]]
    assert "they have Prize" in cli("largest g --weights size", status=1).err


def test_a_default_serves_the_vertices_without_a_value():
    text = """<graphml><key id="k" for="node" attr.name="w"><default>3</default></key><graph>
    <node id="a"/><node id="b"><data key="k">1</data></node><edge source="a" target="b"/></graph></graphml>"""
    assert it.largest(it.read_graph(io.StringIO(text)), "w").value == 4
