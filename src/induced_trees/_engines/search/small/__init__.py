"""Every question on graphs of under 64 vertices with few trees, for one graph or thousands in a call."""

from induced_trees._family import FOREST, TREE
from induced_trees._query import Query


def supports(query: Query) -> bool:
    """Tell whether the kernel for small graphs handles the query. It would find maximal forests only by filtering."""
    return query.family == TREE or (query.family == FOREST and query.min_size > 0 and not query.maximal)
