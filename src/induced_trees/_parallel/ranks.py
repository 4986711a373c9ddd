"""A listing from the tables as work to be shared out. A piece is a range of ranks in the diagram."""

from collections.abc import Iterator
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np

from induced_trees._arrays import Array
from induced_trees._batches.layouts import Layout, Trees, number_of, to_vertices
from induced_trees._decompose.diagram import Diagram, walk
from induced_trees._parallel.checkpoint import DIAGRAM, Checkpoint
from induced_trees._parallel.options import Options
from induced_trees._parallel.work import (
    PIECES_A_WORKER,
    SMALL_PIECE,
    Convert,
    MakeTask,
    Piece,
    Task,
    Work,
    results_of,
    stored_pieces,
)


class RankListing(Task):
    """`counts` is needed to start from any rank but 0."""

    def __init__(self, diagram: Diagram, counts: Array, unfold: bool, convert: Convert | None) -> None:
        self._diagram, self._counts, self._unfold, self._convert, self._listed = diagram, counts, unfold, convert, 0

    @property
    def done(self) -> float:
        return self._listed

    def run(self, number: int, piece: Piece) -> Iterator[Any]:
        start, end = piece
        options = self._diagram.options_of(start, self._counts) if start and start != end else []
        for trees in walk(self._diagram, options, end and end - start):
            self._listed += number_of(trees)
            yield from results_of(to_vertices(trees) if self._unfold else [trees], self._convert)


class RankWork(Work):
    """The diagram may be left to come from a checkpoint. Its vertices come in no order that tells a path's."""

    engine = "diagram"

    def __init__(self, diagram: Diagram | None, options: Options, paths: bool) -> None:
        self._options, self._paths = options, paths
        if diagram:
            self._diagram = diagram

    @cached_property
    def _counts(self) -> Array:
        return self._diagram.exact_counts()

    def amount(self, roughly: bool) -> float:
        return min(float(self._diagram.counts(float)[-1]), 1e250) / (self._options.shard or (0, 1))[1]

    def cut(self, workers: int, stored: bool) -> list[Piece]:
        index, shards = self._options.shard or (0, 1)
        if workers == shards == 1 and not stored:
            self._counts = np.zeros(0)
            return [(0, None)]
        total = int(self._counts[-1]) if self._diagram.root else 0
        start, trees = total * index // shards, total * (index + 1) // shards - total * index // shards
        number = min(PIECES_A_WORKER * workers, 1 + 16 * trees // SMALL_PIECE) if workers > 1 else 1
        if stored:
            number = stored_pieces(trees, workers, self._options.checkpoint is not None)
        return list(pairwise(start + trees * i // number for i in range(number + 1)))

    def record(self, checkpoint: Checkpoint) -> dict[str, Any]:
        content = b"".join(array.astype("<i4").tobytes() for array in self._diagram)
        return {"diagram": {"lengths": [*map(len, self._diagram)], "sha256": checkpoint.attach(DIAGRAM, content)}}

    def resume(self, checkpoint: Checkpoint, plan: dict[str, Any]) -> list[Piece]:
        numbers = np.frombuffer(checkpoint.attached(DIAGRAM, plan["diagram"]["sha256"]), "<i4").astype(np.int32)
        self._diagram = Diagram(*np.split(numbers, np.cumsum(plan["diagram"]["lengths"])[:-1]))
        vars(self).pop("_counts", None)
        return list(plan["pieces"])

    def listing(self, layout: Layout, convert: Convert | None) -> MakeTask:
        return partial(RankListing, self._diagram, self._counts, self._paths and layout == "any", convert)

    def reread(self, trees: Trees, layout: Layout) -> Iterator[Trees]:
        yield from to_vertices(trees) if self._paths and layout == "any" else [trees]
