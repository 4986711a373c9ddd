"""Trees highlighted on their graphs."""

from typing import Any

import numpy as np

from induced_trees._arrays import Array
from induced_trees._errors import LimitError, optional
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import edge_count, edges_of
from induced_trees._io.plot.canvas import ACCENT, FAINT, INK, gallery, plain
from induced_trees._io.plot.positions import points_of

MAX_PANELS = 100
MAX_DRAWN = 1_000_000
"""Vertices and edges, over all panels."""
CROWD = 30
"""Among more vertices than this, long names are shown for the tree alone."""


def _panel(axes: Any, graph: Graph, points: Array, unit: float, tree: list[int], inches: float) -> None:
    """Draw one graph, with one tree highlighted."""
    lines = optional("matplotlib.collections", "plot").LineCollection
    inside = np.zeros(len(graph), bool)
    inside[tree] = True
    span = max(float(np.ptp(points, axis=0).max()) / unit, 1.0) + 1
    diameter = float(np.clip(72 * inches * min(0.5 / span, 0.36 / len(graph) ** 0.5), 1, 26))
    names = [plain(label) for label in graph.labels] if diameter >= 9 else []
    within = all(len(name) <= 3 for name in names)
    if not within:  # the names stand below the dots, and need the room
        diameter = min(diameter, 7.0 if len(graph) > CROWD else 12.0)
    lower, upper = edges_of(graph)
    edges = np.stack([points[lower], points[upper]], axis=1)
    chosen = inside[lower] & inside[upper]
    axes.add_collection(lines(edges[~chosen], colors=FAINT, linewidths=min(0.8, diameter / 6), zorder=1))
    axes.add_collection(lines(edges[chosen], colors=ACCENT, linewidths=float(np.clip(diameter / 5, 1, 3)), zorder=3))
    axes.scatter(*points[~inside].T, s=diameter**2, c="white", edgecolors=FAINT, linewidths=0.8, zorder=2)
    axes.scatter(*points[inside].T, s=max(diameter, 3) ** 2, c=ACCENT, linewidths=0, zorder=4)
    for name, point, is_in in zip(names, points, inside):
        if within or is_in or len(graph) <= CROWD:
            colour = "white" if within and is_in else INK if is_in else "#6b7782"
            style = {"ha": "center", "va": "center_baseline" if within else "top", "parse_math": False, "zorder": 5}
            offset = (0, 0 if within else -diameter / 2 - 1)
            size = diameter * 0.45 if within else 0.8 * diameter
            axes.annotate(name, point, offset, textcoords="offset points", color=colour, fontsize=size, **style)
    low = points.min(axis=0) - unit / 2
    high = points.max(axis=0) + unit / 2
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")


def _unit(points: Array) -> float:
    """Estimate the distance between neighbouring points, in a caller's own scale."""
    return float(np.ptp(points, axis=0).max()) / (1.5 * len(points) ** 0.5) or 1.0


def draw_panels(panels: list[tuple[Graph, list[int], str]], placed: dict[Graph, Array]) -> Any:
    """Draw panels, each a graph, the positions of a tree's vertices and a title. Graphs not `placed` are laid out."""
    if sum(len(graph) + edge_count(graph) for graph, _, _ in panels) > MAX_DRAWN:
        raise LimitError(f"a picture can have {MAX_DRAWN:,} vertices and edges in all: draw fewer trees, or a subgraph")
    inches = 7.0 if len(panels) == 1 else 3.4 if len(panels) <= 12 else 2.0
    points = {
        graph: placed[graph] if graph in placed else points_of(graph)
        for graph in {graph for graph, _, _ in panels}
        if len(graph)
    }
    units = {graph: _unit(points[graph]) if graph in placed else 1.0 for graph in points}
    shapes = [np.ptp(points[graph], axis=0) + units[graph] for graph in points]
    height = max((min(1.0, float(shape[1] / shape[0])) for shape in shapes), default=1.0)
    picture, axes = gallery(len(panels), inches, max(0.3, height) * inches + 0.35)
    for panel, (graph, tree, title) in zip(axes, panels):
        panel.set_title(title, color=INK, fontsize=10)
        if len(graph):
            _panel(panel, graph, points[graph], units[graph], tree, inches)
    return picture


def size_title(size: int) -> str:
    """Write a number of vertices."""
    return "1 vertex" if size == 1 else f"{size:,} vertices"
