"""Edges from tables: pandas, Polars and Arrow frames, records and columns."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from induced_trees._arrays import Array
from induced_trees._errors import InputError
from induced_trees._graph.convert.columns import (
    endpoint_columns,
    is_attribute,
    is_vertex_table,
    named_columns,
    opposite_columns,
)
from induced_trees._graph.convert.pairs import from_pairs, is_adjacency
from induced_trees._graph.records import Records, from_integers, from_matrix

PASS_TWO = "pass just those two"


def _values(column: Any, name: Any) -> Array:
    """Return a column of ends as integers, or as the caller's own objects. A missing end is a ValueError."""
    if hasattr(column, "to_pylist"):
        listed = column.to_pylist() if column.null_count or not str(column.type).lstrip("u").startswith("int") else None
    elif isinstance(column, list | tuple):
        listed = list(column)
    elif hasattr(column, "isna"):
        listed = (
            None
            if column.dtype.kind in "iu" and not column.isna().any()
            else column.astype(object).where(column.notna(), None).tolist()
        )
    else:
        plain = np.asarray(column).dtype.kind in "iu"
        listed = None if plain else column.tolist() if hasattr(column, "tolist") else column.to_list()
    if listed is None:
        return np.asarray(column.to_numpy() if hasattr(column, "to_numpy") else column)
    for row, value in enumerate(listed):
        if value is None or (isinstance(value, float) and value != value):
            raise InputError(f"row {row} has a missing end in column {name!r}")
    return np.fromiter(listed, object, len(listed))


def _matrix(names: Sequence[Any], rows: list[Any], columns: list[Any]) -> Records | None:
    """Read a table as an adjacency matrix if its rows are named as its columns and all is numbers; else return None."""
    try:
        if len(rows) != len(names) or len(set(names)) < len(names):
            return None
        place = {str(name): i for i, name in enumerate(names)}
        order = np.array([place.pop(str(row)) for row in rows], int)
        values = np.nan_to_num(np.array([np.asarray(column, float) for column in columns])).T
    except (KeyError, TypeError, ValueError):
        return None
    tails, heads = np.nonzero(values)
    labels = [rows[i] for i in np.argsort(order).tolist()]
    return from_matrix(labels, order[tails], heads)


def from_columns(
    names: Sequence[Any], column: Callable[[int], Any], chosen: tuple[int, int] | None = None, advice: str = PASS_TWO
) -> Records:
    """Read edges from a table whose column i is `column(i)`. `chosen` are the columns of the ends, if known."""
    texts = [str(name) for name in names]
    if chosen is None and not named_columns(texts):
        if len(names) > 3 and len(column(0)) == len(names) - 1:
            first = _values(column(0), names[0]).tolist()
            if matrix := _matrix(names[1:], first, [column(i) for i in range(1, len(names))]):
                return matrix
        rows = len(column(0)) if names else 0
        if len(names) > max(rows, 4) or (
            len(names) > 2 and rows > 1 and all(_is_binary(column(i)) for i in range(1, len(names)))
        ):
            raise InputError(f"this table could be a matrix or edges; if its rows are edges, {advice}")
    if (pair := chosen or endpoint_columns(texts) or opposite_columns(texts)) is None:
        raise InputError(f"cannot tell which of the columns {list(names)} hold the edges' ends: {advice}")
    tails, heads = (_values(column(i), names[i]) for i in pair)
    if chosen is None and not named_columns(texts) and is_vertex_table(texts[i] for i in pair):
        raise InputError(
            f"the columns {[names[i] for i in pair]} seem to describe vertices: call the ends source and target"
        )
    if tails.dtype.kind == heads.dtype.kind and tails.dtype.kind in "iu":
        return from_integers(np.column_stack([tails, heads]).ravel())
    return from_pairs(zip(tails.tolist(), heads.tolist()))


def _is_binary(column: Any) -> bool:
    """Tell whether a column holds both zeros and ones, and nothing else."""
    values = np.asarray(column)
    return values.dtype.kind in "biuf" and set(np.unique(values).tolist()) == {0, 1}


def _from_pandas(frame: Any) -> Records:
    """Read a pandas frame, whose ends may be in its index."""
    names = list(frame.columns)
    index = frame.index
    levels = [name for name in index.names if name is not None]
    columns = [frame.iloc[:, i] for i in range(len(names))]
    numbered = names == list(range(len(names)))
    if len(names) > 1 + numbered and (matrix := _matrix(names, index.tolist(), columns)):
        kind = is_adjacency(frame.to_numpy(float, na_value=0)) if numbered else True
        if kind:
            return matrix
        if kind is None:
            raise InputError(
                "this frame could be an adjacency matrix or edges: name its columns, or pass a sparse matrix"
            )
    if not named_columns([str(name) for name in names]):
        inner = [index.get_level_values(i).to_series() for i in range(index.nlevels)]
        if pair := named_columns([str(name) for name in [*index.names, *names]]):
            return from_columns([*index.names, *names], (inner + columns).__getitem__, pair)
        if index.nlevels == 2 and all(is_attribute(str(name)) for name in names):
            return from_columns(index.names, inner.__getitem__, (0, 1))
        if index.nlevels > 1 or any(not is_attribute(str(name)) for name in levels):
            raise InputError(
                "the edges' ends could be in this frame's index or its columns: reset_index, and pass just those two"
            )
    return from_columns(names, columns.__getitem__)


def from_frame(frame: Any, chosen: tuple[int, int] | None = None, advice: str = PASS_TWO) -> Records:
    """Read a pandas, Polars or Arrow table."""
    if hasattr(frame, "iloc"):
        return _from_pandas(frame)
    if hasattr(frame, "column_names"):
        return from_columns(frame.column_names, frame.column, chosen, advice)
    return from_columns(frame.columns, frame.to_series)


def from_rows(rows: list[Any]) -> Records:
    """Read edges from mappings or named tuples."""
    names = list(getattr(rows[0], "_fields", rows[0]))
    try:
        return from_columns(names, lambda i: [row[i] if isinstance(row, tuple) else row.get(names[i]) for row in rows])
    except (AttributeError, IndexError):
        raise InputError(f"every record must be of one kind, with the fields {names}") from None
