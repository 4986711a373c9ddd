"""A whole graph as bit sets, for the searches that give masks."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from induced_trees._arrays import Array
from induced_trees._engines.search.base import Search
from induced_trees._engines.search.problem import Problem, Span
from induced_trees._graph.records import WORD
from induced_trees._jit import helper
from induced_trees._jit.simd.sets import Sets, lane, size_of


@helper
def members_in(vertices: Sets) -> int:
    """Count the members of a set."""
    return lane(size_of(vertices), 0)


def as_words(sets: list[int], words: int) -> Array:
    """Convert Python's integers to rows of so many words."""
    content = b"".join([members.to_bytes(8 * words, "little") for members in sets])
    return np.frombuffer(content, "<u8").astype(np.uint64).reshape(len(sets), words)


class MaskSearch(Search):
    """Bit i stands for the vertex of rank i, or `as_labelled`, for `Graph.labels[i]`, so that masks are the user's."""

    def __init__(self, problem: Problem, as_labelled: bool = False) -> None:
        super().__init__(problem)
        self.vertex = np.arange(problem.graph_size, dtype=np.int32) if as_labelled else problem.order
        """By bit."""
        bits = problem.order if as_labelled else np.arange(problem.n)
        self.bits: list[int] = bits.tolist()
        """By rank."""
        self.mask_words = -(-len(self.vertex) // WORD) or 1
        matrix = np.zeros((len(self.vertex), WORD * self.mask_words), bool)
        matrix[np.repeat(bits, problem.adjacency.degrees), bits[problem.adjacency.neighbours]] = True
        self.rows = np.packbits(matrix, axis=1, bitorder="little").view("<u8")
        """By bit: the neighbours."""
        self.around = [int.from_bytes(row.tobytes(), "little") for row in self.rows]
        """The same as Python's integers."""
        self.required = sum(1 << self.bits[rank] for rank in problem.required.tolist())
        self._padded: dict[int, Array] = {}

    def padded_rows(self, width: int) -> Array:
        """Return the rows as a kernel on sets of so many words takes them."""
        if width not in self._padded:
            self._padded[width] = np.zeros((WORD * width, width), np.uint64)
            self._padded[width][: len(self.rows), : self.mask_words] = self.rows
        return self._padded[width].ravel()

    @abstractmethod
    def masks(self, span: Span) -> Iterator[Array]:
        """Yield the span's sets in arrays of their own, which may be empty. It takes up to 256 bits."""

    def words(self, span: Span) -> Iterator[tuple[int, Array]]:
        """Yield the sets as `masks` does, but one word of the masks at a time, with that word's number."""
        for masks in self.masks(span):
            yield from enumerate(np.ascontiguousarray(masks.T))
