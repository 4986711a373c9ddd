"""Pictures of trees."""

from collections.abc import Iterable, Mapping
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import numpy as np

from induced_trees._api.feedback import FeedbackVertexSet
from induced_trees._api.optimising import Largest
from induced_trees._api.structure import is_in_some_family
from induced_trees._arrays import Array
from induced_trees._errors import InputError
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import as_graph, positions_of
from induced_trees._io.plot.trees import MAX_PANELS, draw_panels, size_title

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def panel(graph: Graph, tree: Iterable[Any], prefix: str = "") -> tuple[Graph, list[int], str]:
    """Return one panel of a picture: the graph, the tree's positions and a title. They must be a set of some family."""
    positions = sorted(set(positions_of(graph, tree, "tree")))
    vertices = [graph.labels[v] for v in positions]
    if not is_in_some_family(graph, positions):
        raise InputError(f"the vertices {str(vertices)[:200]} do not induce a tree, a forest or a cycle")
    return graph, positions, prefix + size_title(len(positions))


def _panel_of(graph: Graph, item: Any) -> tuple[Graph, list[int], str]:
    """Return the panel of some vertices or of a result. A feedback vertex set shows as the forest that it leaves."""
    if isinstance(item, FeedbackVertexSet):
        removed = set(positions_of(graph, item.vertices, "trees"))
        forest = [label for v, label in enumerate(graph) if v not in removed]
        return panel(graph, forest, f"{len(removed):,} removed, leaving ")
    return panel(graph, item.vertices if isinstance(item, Largest) else item)


def _points(graph: Graph, pos: Any) -> Array:
    """Return the caller's place for each vertex, checked."""
    if not hasattr(pos, "keys"):
        raise InputError(f"pos must map each vertex to a pair (x, y), not be a {type(pos).__name__}")
    points = np.zeros((len(graph), 2))
    for i, label in enumerate(graph):
        if label not in pos:
            raise InputError(f"pos: vertex {label!r} has no place")
        try:
            points[i, 0], points[i, 1] = [] if isinstance(pos[label], str) else pos[label]
        except (TypeError, ValueError):
            points[i] = np.nan
        if not np.isfinite(points[i]).all():
            raise InputError(f"pos: vertex {label!r} has {pos[label]!r}, which is not a pair of finite numbers")
    return points


def draw(
    g: Any, trees: "Iterable[Any] | Largest | FeedbackVertexSet", *, pos: Mapping[Any, Any] | None = None
) -> "Figure":
    """Draw trees, forests or cycles on the graph, a panel for each.

    Parameters
    ----------
    g : graph
        A `Graph`, or anything that `Graph` takes.
    trees : iterable
        The labels of one set, or up to 100 sets. A result of `largest` stands for its set, and one of
        `feedback_vertex_set` for the forest that it leaves.
    pos : mapping, optional
        The place `(x, y)` of each label. Without it, grids are drawn as grids.

    Returns
    -------
    matplotlib.figure.Figure
        Save it with its `savefig`.

    Raises
    ------
    ValueError
        If an argument is bad, or a set induces neither a forest nor a cycle.
    LimitError
        If the panels have over a million vertices and edges in all.
    ImportError
        If the extra `plot` is not installed.

    Notes
    -----
    Laying out a large graph can take some seconds, which `pos` saves.

    Examples
    --------
    >>> import induced_trees as it
    >>> len(it.draw([(0, 1), (1, 2)], [(0, 1), (1, 2)]).axes)
    2
    """
    graph = as_graph(g)
    placed = {} if pos is None else {graph: _points(graph, pos)}
    trees = [trees] if isinstance(trees, Largest | FeedbackVertexSet) else trees
    if isinstance(trees, str) or not isinstance(trees, Iterable):
        raise InputError(f"trees must be a tree's vertices or a collection of trees, not {type(trees).__name__}")
    rest = iter(trees)
    first = list(islice(rest, MAX_PANELS + 1))
    if not first:
        return draw_panels([(graph, [], "no tree")], placed)
    if all(
        item in graph or isinstance(item, str) or not isinstance(item, Iterable | Largest | FeedbackVertexSet)
        for item in first
    ):
        return draw_panels([panel(graph, chain(first, rest))], placed)
    if len(first) > MAX_PANELS:
        raise InputError(f"at most {MAX_PANELS} trees can be drawn: pick some with sample or itertools.islice")
    return draw_panels([_panel_of(graph, tree) for tree in first], placed)
