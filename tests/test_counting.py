"""The counts, on both engines."""

import math
import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from naive import by_definition, cases, grid, random_graph, random_query, shuffled

import induced_trees as it
from induced_trees._engines.treewidth.order import search
from induced_trees._engines.treewidth.order.elimination import EliminationHeuristic
from induced_trees._options import Options
from induced_trees._plan.explaining import explain
from induced_trees._query import Query
from induced_trees._system import progress as _progress

COUNTS = [it.count, it.count_by_size, it.count_by_vertex]


@pytest.mark.parametrize("method", ["auto", "search", "decompose"])
@pytest.mark.usefixtures("either_way")
def test_counts_follow_the_definition(method):
    for graph, query, trees in cases(20, 250):
        assert it.count(graph, method=method, **query) == len(trees), (graph.edges, query)
        assert list(it.count_by_size(graph, method=method, **query).items()) == sorted(Counter(map(len, trees)).items())
        assert it.count_by_vertex(graph, method=method, **query) == {v: sum(v in t for t in trees) for v in graph}


def test_engines_agree_beyond_the_reach_of_the_definition():
    rng = random.Random(21)
    for _ in range(60):
        n = rng.randint(15, 26)
        graph = it.Graph(source := nx.gnm_random_graph(n, int(n * rng.uniform(1, 1.8)), rng.randrange(10**9)))
        query = random_query(rng, source)
        for function in COUNTS:
            assert function(graph, method="search", **query) == function(graph, method="decompose", **query)


@pytest.mark.parametrize("query", [{"max_size": 4}, {"max_degree": 3}, {"max_degree": 3, "maximal": True}])
def test_one_vertex_can_join_many_components(query):
    for graph in (grid(3, 3), grid(3, 4), nx.complete_bipartite_graph(4, 5), nx.petersen_graph()):
        assert it.count(graph, method="decompose", **query) == len(by_definition(graph, **query))


def test_tables_are_right_under_any_elimination_order(monkeypatch):
    """Good orders leave few components in a state, so they would leave most rules of a join untried."""
    rng, priorities = random.Random(24), np.random.default_rng(24)
    monkeypatch.setattr(
        search, "_heuristics", lambda graph, _: [EliminationHeuristic(0.0, 0.0, 0, priorities.random(graph.n))]
    )
    for _ in range(400):
        source = random_graph(rng, 6, 13)
        graph, query = it.Graph(source), random_query(rng, source)
        for function in COUNTS:
            assert function(graph, method="search", **query) == function(graph, method="decompose", **query), query


@pytest.mark.filterwarnings("ignore:The hashes produced")
@pytest.mark.usefixtures("either_way")
def test_shapes_follow_isomorphism():
    for graph, query, trees in cases(22, 120):
        classes = Counter(nx.weisfeiler_lehman_graph_hash(graph.subgraph(tree), iterations=6) for tree in trees)
        found = it.count_by_shape(graph, **{"max_size": 10} | query)
        shapes = [nx.from_graph6_bytes(code.encode()) for code in found]
        assert len(found) == len(classes)
        assert dict(zip((nx.weisfeiler_lehman_graph_hash(s, iterations=6) for s in shapes), found.values())) == classes


@pytest.mark.usefixtures("either_way")
def test_each_tree_of_twelve_vertices_has_one_key_of_its_own():
    rng, keys = random.Random(23), set()
    for tree in nx.nonisomorphic_trees(12):
        twice = nx.disjoint_union(tree, shuffled(tree, rng))
        ((key, count),) = it.count_by_shape(twice, min_size=12, max_size=12).items()
        assert count == 2
        assert nx.is_isomorphic(nx.from_graph6_bytes(key.encode()), tree)
        keys.add(key)
    assert len(keys) == 551  # OEIS A000055


def test_shapes_need_a_size_within_the_limit():
    with pytest.raises(ValueError, match="max_size"):
        it.count_by_shape(grid(2, 2))
    with pytest.raises(it.LimitError, match="255"):
        it.count_by_shape(nx.path_graph(300), max_size=300)


@pytest.mark.parametrize(("side", "trees"), [(3, 138), (5, 277_606), (6, 66_136_452), (7, 48_136_454_388)])
def test_grids_give_the_published_terms(side, trees):
    """OEIS A360203."""
    assert it.count(it.read_graph(f"grid:{side}x{side}")) == trees


def test_counts_are_exact_at_any_magnitude():
    star = nx.star_graph(700)
    assert it.count(star) == 2**700 + 700
    assert it.count_by_size(star) == {1: 701} | {size: math.comb(700, size - 1) for size in range(2, 702)}
    assert it.count_by_vertex(star) == {0: 2**700} | dict.fromkeys(range(1, 701), 2**699 + 1)
    assert it.count(star, min_size=700) == 701


def test_subtrees_of_a_large_tree_follow_the_product_formula():
    tree, rooted = nx.random_labeled_tree(3000, seed=1), {}
    below = nx.dfs_successors(tree, 0)
    for v in nx.dfs_postorder_nodes(tree, 0):
        rooted[v] = math.prod(1 + rooted[child] for child in below.get(v, ()))
    assert it.count(tree) == sum(rooted.values())


@pytest.mark.parametrize("seed", range(3))
def test_the_order_found_does_not_depend_on_lucky_labels(seed):
    graph = it.Graph(shuffled(grid(11, 11), random.Random(seed)))
    decision, width = explain("size", graph, Query(), Options())
    assert width <= 12
    assert decision.engine == "decompose"


def test_tables_keep_to_their_memory_limit():
    with pytest.raises(it.LimitError, match="higher memory limit"):
        it.count(grid(9, 9), method="decompose", memory_limit="1K")


def test_auto_falls_back_to_a_search_that_can_finish():
    assert it.count(grid(6, 6), memory_limit=1000) == 66_136_452


def test_auto_refuses_what_neither_engine_can_finish():
    with pytest.raises(it.LimitError, match="try estimate"):
        it.count(it.read_graph("hypercube:9"))


@pytest.mark.parametrize("limit", [0, -1, "lots", True])
def test_a_bad_memory_limit_is_named(limit):
    with pytest.raises(ValueError, match="memory_limit"):
        it.count(grid(2, 2), memory_limit=limit)


@pytest.mark.parametrize("method", ["auto", "search", "decompose"])
@pytest.mark.usefixtures("either_way")
def test_progress_ends_complete(method):
    reports = []
    it.count(grid(5, 6), method=method, progress=lambda *report: reports.append(report))
    assert all(done <= total for done, total in reports)
    assert reports[-1][0] == reports[-1][1]


def test_work_of_days_gets_a_warning_with_advice(monkeypatch):
    clock = iter(range(1000))
    monkeypatch.setattr(_progress.time, "monotonic", lambda: next(clock))
    meter = _progress.Meter(False, "listing", lambda: 10 * _progress.DAY, "Try less.")
    for done in range(3):
        meter.update(done)
    with pytest.warns(RuntimeWarning, match="about 10 days. Try less."):
        meter.update(3)
