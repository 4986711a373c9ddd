"""`sample` and `estimate`. Seeds are fixed, and the bounds on chance are wide."""

import os
import subprocess
import sys
from collections import Counter

import networkx as nx
import pytest
from naive import by_definition, cases, grid, induces_tree
from scipy.stats import chisquare

import induced_trees as it
from induced_trees._system import resources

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


@pytest.mark.parametrize("name", ["grid:5x6", "grid:6x6", "knight:5x6", "grid:9x9"])
def test_a_seed_gives_one_sample_on_any_number_of_cores(name, monkeypatch):
    samples = []
    for cores in (1, 64):
        monkeypatch.setattr(os, "sched_getaffinity", lambda _, cores=cores: range(cores), raising=False)
        monkeypatch.setattr(resources, "_core_quota", lambda: 64)
        samples.append(it.sample(it.read_graph(name), 3, 1))
    assert samples[0] == samples[1]


@pytest.mark.compiles
def test_a_seed_gives_one_sample_whatever_is_in_the_cache(tmp_path):
    code = "import induced_trees as it; print(it.sample(it.read_graph('grid:6x6'), 3, 1))"
    cold = subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
    assert cold.decode().strip() == str(it.sample(it.read_graph("grid:6x6"), 3, 1))
