"""`trees` and `batches`."""

import gc
import os
import random
import subprocess
import sys
from itertools import islice, pairwise

import networkx as nx
import numpy as np
import pytest
from naive import as_set, cases, grid, induces_tree, random_graph

import induced_trees as it


def decoded(batch, labels):
    """By the layouts' documentation."""
    tree = []
    for i in range(len(batch)):
        if batch.layout == "vertices":
            tree = batch.vertices[batch.offsets[i] : batch.offsets[i + 1]].tolist()
        elif batch.layout == "deltas":
            tree = tree[: batch.keep[i]] + batch.added[batch.offsets[i] : batch.offsets[i + 1]].tolist()
        else:
            tree = [v for v in range(len(labels)) if int(batch.masks[i, v // 64]) >> v % 64 & 1]
        yield [labels[v] for v in tree]


@pytest.mark.usefixtures("either_way")
def test_trees_follow_the_definition():
    for graph, query, trees in cases(10, 400):
        assert as_set(it.trees(graph, **query)) == trees, (graph.edges, query)


@pytest.mark.parametrize("layout", ["vertices", "masks", "deltas"])
@pytest.mark.usefixtures("either_way")
def test_batches_follow_the_definition(layout):
    for source, query, trees in cases(11, 100):
        graph = it.Graph(source)
        batches = list(it.batches(graph, layout, **query))
        assert all(len(batch) and batch.layout == layout for batch in batches)
        assert as_set(tree for batch in batches for tree in batch) == trees
        assert as_set(tree for batch in batches for tree in decoded(batch, graph.labels)) == trees


@pytest.mark.parametrize("layout", ["vertices", "masks", "deltas"])
@pytest.mark.parametrize(("name", "query"), [("grid:5x5", {"max_size": 12}), ("grid:9x9", {"max_size": 8})])
def test_batches_can_be_kept_and_each_stands_alone(layout, name, query):
    graph = it.read_graph(name)
    batches = list(it.batches(graph, layout, **query))
    assert len(batches) > 1
    trees = as_set(tree for batch in reversed(batches) for tree in batch)
    assert len(trees) == it.count(graph, method="decompose", **query)
    assert set(map(frozenset, decoded(batches[-1], graph.labels))) <= trees


ORDER_OF_TREES = """
import hashlib, induced_trees as it
cases = [("grid:4x4", {}), ("grid:5x5", {}), ("grid:13x13", {"max_size": 7})]
for name, query in [*cases, ("knight:12x12", {"max_size": 5, "max_degree": 2})]:
    edges = {(f"v{u}", f"v{v}") for u, v in it.read_graph(name).edges()}
    print(hashlib.sha256(repr(list(it.trees(edges, **query))).encode()).hexdigest())
"""


def test_order_is_the_same_in_every_process_and_kernel():
    first, second = (
        subprocess.check_output([sys.executable, "-c", ORDER_OF_TREES], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first == second
    assert len(set(first.split())) == 4


def test_labels_come_back_as_they_were_given():
    labels = [None, (1, 2), "1", 1, 2.5, frozenset("a"), b"x"]
    longest = max(it.trees(pairwise(labels)), key=len)
    assert sorted(map(id, longest)) == sorted(map(id, labels))


def test_tuples_hold_one_reference_to_each_label_and_leak_none():
    label = object()
    graph = it.Graph(nx.star_graph([label, *range(11)]))
    assert graph.labels[0] is label
    gc.collect()  # NetworkX's graph holds the label too
    before, trees = sys.getrefcount(label), list(it.trees(graph))
    assert sys.getrefcount(label) == before + 2**11
    del trees
    assert sys.getrefcount(label) == before


def test_a_changed_batch_cannot_make_tuples_of_no_label():
    batch = next(it.batches(grid(2, 2)))
    batch.vertices += 4
    with pytest.raises(IndexError):
        list(batch)


def test_a_closed_listing_is_over():
    trees = it.trees(grid(5, 5))
    next(trees)
    trees.close()
    assert list(trees) == []


@pytest.mark.parametrize("name", ["path:1000000", "star:1000000"])
def test_huge_graphs_stream(name):
    graph = it.read_graph(name)
    assert all(it.is_induced_tree(graph, tree) for tree in islice(it.trees(graph), 5))


def test_depth_has_no_limit():
    assert len(next(it.trees(it.read_graph("path:200000"), min_size=200_000))) == 200_000


@pytest.mark.usefixtures("either_way")
def test_empty_graph_has_no_trees():
    assert list(it.trees([])) == list(it.batches([], "masks")) == list(it.trees([], workers=2, shard=(0, 2))) == []
    assert it.count([]) == it.count([], method="decompose") == it.estimate([]).value == it.degeneracy([]) == 0
    assert it.count_by_size([]) == it.count_by_vertex([]) == it.count_by_shape([], max_size=3) == {}
    assert it.degeneracy_order([]) == []
    for function in (it.largest, lambda g: it.sample(g, 1)):
        with pytest.raises(it.NoTreeError):
            function([])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"min_size": -1}, "min_size"),
        ({"max_size": 2.0}, "max_size"),
        ({"max_size": True}, "max_size"),
        ({"size": -1}, "size"),
        ({"size": 2, "min_size": 2}, "both bounds"),
        ({"size": 2, "max_size": 2}, "both bounds"),
        ({"max_degree": "2"}, "max_degree"),
        ({"maximal": "yes"}, "maximal"),
        ({"containing": ["z"]}, "no vertex 'z'"),
        ({"excluding": [[]]}, "no vertex"),
        ({"containing": "ab"}, "collection of vertices"),
        ({"method": "fast"}, "method"),
        ({"workers": 0}, "workers"),
        ({"shard": (2, 2)}, "from 0"),
        ({"shard": 3}, "pair"),
        ({"executor": 4}, "executor"),
        ({"checkpoint": 4}, "checkpoint"),
        ({"progress": "yes"}, "progress"),
    ],
)
@pytest.mark.parametrize("function", [it.trees, it.batches])
def test_arguments_are_checked_at_the_call(function, keywords, message):
    with pytest.raises(ValueError, match=message):
        function([("a", "b")], **keywords)


def test_numpy_numbers_are_taken():
    assert it.count(grid(2, 2), max_size=np.int64(2), containing=np.array([0]), maximal=np.False_) == 3


def test_degeneracy_and_its_order():
    rng = random.Random(4)
    for graph in (random_graph(rng, 1, 40) for _ in range(60)):
        k, order = it.degeneracy(graph), it.degeneracy_order(graph)
        assert k == max(nx.core_number(graph).values())
        assert sorted(order) == sorted(graph)
        assert all(len(set(graph[v]) & set(order[i:])) <= k for i, v in enumerate(order))


def test_is_induced_tree_follows_the_definition():
    rng = random.Random(5)
    for graph in (random_graph(rng) for _ in range(300)):
        vertices = rng.sample(list(graph), rng.randint(0, len(graph)))
        assert it.is_induced_tree(graph, vertices) == induces_tree(graph, vertices)
