"""Each rule that splits a question, alone against the definitions, and the questions that need one."""

import math
import random
from collections import Counter
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from composing import FAMILIES, RANDOMS, beats, blocks, by_blocks, composed, weights_of
from hypothesis import given
from hypothesis import strategies as st
from naive import by_definition, grid, induces_forest, induces_tree, random_query, shuffled

import induced_trees as it
from induced_trees._api.question import Question
from induced_trees._graph.blocks import blocks_of
from induced_trees._graph.internals import adjacency_of, edges_of
from induced_trees._options import Options
from induced_trees._plan.choose import choose
from induced_trees._plan.costs import Predictor
from induced_trees._plan.goal import make_goal
from induced_trees._plan.subquestions import most_repeated
from induced_trees._query import Query
from induced_trees._reduce import blocks as block_rule
from induced_trees._reduce import building, twins
from induced_trees._reduce import split as rules
from induced_trees._system.deadline import Deadline

DIAGRAMS = "diagrams"


def eagerly(patch, rule, few_cuts=2):
    """Lets one rule split even the smallest graph, and keeps the others from it."""
    patch.setattr(building, "DENSE_VERTICES", 3)
    patch.setattr(building, "DENSE_DEGREE", 2)
    patch.setattr(block_rule, "DENSE_DEGREE", 2)
    patch.setattr(block_rule, "FEW_CUTS", 99 if few_cuts == DIAGRAMS else few_cuts)
    patch.setattr(block_rule, "MOST_CUTS", 0 if few_cuts == DIAGRAMS else max(few_cuts, 2))
    patch.setattr(twins, "LEAST_TWIN_SHARE", 0)
    patch.setattr(rules, "LARGE_COMPONENT", 3)
    for other in {"by_blocks", "by_twins", "by_few_cycles"} - {rule}:
        patch.setattr(rules, other, lambda *_: None)


class Asked:
    """A question, split. Vertices are the graph's labels."""

    def __init__(self, graph, task="size", **keywords):
        self.graph, question = it.Graph(graph), Question(keywords)
        costs = Predictor(self.graph, make_goal(task, question.query(self.graph), question.options), question.options)
        self.split, self._subquestions = costs.split(math.inf), costs.subquestions

    def __call__(self, name, *arguments):
        with self._subquestions.evaluating(self.split, 1) as evaluation:
            return getattr(evaluation, name)(*arguments)

    def labelled(self, positions):
        return [self.graph.labels[v] for v in positions]

    def sample(self, number):
        batches = self("sample", number, random.Random(1)) or []
        return [
            self.labelled(one)
            for offsets, vertices in batches
            for one in np.split(vertices, offsets[1:-1])
            if len(offsets) > 1
        ]

    def heaviest(self, weights):
        best = self("heaviest", np.array([weights[v] for v in self.graph], float), Deadline(math.inf))
        return None if best is None else self.labelled(best)


def any_query(rng, graph, family):
    query = random_query(rng, graph) if rng.random() < 0.8 else {}
    if family == "path" and rng.random() < 0.4:
        query["ends"] = rng.sample(list(graph), 2)
    as_tree = {"family": "tree", "max_degree": min(2, query.get("max_degree", 2))}
    return query | {"family": family}, by_definition(
        graph, **query | (as_tree if family == "path" else {"family": family})
    )


def check_counts_and_samples(asked, sets):
    assert asked("count", False).total() == len(sets)
    assert asked("count", True) == Counter(map(len, sets))
    assert +Counter(dict(zip(asked.graph, asked("count_by_vertex")))) == Counter(v for one in sets for v in one)
    drawn = asked.sample(10)
    assert len(drawn) == 10 * bool(sets) and all(len(set(one)) == len(one) and set(one) in sets for one in drawn)


def blown_up(quotient, copies, adjacent=()):
    graph = nx.empty_graph((v, i) for v in quotient for i in range(copies[v]))
    graph.add_edges_from(
        (a, b) for a, b in combinations(graph, 2) if quotient.has_edge(a[0], b[0]) or a[0] == b[0] in adjacent
    )
    return nx.convert_node_labels_to_integers(graph)


def with_twins(rng):
    quotient = nx.connected_watts_strogatz_graph(n := rng.randint(3, 7), 2, 0.3, seed=rng.randrange(10**9))
    quotient.add_edges_from(rng.sample(range(n), 2) for _ in range(rng.randrange(3)))
    copies = Counter([*quotient, *rng.choices(range(n), k=10 - n)])
    return blown_up(quotient, copies, rng.sample(range(n), rng.randrange(3)))


@pytest.mark.parametrize(
    ("rule", "few_cuts"),
    [("components", 2), ("by_blocks", 0), ("by_blocks", 2), ("by_blocks", 9), ("by_blocks", DIAGRAMS), ("by_twins", 2)],
)
@given(composed(10), FAMILIES, st.data())
def test_a_rule_follows_the_definition(rule, few_cuts, graph, family, data):
    rng = data.draw(RANDOMS)
    with pytest.MonkeyPatch.context() as patch:
        eagerly(patch, rule, few_cuts)
        if rule == "components":
            graph = nx.disjoint_union_all(nx.gnp_random_graph(n, 0.8, rng.randrange(10**9)) for n in (4, 4, 1, 1))
        graph = shuffled(with_twins(rng) if rule == "by_twins" else graph, rng)
        query, sets = any_query(rng, graph, family)
        if (asked := Asked(graph, **query)).split:
            check_counts_and_samples(asked, sets)
            weights = data.draw(weights_of(graph, signed=True))
            best = asked.heaviest(weights)
            assert (
                best is None if not sets else set(best) in sets and not any(beats(weights, one, best) for one in sets)
            )


@pytest.mark.parametrize("seed", range(12))
def test_small_forests_by_inclusion_and_exclusion(seed):
    graph = nx.gnp_random_graph(10, 0.2 + 0.06 * seed, seed)
    query = {"family": "forest", "min_size": seed % 4, "max_size": 5 - seed % 3, "excluding": [0][: seed % 2]}
    query["containing"] = [1, 2][: seed // 4]
    asked = Asked(graph, **query)
    assert asked.split.reason == rules.BY_FEW_CYCLES
    check_counts_and_samples(asked, by_definition(graph, **query))


@given(blocks(), st.sampled_from(["tree", "forest", "cycle"]), st.sampled_from([0, 2, DIAGRAMS]), st.data())
def test_many_blocks_give_what_each_alone_implies(parts, family, few_cuts, data):
    graph = shuffled(nx.compose_all(parts), data.draw(RANDOMS))
    weights = data.draw(weights_of(graph, signed=True))
    expected = by_blocks(parts, weights, family)
    with pytest.MonkeyPatch.context() as patch:
        eagerly(patch, "by_blocks", few_cuts)
        if (asked := Asked(graph, family=family, min_size=0)).split:
            assert asked("count", False).total() == expected.number
            assert not expected.number or not beats(weights, expected.heaviest, asked.heaviest(weights))


@pytest.mark.parametrize(
    "query",
    [{"family": "path"}, {"max_degree": 3, "max_size": 30}, {"maximal": True}, {"family": "forest", "min_size": 50}],
)
def test_many_blocks_agree_with_dynamic_programming(query, monkeypatch):
    rng, graph = random.Random(1), nx.empty_graph(1)
    while len(graph) < 80:
        block = [rng.randrange(len(graph)), *range(len(graph), len(graph) + rng.randint(1, 5))]
        nx.add_cycle(graph, block)
        graph.add_edges_from(edge for edge in combinations(block, 2) if rng.random() < 0.4)
    eagerly(monkeypatch, "by_blocks")
    asked = Asked(graph, **query)
    assert asked.split.reason == rules.BY_BLOCKS
    assert asked("count", True) == it.count_by_size(graph, method="decompose", **query)
    assert asked("count_by_vertex").tolist() == list(it.count_by_vertex(graph, method="decompose", **query).values())


@pytest.mark.parametrize(
    ("rule", "graph", "query"),
    [
        ("components", nx.disjoint_union(nx.cycle_graph(4), nx.complete_graph(4)), {"family": "forest", "size": 4}),
        ("components", nx.disjoint_union(nx.complete_graph(3), nx.complete_graph(3)), {"family": "forest"}),
        ("by_blocks", nx.windmill_graph(3, 3), {}),
        ("by_blocks", nx.barbell_graph(4, 1), {"family": "path", "min_size": 3}),
        ("by_twins", nx.complete_multipartite_graph(3, 2, 1), {"family": "forest", "min_size": 0}),
        ("by_few_cycles", nx.wheel_graph(8), {"family": "forest", "max_size": 4, "containing": [1]}),
        ("by_few_cycles", nx.wheel_graph(6), {"family": "forest", "max_size": 4}),
    ],
)
def test_samples_are_uniform(rule, graph, query, monkeypatch):
    eagerly(monkeypatch, rule)
    number = it.count(graph, **query)
    drawn = Counter(map(frozenset, Asked(graph, **query).sample(200 * number)))
    chi_square = sum((times - 200) ** 2 / 200 for times in drawn.values())
    assert len(drawn) == number and chi_square < number + 4 * math.sqrt(2 * number)


@given(composed(80))
def test_the_blocks_are_those_of_networkx(graph):
    lower, upper = edges_of(converted := it.Graph(graph))
    ours = blocks_of(adjacency_of(converted), lower, upper).tolist()
    theirs = {frozenset(edge): i for i, block in enumerate(nx.biconnected_component_edges(graph)) for edge in block}
    pairs = set(zip(ours, (theirs[frozenset(edge)] for edge in converted.edges())))
    assert len(pairs) == len(set(ours)) == len(set(theirs.values())) == max(ours, default=-1) + 1


DENSE = nx.gnp_random_graph(66, 0.8, seed=1)


def chained(block, times):
    return nx.Graph((u + i * (len(block) - 1), v + i * (len(block) - 1)) for i in range(times) for u, v in block.edges)


def test_each_component_gets_the_engine_that_suits_it(caplog):
    both = nx.disjoint_union(grid(8, 8), DENSE)
    with caplog.at_level("INFO", "induced_trees"):
        assert it.count(both) == it.count(grid(8, 8)) + it.count(DENSE)
    assert [line for line in caplog.messages if "engine" in line][:3] == [
        f"engine: {engine}" for engine in ("split", "decompose", "search")
    ]
    assert it.estimate(both, 1).low == it.count(both)
    assert it.count(both, family="forest") + 1 == math.prod(
        it.count(g, family="forest") + 1 for g in (grid(8, 8), DENSE)
    )


@pytest.mark.parametrize(("size", "reach"), [(60, 4), (200, 13)])
def test_a_narrow_block_is_not_solved_again_for_each_subset_of_its_cut_vertices(size, reach):
    graph = nx.circulant_graph(size, range(1, reach + 1))
    graph.add_edges_from((i * size // 6, size + i) for i in range(6))
    costs = Predictor(it.Graph(graph), make_goal("size", Query(), Options()), Options())
    assert len(most_repeated(costs.split(math.inf))) == 2**6
    assert choose(costs.goal, costs).engine == "decompose"


def test_weighing_a_split_of_a_wide_block_seeks_no_order_at_length(monkeypatch):
    graph = nx.gnp_random_graph(60, 0.2, 1)
    graph.add_edges_from([(0, 60), (30, 61)])
    tables, budgets = Predictor.tables, []
    monkeypatch.setattr(Predictor, "tables", lambda self, seconds: budgets.append(seconds) or tables(self, seconds))
    costs = Predictor(it.Graph(graph), make_goal("size", Query(), Options()), Options())
    assert choose(costs.goal, costs).engine == "split"
    assert budgets and max(budgets) < 1


def test_the_largest_tree_of_a_narrow_network_is_not_sought_by_splitting():
    assert it.largest(nx.les_miserables_graph(), workers=1).proof == "dynamic programming"


def test_every_question_on_a_chain_of_dense_blocks():
    graph = chained(DENSE, 4)
    through = it.count(DENSE, containing=[0, 65])
    assert it.count(graph, containing=[65, 195]) == math.prod(
        [it.count(DENSE, containing=[65]), through, through, it.count(DENSE, containing=[0])]
    )
    assert it.count(graph, family="cycle") == 4 * it.count(DENSE, family="cycle")
    assert it.count(graph, ends=(0, 260), family="path") == it.count(DENSE, ends=(0, 65), family="path") ** 4
    by_size = it.count_by_size(graph)
    assert sum(it.count_by_vertex(graph).values()) == sum(size * count for size, count in by_size.items())
    best = it.largest(graph, workers=1)
    assert (best.value, best.proof) == (max(by_size), "splitting")
    drawn = it.sample(graph, 20, 1, min_size=best.value - 1)
    assert drawn == it.sample(graph, 20, 1, min_size=best.value - 1)
    assert all(induces_tree(graph, tree) and len(tree) >= best.value - 1 for tree in drawn)


def test_every_question_among_twins():
    graph = nx.complete_bipartite_graph(60, 45)
    assert it.count(graph) == 105 + 60 * (2**45 - 1) + 45 * (2**60 - 1) - 60 * 45
    assert it.count(graph, family="forest", size=50) == math.comb(60, 50) + 45 * math.comb(60, 49)
    ring = blown_up(nx.cycle_graph(12), [20] * 12)
    assert it.count(ring, family="cycle", min_size=5) == 20**12
    assert it.count(it.read_graph("bipartite:300x400"), family="cycle") == math.comb(300, 2) * math.comb(400, 2)
    found = it.feedback_vertex_set(ring, workers=1)
    assert found.optimal and induces_forest(ring, ring.nodes - set(found.vertices))
    assert found.value == len(ring) - max(it.count_by_size(ring, family="forest"))


def test_a_narrow_block_with_many_dense_ones():
    ring = nx.cycle_graph(40)
    for i in range(10):
        ring.add_edges_from(tuple((i, v) if v else 4 * i for v in edge) for edge in DENSE.edges)
    inside, outside = (
        it.count(DENSE, family="forest", min_size=0, **{how: [0]}) for how in ("containing", "excluding")
    )
    assert it.count(ring, family="forest", min_size=0) == (inside + outside) ** 10 * 2**30 - inside**10


def test_maximal_forests_multiply_over_components_and_bridges():
    each = len(by_definition(nx.petersen_graph(), family="forest", maximal=True))
    graph = nx.disjoint_union_all([nx.petersen_graph()] * 30)
    assert it.count(graph, family="forest", maximal=True) == each**30
    nx.add_path(graph, [*range(0, 300, 10), "leaf"])
    assert it.count(graph, family="forest", maximal=True) == each**30
    assert it.count(nx.windmill_graph(30, 5), family="forest", maximal=True) == 4**30 + 6**30


def test_small_forests_of_a_large_graph():
    expected = {size: math.comb(10_000, size) for size in (1, 2, 3)} | {4: math.comb(10_000, 4) - 99**2}
    assert it.count_by_size(it.read_graph("grid:100x100"), family="forest", max_size=4) == expected


def test_the_counts_of_a_split_keep_to_the_memory_limit():
    graph = nx.disjoint_union_all([nx.petersen_graph()] * 200)
    with pytest.raises(it.LimitError, match="subquestions need more than"):
        it.count_by_size(graph, family="forest", maximal=True, memory_limit="50K")


def test_progress_of_a_split_only_rises():
    reports = []
    it.count_by_vertex(chained(DENSE, 4), progress=lambda done, total: reports.append(done / total))
    assert reports == sorted(reports) and reports[-1] == 1
