"""Graphs from Python objects, with the real libraries, and the built-in graphs."""

import contextlib
import pickle
from itertools import combinations, product
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow
import pytest
import rustworkx as rx
import scipy.sparse
from naive import edge_set, grid
from rdkit import Chem

import induced_trees as it

pytestmark = pytest.mark.filterwarnings("error::induced_trees.GraphWarning")

EDGES = [(0, 1), (1, 2), (2, 0), (2, 3)]
COLUMNS = {"weight": [5, 6, 7, 8], "Target": [1, 2, 0, 3], "Source": [0, 1, 2, 2]}


class Tensor:
    """As much of a tensor as the converter looks at."""

    def __init__(self, values):
        self._array, self.shape = np.array(values), np.shape(values)

    def __array__(self, dtype=None, copy=None):
        return self._array


def in_rustworkx(kind):
    graph = kind()
    graph.extend_from_edge_list(EDGES)
    return graph


@pytest.mark.parametrize(
    "source",
    [
        EDGES,
        set(EDGES),
        list(map(list, EDGES)),
        list(map(frozenset, EDGES)),
        {0: [1, 2], 1: {0, 2}, 2: (3,)},
        nx.Graph(EDGES),
        nx.Graph(EDGES).edges,
        nx.Graph(EDGES).adj,
        nx.MultiGraph(EDGES),
        igraph.Graph(EDGES),
        in_rustworkx(rx.PyGraph),
        nx.to_scipy_sparse_array(nx.Graph(EDGES)),
        scipy.sparse.triu(nx.to_scipy_sparse_array(nx.Graph(EDGES), format="coo")),
        np.array(EDGES),
        np.array(EDGES, np.uint8, order="F"),
        pd.DataFrame(EDGES),
        pd.DataFrame(COLUMNS),
        pl.DataFrame(COLUMNS),
        pl.LazyFrame(COLUMNS),
        Chem.MolFromSmiles("C1CC1O"),
        it.Graph(EDGES),
        [(u, v, 0.5) for u, v in EDGES],
        nx.Graph(EDGES).edges(data=True),
        nx.MultiGraph(EDGES).edges(keys=True, data=True),
        COLUMNS,
        pd.DataFrame(COLUMNS).to_dict(),
        pd.DataFrame(COLUMNS).to_dict("records"),
        pd.DataFrame(COLUMNS).to_records(),
        list(pd.DataFrame(COLUMNS).itertuples()),
        pd.DataFrame(COLUMNS).set_index(["Source", "Target"]),
        pd.DataFrame(COLUMNS).set_index("Target"),
        pd.DataFrame(COLUMNS).groupby(["Source", "Target"]).size(),
        pd.DataFrame(COLUMNS, dtype="Int64"),
        pyarrow.table(COLUMNS),
        nx.to_pandas_adjacency(nx.Graph(EDGES)),
        nx.to_pandas_adjacency(nx.Graph(EDGES)).iloc[::-1],
        nx.to_pandas_adjacency(nx.Graph(EDGES)).reset_index(),
        nx.to_numpy_array(nx.Graph(EDGES)),
        nx.to_numpy_array(nx.Graph(EDGES), dtype=int).tolist(),
        np.array(EDGES).T,
        np.array([(u, v, 0.5) for u, v in EDGES]),
        np.ma.array(EDGES),
        Tensor(EDGES),
        Tensor(np.array(EDGES).T),
        SimpleNamespace(edge_index=Tensor(np.array(EDGES + [edge[::-1] for edge in EDGES]).T), num_nodes=4),
    ],
    ids=lambda source: type(source).__name__,
)
def test_every_kind_of_object_gives_the_same_graph(source):
    graph = it.Graph(source)
    assert sorted(graph.labels) == [0, 1, 2, 3]
    assert edge_set(graph.edges()) == edge_set(EDGES)
    assert it.count(source) == 10


@pytest.mark.parametrize(
    "source", [nx.empty_graph(3), igraph.Graph(3), {0: [], 1: [], 2: []}, scipy.sparse.csr_array((3, 3))]
)
def test_isolated_vertices_are_kept(source):
    assert it.count_by_vertex(source) == {0: 1, 1: 1, 2: 1}


def test_gaps_in_numbers_make_no_vertices():
    assert it.Graph(np.array([[-5, 10**15], [7, 10**15]])).labels == (-5, 7, 10**15)
    holed = in_rustworkx(rx.PyGraph)
    holed.remove_node(1)
    assert it.Graph(holed).labels == (0, 2, 3)


def test_frames_keep_their_labels():
    for frame in (pd.DataFrame, pl.DataFrame):
        assert it.Graph(frame({"from": ["01", "NA"], "to": ["1", "1"]})).edges() == [("01", "1"), ("1", "NA")]
    mixed = pd.DataFrame({"a": np.array([2**63 + 1], np.uint64), "b": [-1]})
    assert it.Graph(mixed).labels == (2**63 + 1, -1)


def test_igraph_names_are_used_if_unique():
    assert it.Graph(igraph.Graph([(0, 1)], vertex_attrs={"name": ["a", "b"]})).labels == ("a", "b")
    assert it.Graph(igraph.Graph([(0, 1)], vertex_attrs={"name": ["a", "a"]})).labels == (0, 1)


def test_stored_zeros_are_no_edges():
    assert it.Graph(scipy.sparse.coo_array(([0, 1], ([0, 1], [1, 2])), shape=(3, 3))).edges() == [(1, 2)]


def test_vertex_attributes_of_each_library_serve_as_weights():
    weighted, molecule = rx.PyGraph(), Chem.MolFromSmiles("C1CC1O")
    weighted.add_nodes_from([{"w": w} for w in (1, 2, -1, 5)])
    weighted.add_edges_from_no_data(EDGES)
    for atom, w in zip(molecule.GetAtoms(), (1, 2, -1, 5)):
        atom.SetIntProp("w", w)
    for source in (weighted, molecule, igraph.Graph(EDGES, vertex_attrs={"w": [1, 2, -1, 5]})):
        assert it.largest(source, "w").vertices == (1, 2, 3)


def test_one_warning_counts_all_that_was_changed():
    with pytest.warns(it.GraphWarning) as caught:
        graph = it.Graph(nx.MultiDiGraph([(0, 0), (0, 1), (0, 1), (1, 0), (2, 2)]))
    (warning,) = caught
    assert "dropped 2 loops, merged 2 repeated edges, ignored the direction of 5 edges" in str(warning.message)
    assert warning.filename == __file__
    assert (graph.labels, graph.edges()) == ((0, 1, 2), [(0, 1)])


@pytest.mark.parametrize("source", [igraph.Graph(EDGES, directed=True), in_rustworkx(rx.PyDiGraph)])
def test_directions_are_reported(source):
    with pytest.warns(it.GraphWarning, match="direction of 4"):
        it.Graph(source)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("karate", "read_graph"),
        (7, "cannot make a graph"),
        (["ab"], "pair"),
        ([("a", "binds", "b")], "pair"),
        ([(1, "binds", 2)], "pair"),
        ([(1, 2), (1, 2, 3)], "lists of neighbours"),
        ([(1, "2"), (2, "3")], "both 2 and '2'"),
        ({"1": [2], "2": []}, "both 2 and '2'"),
        ([(1.0, float("nan"))], "missing"),
        ([(Tensor(0), Tensor(1))], "whole tensor"),
        (Tensor([[0, 1], [2, 3]]), "rows or in columns"),
        (np.ma.masked_equal([[0, 1], [2, -1]], -1), "masked"),
        ({"a": [("b", 1.5)], "b": []}, "with a weight"),
        (nx.node_link_data(nx.path_graph(2), edges="edges"), "node-link"),
        (nx.to_pandas_adjacency(nx.path_graph("abc")).to_dict(), "zeros"),
        (nx.grid_2d_graph(2, 2).nodes, "graph itself"),
        (pd.DataFrame({"id": [1, 2], "label": ["a", "b"]}), "describe vertices"),
        (pd.DataFrame(np.arange(12).reshape(2, 6)), "matrix or edges"),
        (pd.DataFrame({"a": [1], "b": [2], "c": [3], "d": [4]}).set_index(["a", "b"]), "index or its columns"),
        (np.array([[0, 1, 2], [1, 2, 3]]), "shape"),
        (np.array([[0.5, 1, 2]]), "whole numbers"),
        ([([], 1)], "hashable"),
        ({1: 2}, "neighbours"),
        (np.zeros((5, 4)), "shape"),
        (np.array([[1, np.nan]]), "missing"),
        (scipy.sparse.csr_array((2, 3)), "square"),
        (pd.DataFrame({"a": [1, None], "b": [2, 3]}), "row 1"),
        (pl.DataFrame({"a": [1, None], "b": [2, 3]}), "row 1"),
        (pl.DataFrame({"a": [1.0, float("nan")], "b": [2.0, 3.0]}), "row 1"),
        (pd.DataFrame({"a": [1], "b": [2], "c": [3]}), "which of the columns"),
    ],
)
def test_what_is_no_graph_is_refused(source, message):
    with pytest.raises(ValueError, match=message):
        it.Graph(source)


def test_a_graph_survives_pickling():
    graph = it.Graph(EDGES)
    assert it.count(graph) == it.count(pickle.loads(pickle.dumps(graph))) == 10


@pytest.mark.parametrize(
    ("name", "twin"),
    [
        ("karate", nx.karate_club_graph()),
        ("petersen", nx.petersen_graph()),
        ("grid:3x4", grid(3, 4)),
        ("hypercube:4", nx.convert_node_labels_to_integers(nx.hypercube_graph(4), ordering="sorted")),
        ("cycle:5", nx.cycle_graph(5)),
        ("path:5", nx.path_graph(5)),
        ("star:5", nx.star_graph(5)),
        ("complete:5", nx.complete_graph(5)),
        ("bipartite:2x3", nx.complete_bipartite_graph(2, 3)),
    ],
)
def test_built_in_graphs_are_those_of_networkx(name, twin):
    assert edge_set(it.read_graph(name).edges()) == edge_set(twin.edges)


MOVES = {
    "grid": lambda steps, _: sum(steps) == 1,
    "king": lambda steps, _: max(steps) == 1,
    "knight": lambda steps, _: sorted(steps) == [1, 2],
    "rook": lambda steps, _: min(steps) == 0,
    "torus": lambda steps, sides: sum(min(step, side - step) for step, side in zip(steps, sides)) == 1,
}


@pytest.mark.parametrize("family", MOVES)
def test_boards_follow_their_moves(family):
    for sides in [*product(range(6), repeat=2), *product(range(4), repeat=3 * (family == "grid"))]:
        if sides:
            squares = list(enumerate(product(*map(range, sides))))
            steps = {(u, v): [abs(x - y) for x, y in zip(a, b)] for (u, a), (v, b) in combinations(squares, 2)}
            graph = it.read_graph(f"{family}:{'x'.join(map(str, sides))}")
            assert len(graph) == len(squares)
            assert graph.edges() == [pair for pair in steps if MOVES[family](steps[pair], sides)]


def test_a_graph_is_a_collection_of_its_vertices():
    graph = it.Graph([("a", None), (None, 3)])
    assert list(graph) == ["a", None, 3]
    assert [vertex in graph for vertex in (None, 3, "3", [], ("a", None))] == [True, True, False, False, False]


@pytest.mark.parametrize("n", [0, 1, 63, 64])
def test_masks_and_edges_give_each_other(n):
    source = nx.gnm_random_graph(n, 2 * n, seed=n)
    from_rows = it.Graph(source)
    with pytest.warns(it.GraphWarning) if source.edges else contextlib.nullcontext():
        from_edges = it.Graph(nx.DiGraph(source))
    assert from_rows.edges() == from_edges.edges() == sorted(map(tuple, map(sorted, source.edges)))
    assert from_edges._rows.tolist() == from_rows._rows.tolist() == [sum(1 << u for u in source[v]) for v in source]
