"""The tables' ways to go faster or further, each against the plain way."""

import json
import math
import random
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import networkx as nx
import pytest
from naive import cases, grid, induces_tree, random_query

import induced_trees as it
from induced_trees._engines.treewidth import count_work, plan
from induced_trees._engines.treewidth.order import search
from induced_trees._engines.treewidth.plan import DPPlan
from induced_trees._engines.treewidth.run import counting, fused, limits
from induced_trees._engines.treewidth.solver import TreewidthDP
from induced_trees._engines.treewidth.table import evaluate, groups
from induced_trees._query import Query

TABLES = {"method": "decompose"}


def check_counts(graph, query, trees, **way):
    assert it.count(graph, **query, **TABLES, **way) == len(trees)
    assert it.count_by_size(graph, **query, **TABLES, **way) == Counter(map(len, trees))
    assert it.count_by_vertex(graph, **query, **TABLES, **way) == {v: sum(v in t for t in trees) for v in graph}


def test_joins_in_small_parts_on_threads(monkeypatch):
    rng, expected = random.Random(1), []
    for _ in range(12):
        graph = nx.gnm_random_graph(20, 45, rng.randrange(10**9))
        query = random_query(rng, graph) | {"max_size": None}
        expected.append((graph, query, it.count_by_vertex(graph, method="search", **query)))
    monkeypatch.setattr(evaluate, "PART_PAIRS", 64)
    monkeypatch.setattr(evaluate, "LARGE_RUN_PAIRS", 0)
    monkeypatch.setattr(groups, "FEW_GROUP_PAIRS", 0)
    for graph, query, counts in expected:
        assert it.count_by_vertex(graph, workers=3, **query, **TABLES) == counts
    assert it.count(grid(7, 7), workers=3, **TABLES) == 48_136_454_388
    assert it.largest(grid(7, 7), workers=3, **TABLES).value == 36


@pytest.mark.parametrize("n", [16, 17, 21, 22, 32, 33, 63])
def test_keys_of_several_words(n):
    graph = nx.complement(nx.gnm_random_graph(n, n, n))
    graph.add_edges_from((0, v) for v in range(1, n))
    for query in ({}, {"max_degree": 2, "maximal": n < 40}):
        assert it.count_by_size(graph, **query, **TABLES) == it.count_by_size(graph, **query, method="search")


def test_folding(monkeypatch):
    monkeypatch.setattr(fused, "FUSED_VERTICES", 0)
    for graph, query, trees in cases(2, 80):
        assert it.count(graph, **query, **TABLES) == len(trees)
        assert it.count_by_size(graph, **query, **TABLES) == Counter(map(len, trees))


def test_folding_long_graphs_and_long_numbers(monkeypatch):
    assert it.count(it.read_graph("path:20000"), **TABLES) == 20000 * 20001 // 2
    assert it.count(it.read_graph("star:5000"), **TABLES) == 2**5000 + 5000
    ladders = [it.read_graph(f"grid:{name}") for name in ("3x1100", "6x520")]
    folded = [it.count(graph, **TABLES) for graph in ladders]
    monkeypatch.setattr(fused, "FUSED_VERTICES", 1e9)
    assert folded == [it.count(graph, **TABLES) for graph in ladders]


def test_sizes_by_evaluation(monkeypatch):
    graph = nx.random_labeled_tree(150, seed=1)
    graph.add_edges_from([(0, 9), (3, 70), (5, 140)])
    expected, predict = it.count_by_size(graph, **TABLES), plan.predict
    monkeypatch.setattr(
        plan, "predict", lambda s, sizing, *a, **k: predict(s, sizing, *a, **k)._replace(evaluating=sizing.cap > 0)
    )
    assert it.count_by_size(graph, memory_limit="200K", **TABLES) == expected
    for graph, query, trees in cases(3, 60):
        assert it.count(graph, **query, **TABLES) == len(trees)
        assert it.count_by_size(graph, **query, **TABLES) == Counter(map(len, trees))


def test_a_count_that_only_fits_with_one_word_per_number_runs_prime_by_prime(monkeypatch):
    graph = it.read_graph("grid:3x60")
    expected = it.count(graph, **TABLES)
    monkeypatch.setattr(limits.LimitedRun, "attempt", lambda *_: None)
    monkeypatch.setattr(limits.LimitedRun, "sliced_seconds", lambda *_: math.inf)
    assert it.count(graph, **TABLES) == expected > 2**100
    with pytest.raises(it.LimitError):
        it.count_by_vertex(graph, **TABLES)


def test_annealed_orders(monkeypatch):
    graph = it.Graph(nx.random_regular_graph(3, 60, seed=0))
    plain = DPPlan(graph, Query(), time_budget=0)
    rule = search._annealed(plain._adjacency, plain.best_order, 3e7, random.Random(0), lambda: None)
    annealed = DPPlan(graph, Query(), order=rule.priority.argsort(kind="stable"))
    assert annealed.best_order.seconds < plain.best_order.seconds / 2
    assert annealed.order.tolist() != plain.order.tolist()
    assert TreewidthDP(annealed, limits.ResourceLimits()).count_by_size().total() == it.count(graph)


@pytest.fixture
def cramped(monkeypatch):
    """No slice fits until two vertices are fixed, if there are that many."""
    attempt = limits.LimitedRun.attempt

    def seldom(run, piece, work):
        return None if sum(map(len, piece)) < 2 and run.slicer.halves(piece, True) else attempt(run, piece, work)

    monkeypatch.setattr(limits.LimitedRun, "attempt", seldom)
    monkeypatch.setattr(counting.DPCounter, "_prime_by_prime", lambda *_: None)


@pytest.mark.usefixtures("cramped")
def test_every_question_in_slices():
    for graph, query, trees in cases(4, 60):
        check_counts(graph, query, trees)
        if trees:
            assert it.largest(graph, **query, **TABLES).value == max(map(len, trees))
            assert set(map(frozenset, it.sample(graph, 20, 1, **query, **TABLES))) <= trees


@pytest.mark.usefixtures("cramped")
def test_samples_from_slices_are_uniform():
    drawn = Counter(it.sample(grid(2, 3), 33_000, 1, **TABLES))
    assert len(drawn) == 33
    assert sum((n - 1000) ** 2 / 1000 for n in drawn.values()) < 65  # the 99.9th percentile of chi-squared is 62.5


def test_a_low_memory_limit_costs_time_and_not_the_answer(monkeypatch):
    graph, halves, cuts = it.Graph(source := nx.random_regular_graph(3, 64, seed=1)), limits.LimitedRun.halves, []
    monkeypatch.setattr(limits.LimitedRun, "halves", lambda run, piece: cuts.append(piece) or halves(run, piece))
    for question, limit in [(it.count, "3M"), (it.count_by_vertex, "12M"), (it.largest, "4M")]:
        whole, sliced = question(graph, **TABLES), question(graph, memory_limit=limit, **TABLES)
        assert getattr(whole, "value", whole) == getattr(sliced, "value", sliced)
        assert cuts.pop()
        cuts.clear()
    assert all(induces_tree(source, tree) for tree in it.sample(graph, 9, memory_limit="12M", **TABLES))
    assert cuts


def test_absurd_slicing_is_refused_with_its_time():
    with pytest.raises(it.LimitError, match=r"in slices they would take .* years"):
        it.count(grid(17, 17), memory_limit="30M", **TABLES)


@pytest.mark.parametrize("shards", [2, 7])
def test_shards_add_up(shards):
    for graph, query, trees in cases(shards, 20):
        parts = [Counter(it.count_by_size(graph, **query, **TABLES, shard=(i, shards))) for i in range(shards)]
        assert sum(parts, Counter()) == Counter(map(len, trees))


def test_shards_are_the_same_on_every_machine():
    assert [
        it.count(grid(6, 6), shard=(i, 3), workers=i + 1, memory_limit=10 ** (6 + i), **TABLES) for i in range(3)
    ] == [19276457, 30381597, 16478398]


def test_auto_takes_the_tables_to_a_cluster():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert it.count(grid(10, 10), executor=pool) == 14594259085593605592840
        assert it.count_by_vertex(grid(9, 9), executor=pool) == it.count_by_vertex(grid(9, 9))


def test_an_interrupted_count_keeps_its_slices(tmp_path, monkeypatch):
    monkeypatch.setattr(count_work, "CHECKPOINT_SLICE_SECONDS", 0)
    monkeypatch.setattr(count_work, "CHECKPOINT_WASTE", 4)
    count, calls = TreewidthDP.count_by_size, []

    def failing(*arguments):
        calls.append(1)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return count(*arguments)

    monkeypatch.setattr(TreewidthDP, "count_by_size", failing)
    with pytest.raises(KeyboardInterrupt):
        it.count(grid(10, 10), checkpoint=tmp_path)
    with pytest.raises(ValueError, match="not by size"):
        it.count_by_size(grid(10, 10), checkpoint=tmp_path)
    assert it.count(grid(10, 10), checkpoint=tmp_path) == 14594259085593605592840
    assert len(calls) == 1 + len(json.loads((tmp_path / "plan.json").read_text())["content"]["pieces"])
