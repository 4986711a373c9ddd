"""The definitions, taken literally, and seeded cases to hold the engines against. Shares no code with the package."""

import random
from itertools import combinations

import networkx as nx


def induces_tree(graph, vertices):
    vertices = set(vertices)
    if not vertices or sum(len(vertices.intersection(graph[v])) for v in vertices) != 2 * (len(vertices) - 1):
        return False
    frontier = [vertices.pop()]
    while frontier:
        reached = vertices.intersection(graph[frontier.pop()])
        vertices -= reached
        frontier += reached
    return not vertices


def induces_forest(graph, vertices):
    """Peels off vertices of degree at most 1."""
    left = set(vertices)
    while leaves := {v for v in left if len(left.intersection(graph[v])) < 2}:
        left -= leaves
    return not left


def induces_cycle(graph, vertices):
    return all(len(set(vertices).intersection(graph[v])) == 2 for v in vertices) and induces_tree(
        graph, list(vertices)[1:]
    )


BELONGS = {"tree": induces_tree, "forest": induces_forest, "cycle": induces_cycle}


def by_definition(
    graph,
    min_size=1,
    max_size=None,
    containing=(),
    excluding=(),
    max_degree=None,
    maximal=False,
    family="tree",
    ends=None,
):
    """Tries every subset."""
    graph = {v: set(graph[v]) for v in graph}
    allowed = [v for v in graph if v not in excluding]
    trees = {
        frozenset(subset)
        for size in range(len(allowed) + 1)
        for subset in combinations(allowed, size)
        if BELONGS[family](graph, subset)
    }
    if max_degree is not None:
        trees = {tree for tree in trees if all(len(tree.intersection(graph[v])) <= max_degree for v in tree)}
    return {
        tree
        for tree in trees
        if min_size <= len(tree) <= (len(graph) if max_size is None else max_size)
        and tree.issuperset(containing)
        and (ends is None or {v for v in tree if len(tree.intersection(graph[v])) == 1} == set(ends))
        and not (maximal and any(tree | {v} in trees for v in allowed if v not in tree))
    }


def by_growth(graph, max_size, min_size=1, max_degree=None, maximal=False):
    """For a larger graph: adds a vertex to each tree in every way."""

    def larger(tree):
        grown = {tree | {w} for v in tree for w in graph[v] if w not in tree and len(tree.intersection(graph[w])) == 1}
        return {t for t in grown if max_degree is None or all(len(t.intersection(graph[v])) <= max_degree for v in t)}

    trees, level = set(), {frozenset([v]) for v in graph}
    for size in range(1, max_size + 1):
        trees |= {tree for tree in level if size >= min_size and not (maximal and larger(tree))}
        level = set().union(*map(larger, level)) if size < max_size else set()
    return trees


def shuffled(graph, rng):
    """The same graph, with its vertices and edges in another order."""
    other = nx.Graph()
    other.add_nodes_from(rng.sample(list(graph), len(graph)))
    other.add_edges_from(rng.sample(list(graph.edges), len(graph.edges)))
    return other


def random_graph(rng, low=0, high=10):
    n = rng.randint(low, high)
    return shuffled(nx.gnp_random_graph(n, rng.choice([0.15, 0.25, 0.35, 0.5, 0.8]), rng.randrange(10**9)), rng)


def random_query(rng, graph):
    def some(most):
        return rng.sample(list(graph), min(len(graph), rng.randint(1, most)))

    choices = {
        "min_size": rng.randint(0, 5),
        "max_size": rng.randint(0, 8),
        "containing": some(3),
        "excluding": some(2),
        "max_degree": rng.choice([0, 1, 2, 2, 2, 3, 3, 4]),
        "maximal": True,
    }
    return {name: value for name, value in choices.items() if rng.random() < 0.3}


def cases(seed, number, **fixed):
    """Graphs, queries and their trees. Some graphs are padded past 64 vertices, which changes the kernel."""
    rng = random.Random(seed)
    for _ in range(number):
        graph = random_graph(rng)
        query = random_query(rng, graph) | fixed
        trees = by_definition(graph, **query)
        if rng.random() < 0.4:
            graph.add_nodes_from(range(100, 170))
            graph, query["excluding"] = shuffled(graph, rng), [*query.get("excluding", ()), *range(100, 170)]
        yield graph, query, trees


def as_set(trees):
    """Fails on a repeated tree, or a repeated vertex in a tree."""
    trees = list(trees)
    distinct = set(map(frozenset, trees))
    assert len(distinct) == len(trees)
    assert sum(map(len, distinct)) == sum(map(len, trees))
    return distinct


def edge_set(edges):
    return set(map(frozenset, edges))


def grid(rows, columns):
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns), ordering="sorted")
