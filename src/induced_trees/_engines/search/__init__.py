"""The search engine: backtracking by Wasa, Arimura and Uno's binary partition. Its cost follows the number of trees."""

from induced_trees._family import CYCLE, FOREST, TREE
from induced_trees._query import Query


def supports(query: Query, task: str) -> bool:
    """Tell whether the search can do this task: a tally, "sample" or "listing"."""
    return query.is_plain_tree or (query.family in (TREE, FOREST, CYCLE) and task not in ("shape", "orbit"))
