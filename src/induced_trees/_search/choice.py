"""Which kernel searches a problem. docs/algorithm.md gives the same rule as a table."""

from induced_trees._search.base import Search
from induced_trees._search.bits import MOST_SIDE_BY_SIDE, MOST_VERTICES, BitSearch
from induced_trees._search.lists import ListSearch
from induced_trees._search.problem import Problem
from induced_trees._search.pruning import PruningSearch

ALWAYS = 128
"""Up to this many vertices, the whole graph is held as bit sets however sparse it is."""


def fits_bit_sets(problem: Problem) -> bool:
    """A step on bit sets costs their words, and one on lists the neighbours."""
    n, mean_degree = problem.n, len(problem.adjacency.neighbours) / max(problem.n, 1)
    dense = n <= MOST_VERTICES and mean_degree >= (8 if n <= MOST_SIDE_BY_SIDE else 24)
    return problem.suits_bit_sets and (n <= ALWAYS or dense)


def quickest_search(problem: Problem) -> Search:
    if fits_bit_sets(problem):
        return BitSearch(problem)
    return PruningSearch(problem) if problem.filtered else ListSearch(problem)


def search_for_masks(problem: Problem, most: int = MOST_SIDE_BY_SIDE) -> BitSearch | None:
    """One whose masks are the user's, if the graph has at most so many vertices."""
    return BitSearch(problem, as_labelled=True) if problem.suits_bit_sets and problem.graph_size <= most else None
