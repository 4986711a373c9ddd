"""`largest`, by branch and bound and on the tables."""

import random
import sys
import threading
from fractions import Fraction

import networkx as nx
import pytest
from naive import cases, grid, induces_tree, random_query

import induced_trees as it
from induced_trees._optimise.instance import Instance


def random_weights(rng, graph):
    make = rng.choice([lambda: 1, lambda: rng.randint(-4, 6), lambda: -rng.randint(1, 9), lambda: rng.uniform(-1, 2)])
    return {v: make() for v in graph}


@pytest.mark.parametrize("method", ["auto", "search", "decompose"])
@pytest.mark.usefixtures("either_way")
def test_largest_follows_the_definition(method):
    rng = random.Random(40)
    for graph, query, trees in cases(41, 250):
        weights = random_weights(rng, graph)
        if not trees:
            with pytest.raises(it.NoTreeError):
                it.largest(graph, weights, method=method, **query)
            continue
        best = it.largest(graph, weights, method=method, **query)
        assert frozenset(best.vertices) in trees
        assert best.value == pytest.approx(sum(weights[v] for v in best.vertices))
        assert best.value == pytest.approx(max(sum(weights[v] for v in tree) for tree in trees)), (graph.edges, query)
        assert (best.bound, best.optimal) == (best.value, True)


def test_engines_agree_beyond_the_reach_of_the_definition():
    rng = random.Random(42)
    for _ in range(40):
        graph = nx.gnm_random_graph(32, rng.randint(36, 56), rng.randrange(10**9))
        query, weights = random_query(rng, graph), random_weights(rng, graph)
        if it.count(graph, **query):
            one, other = (it.largest(graph, weights, method=method, **query) for method in ("search", "decompose"))
            assert one.value == pytest.approx(other.value)


@pytest.mark.parametrize(("dimension", "edges"), [(3, 4), (4, 7), (5, 13)])
def test_snake_in_the_box(dimension, edges):
    """OEIS A099155."""
    assert it.largest(it.read_graph(f"hypercube:{dimension}"), max_degree=2).value == edges + 1


@pytest.mark.parametrize("method", ["auto", "search", "decompose"])
def test_a_time_limit_gives_a_tree_and_a_true_bound(method):
    graph = grid(9, 9)
    hasty, best = it.largest(graph, time_limit=0, method=method, max_degree=2), it.largest(graph, max_degree=2)
    assert induces_tree(graph, hasty.vertices)
    assert len(hasty.vertices) == hasty.value <= best.value <= hasty.bound
    assert not hasty.optimal


def test_ctrl_c_gives_the_best_tree_so_far():
    def interrupt(done, total):
        raise KeyboardInterrupt

    graph = nx.gnp_random_graph(150, 0.1, seed=1)
    best = it.largest(graph, method="search", progress=interrupt)
    assert induces_tree(graph, best.vertices)
    assert best.value < best.bound
    assert not best.optimal


def test_weights_keep_their_type_and_can_be_an_attribute():
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: Fraction(1, 3), 1: Fraction(-1, 7), 2: Fraction(1, 2)}, "gain")
    assert it.largest(graph, "gain") == it.Largest((0, 1, 2), Fraction(29, 42), Fraction(29, 42), True)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"weights": {0: 1}}, "vertex 1 has no weight"),
        ({"weights": {0: 1, 1: 1, 9: 1}}, "no vertex 9"),
        ({"weights": {0: 1, 1: float("nan")}}, "finite"),
        ({"weights": {0: 1, 1: "2"}}, "finite"),
        ({"weights": {0: 1, 1: 2**60}}, "exactly"),
        ({"weights": [1, 2, 3]}, "3 numbers were given for 2"),
        ({"weights": {1, 2}}, "mapping"),
        ({"weights": "mass"}, "has no 'mass'"),
        ({"time_limit": -1}, "time_limit"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
    ],
)
def test_bad_arguments_are_named(keywords, message):
    with pytest.raises(ValueError, match=message):
        it.largest(nx.path_graph(2), **keywords)


def test_one_worker_and_one_seed_give_one_tree():
    graph = nx.barabasi_albert_graph(80, 2, seed=2)
    first, again = (it.largest(graph, max_degree=2, method="search", workers=1, seed=5) for _ in range(2))
    assert first == again
    assert first.value == it.largest(graph, max_degree=2, method="search", workers=3).value
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("induced-trees")]


def test_without_highs_there_is_still_a_proof(monkeypatch):
    graph = grid(9, 10)
    best = it.largest(graph)
    monkeypatch.setattr(Instance, "is_coarse", False)  # so that HiGHS is preferred
    monkeypatch.setitem(sys.modules, "highspy", None)
    with pytest.warns(RuntimeWarning, match="pip install highspy"):
        assert it.largest(graph, method="search", workers=1).value == best.value
