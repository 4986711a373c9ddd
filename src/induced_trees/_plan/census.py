"""When the census takes the place of the search, and whether a table of orbits fits."""

from functools import cached_property
from typing import Any

from induced_trees._census.automaton import MAX_SIZE
from induced_trees._census.catalogue import COUNTED_SIZES, count_orbits, orbit_columns
from induced_trees._census.network import Network, can_count, count_stars
from induced_trees._errors import LimitError
from induced_trees._graph.core import Graph
from induced_trees._jit import ahead
from induced_trees._parallel.census import CensusWork
from induced_trees._parallel.options import Options
from induced_trees._parallel.work import Work
from induced_trees._plan.engines import Engines
from induced_trees._query import Query
from induced_trees._system.progress import busy
from induced_trees._system.resources import available_memory, show_size

HUBS = 8
"""The mean degree at the end of an edge from which the census beats the search at a plain count."""
FEW_STARS = 1 << 30
"""With fewer, a shard is searched, and so holds the same trees as that of a listing."""
MOST_ORBITS = 200_000
COPIES = 4
"""Of the table of orbits: the total, and one thread's sums as they are made ready to be added to it."""


def suits_census(graph: Graph, query: Query, options: Options, by: str) -> bool:
    if options.method == "decompose" or not can_count(graph, query, "shape" if options.shard else by):
        return False
    if options.shard:
        return count_stars(graph, query) > FEW_STARS
    degrees = graph._adjacency.degrees.astype(float)
    return by in ("shape", "orbit") or (
        degrees @ degrees >= HUBS * degrees.sum() and count_stars(graph, query) > 1 << 20
    )


def orbits_of(graph: Graph, query: Query) -> list[tuple[str, int]]:
    """The columns of the table, unless it is too large."""
    size = query.max_size or 0
    number = count_orbits(query.min_size, size, query.max_degree)
    needed, about = 8 * number * len(graph), "over " * (size > COUNTED_SIZES and query.max_degree != 2)
    if number > MOST_ORBITS or (needed > 1 << 24 and COPIES * needed > available_memory()):
        table = f"a table of {about}{number:,} orbits for {len(graph):,} vertices needs {about}{show_size(needed)}"
        reason = f"filling it takes {COPIES} times that, and {show_size(available_memory())} of memory is available"
        reason = f"the limit is {MOST_ORBITS:,} orbits" if number > MOST_ORBITS else reason
        raise LimitError(f"{table}; {reason}: lower max_size or max_degree")
    if size > MAX_SIZE:
        raise LimitError(f"shapes can have at most {MAX_SIZE} vertices: lower max_size")
    return list(orbit_columns(query.min_size, size, query.max_degree))


class CensusEngines(Engines):
    """The census, where the search would be."""

    @cached_property
    def network(self) -> Network:
        with busy(self.options.progress, "preparing"):
            return Network(self.graph, self.query)

    def expect(self, *afterwards: str) -> None:
        ahead.expect("_census.walk")

    def trial(self, may_linger: bool = False) -> Any:
        return None

    @property
    def search_seconds(self) -> float:
        return self.network.seconds * (3 if self.cells else 1)

    @property
    def vertices(self) -> int:
        return self.network.n

    def work(self) -> Work:
        return CensusWork(self.graph, self.network, self.options, self.cells or 0)
