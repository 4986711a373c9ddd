"""Shapes as *patterns*: rooted at the centroid, in the order in which their vertices are placed in a graph.

No branch of the centroid has over half the vertices (Jordan, 1869), so the shapes of one size share few branches: the
19,320 shapes of 16 vertices have 200. The order of a pattern's nodes decides the shards of the keyword `shape`, and the
pieces of its checkpoints, so it must never change.
"""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

from induced_trees._graph.shape import Parents, canonical, neighbours_of

UNMARKED = -1


class Branch(NamedTuple):
    """A rooted tree, with its children in descending order. A *marked* node can stand only for one given vertex."""

    marks: int  # the number of its marked nodes
    size: int
    mark: int  # the vertex that its root stands for, or UNMARKED
    children: tuple["Branch", ...]


def branch_of(children: list[Branch] | tuple[Branch, ...], mark: int = UNMARKED) -> Branch:
    """Join branches under a new root."""
    marks = sum(child.marks for child in children) + (mark != UNMARKED)
    return Branch(marks, 1 + sum(child.size for child in children), mark, tuple(sorted(children, reverse=True)))


LEAF = branch_of(())


@lru_cache(1 << 14)
def automorphisms(branch: Branch) -> int:
    """Count the automorphisms that fix the root."""
    copies = Counter(branch.children)
    return math.prod(math.factorial(number) * automorphisms(child) ** number for child, number in copies.items())


def _markings(branch: Branch, vertex: int) -> list[Branch]:
    """Return the different ways to mark one more node."""
    found = [branch_of(branch.children, vertex)] if branch.mark == UNMARKED else []
    for i, child in enumerate(branch.children):
        if child not in branch.children[:i]:
            others = branch.children[:i] + branch.children[i + 1 :]
            found += [branch_of((*others, marked), branch.mark) for marked in _markings(child, vertex)]
    return found


class Pattern:
    """A shape, perhaps with marks. It has two `rootings` if it has two centroids and looks alike from both."""

    def __init__(self, root: Branch, rootings: int) -> None:
        self.root = root
        self.rootings = rootings
        self.size = root.size

    @cached_property
    def _nodes(self) -> list[tuple[Branch, int]]:
        """List each node's branch and parent, breadth first, but with the unmarked leaves last."""
        inner = [(self.root, -1)]
        leaves = []
        for node, (branch, _) in enumerate(inner):
            inner += [(child, node) for child in branch.children if child != LEAF]
            leaves += [(LEAF, node)] * branch.children.count(LEAF)
        return inner + leaves

    @property
    def branches(self) -> list[Branch]:
        """Return the branch at each node."""
        return [branch for branch, _ in self._nodes]

    @property
    def parents(self) -> list[int]:
        """Return the parent of each node, which is an earlier one, or -1 for the root."""
        return [parent for _, parent in self._nodes]

    @property
    def lower_nodes(self) -> list[int]:
        """Return for each node an earlier one that must get a lower vertex, or -1. Then each tree is met only once."""
        nodes = self._nodes
        lower = [node - 1 if node and nodes[node] == nodes[node - 1] else -1 for node in range(self.size)]
        if self.rootings == 2:
            lower[[branch.size for branch in self.branches].index(self.size // 2)] = 0
        return lower

    @property
    def symmetries(self) -> int:
        """Return the number of embeddings that give one tree."""
        return self.rootings * automorphisms(self.root)

    def canonical(self) -> tuple[Parents, list[int]]:
        """Return the canonical form of the shape, and each node's number in it."""
        return canonical(tuple(self.parents[1:]))

    def marked(self, vertices: list[int]) -> list["Pattern"]:
        """Return patterns that share out the trees of this shape through these vertices."""
        roots = [self.root]
        for vertex in vertices:
            roots = [marked for root in roots for marked in _markings(root, vertex)]
        return [Pattern(root, self.rootings) for root in roots] if vertices else [self]


def _of_halves(one: Branch, other: Branch) -> Pattern:
    """Return the pattern of two branches of one size whose roots are joined."""
    return Pattern(branch_of((*max(one, other).children, min(one, other))), 1 + (one == other))


@lru_cache(256)
def pattern_of(shape: Parents) -> Pattern:
    """Root a shape at its centroid."""
    around = neighbours_of(shape)
    n = len(around)
    sizes = [1] * n
    for v in reversed(range(1, n)):
        sizes[shape[v - 1]] += sizes[v]
    centroid = max(v for v in range(n) if 2 * sizes[v] >= n)

    def branch(v: int, above: int) -> Branch:
        return branch_of([branch(u, v) for u in around[v] if u != above])

    if 2 * sizes[centroid] == n:
        return _of_halves(branch(centroid, shape[centroid - 1]), branch(shape[centroid - 1], centroid))
    return Pattern(branch(centroid, -1), 1)


def _multisets(branches: list[Branch], total: int, most: int) -> Iterator[tuple[Branch, ...]]:
    """Yield the multisets of at `most` so many of the ascending `branches`, whose sizes add up to the `total`."""
    if not total:
        yield ()
    for i, largest in enumerate(branches if most else ()):
        if largest.size > total:
            break
        if largest.size * most >= total:
            yield from ((largest, *rest) for rest in _multisets(branches[: i + 1], total - largest.size, most - 1))


def patterns_of_size(size: int, max_degree: int) -> list[Pattern]:
    """Return a pattern for each shape of this size within `max_degree`."""
    branches: list[Branch] = []
    for smaller in range(size // 2 if max_degree else 0):
        branches += sorted(map(branch_of, _multisets(branches, smaller, max_degree - 1)))
    halves = [branch for branch in branches if 2 * branch.size == size]
    branches = branches[: len(branches) - len(halves)]
    patterns = [Pattern(branch_of(children), 1) for children in _multisets(branches, size - 1, max_degree)]
    return patterns + [_of_halves(one, other) for i, one in enumerate(halves) for other in halves[: i + 1]]
