import random
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from naive import grid, shuffled

import induced_trees as it
from induced_trees._io.plot.positions import points_of


def texts(path):
    return [element.text for element in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.parametrize("source", [shuffled(grid(4, 7), random.Random(1)), grid(2, 2), nx.grid_2d_graph(3, 5)])
def test_grids_are_drawn_as_grids(source):
    graph = it.Graph(source)
    place = dict(zip(graph.labels, points_of(graph)))
    assert all(sorted(np.abs(place[u] - place[v])) == [0, 1] for u, v in source.edges)


def test_components_do_not_overlap():
    points = points_of(it.Graph(nx.disjoint_union_all([nx.cycle_graph(400), nx.path_graph(5), nx.empty_graph(9)])))
    assert len(np.unique(points.round(2), axis=0)) == 414


def test_one_tree_or_several():
    graph = nx.grid_2d_graph(2, 2)
    (axes,) = it.draw(graph, [(0, 0), (0, 1)]).axes
    assert [len(lines.get_segments()) for lines in axes.collections[:2]] == [3, 1]
    assert len(it.draw(graph, it.trees(graph)).axes) == 12
    assert it.draw([], []).axes[0].get_title() == "no tree"


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(ValueError, match="do not induce a tree"):
        it.draw(grid(2, 3), [0, 1, 2, 3, 4])
    with pytest.raises(ValueError, match="at most 100"):
        it.draw(grid(9, 9), it.trees(grid(9, 9)))


def test_labels_stay_plain_text(cli, tmp_path):
    edges = b"$x^$ <b>&\n<b>& \\frac\n"
    cli("draw - --largest -o tree.svg", stdin=edges)
    cli("count - --by vertex --plot chart.svg", stdin=edges)
    for name in ("tree.svg", "chart.svg"):
        assert {"$x^$", "<b>&", "\\frac"} <= set(texts(tmp_path / name))


def test_charts_and_galleries(cli, tmp_path):
    cli("count star:1100 --by size --plot sizes.png")
    assert (tmp_path / "sizes.png").read_bytes().startswith(b"\x89PNG")
    cli("count karate --by shape --size 4 --plot shapes.svg")
    assert texts(tmp_path / "shapes.svg") == ["681", "path of 4", "1,098", "star of 4"]
    cli("draw - -o stream.svg --largest", stdin=b"A_\n?\n")
    assert {"graph 1: 2 vertices", "graph 2: no tree"} <= set(texts(tmp_path / "stream.svg"))
    cli("draw path:2 -o all.svg")
    assert [text for text in texts(tmp_path / "all.svg") if " " in text] == ["1 vertex", "1 vertex", "2 vertices"]


@pytest.mark.parametrize("scale", [1e-3, 1e4])
def test_a_result_is_drawn_at_given_places(scale):
    graph = nx.cycle_graph(5)
    best, pos = it.largest(graph), {v: np.array([v, v * v]) * scale for v in graph}
    (axes,) = it.draw(graph, best, pos=pos).axes
    assert np.allclose(axes.collections[3].get_offsets(), [pos[v] for v in best.vertices])
    assert 16 * scale < axes.get_ylim()[1] < 20 * scale
    assert len(it.draw(graph, [best, best]).axes) == 2


@pytest.mark.parametrize("pos", [[(0, 0)], {0: (0, 0)}, {0: (0, 0), 1: (1, 2, 3)}, {0: (0, 0), 1: (0, np.nan)}])
def test_bad_places_are_named(pos):
    with pytest.raises(ValueError, match="pos"):
        it.draw([(0, 1)], [0], pos=pos)
