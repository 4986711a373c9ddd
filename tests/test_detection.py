"""An edge list must earn its claim, and an honest one does."""

import io
import random

import networkx as nx
import pytest
from naive import edge_set

import induced_trees as it

pytestmark = pytest.mark.filterwarnings("ignore::induced_trees.GraphWarning")


def read(text, name="input", **options):
    file = io.BytesIO(text.encode())
    file.name = name
    return it.read_graph(file, **options)


def some_graph(rng, edges):
    n = edges // 2 + 4
    graph = nx.gnm_random_graph(n, edges, rng.randrange(10**9))
    return graph, rng.sample([(u, v) if rng.random() < 0.5 else (v, u) for u, v in graph.edges], edges)


HONEST = {
    "pairs": lambda u, v, i, rng: (u, v),
    "weights": lambda u, v, i, rng: (u, v, round(rng.random(), 3)),
    "counts": lambda u, v, i, rng: (u, v, rng.randint(1, 5)),
    "signs": lambda u, v, i, rng: (u, v, rng.choice([-1, 1])),
    "some weights": lambda u, v, i, rng: (u, v, *[0.5] * (i % 2)),
    "times": lambda u, v, i, rng: (u, v, 1, 1_600_000_000 + i),
    "dates": lambda u, v, i, rng: (u, v, f"2020-01-{1 + i % 28:02}"),
    "kinds": lambda u, v, i, rng: (f"p{u}", f"p{v}", rng.choice(["friend", "kin"])),
    "two kinds": lambda u, v, i, rng: (f"p{u}", f"p{v}", rng.choice(["friend", "kin"]), rng.choice(["old", "new"])),
    "ratings": lambda u, v, i, rng: (f"user{u}", v, rng.randint(1, 5) + 0.5),
    "links": lambda u, v, i, rng: (f"https://a.example/{u}", f"https://a.example/{v}"),
}


@pytest.mark.parametrize("kind", HONEST)
@pytest.mark.parametrize("gap", [" ", "\t", ","])
def test_an_honest_edge_list_needs_no_option(kind, gap):
    rng = random.Random(kind)
    for size in [*range(8, 40), 300, 12_000]:
        rows = [HONEST[kind](u, v, i, rng) for i, (u, v) in enumerate(some_graph(rng, size)[1])]
        graph = read("".join(gap.join(map(str, row)) + "\n" for row in rows), header=None)
        assert edge_set(map(str, edge) for edge in graph.edges()) == edge_set(map(str, row[:2]) for row in rows)


def lines(form):
    return lambda graph, edges: [form.format(u=u, v=v, i=i, t=1_600_000_000 + i) for i, (u, v) in enumerate(edges)]


FOREIGN = {
    "relations": lines("p{u} binds p{v}"),
    "relations between numbers": lines("{u} pp {v}"),
    "triples": lines("<p{u}> <knows> <p{v}> ."),
    "tags": lines("e {u} {v}"),
    "tagged weights": lines("edge {u} {v} 2.5"),
    "times first": lines("{t} {u} {v}"),
    "numbers first": lines("{i} {u} {v} 0.5"),
    "numbers before names": lines("{i},p{u},p{v}"),
    "brackets": lines("[{u}, {v}],"),
    "braces": lines("{{{u},{v}}}"),
    "facts": lines("edge({u}, {v})."),
    "calls": lines("g.add_edge({u}, {v})"),
    "tight arrows": lines("p{u}->p{v} 1"),
    "names with spaces": lines("Ann{u} Lee{u} Ann{v} Lee{v}"),
    "half floats": lines("{u},{v}.0"),
    "coordinates": lambda graph, _: [f"{v} {v * 0.37 + 0.01:.2f} {v * 0.11:.2f}" for v in graph],
    "bare lists": lambda graph, _: [" ".join(map(str, graph[v])) for v in graph if len(graph[v]) > 1],
    "weighted lists": lambda graph, _: [f"{v}: " + " ".join(f"{u}:0.5" for u in graph[v]) for v in graph],
    "cells of lists": lambda graph, _: [
        "source,target",
        *(f'{v},"{";".join(map(str, graph[v]))}"' for v in graph if graph[v]),
    ],
    "edge index": lambda _, edges: [" ".join(map(str, ends)) for ends in zip(*edges)],
    "multiline": lambda graph, _: list(nx.generate_multiline_adjlist(graph)),
    "a footer": lambda *both: [*lines("{u} {v}")(*both), "Total 7"],
    "a missing end": lambda *both: [*lines("{u} {v}")(*both), "3 NA"],
    "other text at the end": lambda *both: [*lines("p{u} p{v}")(*both), "This file was made by hand"],
    "sizes that do not fit": lambda graph, edges: [
        f"{len(graph)} {len(edges) + 9}",
        *lines("{u} {v} 0.5")(graph, edges),
    ],
    "a table of vertices": lambda graph, _: ["Id,Label", *(f"{v},p{v}" for v in graph)],
    "settings": lambda graph, _: [f"key{v}: value{v}" for v in graph],
}


@pytest.mark.parametrize("kind", FOREIGN)
def test_what_is_no_plain_edge_list_is_refused(kind):
    rng = random.Random(kind)
    for size in [*range(20, 40), 12_000]:
        with pytest.raises(it.GraphFormatError, match=r"^input"):
            read("\n".join(FOREIGN[kind](*some_graph(rng, size))))


def test_a_refusal_names_both_readings_and_each_can_be_had():
    text = "p1 pp p2\np2 pp p3\n"
    with pytest.raises(it.GraphFormatError, match=r"edge list or .*relation.*edgelist.*sif"):
        read(text)
    assert read(text, format="sif").edges() == read(text, columns=(1, 3)).edges() == [("p1", "p2"), ("p2", "p3")]
    assert "pp" in read(text, format="edgelist")


@pytest.mark.parametrize("suffix", ["metis", "net", "gml", "gr", "dl", "tgf", "sif", "lg", "xlsx", "parquet", "hgr"])
def test_a_suffix_never_falls_back(suffix):
    with pytest.raises(it.GraphFormatError):
        read("1 2\n2 3\n3 1\n", f"input.{suffix}")
