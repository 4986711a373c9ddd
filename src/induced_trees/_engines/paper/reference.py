"""Algorithm 1 of the paper, corrected, in plain Python. The tests hold every kernel against it."""

from collections.abc import Iterator, Mapping

Vertices = frozenset[int]


def induced_subtrees(neighbours: Mapping[int, Vertices]) -> Iterator[Vertices]:
    """Yield every induced subtree once. Each vertex in turn is the root, with all earlier vertices forbidden.

    >>> path = {0: frozenset({1}), 1: frozenset({0, 2}), 2: frozenset({1})}
    >>> [sorted(tree) for tree in induced_subtrees(path)]
    [[0], [0, 1], [0, 1, 2], [1], [1, 2], [2]]
    """

    def ise(tree: Vertices, candidates: Vertices, forbidden: Vertices) -> Iterator[Vertices]:
        if not candidates:
            yield tree
            return
        u = min(candidates)
        candidates -= {u}
        yield from ise(tree, candidates, forbidden | {u})
        yield from ise(
            tree | {u},
            (candidates - neighbours[u]) | (neighbours[u] - (candidates | forbidden)),  # Lemma 2
            forbidden | {u} | (candidates & neighbours[u]),  # Lemma 3
        )

    for root in sorted(neighbours):
        forbidden = frozenset(v for v in neighbours if v <= root)
        yield from ise(frozenset({root}), neighbours[root] - forbidden, forbidden)
