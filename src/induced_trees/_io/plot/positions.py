"""Where to draw each vertex."""

import numpy as np

from induced_trees._arrays import Array
from induced_trees._errors import optional
from induced_trees._graph.adjacency import Adjacency
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import adjacency_of, edges_of

REFINED = 300
"""Components of up to this many vertices get Kamada and Kawai's slower, better layout."""


def _fits(graph: Graph, points: Array) -> bool:
    """Tell whether the points are distinct, and every edge is one step along an axis."""
    lower, upper = edges_of(graph)
    steps = np.abs(points[lower] - points[upper]).sum(axis=1)
    return bool((steps == 1).all()) and len(np.unique(points, axis=0)) == len(graph)


def grid_points(graph: Graph) -> Array | None:
    """Return places on a grid, if the labels are such places or the graph is a whole grid; and else None."""
    if all(
        type(v) is tuple and len(v) == 2 and all(type(x) is int and abs(x) < 2**31 for x in v) for v in graph.labels
    ):
        points = np.array([(column, -row) for row, column in graph.labels], float)
        if _fits(graph, points):
            return points
    corners = np.flatnonzero(adjacency_of(graph).degrees == 2).tolist()
    if len(corners) != 4:
        return None
    first = adjacency_of(graph).distances(corners[0])
    for corner in corners[1:]:  # the distances from the two ends of a side fix every place
        other = adjacency_of(graph).distances(corner)
        points = np.column_stack([first - other, -first - other]) / 2
        if _fits(graph, points):
            return points
    return None


def _component_points(graph: Adjacency) -> Array:
    """Lay out a component in units of an edge, by Brandes and Pich's pivot MDS (2006)."""
    if graph.n < 3:
        return np.array([[0.0, 0.0], [1.0, 0.0]])[: graph.n]
    distances = [graph.distances(0)]
    nearest = distances[0]
    while len(distances) < min(graph.n, 40):
        distances.append(graph.distances(int(nearest.argmax())))
        nearest = np.minimum(nearest, distances[-1])
    squares = np.array(distances, float).T ** 2
    vectors, scales, _ = np.linalg.svd(squares - squares.mean(0) - squares.mean(1)[:, None] + squares.mean(), False)
    points = vectors[:, :2] * np.sqrt(scales[:2])
    lower, upper = graph.edges()
    if graph.n <= REFINED:
        networkx = optional("networkx", "plot")
        _ = optional("scipy", "plot")
        start = points / np.abs(points).max() + np.random.default_rng(0).normal(0, 0.02, points.shape)
        placed = networkx.kamada_kawai_layout(
            networkx.Graph(zip(lower.tolist(), upper.tolist())), pos=dict(enumerate(start))
        )
        points = np.array([placed[v] for v in range(graph.n)])
    return points / np.linalg.norm(points[lower] - points[upper], axis=1).mean()


def points_of(graph: Graph) -> Array:
    """Lay out a graph. Its components stand in rows, the largest first."""
    if (points := grid_points(graph)) is not None:
        return points
    origins = adjacency_of(graph).components()
    by_origin = np.argsort(origins, kind="stable").astype(np.int32)
    components = sorted(np.split(by_origin, np.flatnonzero(np.diff(origins[by_origin])) + 1), key=len, reverse=True)
    drawings = [_component_points(adjacency_of(graph).renumbered(vertices)) for vertices in components]
    sizes = [np.ptp(drawing, axis=0) + 1 for drawing in drawings]
    width = max(sizes[0][0], sum(float(size.prod()) for size in sizes) ** 0.5 * 1.2)
    points = np.zeros((len(graph), 2))
    x = 0.0
    y = 0.0
    height = 0.0
    for vertices, drawing, size in zip(components, drawings, sizes):
        if x and x + size[0] > width:
            x = 0.0
            y = y + height
            height = 0.0
        points[vertices] = (drawing - drawing.min(axis=0) + (x, y)) * (1, -1)
        x = x + size[0]
        height = max(height, size[1])
    return points
