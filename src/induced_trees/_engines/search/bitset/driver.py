"""A whole graph as bit sets. Python walks the top of a span, and each tree there is the base of a subproblem."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from induced_trees._arrays import U64, Array, ints
from induced_trees._batches.layouts import Deltas
from induced_trees._engines.search.bitset import dfs, simd
from induced_trees._engines.search.bitset.simd import ROOM
from induced_trees._engines.search.bitset.subproblems import Subproblems
from induced_trees._engines.search.masks import MaskSearch, as_words
from induced_trees._engines.search.problem import Span
from induced_trees._graph.records import WORD
from induced_trees._jit import kernel
from induced_trees._jit.intrinsics import raw

MOST_SIMD_VERTICES = WORD * simd.WIDTHS[-1]
MOST_BIT_SET_VERTICES = WORD * dfs.WIDTHS[-1]


class SearchNode(NamedTuple):
    """A tree of the search, as ranks, and its three sets as `subproblems` describes them."""

    path: tuple[int, ...]
    available: int
    adjacent: int
    skipped: int

    @property
    def tree(self) -> int:
        """Return the tree as a set."""
        return self.adjacent & ~(self.available | self.skipped)


@kernel
def _interleave(planes: U64, number: int, words: int, masks: U64) -> None:
    """Turn the rows of `planes`, one for each word, into `number` consecutive `masks` of so many `words`."""
    planes, masks = raw(planes), raw(masks)
    for i in range(number):
        masks[i * words] = planes[i]
        masks[i * words + 1] = planes[ROOM + i]
        if words > 2:
            masks[i * words + 2] = planes[2 * ROOM + i]
        if words > 3:
            masks[i * words + 3] = planes[3 * ROOM + i]


def masks_of_planes(planes: Array, found: int, words: int) -> Array:
    """Return the first masks of a kernel's rows, one for each word, in an array of their own."""
    if words > 1:
        _interleave(planes, found, words, masks := np.empty(found * words, np.uint64))
    else:
        masks = planes[:found] if 2 * found > len(planes) else planes[:found].copy()
    return masks.reshape(found, words)


class BitSearch(MaskSearch):
    """Searches a graph of up to MOST_BIT_SET_VERTICES vertices for trees."""

    def _width(self, widths: tuple[int, ...]) -> int:
        """Return the least of these widths that holds the graph."""
        return min(width for width in widths if width >= self.mask_words)

    @cached_property
    def _simd(self) -> simd.SimdSearch:
        """Make the kernel for masks and counts."""
        return simd.SimdSearch(self, self._width(simd.WIDTHS))

    @cached_property
    def _dfs(self) -> dfs.DepthFirstSearch:
        """Make the kernel for deltas and wide sets."""
        return dfs.DepthFirstSearch(self, self._width(dfs.WIDTHS))

    def _children(self, node: SearchNode, low: int, high: int) -> Iterator[SearchNode]:
        """Yield the children that add a vertex with a rank in `range(low, high)`, by the rules of `rules.take`."""
        path, available, adjacent, skipped = node
        for rank, v in enumerate(self.bits[:high]):
            if not (available & adjacent if path else available) >> v & 1:
                continue
            available ^= 1 << v
            if rank >= low:
                around = self.around[v]
                live = available | skipped
                tree = node.tree | 1 << v
                beside = self.around[(around & tree).bit_length() - 1] if path else 0
                saturated = (beside & tree).bit_count() == self.problem.max_degree
                stays = ~((around | beside if saturated else around) & live & adjacent)
                yield SearchNode(
                    (*path, rank), available & stays, (adjacent | tree | around & live) & stays, skipped & stays
                )
            if self.problem.query.maximal:
                skipped = skipped | 1 << v
            else:
                adjacent = adjacent & ~(1 << v)
                skipped = 0

    def _is_wanted(self, node: SearchNode) -> bool:
        """Tell whether a tree satisfies the query."""
        unfinished = self.problem.query.maximal and node.adjacent & (node.available | node.skipped)
        return len(node.path) >= self.problem.min_size and not (unfinished or self.required & ~node.tree)

    def _enter(self, span: Span, width: int) -> tuple[list[SearchNode], Subproblems | None]:
        """Return the span's topmost wanted trees, and subproblems that hold all its others."""
        node = SearchNode((), sum(1 << v for v in self.bits), 0, 0)
        for rank in span.path:
            (node,) = self._children(node, rank, rank + 1)
        room = self.problem.max_size - len(span.path)
        children = list(self._children(node, span.low, span.high)) if room > 0 else []
        top = [node, *children] if span.low == 0 and span.path else children
        self.visited += len(top)
        bases = [child for child in children if child.available & child.adjacent and room > 1]
        return [*filter(self._is_wanted, top)], self._subproblems(bases, width) if bases else None

    def _as_deltas(self, nodes: list[SearchNode]) -> Deltas:
        """Write trees as deltas that keep nothing."""
        offsets = np.cumsum([0, *(len(node.path) for node in nodes)], dtype=np.int32)
        return Deltas(ints(len(nodes)), offsets, self.problem.order[[rank for node in nodes for rank in node.path]])

    def _subproblems(self, bases: list[SearchNode], width: int) -> Subproblems:
        """Make a subproblem, as wide as the graph, of each of these trees."""
        sets = as_words([members for node in bases for members in (*node[1:], self.required)], width)
        unused = np.zeros(0, np.int8)
        number = np.array([len(bases)], np.int64)
        rows = self.padded_rows(width)
        paths = self._as_deltas(bases)
        return Subproblems(ints(len(bases)), sets.ravel(), *paths, rows, self.vertex, ints(0), unused, unused, number)

    def count(self, span: Span, by_size: Array) -> Iterator[None]:
        narrow = len(self.vertex) <= MOST_SIMD_VERTICES
        trees, subproblems = self._enter(span, self._width(simd.WIDTHS if narrow else dfs.WIDTHS))
        for node in trees:
            by_size[len(node.path)] += 1
        if subproblems:
            yield from (self._simd if narrow else self._dfs).count(subproblems, by_size)

    def deltas(self, span: Span) -> Iterator[Deltas]:
        trees, subproblems = self._enter(span, self._width(dfs.WIDTHS))
        yield self._as_deltas(trees)
        if subproblems:
            yield from self._dfs.deltas(subproblems)

    def words(self, span: Span) -> Iterator[tuple[int, Array]]:

        trees, subproblems = self._enter(span, self._width(simd.WIDTHS))
        yield from enumerate(as_words([node.tree for node in trees], self.mask_words).T.copy())
        if subproblems:
            for planes, found in self._simd.planes(subproblems):
                yield from ((word, planes[word * ROOM :][:found]) for word in range(self.mask_words))

    def masks(self, span: Span) -> Iterator[Array]:

        trees, subproblems = self._enter(span, self._width(simd.WIDTHS))
        yield as_words([node.tree for node in trees], self.mask_words)
        if subproblems:
            for planes, found in self._simd.planes(subproblems):
                yield masks_of_planes(planes, found, self.mask_words)
