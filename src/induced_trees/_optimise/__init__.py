"""The optimiser: the largest or heaviest tree with a proven bound, by a portfolio of heuristics and exact methods."""

from induced_trees._optimise.families import METHODS
from induced_trees._query import Query


def supports(query: Query, task: str) -> bool:
    """Tell whether the portfolio can do this task. It knows every filter but `shape`."""
    return task == "optimum" and query.family in METHODS and not query.shape
