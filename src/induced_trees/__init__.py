"""List, count, sample and optimise the induced subtrees of a graph.

An induced tree is a non-empty vertex set whose induced subgraph is connected and acyclic.

>>> import induced_trees as it
>>> it.count([("a", "b"), ("b", "c"), ("c", "a")])
6

To list              trees, paths, forests, cycles; batches, for speed; ranked, in order of weight
To count exactly     count, count_by_size, count_by_vertex, count_by_shape, count_by_orbit
To estimate          estimate, estimate_by_shape
To draw at random    sample
To optimise          largest, feedback_vertex_set
Graphs               Graph, read_graph, read_graphs, draw, is_induced_tree, degeneracy, degeneracy_order

The keyword `family` asks the same questions of "path", "forest" or "cycle" in place of "tree". Keywords such as
`max_size`, `containing` and `maximal` narrow the sets, and mean the same everywhere: `help(it.count)` explains them.

The logger "induced_trees" reports at level INFO which engine was chosen and why, and each long phase.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from induced_trees._legacy import register_old_paths as _register_old_paths
from induced_trees._version import __version__ as __version__

# Names are loaded on first use, so that `induced-trees --help` pays for neither NumPy nor Numba.
if TYPE_CHECKING:
    from induced_trees._api.batch import Batch
    from induced_trees._api.counting import count, count_by_orbit, count_by_shape, count_by_size, count_by_vertex
    from induced_trees._api.drawing import draw
    from induced_trees._api.estimating import Estimate, estimate, estimate_by_shape
    from induced_trees._api.feedback import FeedbackVertexSet, feedback_vertex_set
    from induced_trees._api.listing import batches, cycles, forests, paths, trees
    from induced_trees._api.optimising import Largest, largest
    from induced_trees._api.ranking import ranked
    from induced_trees._api.reading import read_graph, read_graphs
    from induced_trees._api.sampling import sample
    from induced_trees._api.structure import degeneracy, degeneracy_order, is_induced_tree
    from induced_trees._errors import GraphFormatError, GraphWarning, LimitError, NoTreeError
    from induced_trees._graph.graph import Graph
    from induced_trees._graph.shape import Shape

__all__ = [
    "Batch", "Estimate", "FeedbackVertexSet", "Graph", "GraphFormatError", "GraphWarning", "Largest", "LimitError",
    "NoTreeError", "Shape", "batches", "count", "count_by_orbit", "count_by_shape", "count_by_size", "count_by_vertex",
    "cycles", "degeneracy", "degeneracy_order", "draw", "estimate", "estimate_by_shape", "feedback_vertex_set",
    "forests", "is_induced_tree", "largest", "paths", "ranked", "read_graph", "read_graphs", "sample", "trees",
]  # fmt: skip

_HOMES = {
    "_api.batch": ["Batch"],
    "_api.counting": ["count", "count_by_orbit", "count_by_shape", "count_by_size", "count_by_vertex"],
    "_api.drawing": ["draw"],
    "_api.estimating": ["Estimate", "estimate", "estimate_by_shape"],
    "_api.feedback": ["FeedbackVertexSet", "feedback_vertex_set"],
    "_api.listing": ["batches", "cycles", "forests", "paths", "trees"],
    "_api.optimising": ["Largest", "largest"],
    "_api.ranking": ["ranked"],
    "_api.reading": ["read_graph", "read_graphs"],
    "_api.sampling": ["sample"],
    "_api.structure": ["degeneracy", "degeneracy_order", "is_induced_tree"],
    "_errors": ["GraphFormatError", "GraphWarning", "LimitError", "NoTreeError"],
    "_graph.graph": ["Graph"],
    "_graph.shape": ["Shape"],
}

_register_old_paths()

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import a public name on its first use."""
        home = next((module for module, names in _HOMES.items() if name in names), None)
        if home is None:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(_import_module(f"{__name__}.{home}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
