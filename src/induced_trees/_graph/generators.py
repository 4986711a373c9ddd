"""Graphs that can be named in place of a file."""

import math
import re
from collections.abc import Callable

import numpy as np

from induced_trees._arrays import Array
from induced_trees._errors import InputError, LimitError
from induced_trees._graph.records import Records

MOST = 100_000_000
"""The limit on a built-in graph's vertices, and on its edges."""

# W. W. Zachary, "An information flow model for conflict and fission in small groups" (1977).
_KARATE = {
    0: [1, 2, 3, 4, 5, 6, 7, 8, 10, 11, 12, 13, 17, 19, 21, 31], 1: [2, 3, 7, 13, 17, 19, 21, 30],
    2: [3, 7, 8, 9, 13, 27, 28, 32], 3: [7, 12, 13], 4: [6, 10], 5: [6, 10, 16], 6: [16], 8: [30, 32, 33], 9: [33],
    13: [33], 14: [32, 33], 15: [32, 33], 18: [32, 33], 19: [33], 20: [32, 33], 22: [32, 33],
    23: [25, 27, 29, 32, 33], 24: [25, 27, 31], 25: [31], 26: [29, 33], 27: [33], 28: [31, 33], 29: [32, 33],
    30: [32, 33], 31: [32, 33], 32: [33],
}  # fmt: skip


def _vertices(n: int, edges: int) -> Array:
    """Return the vertices 0 to n - 1, or raise LimitError if they or the edges are too many."""
    if max(n, edges) > MOST:
        raise LimitError(f"a built-in graph can have at most {MOST:,} vertices and as many edges")
    return np.arange(n, dtype=np.int32)


def _joined(n: int, *groups: tuple[Array, Array]) -> Records:
    """Make a graph of n vertices from groups of edges, each a pair of arrays of one shape."""
    tails, heads = (np.concatenate([ends.ravel() for ends in side]) for side in zip(*groups))
    return Records(range(n), tails, heads)


def _karate() -> Records:
    """Make Zachary's karate club."""
    return _joined(34, *((np.full(len(later), v), np.array(later)) for v, later in _KARATE.items()))


def _petersen() -> Records:
    """Make the Petersen graph."""
    v = np.arange(5)
    return _joined(10, (v, (v + 1) % 5), (v, v + 5), (v + 5, (v + 2) % 5 + 5))


def _grid(*sides: int) -> Records:
    """Make a grid of any dimension, numbered row by row."""
    n = math.prod(sides)
    v = _vertices(n, len(sides) * n).reshape(sides if n else (0, 0))
    lines = [np.moveaxis(v, axis, 0) for axis in range(v.ndim)]
    return _joined(n, *((line[:-1], line[1:]) for line in lines))


def _torus(rows: int, columns: int) -> Records:
    """Make a torus. A side of one or two is not closed, since that would only add loops or repeats."""
    v = _vertices(rows * columns, 2 * rows * columns).reshape(rows, columns)
    closing = [(line[0], line[-1]) for line in (v, v.T) if len(line) > 2]
    return _joined(v.size, (v[:, :-1], v[:, 1:]), (v[:-1], v[1:]), *closing)


def _leaper(*moves: tuple[int, int]) -> Callable[[int, int], Records]:
    """Return the generator for a chess piece with these moves, each of which stands for its opposite too."""

    def board(rows: int, columns: int) -> Records:
        v = _vertices(rows * columns, len(moves) * rows * columns).reshape(rows, columns)
        sides = [(v[:, :: -1 if right < 0 else 1], down, abs(right)) for down, right in moves]
        return _joined(
            v.size,
            *(
                (board_side[: -down or None, : -right or None], board_side[down:, right:])
                for board_side, down, right in sides
            ),
        )

    return board


def _rook(rows: int, columns: int) -> Records:
    """Make the graph of a rook's moves."""
    v = _vertices(rows * columns, rows * columns * (rows + columns - 2) // 2).reshape(rows, columns)
    pairs = [(line, np.triu_indices(len(line) if v.size else 0, 1)) for line in (v, v.T)]
    return _joined(v.size, *((line[one], line[other]) for line, (one, other) in pairs))


def _bipartite(left: int, right: int) -> Records:
    """Make a complete bipartite graph."""
    v = _vertices(left + right, left * right)
    return _joined(len(v), (np.repeat(v[:left], right), np.tile(v[left:], left)))


def _hypercube(dimension: int) -> Records:
    """Make a hypercube."""
    n = 1 << min(dimension, 40)
    v = _vertices(n, dimension * n // 2)
    return _joined(n, (v[:0], v[:0]), *((v[v >> d & 1 == 0], v[v >> d & 1 == 1]) for d in range(dimension)))


def _cycle(n: int) -> Records:
    """Make a cycle."""
    if n < 3:
        raise InputError(f"cycle:{n}: a cycle has at least 3 vertices")
    v = _vertices(n, n)
    return _joined(n, (v, np.roll(v, 1)))


def _star(leaves: int) -> Records:
    """Make a star whose centre is vertex 0."""
    v = _vertices(leaves + 1, leaves)[1:]
    return _joined(leaves + 1, (np.zeros_like(v), v))


def _complete(n: int) -> Records:
    """Make a complete graph."""
    v = _vertices(n, n * (n - 1) // 2)
    tails, heads = np.nonzero(v[:, None] < v)
    return Records(range(n), tails, heads)


_GENERATORS: dict[str, tuple[str, Callable[..., Records]]] = {
    "karate": ("karate", _karate),
    "petersen": ("petersen", _petersen),
    "grid": ("grid:6x6 or grid:3x3x3", _grid),
    "torus": ("torus:6x6", _torus),
    "king": ("king:6x6", _leaper((0, 1), (1, 0), (1, 1), (1, -1))),
    "knight": ("knight:6x6", _leaper((1, 2), (2, 1), (1, -2), (2, -1))),
    "rook": ("rook:6x6", _rook),
    "bipartite": ("bipartite:3x4", _bipartite),
    "hypercube": ("hypercube:5", _hypercube),
    "cycle": ("cycle:10", _cycle),
    "path": ("path:10", lambda n: _grid(1, n)),
    "star": ("star:10", _star),
    "complete": ("complete:8", _complete),
}


def built_in(name: str) -> Records | None:
    """Return the graph of this name, or None if the name is not that of a built-in graph."""
    kind = name.lower().partition(":")[0]
    if kind not in _GENERATORS:
        return None
    example, make = _GENERATORS[kind]
    match = re.fullmatch(re.sub(r"\d+", "([0-9]{1,12})", example).replace(" or ", "|"), name.lower())
    if not match:
        raise InputError(f"{name}: no such file; the built-in graph is written like {example}")
    return make(*map(int, filter(None, match.groups())))
