"""Whether a table of orbits fits in memory."""

from induced_trees._engines.orbits import COUNTED_SIZES, count_orbits, orbit_columns
from induced_trees._errors import LimitError
from induced_trees._graph.graph import Graph
from induced_trees._graph.shape import MAX_SHAPE_SIZE, from_graph6, orbits
from induced_trees._query import Query
from induced_trees._system.resources import available_memory, show_size

MOST_ORBITS = 200_000
COPIES = 4
"""Of the table of orbits: the total, and one thread's sums as they are made ready to be added to it."""


def orbits_of(graph: Graph, query: Query) -> list[tuple[str, int]]:
    """Return the columns of the table, or raise LimitError if it is too large."""
    if query.shape:
        return [(query.shape, v) for v in sorted(set(orbits(from_graph6(query.shape))))]
    size = query.max_size or 0
    number = count_orbits(query.min_size, size, query.max_degree)
    needed = 8 * number * len(graph)
    about = "over " if size > COUNTED_SIZES and query.max_degree != 2 else ""
    if number > MOST_ORBITS or (needed > 1 << 24 and COPIES * needed > available_memory()):
        table = f"a table of {about}{number:,} orbits for {len(graph):,} vertices needs {about}{show_size(needed)}"
        reason = f"filling it takes {COPIES} times that, and {show_size(available_memory())} of memory is available"
        reason = f"the limit is {MOST_ORBITS:,} orbits" if number > MOST_ORBITS else reason
        raise LimitError(f"{table}; {reason}: lower max_size or max_degree")
    if size > MAX_SHAPE_SIZE:
        raise LimitError(f"shapes can have at most {MAX_SHAPE_SIZE} vertices: lower max_size")
    return list(orbit_columns(query.min_size, size, query.max_degree))
