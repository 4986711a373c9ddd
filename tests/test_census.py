"""Counts by formula, and orbits."""

import json
import math
import pickle
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pyarrow.parquet
import pytest
from naive import by_growth, cases, shuffled

import induced_trees as it
from induced_trees._engines.census import search, state
from induced_trees._engines.orbits import count_orbits, orbit_columns
from induced_trees._plan import choose
from induced_trees._plan import orbits as orbit_limits


def seen_from(tree, vertex, parent=None):
    return tuple(sorted(seen_from(tree, w, vertex) for w in tree[vertex] if w != parent))


def orbits(graph, **query):
    found, labels = it.count_by_orbit(graph, **query), it.Graph(graph).labels
    rooted = {(shape, v): seen_from(nx.from_graph6_bytes(shape.encode()), v) for shape, v in found}
    assert len(set(rooted.values())) == len(found)
    return {(rooted[key], v): n for key, column in found.items() for v, n in zip(labels, column.tolist()) if n}


def naive_orbits(graph, trees):
    return Counter((seen_from({u: tree.intersection(graph[u]) for u in tree}, v), v) for tree in trees for v in tree)


@pytest.fixture
def by_formula(monkeypatch, engines_only):
    monkeypatch.setattr(choose, "reason_for_census", lambda goal, _: "it can" if "census" in goal.engines else None)


def with_twins(rng):
    graph = nx.gnp_random_graph(n := rng.randint(2, 8), rng.choice([0.3, 0.5, 0.7]), rng.randrange(10**9))
    for _ in range(rng.randint(0, 3)):
        around = rng.sample(range(n), rng.randint(1, 2))
        graph.add_edges_from([(len(graph) + i, v) for i in range(rng.randint(1, 4)) for v in around])
    return shuffled(graph, rng)


@pytest.mark.parametrize("seed", range(3))
def test_orbits_under_any_query(seed):
    for graph, query, trees in cases(seed, 60):
        query = {"max_size": 7} | query
        assert orbits(graph, **query) == naive_orbits(graph, [tree for tree in trees if len(tree) <= query["max_size"]])


@pytest.mark.usefixtures("by_formula")
@pytest.mark.parametrize("size", range(2, 12))
def test_the_formula_at_every_size(size, monkeypatch):
    rng = random.Random(size)
    monkeypatch.setattr(state, "MOST_KEPT_TRIANGLES", 3)
    monkeypatch.setattr(
        search, "make_accumulators", lambda *a, make=search.make_accumulators: make(*a)._replace(batch=2)
    )
    query = {"max_size": size, "min_size": rng.randint(1, size)}
    for round_ in range(12):
        graph, query["max_degree"] = with_twins(rng), None if round_ < 9 else 2 + size % 2
        trees, more = by_growth(graph, **query), {"method": "search", "workers": 1 + round_ % 2}
        if round_ % 3 == 0:
            more["containing"] = [rng.choice(list(graph))]
            trees = {tree for tree in trees if more["containing"][0] in tree}
        assert it.count_by_size(graph, **query, **more) == Counter(map(len, trees))
        assert +Counter(it.count_by_vertex(graph, **query, **more)) == Counter(v for tree in trees for v in tree)
        assert orbits(graph, **query, **more) == naive_orbits(graph, trees)
        shapes = it.count_by_shape(graph, **query, **more)
        assert Counter(min(seen_from(t, v) for v in t) for t in map(graph.subgraph, trees)) == {
            min(seen_from(t, v) for v in t): n for s, n in shapes.items() for t in [nx.from_graph6_bytes(s.encode())]
        }


def test_the_formula_beside_the_search_on_hubs(monkeypatch):
    graph = nx.powerlaw_cluster_graph(150, 3, 0.6, seed=1)
    graph.add_edges_from((v % 3, v) for v in range(150, 170))
    formula = orbits(graph, max_size=5), it.count_by_shape(graph, max_size=6)
    monkeypatch.setattr(choose, "reason_for_census", lambda *_: None)
    assert formula == (orbits(graph, max_size=5), it.count_by_shape(graph, max_size=6))


@pytest.mark.parametrize(("hubs", "leaves", "size"), [(1, 200_000, 6), (2, 3000, 9), (1, 2_000_000, 4)])
def test_counts_past_64_bits(hubs, leaves, size):
    ends = np.arange(hubs * leaves)
    graph, stars = it.Graph(np.c_[ends // leaves, hubs + ends % leaves]), hubs * math.comb(leaves, size - 1)
    assert list(it.count_by_shape(graph, size=size).values()) == [stars]
    by_vertex = it.count_by_vertex(graph, size=size, method="search")
    assert (by_vertex[0], by_vertex[hubs + 7]) == (stars // hubs, stars * (size - 1) // leaves)


def test_orbits_are_int64_where_they_fit_and_survive_a_checkpoint(tmp_path):
    graph = it.read_graph("star:30000")
    for _ in range(2):
        *_, centre, leaf = it.count_by_orbit(graph, size=6, checkpoint=tmp_path).values()
        assert (centre.dtype, centre[0], leaf.dtype, leaf[9]) == (
            object,
            math.comb(30000, 5),
            np.int64,
            math.comb(29999, 4),
        )


def test_pieces_add_up_and_share_out_a_hub(monkeypatch, tmp_path):
    monkeypatch.setattr(choose, "SHARD_LEAST_STARS", 0)
    graph = nx.barabasi_albert_graph(300, 2, seed=1)
    graph.add_edges_from((0, v) for v in range(1, 320))
    whole, shards = (
        orbits(graph, max_size=6),
        [Counter(orbits(graph, max_size=6, shard=(i, 5), workers=2)) for i in range(5)],
    )
    assert sum(shards, Counter()) == whole
    assert max(shard.total() for shard in shards) < 0.3 * sum(whole.values())
    with ThreadPoolExecutor(2) as pool:
        for way in ({"executor": pool}, {"checkpoint": tmp_path}, {"checkpoint": tmp_path}):
            assert orbits(graph, max_size=6, **way) == whole


def test_an_interrupted_census_resumes(tmp_path, monkeypatch):
    graph, take, taken = nx.barabasi_albert_graph(300, 3, seed=1), search.Census.take, []

    def failing(self):
        taken.append(1)
        if len(taken) == 3:
            raise KeyboardInterrupt
        return take(self)

    monkeypatch.setattr(search.Census, "take", failing)
    with pytest.raises(KeyboardInterrupt):
        it.count_by_shape(graph, max_size=7, checkpoint=tmp_path, workers=1)
    assert len(json.loads((tmp_path / "progress.json").read_text())["content"]["done"]) == 2
    assert it.count_by_shape(graph, max_size=7, checkpoint=tmp_path) == it.count_by_shape(graph, max_size=7)


@pytest.mark.parametrize("max_degree", [None, 0, 1, 2, 3, 4])
def test_orbits_are_counted_without_being_made(max_degree):
    for low, high in [(1, 1), (0, 2), (3, 8), (9, 9), (5, 4)]:
        assert count_orbits(low, high, max_degree) == len(orbit_columns(low, high, max_degree))


def test_a_table_that_cannot_fit_is_refused(monkeypatch):
    with pytest.raises(it.LimitError, match=r"12,826,228 orbits for 34 vertices needs 3.249 GiB"):
        it.count_by_orbit(it.read_graph("karate"), size=20)
    monkeypatch.setattr(orbit_limits, "available_memory", lambda: 1 << 26)
    with pytest.raises(it.LimitError, match=r"200 orbits for 20,000 vertices needs 30.52 MiB"):
        it.count_by_orbit(it.read_graph("path:20000"), max_size=8)


def test_a_shape_describes_itself():
    for shape in it.count_by_shape(it.read_graph("karate"), max_size=7):
        tree = nx.from_graph6_bytes(shape.encode())
        assert nx.utils.edges_equal(shape.edges, tree.edges)
        assert (shape.size, [*shape.degrees]) == (len(tree), sorted(dict(tree.degree).values(), reverse=True))
        assert type(pickle.loads(pickle.dumps(shape))) is it.Shape and it.Shape(str(shape)) == shape
    for code in ("", "Bw", "Bg", "C~", "?", "star", 3):
        with pytest.raises(ValueError, match="not a shape"):
            it.Shape(code)


def test_the_command(cli, tmp_path):
    rows = [["vertex", "A_:0", "Bo:0", "Bo:1"], ["0", "1", "0", "1"], ["1", "2", "1", "0"], ["2", "1", "0", "1"]]
    words = "count path:3 --by orbit --min-size 2 --max-size 3"
    assert cli(words).rows == rows
    assert [line.split(",") for line in cli(words, "--format", "csv").out.splitlines()] == rows
    assert json.loads(cli(words, "--json").out)["by_orbit"]["1"] == [2, 1, 0]
    cli(words, "-o", "a.parquet", "--plot", "a.png")
    assert pyarrow.parquet.read_table("a.parquet").to_pydict() == {
        name: [*map(int, cells)] for name, *cells in zip(*rows)
    }
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    cli("count star:30000 --by orbit --size 6 -o b.parquet")
    assert pyarrow.parquet.read_table("b.parquet")["Esa?:0"][0].as_py() == math.comb(30000, 5)
    assert cli("count - --by orbit --size 2", stdin=b"A_\nA?\n").out.split() == [
        *["graph", "vertex", "A_:0"],
        *"101111200210",
    ]
    cli("count - --by orbit --size 2 -o c.parquet", stdin=b"A_\nA?\n")
    assert pyarrow.parquet.read_table("c.parquet")["graph"].to_pylist() == [1, 1, 2, 2]
