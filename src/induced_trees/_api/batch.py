"""Trees as NumPy arrays."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

from induced_trees._api.tuples import labelled
from induced_trees._arrays import Array
from induced_trees._batches.layouts import Deltas, Trees, Vertices, number_of, to_vertices
from induced_trees._graph.graph import Graph


class Batch:
    """Some sets as NumPy arrays, which hold positions in `Graph.labels`.

    A batch has a length, iterates as tuples of labels, and owns its arrays, so it is safe to keep.

    Attributes
    ----------
    layout : {"vertices", "masks", "deltas"}
        It decides which of the arrays exist.
    vertices : ndarray
        In the layout "vertices", set i is `vertices[offsets[i] : offsets[i + 1]]`.
    masks : ndarray
        In the layout "masks", set i has vertex v if bit `v % 64` of `masks[i, v // 64]` is set.
    keep, added : ndarray
        In the layout "deltas", set i is the first `keep[i]` vertices of set i - 1, and then
        `added[offsets[i] : offsets[i + 1]]`. The first set of a batch keeps nothing.
    offsets : ndarray
        Where each set starts in `vertices` or `added`.
    """

    __module__ = "induced_trees"

    layout: str
    offsets: Array
    vertices: Array
    masks: Array
    keep: Array
    added: Array

    def __init__(self, graph: Graph, trees: Trees) -> None:
        self._graph = graph
        self._trees = trees
        if isinstance(trees, Vertices | Deltas):
            vars(self).update(trees._asdict(), layout=type(trees).__name__.lower())
        else:
            self.layout = "masks"
            self.masks = trees

    def __len__(self) -> int:
        return number_of(self._trees)

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return chain.from_iterable(labelled(self._graph, batch) for batch in to_vertices(self._trees))

    def __repr__(self) -> str:
        return f"<Batch of {len(self):,} trees as {self.layout}>"
