"""Induced paths are given from end to end."""

import json

import networkx as nx
import pyarrow.parquet
import pytest
from naive import as_set

import induced_trees as it

GRAPHS = [nx.petersen_graph(), nx.cycle_graph(40), nx.cycle_graph(70), nx.gnm_random_graph(90, 70, seed=1)]


def assert_in_order(graph, paths):
    assert paths
    assert all(nx.is_simple_path(graph, list(path)) and path[0] <= path[-1] for path in paths)


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("graph", GRAPHS, ids=len)
@pytest.mark.parametrize("query", [{}, {"max_size": 3}, {"maximal": True}])
def test_tuples(graph, query):
    paths = list(it.trees(graph, max_degree=2, **query))
    assert as_set(paths) == as_set(tree for batch in it.batches(graph, max_degree=2, **query) for tree in batch)
    if paths:
        for method in ("search", "decompose"):
            paths += it.sample(graph, 20, 1, max_degree=2, method=method, **query)
            paths.append(it.largest(graph, max_degree=2, method=method, **query).vertices)
    assert_in_order(graph, paths + list(it.trees(graph, max_degree=2, workers=2, shard=(0, 2), **query)))


@pytest.mark.parametrize("graph", GRAPHS, ids=len)
def test_lines_and_rows(graph, cli, tmp_path):
    (tmp_path / "g").write_bytes(nx.to_graph6_bytes(graph, header=False))
    lines = cli("list g --max-degree 2").out + cli("sample g -n 9 --max-degree 2").out
    cli("list g --max-degree 2 -o parts/")
    lines += "".join(path.read_text() for path in (tmp_path / "parts").iterdir())
    assert_in_order(graph, [list(map(int, line.split())) for line in lines.splitlines()])
    cli("list g --max-degree 2 -o t.parquet --limit 500")
    assert_in_order(graph, pyarrow.parquet.read_table(tmp_path / "t.parquet")["vertices"].to_pylist())
    for line in cli("largest - --max-degree 2 --json", stdin=(tmp_path / "g").read_bytes() * 2).out.splitlines():
        best = json.loads(line)
        assert_in_order(graph, [best["vertices"]])
        assert best["edges"] == [list(pair) for pair in nx.utils.pairwise(best["vertices"])]
