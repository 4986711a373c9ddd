"""The search engine: backtracking by Wasa, Arimura and Uno's binary partition. Its cost follows the number of trees."""

from induced_trees._engines.search.families import SEARCHES
from induced_trees._query import Query


def supports(query: Query, task: str) -> bool:
    """Tell whether the search can do this task. For one shape it is `../embedding/`, which also finds an optimum."""
    if query.shape:
        return True
    return (
        task != "optimum" and query.family in SEARCHES and (query.family.has_shapes or task not in ("shape", "orbit"))
    )
