"""Trees by shape: a shape's pattern is embedded in the graph, node by node.

problem.py    the graph, and the patterns that a query wants
messages.py   sums along the arcs, which bound how often each branch of a pattern can be embedded
growth.py     guided growth: random embeddings in proportion to the messages, for samples and estimates
trials.py     many such trials, on threads
sampling.py   exactly uniform samples
search.py     every embedding of one shape, by backtracking
work.py       that search in pieces
heaviest.py   that search with bounds on the weight
"""

from induced_trees._engines.embedding import tuning
from induced_trees._engines.orbits import COUNTED_SIZES, count_orbits
from induced_trees._family import TREE
from induced_trees._graph.shape import MAX_SHAPE_SIZE
from induced_trees._query import Query

MOST_PATTERNS = 80_000
"""Guided growth takes so many: the shapes of up to 17 vertices, or of up to 14 with a required one."""


def count_patterns(query: Query, marks: int) -> float:
    """Count roughly the patterns of a query with a largest size, if so many required vertices are marked."""
    size = query.max_size or 1
    if query.shape:
        return size**marks
    if size > (COUNTED_SIZES if query.max_degree is None or query.max_degree > 2 else MAX_SHAPE_SIZE):
        return float("inf")
    return count_orbits(query.min_size, size, query.max_degree) * size ** (marks - 1)


def begins_at_arcs(patterns: float, arcs: int) -> bool:
    """Tell whether the trials of so many patterns are to begin at an arc, and not at a vertex."""
    return 0 < patterns * arcs <= tuning.MOST_ROOT_ARCS * (4 if arcs <= tuning.FEW_ARCS else 1)


def growth_supports(query: Query, task: str) -> bool:
    """Tell whether guided growth can do this task."""
    is_bounded = query.family == TREE and query.max_size is not None
    return (
        task in ("sample", "estimate") and is_bounded and count_patterns(query, bool(query.containing)) <= MOST_PATTERNS
    )
