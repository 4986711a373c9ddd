"""The code with which the search serves each family. docs/internals/algorithm.md describes the folders."""

from typing import NamedTuple

from induced_trees._family import CYCLE, FOREST, PATH_BETWEEN_ENDS, TREE
from induced_trees._system.deferred import Deferred


class FamilySearch(NamedTuple):
    """How the sets of one family are searched."""

    order: Deferred
    """Ranks the vertices, given the reduced graph and their degeneracy order."""
    on_lists: Deferred
    on_bit_sets: Deferred
    prober: Deferred
    probe_kernels: tuple[str, ...]
    """The modules whose kernels the prober needs."""


_TREES = FamilySearch(
    order=Deferred("_engines.search.problem", "required_first"),
    on_lists=Deferred("_engines.search.select", "trees_on_lists"),
    on_bit_sets=Deferred("_engines.search.bitset.driver", "BitSearch"),
    prober=Deferred("_engines.search.size.knuth", "TreeProber"),
    probe_kernels=("_engines.search.size.knuth",),
)
_FORESTS = FamilySearch(
    order=Deferred("_engines.search.forests.order", "order_for_forests"),
    on_lists=Deferred("_engines.search.forests.lists", "ForestListSearch"),
    on_bit_sets=Deferred("_engines.search.forests.bitset", "ForestBitSearch"),
    prober=Deferred("_engines.search.forests.probes", "ForestProber"),
    probe_kernels=("_engines.search.forests.state", "_engines.search.forests.probes"),
)
_ROUTES = FamilySearch(
    order=_TREES.order,
    on_lists=Deferred("_engines.search.routes.lists", "RouteListSearch"),
    on_bit_sets=Deferred("_engines.search.routes.bitset", "RouteBitSearch"),
    prober=Deferred("_engines.search.routes.probes", "RouteProber"),
    probe_kernels=("_engines.search.routes.state", "_engines.search.routes.probes"),
)
SEARCHES = {TREE: _TREES, FOREST: _FORESTS, CYCLE: _ROUTES, PATH_BETWEEN_ENDS: _ROUTES}
