"""Which kernel searches a problem, and which probes it. docs/algorithm.md gives the same rule as a table."""

from induced_trees._batches.layouts import Layout
from induced_trees._engines.search.base import Search
from induced_trees._engines.search.bitset.driver import MOST_BIT_SET_VERTICES, MOST_SIMD_VERTICES, BitSearch
from induced_trees._engines.search.lists import ListSearch
from induced_trees._engines.search.masks import MaskSearch
from induced_trees._engines.search.problem import Problem
from induced_trees._engines.search.pruned.search import PruningSearch
from induced_trees._engines.search.size.knuth import TreeProber
from induced_trees._engines.search.size.probes import Prober
from induced_trees._engines.search.tuning import ALWAYS_BIT_SETS, SIMD_MEAN_DEGREE, WIDE_MEAN_DEGREE
from induced_trees._family import FOREST
from induced_trees._graph.records import WORD


def _suits_bit_sets(problem: Problem) -> bool:
    """Tell whether the family's kernel on bit sets knows the rules of the query."""
    return (
        problem.suits_bit_sets
        if problem.query.is_plain_tree
        else not (problem.query.maximal or problem.ends_are_adjacent)
    )


def fits_bit_sets(problem: Problem) -> bool:
    """Tell whether to hold the whole graph as bit sets. A step there costs the words, and on lists the degree."""
    n = problem.n
    if not problem.query.is_plain_tree:
        return _suits_bit_sets(problem) and n <= MOST_SIMD_VERTICES
    mean_degree = len(problem.adjacency.neighbours) / max(problem.n, 1)
    least_degree = SIMD_MEAN_DEGREE if n <= MOST_SIMD_VERTICES else WIDE_MEAN_DEGREE
    dense = n <= MOST_BIT_SET_VERTICES and mean_degree >= least_degree
    return _suits_bit_sets(problem) and (n <= ALWAYS_BIT_SETS or dense)


def _bit_search(problem: Problem, as_labelled: bool) -> MaskSearch:
    """Return the family's search on bit sets."""
    if problem.query.family == FOREST:
        from induced_trees._engines.search.forests.bitset import ForestBitSearch

        return ForestBitSearch(problem, as_labelled)
    if problem.query.is_route:
        from induced_trees._engines.search.routes.bitset import RouteBitSearch

        return RouteBitSearch(problem, as_labelled)
    return BitSearch(problem, as_labelled)


def quickest_search(problem: Problem) -> Search:
    """Return the search whose kernel suits the problem."""
    if fits_bit_sets(problem):
        return _bit_search(problem, as_labelled=False)
    if problem.query.family == FOREST:
        from induced_trees._engines.search.forests.lists import ForestListSearch

        return ForestListSearch(problem)
    if problem.query.is_route:
        from induced_trees._engines.search.routes.lists import RouteListSearch

        return RouteListSearch(problem)
    return PruningSearch(problem) if problem.filtered else ListSearch(problem)


def search_for_masks(problem: Problem, layout: Layout = "masks") -> MaskSearch | None:
    """Return a search whose masks are in the user's numbering, if masks are the quickest way to this layout."""
    most = MOST_SIMD_VERTICES if layout == "masks" or problem.query.family == FOREST else WORD
    if layout == "deltas" or problem.graph_size > most or not _suits_bit_sets(problem):
        return None
    return _bit_search(problem, as_labelled=True)


def make_prober(problem: Problem, seed: int = 0, counting: bool = False, use_importance: bool = False) -> Prober:
    """Return the family's prober. Only that of trees knows `counting` and importance weights."""
    if problem.query.family == FOREST:
        from induced_trees._engines.search.forests.probes import ForestProber

        return ForestProber(problem, seed)
    if problem.query.is_route:
        from induced_trees._engines.search.routes.probes import RouteProber

        return RouteProber(problem, seed)
    return TreeProber(problem, seed, counting, use_importance)
