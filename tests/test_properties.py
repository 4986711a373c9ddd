"""Properties of every family and question, on graphs that are made of parts, and with weights of any spread.

The examples are few and fixed. `pytest tests/test_properties.py --hypothesis-profile long` tries many new ones.
"""

from collections import Counter
from fractions import Fraction

import networkx as nx
import pytest
from composing import FAMILIES, RANDOMS, beats, blocks, by_blocks, composed, exact, weights_of
from hypothesis import given
from hypothesis import strategies as st
from naive import as_set, by_definition, induces_forest, random_query, shuffled

import induced_trees as it

METHODS = st.sampled_from(["auto", "search", "decompose"])
PADDING = range(100, 170)
"""Further vertices, which keep a graph from the kernel for small graphs."""


def padded(graph, rng):
    return shuffled(nx.compose(graph, nx.empty_graph(PADDING)), rng)


def small_question(data, graph):
    """Returns the graph as it is passed, the keywords, and the sets by their definition."""
    rng, family, method = data.draw(RANDOMS), data.draw(FAMILIES), data.draw(METHODS)
    query = random_query(rng, graph) if data.draw(st.booleans()) else {}
    if family == "path" and rng.random() < 0.3:
        query["ends"] = rng.sample(list(graph), 2)
    if family == "forest" and method == "decompose":
        query.pop("maximal", None)
    as_tree = {"family": "tree", "max_degree": min(2, query.get("max_degree", 2))}
    sets = by_definition(graph, **query | (as_tree if family == "path" else {"family": family}))
    if method != "auto" or rng.random() < 0.7:
        graph, query["excluding"] = padded(graph, rng), [*query.get("excluding", ()), *PADDING]
    return graph, query | {"family": family, "method": method}, sets


@given(composed(10), st.data())
def test_counts_listings_and_samples_follow_the_definition(graph, data):
    graph, query, sets = small_question(data, graph)
    assert it.count(graph, **query) == len(sets)
    assert it.count_by_size(graph, **query) == Counter(map(len, sets))
    assert +Counter(it.count_by_vertex(graph, **query)) == Counter(v for members in sets for v in members)
    assert as_set(members for batch in it.batches(graph, **query) for members in batch) == sets
    assert not sets or set(map(frozenset, it.sample(graph, 4, 1, **query))) <= sets
    del query["method"]
    assert it.estimate(graph, 1, **query).value == len(sets)
    if query["family"] in ("tree", "path") and "ends" not in query:
        shapes = it.count_by_shape(graph, **{"max_size": 10} | query)
        assert Counter(shape.degrees for shape in Counter(shapes).elements()) == Counter(
            tuple(sorted(dict(graph.subgraph(members).degree).values(), reverse=True)) for members in sets
        )


@given(composed(11), st.data())
def test_no_set_beats_an_optimal_one(graph, data):
    weights = data.draw(weights_of(graph, signed=True))
    graph, query, sets = small_question(data, graph)
    weights = {v: weights.get(v, 1) for v in graph}
    if not sets:
        with pytest.raises(it.NoTreeError):
            it.largest(graph, weights, workers=1, **query)
        return
    best = it.largest(graph, weights, workers=1, **query)
    assert frozenset(best.vertices) in sets
    assert best.optimal and best.bound == best.value == pytest.approx(float(exact(weights, best.vertices)), 1e-15, 0)
    assert not any(beats(weights, other, best.vertices) for other in sets)


@given(composed(11), st.data())
def test_no_feedback_set_is_lighter_than_an_optimal_one(graph, data):
    weights = data.draw(weights_of(graph, signed=False))
    others = [graph.nodes - forest for forest in by_definition(graph, family="forest")]
    graph = padded(graph, data.draw(RANDOMS)) if data.draw(st.booleans()) else graph
    found = it.feedback_vertex_set(graph, {v: weights.get(v, 1) for v in graph}, workers=1)
    assert found.optimal and induces_forest(graph, graph.nodes - set(found.vertices))
    assert not any(beats(weights, found.vertices, other) for other in others)


@given(blocks(), st.sampled_from(["tree", "forest", "cycle"]), METHODS, st.data())
def test_many_blocks_are_solved_as_each_alone_implies(parts, family, method, data):
    graph = shuffled(nx.compose_all(parts), data.draw(RANDOMS))
    weights = data.draw(weights_of(graph, signed=True))
    expected = by_blocks(parts, weights, family)
    assert it.count(graph, family=family, min_size=0) == expected.number
    if expected.number:
        best = it.largest(graph, weights, 0.25, family=family, min_size=0, method=method, workers=1)
        assert not beats(weights, expected.heaviest, best.vertices) or not best.optimal
        assert best.optimal or Fraction(best.bound) >= expected.weight


@given(blocks(), st.sampled_from([None, 0]), st.data())
def test_the_feedback_set_of_many_blocks_is_what_each_alone_implies(parts, time_limit, data):
    graph = shuffled(nx.compose_all(parts), data.draw(RANDOMS))
    weights = data.draw(weights_of(graph, signed=False))
    lightest = graph.nodes - set(by_blocks(parts, weights, "forest").heaviest)
    found = it.feedback_vertex_set(graph, weights, time_limit, workers=1)
    assert induces_forest(graph, graph.nodes - set(found.vertices))
    if found.optimal:
        assert not beats(weights, found.vertices, lightest)
    else:
        assert time_limit == 0 and found.bound <= float(exact(weights, lightest)) * (1 + 1e-15)


@given(composed(30), FAMILIES, st.sampled_from([3, 0.1, 1 / 3, 2.0**-700, 1e200]), RANDOMS)
def test_relabelling_padding_and_scaling_change_no_optimum(graph, family, factor, rng):
    weights = {v: rng.randint(-3, 9) for v in graph}
    other = padded(graph, rng)
    number = it.count(graph, family=family)
    assert it.count(other, family=family, excluding=PADDING) == number
    if number:
        best = it.largest(graph, weights, family=family, method="decompose")
        scaled = {v: factor * weights.get(v, -9) for v in other}
        again = it.largest(other, scaled, family=family, excluding=PADDING, method="search", workers=1)
        assert again.optimal and exact(weights, again.vertices) == best.value


@given(composed(40), composed(40), FAMILIES, st.data())
def test_a_disjoint_union_combines_the_answers_of_its_sides(one, other, family, data):
    rng = data.draw(RANDOMS)
    both = nx.disjoint_union(one, other)
    sides = both.subgraph(range(len(one))), both.subgraph(range(len(one), len(both)))
    weights = {v: rng.randint(1, 9) for v in both}

    def answers(graph):
        number = it.count(graph, family=family, min_size=0)
        own = {v: weights[v] for v in graph}
        value = it.largest(graph, own, family=family, workers=1).value if number else 0
        return number, value, it.feedback_vertex_set(graph, own, workers=1).value

    (count_1, value_1, cost_1), (count_2, value_2, cost_2) = map(answers, sides)
    if family == "forest":
        assert answers(both) == (count_1 * count_2, value_1 + value_2, cost_1 + cost_2)
    else:
        assert answers(both) == (count_1 + count_2, max(value_1, value_2), cost_1 + cost_2)


@given(composed(45), st.data())
def test_protected_vertices_on_the_edges_change_no_feedback_set(graph, data):
    rng = data.draw(RANDOMS)
    weights = {v: rng.choice([rng.random(), 1.5]) for v in graph}
    lightest = it.feedback_vertex_set(graph, weights, workers=1).vertices
    for u, v in rng.sample(list(graph.edges), len(graph.edges) // 2):
        graph.remove_edge(u, v)
        nx.add_path(graph, [u, (u, v), v])
        weights[u, v] = 10 ** rng.uniform(3, 200)
    found = it.feedback_vertex_set(graph, weights, workers=1)
    assert (
        found.optimal and not beats(weights, found.vertices, lightest) and not beats(weights, lightest, found.vertices)
    )
