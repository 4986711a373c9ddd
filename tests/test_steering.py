"""A start, a gap, a callback, given vertices of feedback sets, multigraphs, ranking, and several files."""

import io
import json
import pickle
import random
import warnings
from itertools import combinations, islice, pairwise

import networkx as nx
import pytest
from composing import FAMILIES, RANDOMS, composed, exact, share_of_the_examples, weights_of
from hypothesis import given
from hypothesis import strategies as st
from naive import as_set, by_definition, grid, induces_forest, induces_tree, random_query

import induced_trees as it
from induced_trees._engines.search.small import search
from induced_trees._io.read.source import Source
from induced_trees._io.read.start import read_start
from induced_trees._plan import ranking
from induced_trees._plan.goal import Decision

HARD = nx.random_regular_graph(6, 200, seed=1)
WITH_TAILS = nx.compose(HARD, nx.Graph([(v, 200 + v) for v in range(50)] + [(300, 301), (301, 302), (302, 300)]))


def sets_of(graph, family, query):
    as_tree = {"family": "tree", "max_degree": min(2, query.get("max_degree", 2))}
    return by_definition(graph, **query | (as_tree if family == "path" else {"family": family}))


@pytest.mark.parametrize("family", ["tree", "path", "forest", "cycle"])
def test_a_start_is_never_lost(family):
    good = it.largest(
        WITH_TAILS, family=family, workers=1, callback=lambda best, seen=[]: seen.append(0) or len(seen) > 4
    )
    assert it.largest(WITH_TAILS, time_limit=0, family=family, start=good).value >= good.value


def test_a_start_is_never_lost_by_a_feedback_set_or_a_shape():
    weights = {v: 1e9 if v % 50 == 0 else 1 + v % 7 for v in WITH_TAILS}
    good = it.feedback_vertex_set(WITH_TAILS, weights, gap=0.15, workers=1)
    assert it.feedback_vertex_set(WITH_TAILS, weights, 0, start=good.vertices).value <= good.value
    assert it.feedback_vertex_set(WITH_TAILS, weights, 0, start=WITH_TAILS).value < 1e9
    best = it.largest(WITH_TAILS, weights, shape=nx.path_graph(6))
    assert it.largest(WITH_TAILS, weights, 0, shape=nx.path_graph(6), start=best.vertices).value == best.value


@given(composed(8), FAMILIES, RANDOMS)
def test_a_start_is_refused_just_if_it_is_no_answer(graph, family, rng):
    query = random_query(rng, graph)
    if family == "path" and rng.random() < 0.3:
        query["ends"] = rng.sample(list(graph), 2)
    sets = sets_of(graph, family, query)
    near = [one ^ {rng.choice(list(graph))} for one in rng.sample(sorted(sets, key=sorted), min(3, len(sets)))]
    for start in [*sorted(sets, key=sorted)[:2], *near, frozenset(rng.sample(list(graph), rng.randint(0, len(graph))))]:
        if start in sets:
            assert it.largest(graph, family=family, start=start, **query).value == max(map(len, sets))
        else:
            with pytest.raises(ValueError, match="start is no induced"):
                it.largest(graph, family=family, start=start, **query)


@pytest.mark.parametrize(
    ("ask", "keywords", "message"),
    [
        (it.largest, {"start": [0, 1, 2]}, "it holds the cycle 2, 0, 1"),
        (it.largest, {"start": [1, 3]}, "does not connect 1 with 3"),
        (it.largest, {"start": [1, 2, 3], "shape": "Bo", "max_degree": 1}, "start is no"),
        (it.largest, {"start": [9]}, "start: the graph has no vertex 9"),
        (it.largest, {"gap": 2}, "gap must be a share"),
        (it.largest, {"callback": 1}, "callback must be a function"),
        (it.feedback_vertex_set, {"start": [0]}, "leaves the cycle"),
        (it.feedback_vertex_set, {"start": [0, 1], "containing": [2]}, "start lacks vertex 2"),
        (it.feedback_vertex_set, {"start": [0, 1], "excluding": [1]}, "start has the excluded vertex 1"),
        (it.feedback_vertex_set, {"excluding": [0, 1, 2]}, "hold the cycle 2, 0, 1"),
        (it.feedback_vertex_set, {"excluding": [1], "containing": [1]}, "in both"),
        (it.feedback_vertex_set, {"multigraph": "yes"}, "multigraph must be True or False"),
    ],
)
def test_a_mistake_is_named(ask, keywords, message):
    with pytest.raises(ValueError, match=message):
        ask(nx.wheel_graph(5), **keywords)


def test_a_gap_ends_a_run_without_a_time_limit():
    tree, feedback = it.largest(WITH_TAILS, gap=0.15), it.feedback_vertex_set(WITH_TAILS, gap=0.2)
    assert not tree.optimal and 0 < tree.bound - tree.value <= 0.15 * tree.bound
    assert not feedback.optimal and 0 < feedback.value - feedback.bound <= 0.2 * feedback.value


@pytest.mark.parametrize("workers", [1, 2])
def test_a_callback_hears_whole_answers_that_improve(workers):
    graph = nx.disjoint_union_all([grid(6, 6), WITH_TAILS, nx.petersen_graph()])
    for ask, sign in [(it.largest, 1), (it.feedback_vertex_set, -1)]:
        seen = []
        last = ask(graph, workers=workers, callback=lambda best, seen=seen: seen.append(best) or len(seen) >= 4)
        assert len(seen) >= 4 and seen[-1] == last
        for one in seen:
            assert one.value == len(one.vertices)
            assert (
                induces_tree(graph, one.vertices)
                if sign > 0
                else induces_forest(graph, graph.nodes - set(one.vertices))
            )
        for before, after in pairwise(seen):
            gains = sign * (after.value - before.value), sign * (before.bound - after.bound)
            assert min(gains) >= 0 < max(gains)


def test_a_callback_hears_the_proof_and_its_error_is_raised():
    for graph in (nx.petersen_graph(), grid(9, 9)):
        seen = []
        assert it.largest(graph, callback=seen.append) == seen[-1] and seen[-1].optimal
    with pytest.raises(ZeroDivisionError):
        it.feedback_vertex_set(HARD, workers=2, callback=lambda _: 1 / 0)


def breaks_every_cycle(edges, chosen):
    left = nx.MultiGraph(edge for edge in edges if chosen.isdisjoint(edge))
    return not left or nx.is_forest(left)


@given(composed(9), st.booleans(), st.data())
def test_given_vertices_loops_and_repeats_of_a_feedback_set(graph, multigraph, data):
    rng = data.draw(RANDOMS)
    weights = data.draw(weights_of(graph, signed=False)) if rng.random() < 0.7 else dict.fromkeys(graph, 1)
    edges = [*graph.edges, *(tuple(rng.choices(list(graph), k=2)) for _ in range(4 * multigraph))]
    containing, excluding = (rng.sample(list(graph), rng.randrange(3)) for _ in range(2))
    subsets = (set(one) for size in range(len(graph) + 1) for one in combinations(graph, size))
    sets = [
        one for one in subsets if one >= {*containing} and one.isdisjoint(excluding) and breaks_every_cycle(edges, one)
    ]
    given = nx.MultiGraph(edges)
    given.add_nodes_from([*graph, *range(100, rng.choice([100, 170]))])
    keywords = {"containing": containing, "excluding": excluding, "multigraph": multigraph, "workers": 1}
    priced = None if set(weights.values()) == {1} else {v: weights.get(v, 1) for v in given}
    if not sets:
        with pytest.raises(ValueError, match="excluding"):
            it.feedback_vertex_set(given, priced, **keywords)
        return
    found = it.feedback_vertex_set(given, priced, start=rng.choice([None, rng.choice(sets)]), **keywords)
    assert found.optimal and set(found.vertices) in sets
    assert float(exact(weights, found.vertices)) == pytest.approx(
        float(min(exact(weights, one) for one in sets)), 1e-11, 0
    )


def test_an_unproven_bound_counts_the_vertices_that_must_be_in_the_set():
    found = it.feedback_vertex_set(HARD, [1000] * 5 + [1] * 195, 0, containing=range(5))
    assert 5040 < found.bound < found.value < 5200


def test_a_graph_keeps_its_loops_through_a_pickle_and_an_old_one_says_that_it_has_not():
    with pytest.warns(it.GraphWarning):
        graph = pickle.loads(pickle.dumps(it.Graph([(0, 0), (1, 2), (2, 1), (2, 3)])))
    assert it.feedback_vertex_set(graph, multigraph=True).value == 2
    del graph._loops_and_repeats
    with pytest.raises(ValueError, match="make it again"):
        it.feedback_vertex_set(graph, multigraph=True)


def test_an_edge_given_from_both_ends_of_a_mapping_is_no_cycle():
    assert it.feedback_vertex_set({0: [1], 1: [0, 2], 2: [1]}, multigraph=True).value == 0
    assert it.feedback_vertex_set({0: [1, 1], 1: [0, 0]}, multigraph=True).value == 1
    with pytest.warns(it.GraphWarning, match="directed graphs are another problem"):
        it.feedback_vertex_set(nx.DiGraph([(0, 1), (1, 2)]), multigraph=True)


@pytest.mark.parametrize("way", ["small", "search", "decompose", "optimiser"])
@share_of_the_examples
@given(composed(8), FAMILIES, st.data())
def test_each_way_of_ranking_follows_the_definition(way, graph, family, data):
    rng, weights = data.draw(RANDOMS), data.draw(weights_of(graph, signed=True))
    query = random_query(rng, graph)
    if way == "decompose" and family == "forest":
        query.pop("maximal", None)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ranking, "FIRST_RANKED", 2)
        if way == "optimiser":
            weights = {v: rng.randint(-4, 9) for v in graph}
            patch.setattr(ranking, "few_trees", lambda *_: None)
            patch.setattr(ranking, "choose_ranking", lambda *_: Decision("optimiser", ""))
        elif way != "small":
            patch.setattr(search, "SMALL_GRAPH_STEPS", 0)
        given = list(it.ranked(graph, weights, family=family, method=way if way == "decompose" else "auto", **query))
    assert as_set(one for _, one in given) == sets_of(graph, family, query)
    values = [exact(weights, one) for _, one in given]
    assert values == sorted(values, reverse=True)
    assert [value for value, _ in given] == pytest.approx([*map(float, values)], 1e-15, 0)
    assert family not in ("path", "cycle") or all(nx.is_path(graph, one) for _, one in given)


def test_ranking_is_lazy_and_its_ways_agree_on_a_graph_of_many_parts(monkeypatch):
    assert [value for value, _ in islice(it.ranked(grid(9, 9)), 170)] == [59] * 166 + [58] * 4
    graph = nx.compose(nx.windmill_graph(14, 5), nx.relabel_nodes(nx.ladder_graph(8), lambda v: v + 56))
    weights = [random.Random(v).randint(-3, 50) for v in graph]
    by_diagram = list(islice(it.ranked(graph, weights, method="decompose"), 8))
    monkeypatch.setattr(ranking, "choose_ranking", lambda *_: Decision("optimiser", ""))
    by_proofs = list(islice(it.ranked(graph, weights, workers=1), 8))
    assert [value for value, _ in by_proofs] == [value for value, _ in by_diagram]
    assert len(as_set(one for _, one in by_proofs)) == 8


def test_the_trees_of_one_shape_are_ranked():
    given = list(it.ranked(grid(9, 9), range(81), shape=nx.star_graph(4)))
    assert [value for value, _ in given] == [5 * v for v in reversed(range(81)) if 0 < v // 9 < 8 > v % 9 > 0]


def test_top_and_all(cli):
    assert [row[:3] for row in cli("largest cycle:4 --top 5").rows] == [["3", "3", "optimal"]] * 4 + [
        ["2", "3", "suboptimal"]
    ]
    assert sorted(row[3] for row in cli("fvs cycle:4 --all --excluding 0").rows) == ["1", "2", "3"]
    assert [row[0] for row in cli("fvs - --top 9 --multigraph", stdin=b"a b\nb a\n").rows] == ["1", "1", "2"]
    assert [row[:2] for row in cli("fvs - --all --show-graph", stdin=b"BW\nBw\n").rows] == [
        ["BW", "0"],
        *[["Bw", "1"]] * 3,
    ]
    assert cli("largest cycle:4 --top 0").out == ""
    assert "no induced tree" in cli("largest cycle:4 --all --size 4", status=1).err
    assert "take no --start" in cli("fvs cycle:4 --all --gap 0.1", status=2).err


@pytest.mark.parametrize("form", ["text", "csv", "json"])
def test_an_earlier_output_is_a_start(form, cli, tmp_path):
    names = {v: ["Ann Lee", 'a"b', "x,y", "7"][v % 4] + str(v) for v in HARD}
    nx.write_graphml(nx.relabel_nodes(HARD, names), tmp_path / "g.graphml")
    cli(f"largest g.graphml --gap 0.12 --format {form} -o best.gz")
    again = json.loads(cli("largest g.graphml --start best.gz --time-limit 0 --json").out)
    assert again["value"] >= 0.88 * it.largest(HARD, time_limit=0).bound - 1 > it.largest(HARD, time_limit=0).value


@pytest.mark.parametrize(
    "text",
    [
        "Value; Bound; Status; Vertices;\r\n3; 2; unproven; 0 1 3;\r\n",
        'My run\n\n"vertices","status","note"\n"0 1 3","unproven","old"\n',
        "value\tbound\tstatus\tvertices\n3\t2\tunproven\t0 1 3\n",
        '{\n  "vertices": [\n    0, 1, 3\n  ]\n}\n',
        "[0, 1, 3]\n[0, 1, 2]\n",
    ],
)
def test_a_start_that_another_program_has_saved(text):
    assert read_start(Source(io.StringIO(text))) == ["0", "1", "3"]


def test_a_start_beyond_the_limit_of_a_csv_field_is_refused_and_is_read_as_text():
    vertices = [str(v) for v in range(50_000)]
    with pytest.raises(it.GraphFormatError, match="line 2: a field is longer than the limit"):
        read_start(Source(io.StringIO(f"value,bound,status,vertices\n1,1,optimal,{' '.join(vertices)}\n")))
    assert read_start(Source(io.StringIO(f"1\t1\toptimal\t{' '.join(vertices)}\n"))) == vertices


def test_a_start_as_a_line_of_labels(cli, tmp_path):
    (tmp_path / "start").write_text("0 1\n")
    assert cli("fvs complete:4 --start start").rows[0][0] == "2"
    (tmp_path / "start").write_text("0\n1\n")
    assert "one line of vertices" in cli("fvs complete:4 --start start", status=1).err


def test_the_command_warns_once_of_loops(cli):
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert cli("fvs -", stdin=b"a a\nb c\n").rows[0][0] == "0"
        assert cli("fvs - --multigraph", stdin=b"a a\nb c\n").rows[0][0] == "1"
    assert len(caught) == 1 and "multigraph" in str(caught[0].message)


@pytest.mark.parametrize("command", ["count", "count --by size", "largest", "fvs", "fvs --top 2", "estimate"])
def test_several_files_give_the_rows_of_each(command, cli):
    done = cli(f"{command} petersen missing.txt cycle:5", status=1)
    assert done.rows == [[name, *row] for name in ("petersen", "cycle:5") for row in cli(f"{command} {name}").rows]
    assert done.err.count("missing.txt") == 1
    heading, *rows = cli(f"{command} petersen cycle:5 --format csv").out.splitlines()
    assert heading.startswith("file,") and len(rows) == len(done.rows)
    assert json.loads(cli(f"{command} petersen cycle:5 --json").out.splitlines()[-1])["file"] == "cycle:5"
