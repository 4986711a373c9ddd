"""A listing from the decision diagram as work to be shared out. A piece is a range of ranks."""

from collections.abc import Iterator
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np

from induced_trees._arrays import Array
from induced_trees._batches.layouts import Layout, Trees, number_of, to_vertices
from induced_trees._engines.base import (
    DIAGRAM_FILE,
    PIECES_PER_WORKER,
    SMALL_PIECE,
    Convert,
    MakeTask,
    Piece,
    Store,
    Task,
    Workload,
    results_of,
    stored_pieces,
)
from induced_trees._engines.treewidth.diagram import Diagram, walk_diagram
from induced_trees._options import Options


class RankListing(Task):
    """Lists ranges of ranks. `counts` is needed to start from any rank but 0."""

    def __init__(self, diagram: Diagram, counts: Array, as_vertices: bool, convert: Convert | None) -> None:
        self._diagram = diagram
        self._counts = counts
        self._as_vertices = as_vertices
        self._convert = convert
        self._listed = 0

    @property
    def done(self) -> float:
        return self._listed

    def run(self, number: int, piece: Piece) -> Iterator[Any]:
        start, end = piece
        options = self._diagram.options_of(start, self._counts) if start and start != end else []
        for trees in walk_diagram(self._diagram, options, end and end - start):
            self._listed += number_of(trees)
            yield from results_of(to_vertices(trees) if self._as_vertices else [trees], self._convert)


class RankWork(Workload):
    """The diagram may be left to come from a checkpoint. Its vertices come in no order that tells a path's."""

    engine = "diagram"

    def __init__(self, diagram: Diagram | None, options: Options, paths: bool) -> None:
        self._options = options
        self._paths = paths
        if diagram:
            self._diagram = diagram

    @cached_property
    def _counts(self) -> Array:
        """Count the sets in each cell of the diagram."""
        return self._diagram.exact_counts()

    def amount(self, roughly: bool) -> float:
        return min(float(self._diagram.counts(float)[-1]), 1e250) / (self._options.shard or (0, 1))[1]

    def cut(self, workers: int, stored: bool) -> list[Piece]:
        index, shards = self._options.shard or (0, 1)
        if workers == shards == 1 and not stored:
            self._counts = np.zeros(0)
            return [(0, None)]
        total = int(self._counts[-1]) if self._diagram.root else 0
        start = total * index // shards
        trees = total * (index + 1) // shards - total * index // shards
        number = min(PIECES_PER_WORKER * workers, 1 + 16 * trees // SMALL_PIECE) if workers > 1 else 1
        if stored:
            number = stored_pieces(trees, workers, self._options.checkpoint is not None)
        return list(pairwise(start + trees * i // number for i in range(number + 1)))

    def record(self, checkpoint: Store) -> dict[str, Any]:
        content = b"".join(array.astype("<i4").tobytes() for array in self._diagram)
        return {"diagram": {"lengths": [*map(len, self._diagram)], "sha256": checkpoint.attach(DIAGRAM_FILE, content)}}

    def resume(self, checkpoint: Store, plan: dict[str, Any]) -> list[Piece]:
        numbers = np.frombuffer(checkpoint.attached(DIAGRAM_FILE, plan["diagram"]["sha256"]), "<i4").astype(np.int32)
        self._diagram = Diagram(*np.split(numbers, np.cumsum(plan["diagram"]["lengths"])[:-1]))
        vars(self).pop("_counts", None)
        return list(plan["pieces"])

    def listing(self, layout: Layout, convert: Convert | None) -> MakeTask:
        return partial(RankListing, self._diagram, self._counts, self._paths and layout == "any", convert)

    def reread(self, trees: Trees, layout: Layout) -> Iterator[Trees]:
        yield from to_vertices(trees) if self._paths and layout == "any" else [trees]
