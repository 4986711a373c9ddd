"""Edges from pairs and arrays. What has one meaning is taken, and the rest is refused by name."""

from collections.abc import Iterable, Mapping
from numbers import Number
from typing import Any

import numpy as np

from induced_trees._arrays import Array
from induced_trees._errors import InputError
from induced_trees._graph.records import Collector, Records, from_integers, from_matrix

_SPARSE = "pass a matrix as scipy.sparse.csr_array(matrix), and edges with shape (m, 2)"


def in_fixed_order(items: Iterable[Any]) -> Iterable[Any]:
    """Sort a set, and leave anything else as it is.

    Sets of strings iterate differently in each process, but the order of trees and the shards must not change.
    """
    if not isinstance(items, set | frozenset):
        return items
    return sorted(items, key=lambda item: repr(in_fixed_order(item)))


def check_labels(labels: Iterable[Any], declared: Iterable[Any] = ()) -> None:
    """Refuse what would make one vertex into several."""
    kinds = set(map(type, labels))
    if kinds in ({int}, {str}, {tuple}):
        return
    for label in labels:
        if isinstance(label, float | np.floating) and label != label:
            raise InputError("an edge has a missing end: NaN cannot be a vertex")
        if getattr(label, "shape", None) == () and not isinstance(label, np.generic):
            raise InputError(f"a {type(label).__name__} cannot be a vertex: pass the whole tensor, or plain numbers")
    if all(issubclass(kind, str | Number) for kind in kinds):
        texts = {label for label in labels if isinstance(label, str)}
        if texts:
            for label in labels:
                text = str(int(label) if isinstance(label, float) and label.is_integer() else label)
                if not isinstance(label, str) and text in texts and not (label in declared and text in declared):
                    raise InputError(
                        f"the edges have both {label!r} and {text!r}: give the ends one type or,"
                        " if these are two vertices, pass a mapping that has both as keys"
                    )


def _ends(edge: Any) -> tuple[Any, Any]:
    """Return the two ends of an edge, or raise ValueError if it is not plainly an edge."""
    if isinstance(edge, str | bytes | Mapping):
        raise ValueError
    tail, head, *rest = in_fixed_order(edge)
    if not rest:
        return tail, head
    data = isinstance(rest[-1], Mapping) and len(rest) <= 2  # NetworkX's, perhaps after a multigraph's key
    if isinstance(edge, set | frozenset) or not (data or (len(rest) == 1 and isinstance(rest[0], Number | None))):
        raise ValueError
    if not data and isinstance(head, str) and isinstance(tail, Number) and isinstance(rest[0], int):
        raise ValueError  # as likely a vertex, a relation and a vertex
    return tail, head


def _refuse_cubic_lists(rows: Array) -> None:
    """Raise if row i of these triples of integers lists the neighbours of vertex i, counted from 0 or from 1."""
    n = len(rows)
    if n < 4 or n % 2 or (first := int(rows.min())) not in (0, 1) or rows.max() != n - 1 + first:
        return
    neighbours = (rows.ravel() - first).astype(np.int64)
    vertices = np.repeat(np.arange(n), 3)
    arcs = np.unique(vertices * n + neighbours)
    if (
        len(arcs) == 3 * n
        and (vertices != neighbours).all()
        and np.array_equal(arcs, np.unique(neighbours * n + vertices))
    ):
        raise InputError(
            "these triples could be weighted edges, or the lists of neighbours of a cubic graph:"
            f" pass only pairs, or dict(enumerate(lists{', 1' if first else ''}))"
        )


def from_pairs(pairs: Iterable[Any], vertices: Iterable[Any] | None = None, directed: bool = False) -> Records:
    """Read edges from pairs, each of which may have a weight or a mapping of attributes after its ends."""
    collector = Collector(() if vertices is None else vertices)
    lengths = set[tuple[int, type]]()
    triples = list[Any]()
    for pair in pairs:
        try:
            if type(pair) is tuple and len(pair) == 2:
                collector.edge(pair[0], pair[1])
                lengths.add((2, int))
            else:
                collector.edge(*_ends(pair := pair if hasattr(pair, "__len__") else tuple(pair)))
                kind = (2, int) if len(pair) == 2 else (len(pair), type(list(pair)[-1]))
                lengths.add(kind)
                if kind[0] == 3 and issubclass(kind[1], int | np.integer):
                    triples += pair if type(pair) is tuple else list(pair)
        except (TypeError, ValueError):
            raise InputError(
                f"an edge must be a pair of hashable vertices, perhaps with a number or a mapping, not {pair!r}"
            ) from None
    if {(2, int), (3, int)} <= lengths:
        raise InputError("pairs stand beside triples of integers, which could be lists of neighbours: pass only pairs")
    if vertices is None:
        check_labels(collector.index)
    records = collector.records()
    rows = len(records.tails)
    may_be_lists = len(triples) == 3 * rows and not directed and vertices is None
    if may_be_lists and all(isinstance(v, int | np.integer) and 0 <= int(v) <= rows for v in triples):
        _refuse_cubic_lists(np.array(triples, np.int64).reshape(-1, 3))
    return records._replace(arcs=len(records.tails)) if directed else records


def is_adjacency(square: Array) -> bool | None:
    """Tell whether these numbers are a matrix, and not edges with further columns. None if both are plausible."""
    hollow = not square.diagonal().any()
    symmetric = bool((square == square.T).all())
    if np.isin(square, (0, 1)).all() or (hollow and symmetric) or (len(square) > 3 and (hollow or symmetric)):
        return True
    return None if hollow or symmetric or len(square) > 3 else False


def from_array(array: Array) -> Records:
    """Read an array of edges, or an adjacency matrix."""
    rows, columns = array.shape if array.ndim == 2 else (0, 0)
    numeric = array.dtype.kind in "biuf"
    if array.size and columns != 2:
        kind = is_adjacency(np.nan_to_num(array)) if rows == columns > 0 and numeric else False
        if kind:
            return from_matrix(range(rows), *np.nonzero(np.nan_to_num(array)))
        ends = array.T if rows == 2 and columns > 3 else array[:, :2] if columns == 3 and rows != 2 else None
        flags = numeric and np.isin(array, (0, 1)).all()
        if kind is None or ends is None or flags or not (numeric or rows == 2 or array.dtype.kind == "O"):
            raise InputError(f"an array of shape {array.shape} could mean several graphs, or none: {_SPARSE}")
        if array.dtype.kind in "iu" and columns == 3:
            _refuse_cubic_lists(array)
        if array.dtype.kind == "O" and columns == 3:
            return from_pairs(array.tolist())
        if array.dtype.kind == "f" and not (np.isfinite(ends) & (ends == np.floor(ends)) & (abs(ends) < 2**53)).all():
            raise InputError(f"the ends in this array of shape {array.shape} are not whole numbers: {_SPARSE}")
        array = ends.astype(np.int64) if array.dtype.kind == "f" else ends
    if array.dtype.kind in "iu":
        return from_integers(array.ravel())
    pairs = array.tolist() if array.size else []
    for row, pair in enumerate(pairs):
        if any(end is None or end != end for end in pair):
            raise InputError(f"edge {row} has a missing end: {pair!r}")
    return from_pairs(pairs)
