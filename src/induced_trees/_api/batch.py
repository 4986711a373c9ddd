"""Trees as NumPy arrays."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

from induced_trees._api.tuples import labelled
from induced_trees._arrays import Array
from induced_trees._batches.layouts import Deltas, Trees, Vertices, number_of, to_vertices
from induced_trees._graph.graph import Graph


class Batch:
    """Some trees, as `batches` yields them. A batch has a length, iterates as tuples of labels, and owns its arrays.

    The arrays hold positions in `Graph.labels`. Which of them exist depends on `layout`:

    - "vertices": tree i is `vertices[offsets[i] : offsets[i + 1]]`.
    - "masks": `masks` has shape (trees, words), and tree i has vertex v if `masks[i, v // 64] >> v % 64 & 1`.
    - "deltas": tree i is the first `keep[i]` vertices of tree i - 1, then `added[offsets[i] : offsets[i + 1]]`.
      The first tree of a batch keeps nothing.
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
