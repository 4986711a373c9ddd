"""Every engine against every other, on random graphs around the sizes where the bit sets gain a word."""

import contextlib
import random
from collections import Counter

import networkx as nx
import pytest
from naive import as_set, by_growth, shuffled

import induced_trees as it
from induced_trees._plan import choose

SIZES = [n + step for n in (64, 128, 256) for step in (-1, 0, 1)]


def random_case(rng, n):
    """A graph of low treewidth with hubs and triangles, a query, and its trees by the naive growth."""
    graph = nx.random_labeled_tree(n, seed=rng.randrange(10**9))
    for _ in range(n // 3):
        v = rng.randrange(n)
        graph.add_edge(v, rng.choice(sorted(nx.single_source_shortest_path_length(graph, v, 2).keys() - {v})))
    graph.add_edges_from(rng.sample(range(n), 2) for _ in range(4))
    graph = shuffled(graph, rng)
    query = {"max_size": rng.randint(3, 5), "min_size": rng.randint(1, 3)}
    query |= {"max_degree": rng.choice([None, None, 1, 2, 3]), "maximal": rng.random() < 0.25}
    excluded = rng.sample(list(graph), rng.choice([0, 0, 3]))
    trees = by_growth(graph.subgraph(set(graph) - set(excluded)), **query)
    some = sorted(rng.choice(sorted(map(sorted, trees)))) if trees else [0]
    required = rng.sample(some, min(len(some), rng.choice([0, 0, 1, 2])))
    return graph, query | {"containing": required, "excluding": excluded}, {t for t in trees if t >= set(required)}


@contextlib.contextmanager
def engine(name):
    """Yields the method under which only this engine runs, where it supports the query."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(choose, "reason_for_census", lambda goal, _: name if name in goal.engines & {"census"} else None)
        yield "decompose" if name == "decompose" else "search"


@pytest.mark.parametrize("n", SIZES)
@pytest.mark.usefixtures("engines_only")
def test_all_engines_answer_every_question_alike(n):
    rng = random.Random(n)
    for _ in range(4):
        source, query, trees = random_case(rng, n)
        graph, weights = it.Graph(source), {v: rng.randint(-3, 9) for v in source}
        shapes, orbits = [], []
        for name in ("search", "census", "decompose"):
            with engine(name) as method:
                asked = query | {"method": method}
                assert it.count(graph, workers=rng.choice([1, 2]), **asked) == len(trees)
                assert it.count_by_size(graph, **asked) == Counter(map(len, trees))
                assert +Counter(it.count_by_vertex(graph, **asked)) == Counter(v for tree in trees for v in tree)
                if name != "decompose":
                    shapes.append(it.count_by_shape(graph, **asked))
                    orbits.append({key: column.tolist() for key, column in it.count_by_orbit(graph, **asked).items()})
                if name == "census":
                    continue
                for layout in ("masks", "deltas", "vertices"):
                    assert as_set(tree for batch in it.batches(graph, layout, **asked) for tree in batch) == trees
                if trees:
                    assert set(map(frozenset, it.sample(graph, 5, n, **asked))) <= trees
                    best = it.largest(graph, weights, workers=1, **asked)
                    assert frozenset(best.vertices) in trees
                    assert best.value == max(sum(weights[v] for v in tree) for tree in trees)
        assert shapes[0] == shapes[1] and sum(shapes[0].values()) == len(trees)
        assert orbits[0] == orbits[1]
        assert it.estimate(graph, n, **query).value == len(trees)
