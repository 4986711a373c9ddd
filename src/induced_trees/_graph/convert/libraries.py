"""Edges and vertex attributes of other libraries' graphs. None of those libraries is imported here."""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from itertools import chain
from numbers import Number
from typing import Any

import numpy as np

from induced_trees._errors import InputError
from induced_trees._graph.convert.columns import named_columns
from induced_trees._graph.convert.frames import from_columns, from_frame, from_rows
from induced_trees._graph.convert.pairs import check_labels, from_array, from_pairs, in_fixed_order
from induced_trees._graph.records import Collector, Records, from_matrix


def _library(thing: Any, *names: str) -> str | None:
    """Return the one of these libraries that defines the type of `thing` or one of its bases, or None."""
    packages = {base.__module__.partition(".")[0] for base in type(thing).__mro__}
    return next((name for name in names if name in packages), None)


def to_records(graph: Any) -> Records:
    """Convert any object that `Graph` accepts to edge records."""
    if isinstance(graph, Records):
        return graph
    if type(graph) is list:
        return _from_items(graph)
    if isinstance(graph, str | bytes | os.PathLike):
        raise InputError(f"expected a graph, not the name {graph!r}: read a file with read_graph first")
    library = _library(graph, "networkx", "igraph", "rustworkx", "scipy", "pandas", "polars", "pyarrow", "rdkit")
    if library == "networkx" and hasattr(graph, "is_directed"):
        return from_pairs(graph.edges(), graph, graph.is_directed())
    if library == "igraph" and hasattr(graph, "get_edgelist"):
        names = graph.vs["name"] if "name" in graph.vs.attributes() else [None]
        usable = None not in names and len(set(names)) == graph.vcount()
        return _from_positions(names if usable else range(graph.vcount()), graph.get_edgelist(), graph.is_directed())
    if library == "rustworkx" and hasattr(graph, "edge_list"):
        return from_pairs(graph.edge_list(), graph.node_indices(), hasattr(graph, "in_degree"))
    if library == "rdkit" and hasattr(graph, "GetBonds"):
        bonds = [(bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()) for bond in graph.GetBonds()]
        return _from_positions(range(graph.GetNumAtoms()), bonds, directed=False)
    if library == "scipy" and hasattr(graph, "nonzero"):
        if len(graph.shape) != 2 or graph.shape[0] != graph.shape[1]:
            raise InputError(f"an adjacency matrix must be square, but this one has shape {graph.shape}")
        return from_matrix(range(graph.shape[0]), *graph.nonzero())
    if library == "polars" and hasattr(graph, "collect"):
        return from_frame(graph.collect())
    if library in ("pandas", "polars", "pyarrow") and hasattr(graph, "columns"):
        return from_frame(graph)
    if (
        library == "pandas"
        and hasattr(graph, "to_frame")
        and graph.ndim == 1
        and hasattr(graph, "index")
        and graph.index.nlevels == 2
    ):
        return from_pairs(graph.index)
    if hasattr(graph, "edge_index") and hasattr(graph, "num_nodes"):  # PyTorch Geometric's
        tails, heads = ends = _as_array(graph.edge_index)
        if ends.size and not 0 <= ends.min() <= ends.max() < graph.num_nodes:
            raise InputError(f"edge_index names a vertex outside its {graph.num_nodes} nodes")
        return from_matrix(range(graph.num_nodes), tails, heads)
    if isinstance(graph, np.ndarray) or (library is None and hasattr(graph, "__array__") and hasattr(graph, "shape")):
        return _from_tensor(graph)
    if library == "networkx" and type(graph).__name__.startswith("Node"):
        raise InputError("these are a graph's vertices: pass the graph itself")
    if hasattr(graph, "data") and library == "networkx":  # an edge view, which is also a mapping
        return from_pairs(graph, ())
    if isinstance(graph, Mapping):
        return _from_mapping(graph)
    if not isinstance(graph, Iterable):
        raise InputError(f"cannot make a graph from {type(graph).__name__}: give pairs, a mapping or a library's graph")
    return _from_items(in_fixed_order(graph))


def _as_array(tensor: Any) -> Any:
    """Convert a tensor of any library to a NumPy array."""
    try:
        return np.asarray(tensor.detach().cpu() if hasattr(tensor, "detach") else tensor)
    except (TypeError, RuntimeError) as error:
        raise InputError(f"cannot take this {type(tensor).__name__} as an array: {error}") from None


def _from_tensor(tensor: Any) -> Records:
    """Read edges from an array or a tensor."""
    if isinstance(tensor, np.ma.MaskedArray) and np.ma.is_masked(tensor):
        raise InputError("the array has masked entries: drop their rows with numpy.ma.compress_rows, or fill them")
    array = _as_array(tensor)
    if names := array.dtype.names:
        return from_columns(names, lambda i: array[names[i]])
    if array.shape == (2, 2) and not isinstance(tensor, np.ndarray) and array[0, 1] != array[1, 0]:
        raise InputError("a tensor of shape (2, 2) could hold its edges in rows or in columns: pass a list of pairs")
    return from_array(array)


def _from_items(items: Iterable[Any]) -> Records:
    """Read edges from an iterable of pairs, of records, or of the rows of a matrix."""
    rest = iter(items)
    for first in rest:
        if isinstance(first, Mapping) or (len(getattr(first, "_fields", ())) > 2):
            return from_rows([first, *rest])
        if isinstance(items, Sequence) and isinstance(first, list | tuple | np.ndarray) and len(first) > 2:
            rows = [row for row in items if hasattr(row, "__len__") and len(row) == len(first)]
            block = len(rows) == len(items) and (len(rows) == len(first) or (len(rows) == 2 and len(first) > 3))
            if block and all(isinstance(cell, Number) for row in rows for cell in row):
                # Three tuples are edges, unless they are plainly a matrix.
                plain = (
                    len(rows) == 3
                    and isinstance(first, tuple)
                    and any(cell not in (0, 1) for row in rows for cell in row)
                )
                if not plain:
                    return from_array(np.array(rows))
        return from_pairs(chain([first], rest))
    return Collector().records()


def _from_positions(labels: Sequence[Any], pairs: list[tuple[int, int]], directed: bool) -> Records:
    """Read edges whose ends are positions in `labels`."""
    ends = np.array(pairs, np.int32).reshape(-1, 2)
    return Records(labels, ends[:, 0], ends[:, 1], len(ends) * directed)


def _as_columns(lists: Mapping[Hashable, Any]) -> Records | None:
    """Read a mapping as a table of edges, if its keys name columns and are no vertices; else return None."""
    names = list(lists) if len(lists) <= 100 else []
    pair = named_columns(names) if all(isinstance(name, str) for name in names) else None  # type: ignore[arg-type]
    if not pair or len({len(column) if hasattr(column, "__len__") else -1 for column in lists.values()}) > 1:
        return None
    columns = [lists[names[i]] for i in pair]
    if not all(hasattr(column, "__len__") and not isinstance(column, str | Set) for column in columns):
        return None
    if any(isinstance(cell, str) and cell in lists for column in columns for cell in column):
        return None
    if isinstance(columns[0], Mapping):
        columns = [[column.get(key) for key in columns[0]] for column in columns]
    return from_columns([names[i] for i in pair], columns.__getitem__, (0, 1))


def _from_mapping(lists: Mapping[Hashable, Any]) -> Records:
    """Read a mapping of vertex to neighbours, and refuse one that seems to mean something else."""
    if table := _as_columns(lists):
        return table
    if ("edges" in lists or "links" in lists) and ("nodes" in lists or "vertices" in lists or len(lists) == 1):
        raise InputError("this looks like node-link data: pass its edges, or save it as JSON for read_graph")
    if len(lists) > 1 and all(
        isinstance(row, dict) and row.keys() == lists.keys() and 0 in row.values() for row in lists.values()
    ):
        raise InputError("this mapping has zeros for missing edges: pass it as a data frame, or leave those out")
    collector = Collector(lists)
    for vertex, neighbours in lists.items():
        try:
            if isinstance(neighbours, str | bytes) and len(neighbours) > 1:
                raise TypeError
            for neighbour in in_fixed_order(neighbours) if isinstance(neighbours, Set) else neighbours:
                collector.edge(vertex, neighbour)
        except TypeError:
            raise InputError(f"the neighbours of {vertex!r} must be a list of vertices, not {neighbours!r}") from None
    check_labels(collector.index, lists)
    pairs = [v for v in collector.index if isinstance(v, tuple) and len(v) == 2 and v not in lists]
    if pairs and not any(isinstance(v, tuple) for v in lists):
        for one, other in pairs:
            if (
                (one in lists and isinstance(other, Number))
                or (other in lists and isinstance(one, Number))
                or (isinstance(other, float) and not isinstance(one, float))
            ):
                raise InputError(
                    f"{(one, other)!r} could be a neighbour with a weight: give each vertex a dict of its neighbours"
                )
    return collector.records(mirrored=True)


def vertex_attribute(graph: Any, name: str) -> list[Any]:
    """Return the attribute of each vertex in label order, with None where a vertex has none."""
    library = _library(graph, "networkx", "igraph", "rustworkx", "rdkit")
    if library == "networkx":
        return [value for _, value in graph.nodes(data=name)]
    if library == "igraph":
        return graph.vs[name] if name in graph.vs.attributes() else [None] * graph.vcount()
    if library == "rustworkx":
        return [node.get(name) if isinstance(node, Mapping) else getattr(node, name, None) for node in graph.nodes()]
    if library == "rdkit":
        return [atom.GetPropsAsDict().get(name) for atom in graph.GetAtoms()]
    raise InputError(
        f"weights={name!r} names a vertex attribute, but a {type(graph).__name__} of this kind keeps none:"
        " pass a mapping of vertex to weight"
    )
