"""A whole graph as bit sets. Python walks the top of a span, and each tree there is the base of a window."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import U64, Array, ints
from induced_trees._batches.layouts import Deltas
from induced_trees._graph.records import WORD
from induced_trees._jit import kernel
from induced_trees._jit.machine import raw
from induced_trees._search import blocks, depth
from induced_trees._search.base import Search
from induced_trees._search.blocks import ROOM
from induced_trees._search.problem import Problem, Span
from induced_trees._search.windows import Windows

MOST_SIDE_BY_SIDE, MOST_VERTICES = WORD * blocks.WIDTHS[-1], WORD * depth.WIDTHS[-1]


class Node(NamedTuple):
    """A tree of the search, as ranks, and its sets as in `windows`."""

    path: tuple[int, ...]
    open: int
    near: int
    ghost: int

    @property
    def tree(self) -> int:
        return self.near & ~(self.open | self.ghost)


@kernel
def _interleave(planes: U64, number: int, words: int, masks: U64) -> None:
    planes, masks = raw(planes), raw(masks)
    for i in range(number):
        masks[i * words], masks[i * words + 1] = planes[i], planes[ROOM + i]
        if words > 2:
            masks[i * words + 2] = planes[2 * ROOM + i]
        if words > 3:
            masks[i * words + 3] = planes[3 * ROOM + i]


class BitSearch(Search):
    """Bit i stands for the vertex of rank i, or `as_labelled`, for `Graph.labels[i]`, so that masks are the user's."""

    def __init__(self, problem: Problem, as_labelled: bool = False) -> None:
        super().__init__(problem)
        self.vertex = np.arange(problem.graph_size, dtype=np.int32) if as_labelled else problem.order
        """By bit."""
        bits = problem.order if as_labelled else np.arange(problem.n)
        self._bits: list[int] = bits.tolist()
        self._words = -(-len(self.vertex) // WORD) or 1
        matrix = np.zeros((len(self.vertex), WORD * self._words), bool)
        matrix[np.repeat(bits, problem.adjacency.degrees), bits[problem.adjacency.neighbours]] = True
        self._rows = np.packbits(matrix, axis=1, bitorder="little").view("<u8")
        self._around = [int.from_bytes(row.tobytes(), "little") for row in self._rows]
        self._required = sum(1 << self._bits[rank] for rank in problem.required.tolist())
        self._padded: dict[int, Array] = {}

    def _width(self, widths: tuple[int, ...]) -> int:
        return min(width for width in widths if width >= self._words)

    @cached_property
    def _blocks(self) -> blocks.Blocks:
        return blocks.Blocks(self, self._width(blocks.WIDTHS))

    @cached_property
    def _depth(self) -> depth.Depth:
        return depth.Depth(self, self._width(depth.WIDTHS))

    def _children(self, node: Node, low: int, high: int) -> Iterator[Node]:
        """Those that add a vertex with a rank in `range(low, high)`."""
        path, open_, near, ghost = node
        for rank, v in enumerate(self._bits[:high]):
            if not (open_ & near if path else open_) >> v & 1:
                continue
            open_ ^= 1 << v
            if rank >= low:
                around, live, tree = self._around[v], open_ | ghost, node.tree | 1 << v
                beside = self._around[(around & tree).bit_length() - 1] if path else 0
                saturated = (beside & tree).bit_count() == self.problem.max_degree
                stays = ~((around | beside * saturated) & live & near)
                yield Node((*path, rank), open_ & stays, (near | tree | around & live) & stays, ghost & stays)
            near, ghost = (near, ghost | 1 << v) if self.problem.query.maximal else (near & ~(1 << v), 0)

    def _is_wanted(self, node: Node) -> bool:
        unfinished = self.problem.query.maximal and node.near & (node.open | node.ghost)
        return len(node.path) >= self.problem.min_size and not (unfinished or self._required & ~node.tree)

    def _enter(self, span: Span, width: int) -> tuple[list[Node], Windows | None]:
        """The span's topmost trees that are wanted, and windows that hold all its others."""
        node = Node((), sum(1 << v for v in self._bits), 0, 0)
        for rank in span.path:
            (node,) = self._children(node, rank, rank + 1)
        room = self.problem.max_size - len(span.path)
        children = list(self._children(node, span.low, span.high)) if room > 0 else []
        top = [node] * (span.low == 0 and bool(span.path)) + children
        self.visited += len(top)
        bases = [child for child in children if child.open & child.near and room > 1]
        return [*filter(self._is_wanted, top)], self._windows(bases, width) if bases else None

    def _as_deltas(self, nodes: list[Node]) -> Deltas:
        offsets = np.cumsum([0, *(len(node.path) for node in nodes)], dtype=np.int32)
        return Deltas(ints(len(nodes)), offsets, self.problem.order[[rank for node in nodes for rank in node.path]])

    def _windows(self, bases: list[Node], width: int) -> Windows:
        if width not in self._padded:
            self._padded[width] = np.zeros((WORD * width, width), np.uint64)
            self._padded[width][: len(self._rows), : self._words] = self._rows
        sets = _as_words([members for node in bases for members in (*node[1:], self._required)], width)
        unused, number = np.zeros(0, np.int8), np.array([len(bases)], np.int64)
        rows, paths = self._padded[width].ravel(), self._as_deltas(bases)
        return Windows(ints(len(bases)), sets.ravel(), *paths, rows, self.vertex, ints(0), unused, unused, number)

    def count(self, span: Span, by_size: Array) -> Iterator[None]:
        narrow = len(self.vertex) <= MOST_SIDE_BY_SIDE
        trees, windows = self._enter(span, self._width(blocks.WIDTHS if narrow else depth.WIDTHS))
        for node in trees:
            by_size[len(node.path)] += 1
        if windows:
            yield from (self._blocks if narrow else self._depth).count(windows, by_size)

    def deltas(self, span: Span) -> Iterator[Deltas]:
        trees, windows = self._enter(span, self._width(depth.WIDTHS))
        yield self._as_deltas(trees)
        if windows:
            yield from self._depth.deltas(windows)

    def words(self, span: Span) -> Iterator[tuple[int, Array]]:
        """As `masks`, but each array holds one word of some masks, and comes with that word's number."""
        trees, windows = self._enter(span, self._width(blocks.WIDTHS))
        yield from enumerate(_as_words([node.tree for node in trees], self._words).T.copy())
        for planes, found in self._blocks.planes(windows) if windows else ():
            yield from ((word, planes[word * ROOM :][:found]) for word in range(self._words))

    def masks(self, span: Span) -> Iterator[Array]:
        """The span's trees, in arrays of their own that can be empty. For up to MOST_SIDE_BY_SIDE bits."""
        trees, windows = self._enter(span, self._width(blocks.WIDTHS))
        yield _as_words([node.tree for node in trees], self._words)
        for planes, found in self._blocks.planes(windows) if windows else ():
            if self._words > 1:
                _interleave(planes, found, self._words, masks := np.empty(found * self._words, np.uint64))
            else:
                masks = planes[:found] if 2 * found > len(planes) else planes[:found].copy()
            yield masks.reshape(found, self._words)


def _as_words(sets: list[int], words: int) -> Array:
    content = b"".join([members.to_bytes(8 * words, "little") for members in sets])
    return np.frombuffer(content, "<u8").astype(np.uint64).reshape(len(sets), words)
