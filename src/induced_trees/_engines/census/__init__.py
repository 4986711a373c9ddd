"""The census: counts of small trees by size, vertex, shape and orbit, without visiting each one.

It searches down to three levels above the last, and counts those by inclusion-exclusion over edges and triangles. That
is the idea of the graphlet counters ORCA (Hočevar and Demšar, 2014) and ESCAPE (Pinar, Seshadhri and Vishal, 2017).
"""

from induced_trees._engines.base import TALLY_NAMES
from induced_trees._family import TREE
from induced_trees._query import Query

CLOSED_FORM_LEVELS = 3
MOST_COLOURED_SIZE = 7 + CLOSED_FORM_LEVELS
"""The largest trees where their shapes matter: a vertex's seven colours and "free" fill one vector."""
MOST_PLAIN_SIZE = 16
"""The largest trees where they do not."""


def needs_colours(query: Query, task: str) -> bool:
    """Tell whether the shapes of the trees matter: to the tally, or because `max_degree` excludes some."""
    return task in ("shape", "orbit") or (query.max_degree is not None and query.max_degree + 1 < (query.max_size or 0))


def supports(query: Query, task: str) -> bool:
    """Tell whether the census can do this task under the query."""
    if task not in (*TALLY_NAMES, "estimate") or query.family != TREE or query.maximal or len(query.containing) > 1:
        return False
    if query.shape:
        return False
    most = MOST_COLOURED_SIZE if needs_colours(query, task) else MOST_PLAIN_SIZE
    return query.max_size is not None and max(2, query.min_size) <= query.max_size <= most
