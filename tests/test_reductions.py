"""Each reduction rule for feedback vertex sets alone, against every subset of a weighted multigraph."""

import math
import random
from collections import Counter
from itertools import combinations, count

import networkx as nx
import numpy as np
import pytest
from composing import RANDOMS, blocks, by_blocks, exact, share_of_the_examples
from hypothesis import given
from hypothesis import strategies as st
from naive import induces_forest

import induced_trees as it
from induced_trees._family import FOREST
from induced_trees._jit import kernel
from induced_trees._jit.intrinsics import raw
from induced_trees._optimise.feedback import presolve
from induced_trees._optimise.feedback.branch_and_reduce import branch_and_reduce, solve_briefly
from induced_trees._optimise.feedback.multigraph import (
    CONTRADICTION,
    DELETED,
    KEPT,
    OPEN,
    REDUCTION_STEPS,
    UNDELETABLE,
    WORKLIST_END,
    Multigraph,
    make_multigraph,
)
from induced_trees._optimise.feedback.presolve import ForestReduction
from induced_trees._optimise.feedback.reductions import reduce_some
from induced_trees._optimise.incumbent import Incumbent
from induced_trees._optimise.instance import Instance
from induced_trees._query import Query
from induced_trees._settings import OptimiserSettings
from induced_trees._system.deadline import DeadlineError


@kernel
def reduce_once(graph: Multigraph, most_scanned: int) -> None:
    graph = raw(graph)
    reduce_some(graph, most_scanned, graph.registers[REDUCTION_STEPS] + 1)


def random_multigraph(rng):
    n = rng.randint(3, 8)
    edges = rng.sample(list(combinations(range(n), 2)), rng.randint(n - 1, min(n * (n - 1) // 2, 2 * n)))
    doubled, fixed = rng.choice([0, 0.2, 0.5]), rng.choice([0, 0.2, 0.4])
    values = rng.choice([[1], [1, 2], [0, 1, 5, 9], [0.25, 1.75, 2.5]])
    return make_multigraph(
        *np.array(edges, np.int32).T.copy(),
        np.array([1 + (rng.random() < doubled) for _ in edges], np.int32),
        np.array([rng.choice(values) for _ in range(n)], float),
        np.array([UNDELETABLE if rng.random() < fixed else OPEN for _ in range(n)], np.int32),
    )


def edges_of(graph):
    ends = graph.head.reshape(-1, 2).tolist()
    return [edge for edge, copies in zip(ends, graph.multiplicity.tolist()) for _ in range(copies)]


def breaks_every_cycle(edges, deleted):
    parts = nx.utils.UnionFind()
    for u, v in edges:
        if u not in deleted and v not in deleted:
            if parts[u] == parts[v]:
                return False
            parts.union(u, v)
    return True


def solutions(graph):
    """Each solution with its cost. It holds the vertices that are deleted already."""
    edges, gone = edges_of(graph), set(np.flatnonzero(graph.status == DELETED).tolist())
    free = np.flatnonzero(graph.status == OPEN).tolist()
    sets = (gone | set(some) for size in range(len(free) + 1) for some in combinations(free, size))
    return [(graph.weights[list(chosen)].sum(), chosen) for chosen in sets if breaks_every_cycle(edges, chosen)]


def least_cost(graph):
    return min((cost for cost, _ in solutions(graph)), default=math.inf)


def rule_applied(graph, v, status, degree):
    """Names the rule by what it did to the vertices, which had this `status` before, and v this `degree`."""
    changed = np.flatnonzero(graph.status != status).tolist()
    if not changed:
        return "contradiction" if graph.registers[CONTRADICTION] else None
    (u,) = changed
    if graph.status[u] == UNDELETABLE:
        return "simplicial"
    if graph.status[u] == KEPT:
        return {0: "leaf", 1: "leaf", 2: "bypass"}.get(degree, "contraction")
    if u == v:
        return "loop" if graph.weights[v] else "free"
    return "domination" if status[v] == OPEN else "loop"


@pytest.mark.parametrize("most_scanned", [3, 100])
def test_one_step_of_any_rule_keeps_the_optimum_and_admits_no_false_solution(most_scanned):
    applied = Counter()
    for seed in range(700):
        for v in range(3):
            graph = random_multigraph(random.Random(seed))
            edges, status, degree = edges_of(graph), graph.status.copy(), graph.degree[v]
            graph.is_listed[:], graph.worklist[0], graph.registers[WORKLIST_END] = 0, v, 1
            reduce_once(graph, most_scanned)
            if rule := rule_applied(graph, v, status, degree):
                applied[rule] += 1
                assert least_cost(graph) == least_cost(random_multigraph(random.Random(seed))), (rule, seed)
                assert all(breaks_every_cycle(edges, chosen) for _, chosen in solutions(graph)), (rule, seed)
                assert rule != "contradiction" or not solutions(graph)
    rules = ["leaf", "free", "bypass", "loop", "contraction", "domination", "simplicial", "contradiction"]
    assert min(applied[rule] for rule in rules) >= 8, applied


def test_branch_and_reduce_solves_multigraphs():
    for seed in range(400):
        graph = random_multigraph(random.Random(seed))
        optimum, edges = least_cost(graph), edges_of(graph)
        deleted = solve_briefly(graph, 0.0)
        assert optimum == (math.inf if deleted is None else graph.weights[deleted].sum())
        assert deleted is None or breaks_every_cycle(edges, np.flatnonzero(deleted).tolist())


def through_presolve(graph, weights, watch):
    """The forest that comes back from an optimal one of the remainder, and the bound that comes back apart from it."""
    instance = Instance(it.Graph(graph), Query(min_size=0, family=FOREST), np.array([weights[v] for v in graph], float))
    reduction = ForestReduction(instance, OptimiserSettings(), watch)
    remainder = reduction.remainder
    in_forest, bound = np.zeros(remainder.n, bool), reduction.offset
    for root in np.unique(remainder.components).tolist() if remainder.n else ():
        members = np.flatnonzero(remainder.components == root)
        required = np.flatnonzero(np.isin(members, remainder.required)).tolist()
        part = nx.empty_graph(len(members))
        part.add_edges_from(
            zip(*(ends.tolist() for ends in remainder.adjacency.renumbered(members.astype(np.int32)).edges()))
        )
        incumbent = Incumbent(
            Instance(it.Graph(part), remainder.query._replace(containing=tuple(required)), remainder.weights[members])
        )
        search = branch_and_reduce(incumbent)
        while not incumbent.proven:
            next(search)
        in_forest[members[incumbent.tree]] = True
        bound += max(incumbent.bound, 0)
    forest = [instance.graph.labels[v] for v in reduction.lifted(in_forest)]
    assert induces_forest(graph, forest)
    return float(exact(weights, forest)), bound


def random_weights(rng, graph):
    low, high = rng.choice([(1, 1), (1, 9), (0, 2), (-3, 9)])
    return {v: rng.randint(low, high) for v in sorted(graph)}


@share_of_the_examples
@given(blocks(), RANDOMS)
def test_the_rule_for_leaf_blocks_alone(parts, rng):
    graph = nx.compose_all(parts)
    weights = random_weights(rng, graph)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(presolve, "reduce_all", lambda *_: None)
        patch.setattr(presolve, "may_have_flowers", lambda _: False)
        value, bound = through_presolve(graph, weights, lambda: None)
    assert value == bound == by_blocks(parts, weights, "forest").weight


@share_of_the_examples
@given(blocks(), st.integers(0, 12), RANDOMS)
def test_a_deadline_in_the_middle_of_the_reductions_keeps_the_optimum(parts, calls, rng):
    graph, numbers = nx.compose_all(parts[:9]), count()
    weights = random_weights(rng, graph)

    def watch():
        if next(numbers) >= calls:
            raise DeadlineError

    value, bound = through_presolve(graph, weights, watch)
    assert value == bound == by_blocks(parts[:9], weights, "forest").weight


def test_small_blocks_are_solved_from_either_end_of_a_large_one():
    wheels = [nx.relabel_nodes(nx.wheel_graph(size), lambda v, i=i: 5 * i + v) for i, size in enumerate([6, 6, 6, 14])]
    graph = nx.compose_all(wheels)
    weights = random_weights(random.Random(1), graph)
    instance = Instance(it.Graph(graph), Query(min_size=0, family=FOREST), np.abs([weights[v] for v in graph]) + 1.0)
    reduction = ForestReduction(instance, OptimiserSettings(small_block_edges=12), lambda: None)
    assert set(reduction._left.tolist()) <= set(range(15, 29))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(presolve, "reduce_all", lambda *_: None)
        assert ForestReduction(instance, OptimiserSettings(small_block_edges=12), lambda: None).remainder.n == 14
