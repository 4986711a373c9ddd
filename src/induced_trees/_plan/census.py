"""When the census takes the place of the search, and whether a table of orbits fits."""

from functools import cached_property
from typing import Any

from induced_trees._census.automaton import MAX_SIZE
from induced_trees._census.catalogue import COUNTED_SIZES, count_orbits, orbit_columns
from induced_trees._census.network import SECONDS_A_STEP, Network, can_count, count_stars
from induced_trees._errors import LimitError
from induced_trees._graph.core import Graph
from induced_trees._jit import ahead
from induced_trees._parallel.census import CensusWork
from induced_trees._parallel.options import Options
from induced_trees._parallel.work import Work
from induced_trees._plan.engines import Engines
from induced_trees._probes.population import visits
from induced_trees._query import Query
from induced_trees._search.problem import Problem
from induced_trees._system.progress import busy
from induced_trees._system.resources import available_memory, show_size

SPARSEST, DENSEST = 3.5, 0.3
"""At a plain count the search wins below this mean degree at the end of an edge, and above this density."""
FEW_TREES = 1 << 22
DOUBTFUL = 20.0
"""A guess of more seconds is checked by probes. It is far too high where cycles are many."""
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
    if by in ("shape", "orbit"):
        return True
    if by == "size" and (query.max_size or 0) <= 3:  # the search then takes one pass over the edges
        return False
    degrees = graph._adjacency.degrees.astype(float)
    arcs = degrees.sum()
    if not 0 < arcs <= DENSEST * len(graph) ** 2 or (onward := degrees @ degrees / arcs) < SPARSEST:
        return False
    walks = (onward if query.containing else arcs) * (onward - 1) ** ((query.max_size or 0) - 2)
    return bool(walks > FEW_TREES)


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

    @cached_property
    def search_seconds(self) -> float:
        seconds, arcs = self.network.seconds, len(self.network.adjacency.neighbours)
        if seconds > DOUBTFUL:
            surveyed = Problem(self.graph, self.query._replace(min_size=1, max_size=self.network.depth + 1))
            seconds = min(seconds, visits(surveyed, 1 << 17) * (40 + 10 * arcs / self.network.n) * SECONDS_A_STEP)
        return seconds * (4 if self.cells else 1)

    @property
    def vertices(self) -> int:
        return self.network.n

    def work(self) -> Work:
        return CensusWork(self.graph, self.network, self.options, self.cells or 0)
