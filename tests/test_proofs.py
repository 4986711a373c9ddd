"""What is called optimal is so: weights of any spread, each exact method alone, and the check of set against bound."""

import gc
import json
import math
import pickle
import random
import subprocess
import sys
import weakref
from fractions import Fraction
from itertools import product

import networkx as nx
import numpy as np
import pytest
from composing import RANDOMS, beats, composed, exact, share_of_the_examples, weights_of
from hypothesis import given
from hypothesis import strategies as st
from naive import by_definition, grid

import induced_trees as it
from induced_trees._errors import FaultError
from induced_trees._family import FAMILIES, FOREST
from induced_trees._optimise import proof
from induced_trees._optimise.feedback import presolve, pruned_dp
from induced_trees._optimise.feedback.branch_and_reduce import branch_and_reduce
from induced_trees._optimise.incumbent import Incumbent
from induced_trees._optimise.instance import Instance
from induced_trees._optimise.mip.branch_and_cut import NodeQueue, NodeSolver
from induced_trees._optimise.mip.highs import Simplex
from induced_trees._optimise.mip.pdhg import PDHG
from induced_trees._optimise.mip.strong_branching import StrongBranchingSolver
from induced_trees._optimise.objective import Objective
from induced_trees._optimise.portfolio import _branch_and_bound
from induced_trees._optimise.presolve import Presolve
from induced_trees._query import Query
from induced_trees._settings import OptimiserSettings

BLOCKS = nx.from_graph6_bytes(b"PH@r?Oq?SOS?ASA?O?H?AAS_")
"""A graph in which deleting a cut vertex saves more in a leaf block than the vertex costs."""


@pytest.mark.parametrize("copies", [1, 2, 5])
def test_a_cut_vertex_that_saves_more_than_it_costs_is_deleted(copies, either_way):
    graph = nx.disjoint_union_all([BLOCKS] * copies)
    assert it.feedback_vertex_set(graph).value == 5 * copies
    assert it.largest(graph, family="forest").value == 12 * copies


@pytest.mark.parametrize("huge", [1e9, 1e12, 1e18, 1e300])
def test_one_huge_weight_hides_no_other(huge):
    square, rng = grid(8, 8), random.Random(0)
    assert it.largest(square, [1.5] * 9 + [-huge] + [1.5] * 54).value == 69
    small = [rng.random() for _ in range(63)]
    for family in ("tree", "forest"):
        forced = it.largest(square, [0, *small], family=family, containing=[0])
        assert it.largest(square, [huge, *small], family=family).vertices == forced.vertices
        assert it.largest(square, [-huge, *small], family=family, containing=[0]).vertices == forced.vertices
    assert it.feedback_vertex_set(square, [huge, *small]).vertices == tuple(sorted(square.nodes - forced.vertices))


@given(st.data())
def test_the_objective_orders_sets_as_the_weights_do_and_gives_back_true_bounds(data):
    weights = data.draw(weights_of(range(6), signed=True))
    objective = Objective(6, Query(containing=(0,)), np.array([*weights.values()], float))
    sets = [[0, *(v + 1 for v in range(5) if chosen[v])] for chosen in product([0, 1], repeat=5)]
    sets.sort(key=lambda members: exact(objective.weights, members))
    for place, members in enumerate(sets):
        assert not any(beats(weights, earlier, members) for earlier in sets[:place])
        slack = sum(abs(Fraction(weights[v])) for v in members) / 10**13
        value = float(exact(objective.weights, members))
        assert abs(objective.original(value) - exact(weights, members)) <= slack
        assert objective.original(value + 0.3) >= exact(weights, members) - slack


def test_weights_that_floats_cannot_compare_are_refused():
    with pytest.raises(ValueError, match="sum is too large"):
        it.largest(nx.path_graph(2), [1e308, 1e308])
    with pytest.raises(ValueError, match="too far apart"):
        it.largest(nx.path_graph(600), [math.pi * 10.0**exponent for exponent in range(-300, 300)])


def branch_and_cut(node_solver, lp_solver):
    def method(incumbent):
        rng = np.random.default_rng(0)
        lp = incumbent.instance.methods.relaxation(incumbent, rng)
        return node_solver(NodeQueue(incumbent, 1 << 28), lp_solver(incumbent, lp), rng).run()

    return method


EXACT_METHODS = {
    "simplex": branch_and_cut(NodeSolver, Simplex),
    "first order": branch_and_cut(StrongBranchingSolver, PDHG),
    "branching": _branch_and_bound,
}


@pytest.mark.parametrize("name", EXACT_METHODS)
@share_of_the_examples
@given(composed(10), st.sampled_from(["tree", "forest", "cycle"]), st.data())
def test_an_exact_method_alone_never_holds_a_false_bound(name, graph, family, data):
    weights = data.draw(weights_of(graph, signed=family != "forest"))
    sets = by_definition(graph, family=family)
    query = Query(min_size=int(family != "forest"), family=FAMILIES[family])
    objective = Objective(len(graph), query, np.array([*weights.values()], float))
    instance = Instance(it.Graph(nx.compose(nx.empty_graph(len(graph)), graph)), query, objective.weights)
    best = max(sets, key=lambda members: exact(weights, members), default=())
    incumbent = Incumbent(instance)
    optimum = instance.value(np.array([*best], int)) - 3 * instance.tolerance(np.array([*best], int))
    for _ in EXACT_METHODS[name](incumbent):
        if incumbent.proven:
            break
        assert not sets or incumbent.bound >= optimum
    assert not beats(weights, best, incumbent.tree.tolist())
    assert not sets or not instance.weights.any() or frozenset(incumbent.tree.tolist()) in sets


@share_of_the_examples
@given(RANDOMS, st.sampled_from([1, 0.1, 1 / 3, 1e-200]))
def test_pruned_dynamic_programming_alone(rng, factor):
    graph = nx.random_regular_graph(4, 16, rng.randrange(10**9))
    query = Query(min_size=0, family=FOREST)
    weights = Objective(16, query, np.array([rng.randint(4, 6) * factor for _ in graph], float)).weights
    instance = Instance(it.Graph(graph), query, weights)
    branched, incumbent = Incumbent(instance), Incumbent(instance)
    settings = OptimiserSettings(most_slack=math.inf, least_pruned_rows=0)
    pruning = pruned_dp.pruned_dynamic_programming(incumbent, settings, 1 << 28, lambda: None)
    for one, work in [(branched, branch_and_reduce(branched)), (incumbent, pruning)]:
        while not one.proven:
            next(work)
    assert incumbent.value == pytest.approx(branched.value, 1e-12)


def test_a_set_that_misses_its_bound_is_a_fault(monkeypatch, engines_only):
    monkeypatch.setattr(presolve.ForestReduction, "_discard", lambda self, v: self._graph.weights.put(v, 0))
    with pytest.raises(FaultError, match="the set found has the value"):
        it.feedback_vertex_set(nx.disjoint_union(BLOCKS, BLOCKS))
    monkeypatch.setattr(Presolve, "lifted", lambda self, tree: self._kept[tree])
    with pytest.raises(FaultError, match="the set found has the value"):
        it.largest(nx.lollipop_graph(5, 3))


def test_a_set_above_its_bound_is_a_fault():
    instance, whole_path = Instance(it.Graph(nx.path_graph(3)), Query(), np.ones(3)), np.arange(3, dtype=np.int32)
    assert proof.proof_of(instance, whole_path, proof.Bound(3, "method", False)) == "method"
    assert proof.proof_of(instance, whole_path[:2], proof.Bound(3, "method", False)) is None
    with pytest.raises(FaultError, match="method gave the bound 2"):
        proof.proof_of(instance, whole_path, proof.Bound(2, "method", False))


def test_a_result_names_its_proof(cli):
    assert it.largest(nx.petersen_graph()).proof == "search"
    assert it.largest(grid(8, 8)).proof == "dynamic programming"
    assert it.feedback_vertex_set(nx.cycle_graph(100)).proof == "reductions"
    assert it.largest(grid(40, 40), time_limit=0).proof is None
    outcome = cli("largest grid:8x8 --json -v")
    assert json.loads(outcome.out)["proof"] == "dynamic programming"
    assert "proof: dynamic programming\n" in outcome.err


def test_a_result_that_was_pickled_without_a_proof_has_none():
    result = it.Largest((1,), 1, 1, True)
    del vars(result)["proof"]
    assert pickle.loads(pickle.dumps(result)).proof is None


@pytest.mark.parametrize(
    "query", [{"family": "cycle"}, {"family": "forest"}, {"family": "forest", "max_degree": 1}, {"family": "path"}, {}]
)
@pytest.mark.parametrize("method", ["auto", "search", "decompose"])
def test_the_optimiser_leaves_nothing_to_the_cycle_collector(query, method, monkeypatch):
    graph, rng = it.Graph(nx.gnm_random_graph(70, 150, 1)), random.Random(0)
    weights, alive, make = [rng.random() for _ in graph], weakref.WeakSet(), Incumbent.__init__
    it.largest(graph, weights, 0.1, method=method, **query)  # imports and compiles
    monkeypatch.setattr(Incumbent, "__init__", lambda self, instance: alive.add(self) or make(self, instance))
    gc.disable()
    try:
        it.largest(graph, weights, 0.1, method=method, **query)
        assert not alive
    finally:
        gc.enable()


def test_the_caller_can_give_highs_any_threads_before_and_after():
    code = """if True:
        import random, threading, highspy, networkx as nx, induced_trees as it
        def solve(threads):
            model = highspy.Highs()
            model.silent(), model.setOptionValue("threads", threads)
            model.maximize(model.addVariable(0, 3))
            return model.getObjectiveValue()
        graph, rng = nx.gnm_random_graph(70, 125, seed=1), random.Random(1)
        weights = [rng.random() for _ in graph]
        for _ in range(2):
            print(it.largest(graph, weights, workers=1, method="search").proof, threading.active_count(), solve(3))
    """
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "branch and cut 1 3.0\n" * 2


def test_errors_use_the_callers_word():
    with pytest.raises(it.NoTreeError, match="no induced path"):
        it.largest(nx.complete_graph(4), family="path", min_size=3)
    with pytest.raises(it.NoTreeError, match="no induced path"):
        it.sample(nx.complete_graph(4), 1, ends=(0, 1), min_size=3)


def test_an_invalid_set_from_an_exact_method_is_a_fault():
    instance, triangle = Instance(it.Graph(nx.cycle_graph(3)), Query(), np.ones(3)), np.arange(3, dtype=np.int32)
    with pytest.raises(FaultError, match="does not satisfy"):
        Incumbent(instance).offer_valid(triangle)
    with pytest.raises(FaultError, match="does not satisfy"):
        proof.proof_of(instance, triangle, proof.Bound(3, "method", True))
