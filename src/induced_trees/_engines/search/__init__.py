"""The search engine: backtracking by Wasa, Arimura and Uno's binary partition. Its cost follows the number of trees."""

from induced_trees._family import TREE
from induced_trees._query import Query


def supports(query: Query, task: str) -> bool:
    """Tell whether the search can do this task: a tally, "sample" or "listing"."""
    return query.family == TREE or task not in ("shape", "orbit")
