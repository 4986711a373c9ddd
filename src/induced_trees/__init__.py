"""List, count, sample and optimise the induced subtrees of a graph.

An induced tree is a non-empty vertex set whose induced subgraph is connected and acyclic.

>>> import induced_trees as it
>>> it.count([("a", "b"), ("b", "c"), ("c", "a")])
6

The functions share these *query* keywords, which keep the trees that

    min_size, max_size   have that many vertices, both ends included
    size                 have exactly that many; an error beside either bound
    containing           contain all these vertices
    excluding            contain none of these
    max_degree           have no vertex with more tree neighbours than this; 2 gives induced paths
    maximal              cannot take one more vertex from outside `excluding` and stay an induced tree within
                         `max_degree`; size bounds only filter

These say how the work is done:

    method         "auto", "search" (cost follows the number of trees) or "decompose" (cost follows the width)
    workers        threads; by default every core for a long count, and one for a listing
    shard          (i, n): only the i-th of n disjoint shares of the trees, from 0
    executor       a Dask Client or a concurrent.futures.Executor to work on
    checkpoint     a folder from which the same call resumes
    memory_limit   for the tables of "decompose", in bytes or like "4G"; by default half of what is available
    progress       True for a bar on a terminal, or a function of (done, total)
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

# Names are loaded on first use, so that `induced-trees --help` pays for neither NumPy nor Numba.
if TYPE_CHECKING:
    from induced_trees._api.batch import Batch
    from induced_trees._api.counting import count, count_by_orbit, count_by_shape, count_by_size, count_by_vertex
    from induced_trees._api.drawing import draw
    from induced_trees._api.estimating import Estimate, estimate
    from induced_trees._api.listing import batches, trees
    from induced_trees._api.optimising import Largest, largest
    from induced_trees._api.reading import read_graph, read_graphs
    from induced_trees._api.sampling import sample
    from induced_trees._api.structure import degeneracy, degeneracy_order, is_induced_tree
    from induced_trees._errors import GraphFormatError, GraphWarning, LimitError, NoTreeError
    from induced_trees._graph.core import Graph
    from induced_trees._graph.shape import Shape

__version__ = "0.1.0"
__all__ = [
    "Batch", "Estimate", "Graph", "GraphFormatError", "GraphWarning", "Largest", "LimitError", "NoTreeError", "Shape",
    "batches", "count", "count_by_orbit", "count_by_shape", "count_by_size", "count_by_vertex", "degeneracy",
    "degeneracy_order", "draw", "estimate", "is_induced_tree", "largest", "read_graph", "read_graphs", "sample",
    "trees",
]  # fmt: skip

_HOMES = {
    "_api.batch": "Batch",
    "_api.counting": "count count_by_orbit count_by_shape count_by_size count_by_vertex",
    "_api.drawing": "draw",
    "_api.estimating": "Estimate estimate",
    "_api.listing": "batches trees",
    "_api.optimising": "Largest largest",
    "_api.reading": "read_graph read_graphs",
    "_api.sampling": "sample",
    "_api.structure": "degeneracy degeneracy_order is_induced_tree",
    "_errors": "GraphFormatError GraphWarning LimitError NoTreeError",
    "_graph.core": "Graph",
    "_graph.shape": "Shape",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names.split():
                globals()[name] = getattr(_import_module(f"{__name__}.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
