"""The shape of a tree: its canonical form, written in graph6, and its plain name.

The canonical form is stored in checkpoints and users' results, so it must never change. The tree is rooted at its
centre and numbered in preorder, with children in the order of their nested-bracket codes (Aho, Hopcroft and Ullman).
"""

from collections import Counter
from functools import lru_cache
from math import isqrt

from induced_trees._errors import InputError

MAX_SHAPE_SIZE = 255

Parents = tuple[int, ...]
"""Vertex v + 1 has the parent `shape[v]`, which is at most v. The single vertex is `()`."""


def _centres(around: list[list[int]]) -> list[int]:
    """Return the one or two centres of a tree, by peeling off its leaves."""
    degree = [len(others) for others in around]
    left = len(around)
    layer = [v for v in range(left) if degree[v] <= 1]
    while left > 2:
        left = left - len(layer)
        outer = layer
        layer = []
        for leaf in outer:
            for v in around[leaf]:
                degree[v] -= 1
                if degree[v] == 1:
                    layer.append(v)
    return layer


def neighbours_of(shape: Parents) -> list[list[int]]:
    """Return the adjacency lists of a shape."""
    around: list[list[int]] = [[], *([parent] for parent in shape)]
    for child, parent in enumerate(shape, 1):
        around[parent].append(child)
    return around


def canonical(shape: Parents) -> tuple[Parents, list[int]]:
    """Return the canonical form, and each vertex's number in it."""
    around = neighbours_of(shape)

    def walk(v: int, parent: int) -> tuple[str, list[tuple[int, int]]]:
        code = "("
        preorder = [(v, parent)]
        for child_code, child_preorder in sorted([walk(u, v) for u in around[v] if u != parent]):
            code += child_code
            preorder += child_preorder
        return code + ")", preorder

    _, preorder = min(walk(centre, -1) for centre in _centres(around))
    number = [0] * len(around)
    for place, (v, _) in enumerate(preorder):
        number[v] = place
    return tuple(number[parent] for _, parent in preorder[1:]), number


def orbits(shape: Parents) -> list[int]:
    """Return for each vertex the lowest one that an automorphism of the tree maps it to."""
    around = neighbours_of(shape)
    order = _centres(around)
    above = dict.fromkeys(order, -1)
    for v in order:
        order += [u for u in around[v] if u not in above]
        above |= {u: v for u in around[v] if u not in above}
    code: dict[int, str] = {}
    for v in reversed(order):
        code[v] = f"({''.join(sorted(code[u] for u in around[v] if above[u] == v))})"
    kinds = dict[tuple[int, str], int]()
    kind = {-1: -1}
    lowest = dict[int, int]()
    for v in order:
        kind[v] = kinds.setdefault((kind[above[v]], code[v]), len(kinds))
    return [lowest.setdefault(kind[v], v) for v in range(len(around))]


def to_graph6(shape: Parents) -> str:
    """Write a shape in graph6."""
    n = len(shape) + 1
    sextets = [0] * ((n * (n - 1) // 2 + 5) // 6)
    for child, parent in enumerate(shape, 1):
        place, bit = divmod(child * (child - 1) // 2 + parent, 6)
        sextets[place] |= 32 >> bit
    size = [n] if n < 63 else [63, n >> 12, n >> 6 & 63, n & 63]
    return "".join(chr(63 + sextet) for sextet in size + sextets)


def from_graph6(code: str) -> Parents:
    """Read a shape that `to_graph6` wrote."""
    bits = "".join(f"{ord(letter) - 63:06b}" for letter in code[4 if code[0] == "~" else 1 :])
    places = [place for place, bit in enumerate(bits) if bit == "1"]
    children = [(1 + isqrt(1 + 8 * place)) // 2 for place in places]
    return tuple(place - child * (child - 1) // 2 for place, child in zip(places, children))


def degrees(shape: Parents) -> list[int]:
    """Return the degrees in descending order."""
    children = Counter(shape)
    return sorted((children[v] + (v > 0) for v in range(len(shape) + 1)), reverse=True)


def plain_name(shape: Parents) -> str:
    """Return what people call the shape, or an empty string."""
    if len(shape) < 2:
        return ("vertex", "edge")[len(shape)]
    first, second, third = degrees(shape)[:3]
    if first == 2:
        return "path"
    if second <= 2:
        return "star" if second == 1 else "spider"
    return "double star" if third == 1 else ""


class Shape(str):
    """An isomorphism class of trees. It is a `str`, the graph6 of a canonical form, and describes itself.

    Parameters
    ----------
    code : str
        A key that `count_by_shape` gave.

    Examples
    --------
    >>> import induced_trees as it
    >>> star = it.Shape("Cs")
    >>> star.name, star.size, star.degrees, star.edges
    ('star', 4, (3, 1, 1, 1), ((0, 1), (0, 2), (0, 3)))
    """

    __module__ = "induced_trees"
    __slots__ = ()

    def __new__(cls, code: str) -> "Shape":
        try:
            shape = from_graph6(code)
            if all(parent <= v for v, parent in enumerate(shape)) and to_graph6(canonical(shape)[0]) == code:
                return super().__new__(cls, code)
        except (IndexError, KeyError, RecursionError, TypeError, ValueError):
            pass
        raise InputError(f"{code!r} is not a shape: those are the keys that count_by_shape gives")

    @property
    def name(self) -> str:
        """Return vertex, edge, path, star, spider or double star, or else an empty string."""
        return plain_name(from_graph6(self))

    @property
    def size(self) -> int:
        """Return the number of vertices."""
        return len(from_graph6(self)) + 1

    @property
    def degrees(self) -> tuple[int, ...]:
        """Return the degrees in descending order."""
        return tuple(degrees(from_graph6(self)))

    @property
    def edges(self) -> tuple[tuple[int, int], ...]:
        """Return the edges, with the vertices numbered as in the graph6, which is how orbits name them."""
        return tuple((parent, child) for child, parent in enumerate(from_graph6(self), 1))


@lru_cache(1 << 14)
def as_shape(code: str) -> Shape:
    """Make a `Shape` from a code that is known to be canonical, without checking it."""
    return str.__new__(Shape, code)


def sort_key_of(shape: Parents) -> tuple[int, tuple[int, ...], str]:
    """Return a key that sorts canonical forms by size, and within a size from the path to the star."""
    return len(shape), tuple(degrees(shape)), to_graph6(shape)


@lru_cache(1 << 14)
def sort_key(code: str) -> tuple[int, tuple[int, ...], str]:
    """Return the same key for a shape's graph6."""
    return sort_key_of(from_graph6(code))
