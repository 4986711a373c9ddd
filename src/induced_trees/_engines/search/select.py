"""Which kernel searches a problem. docs/algorithm.md gives the same rule as a table."""

from induced_trees._engines.search.base import Search
from induced_trees._engines.search.bitset.driver import MOST_BIT_SET_VERTICES, MOST_SIMD_VERTICES, BitSearch
from induced_trees._engines.search.lists import ListSearch
from induced_trees._engines.search.problem import Problem
from induced_trees._engines.search.pruned.search import PruningSearch
from induced_trees._engines.search.tuning import ALWAYS_BIT_SETS, SIMD_MEAN_DEGREE, WIDE_MEAN_DEGREE


def fits_bit_sets(problem: Problem) -> bool:
    """Tell whether to hold the whole graph as bit sets. A step there costs the words, and on lists the degree."""
    n = problem.n
    mean_degree = len(problem.adjacency.neighbours) / max(problem.n, 1)
    least_degree = SIMD_MEAN_DEGREE if n <= MOST_SIMD_VERTICES else WIDE_MEAN_DEGREE
    dense = n <= MOST_BIT_SET_VERTICES and mean_degree >= least_degree
    return problem.suits_bit_sets and (n <= ALWAYS_BIT_SETS or dense)


def quickest_search(problem: Problem) -> Search:
    """Return the search whose kernel suits the problem."""
    if fits_bit_sets(problem):
        return BitSearch(problem)
    return PruningSearch(problem) if problem.filtered else ListSearch(problem)


def search_for_masks(problem: Problem, most: int = MOST_SIMD_VERTICES) -> BitSearch | None:
    """Return a search whose masks are in the user's numbering, if the graph has at most `most` vertices."""
    return BitSearch(problem, as_labelled=True) if problem.suits_bit_sets and problem.graph_size <= most else None
