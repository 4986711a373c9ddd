"""Hypothesis strategies for graphs that are made of parts, and an oracle for chains of small blocks."""

import math
import random
from fractions import Fraction

import networkx as nx
from hypothesis import settings
from hypothesis import strategies as st
from naive import by_definition

FAMILIES = st.sampled_from(["tree", "path", "forest", "cycle"])
RANDOMS = st.integers(0, 2**32).map(random.Random)
share_of_the_examples = settings(max_examples=settings().max_examples // 2)


def random_block(rng, n):
    return nx.gnp_random_graph(n, rng.choice([0.4, 0.65, 0.9]), rng.randrange(10**9))


def joined(graph, other, shared):
    """Both graphs, in which the first vertices of `other` are the `shared` ones of `graph`."""
    names = [*shared, *range(len(graph), len(graph) + len(other) - len(shared))]
    return nx.compose(graph, nx.relabel_nodes(other, dict(enumerate(names))))


def beside(rng, graph, most):
    return joined(graph, random_block(rng, rng.randint(1, most)), [])


def glued_at_a_vertex(rng, graph, most):
    return joined(graph, random_block(rng, rng.randint(2, most + 1)), [rng.randrange(len(graph))])


def glued_at_an_edge(rng, graph, most):
    shared = rng.choice(list(graph.edges) or [[0]])
    return joined(graph, random_block(rng, rng.randint(3, most + 2)), shared)


def with_a_twin(rng, graph, _):
    v = rng.randrange(len(graph))
    neighbours = [*graph[v], *[v] * rng.randrange(2)]
    return joined(graph, nx.empty_graph(1), []) if not neighbours else _with_a_vertex(graph, neighbours)


def subdivided(rng, graph, _):
    if not graph.edges:
        return graph
    edge = rng.choice(list(graph.edges))
    graph = _with_a_vertex(graph, edge)
    graph.remove_edge(*edge)
    return graph


def _with_a_vertex(graph, neighbours):
    return nx.compose(graph, nx.Graph((len(graph), v) for v in neighbours))


OPERATIONS = [beside, glued_at_a_vertex, glued_at_an_edge, with_a_twin, subdivided]


@st.composite
def composed(draw, vertices):
    """A graph on 0, 1, 2 and so on, of up to so many vertices, grown by the operations above."""
    rng = draw(RANDOMS)
    graph = random_block(rng, rng.randint(2, 5))
    for operation in draw(st.lists(st.sampled_from(OPERATIONS), min_size=vertices // 4, max_size=vertices)):
        if len(graph) < vertices:
            graph = operation(rng, graph, min(5, vertices - len(graph)))
    return graph


@st.composite
def blocks(draw):
    """Small graphs, each of which shares its lowest vertex with earlier ones, or starts a component."""
    rng = draw(RANDOMS)
    found, n = [], 0
    for _ in range(draw(st.integers(12, 20))):
        shared = [rng.randrange(n)] if n and rng.random() < 0.9 else []
        names = [*shared, *range(n, n + rng.randint(3, 7))]
        found.append(nx.relabel_nodes(random_block(rng, len(names)), dict(enumerate(names))))
        n = names[-1] + 1
    return found


def _huge(rng):
    return rng.choice([1e9, 1e12, 1e18, 1e300])


WEIGHTS = {
    "equal": lambda rng: 1,
    "whole": lambda rng: rng.randint(1, 9),
    "with zeros": lambda rng: rng.randint(0, 3),
    "decimal": lambda rng: rng.randint(1, 30) / 10,
    "real": lambda rng: rng.random(),
    "tied": lambda rng: rng.choice([1 / 3, 2**0.5]),
    "large and whole": lambda rng: rng.choice([0, 10**13]) + rng.randint(1, 3),
    "some huge": lambda rng: _huge(rng) if rng.random() < 0.15 else 1.5,
    "some huge among reals": lambda rng: rng.random() * (_huge(rng) if rng.random() < 0.15 else 1),
    "any spread": lambda rng: 10 ** rng.uniform(-30, 30),
    "tiny": lambda rng: rng.random() * 1e-300,
}


@st.composite
def weights_of(draw, graph, signed):
    rng, make = draw(RANDOMS), WEIGHTS[draw(st.sampled_from(list(WEIGHTS)))]
    negative = draw(st.sampled_from([0, 0.3, 0.7])) if signed else 0
    return {v: make(rng) * (-1 if rng.random() < negative else 1) for v in sorted(graph)}


def exact(weights, vertices):
    return sum(Fraction(weights[v]) for v in vertices)


def beats(weights, one, other):
    """Whether one set is heavier than the other by more than the rounding error of the two."""
    if math.fsum([*(weights[v] for v in one), *(-weights[v] for v in other)]) <= 0:
        return False
    magnitude = sum(abs(Fraction(weights[v])) for v in (*one, *other))
    is_whole = all(isinstance(weight, int) for weight in weights.values())
    return exact(weights, one) - exact(weights, other) > (0 if is_whole else magnitude / 10**11)


class Summary:
    """A family of sets, as their number and the heaviest one with its weight. Sums unite, and products combine."""

    def __init__(self, number=0, weight=None, heaviest=()):
        self.number, self.weight, self.heaviest = number, weight, heaviest

    def __add__(self, other):
        best = self if not other.number or (self.number and self.weight >= other.weight) else other
        return Summary(self.number + other.number, best.weight, best.heaviest)

    def __mul__(self, other):
        return Summary(self.number * other.number, self.weight + other.weight, self.heaviest + other.heaviest)


EMPTY_SET = Summary(1, 0)


def by_blocks(parts, weights, family):
    """Summarises the trees, the cycles or the forests, the empty one too. Each block is solved by its definition."""
    inside = {v: Summary(1, Fraction(weight), (v,)) for v, weight in weights.items()}
    outside = dict.fromkeys(weights, EMPTY_SET)
    total = Summary()
    for block in reversed(parts):
        top = min(block)
        with_top, without = Summary(), Summary()
        for members in by_definition(block, min_size=0, family=family):
            below = EMPTY_SET
            for v in block.nodes - {top}:
                below *= inside[v] if v in members else outside[v]
            if top in members:
                with_top += below
            else:
                without += below
        if family == "forest":
            inside[top], outside[top] = inside[top] * with_top, outside[top] * without
        elif family == "tree":
            inside[top], total = inside[top] * with_top, total + without
        else:
            total += without + (inside[top] * with_top if with_top.number else with_top)
    roots = set(weights).difference(*(block.nodes - {min(block)} for block in parts))
    if family == "forest":
        total = EMPTY_SET
    for root in roots:
        if family == "forest":
            total *= inside[root] + outside[root]
        elif family == "tree":
            total += inside[root]
    return total
