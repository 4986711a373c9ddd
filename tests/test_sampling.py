"""`sample` and `estimate`. Seeds are fixed, and the bounds on chance are wide."""

import math
from collections import Counter

import networkx as nx
import pytest
from naive import by_definition, cases, grid, induces_tree
from scipy.stats import chisquare

import induced_trees as it
from induced_trees._plan import estimating

ENGINES = ["search", "decompose"]


@pytest.mark.parametrize("method", ENGINES)
@pytest.mark.usefixtures("either_way")
def test_samples_satisfy_the_query(method):
    for graph, query, trees in cases(30, 150):
        if trees:
            drawn = it.sample(graph, 30, 1, method=method, **query)
            assert len(drawn) == 30
            assert set(map(frozenset, drawn)) <= trees
        else:
            with pytest.raises(it.NoTreeError):
                it.sample(graph, 1, method=method, **query)


@pytest.mark.parametrize("method", ENGINES)
@pytest.mark.parametrize(
    "query",
    [
        {},
        {"min_size": 6},
        {"max_size": 4},
        {"maximal": True},
        {"max_degree": 2, "maximal": True},
        {"containing": [0, 7]},
    ],
)
@pytest.mark.usefixtures("either_way")
def test_samples_are_uniform(method, query):
    graph = nx.disjoint_union(grid(3, 3), nx.path_graph(2))
    trees = by_definition(graph, **query)
    seen = Counter(map(frozenset, it.sample(graph, 100 * len(trees), 7, method=method, **query)))
    assert set(seen) == trees
    assert chisquare(list(seen.values())).pvalue > 1e-4


def test_samples_are_uniform_where_counts_outgrow_a_word():
    drawn = it.sample(nx.star_graph(200), 2000, 1)
    assert sum(map(len, drawn)) / 2000 == pytest.approx(101, abs=0.8)
    assert all(880 < count < 1120 for v, count in Counter(v for tree in drawn for v in tree).items() if v)


@pytest.mark.parametrize("method", ["auto", *ENGINES])
def test_the_seed_decides(method):
    first, again, other = (it.sample(grid(5, 5), 20, seed, method=method) for seed in (1, 1, 2))
    assert first == again != other
    assert all(induces_tree(grid(5, 5), tree) for tree in first)
    assert it.sample(grid(5, 5), 0, method=method) == []


@pytest.mark.usefixtures("either_way")
def test_a_short_search_is_estimated_exactly():
    assert it.estimate(nx.petersen_graph()) == it.Estimate(340, 340, 340)
    assert it.estimate(nx.petersen_graph(), min_size=9) == it.Estimate(0, 0, 0)


def test_long_trees_in_a_narrow_graph_are_counted_exactly():
    assert it.estimate(nx.cycle_graph(3000)) == it.Estimate(*[3000 * 2999] * 3)
    assert it.estimate(nx.star_graph(200)) == it.Estimate(*[2**200 + 200] * 3)


@pytest.fixture
def small_budget(monkeypatch):
    monkeypatch.setattr(estimating, "BUDGET", 1 << 22)


@pytest.mark.usefixtures("small_budget")
@pytest.mark.parametrize(
    "query", [{}, {"max_size": 14}, {"max_degree": 3}, {"maximal": True}, {"containing": [0, 24], "min_size": 20}]
)
def test_estimates_centre_on_the_count_and_cover_it(query):
    graph = it.read_graph("grid:7x7")
    exact, estimates = it.count(graph, **query), [it.estimate(graph, seed, **query) for seed in range(12)]
    assert sum(e.low <= exact <= e.high for e in estimates) >= 9
    assert sum(e.value for e in estimates) / 12 == pytest.approx(exact, rel=0.15)
    assert len(set(estimates)) == 12
    assert it.estimate(graph, 0, **query) == estimates[0]


@pytest.mark.usefixtures("small_budget")
def test_estimates_outgrow_floats(monkeypatch):
    monkeypatch.setattr(estimating, "LONG_TREE", 2000)
    found = it.estimate(nx.star_graph(1500), 1)
    assert math.log2(found.value) == pytest.approx(1500, rel=0.02)
    assert found.low <= found.value <= found.high


@pytest.mark.usefixtures("small_budget")
def test_an_estimate_that_meets_no_tree_claims_no_bound():
    assert it.estimate(grid(14, 14), 1, min_size=141) == it.Estimate(0, 0, math.inf)
