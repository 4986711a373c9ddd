"""Choosing between the search and the tables. Costs are predicted from counted steps, so a choice can be repeated."""

import contextlib
import math
from collections.abc import Callable
from functools import cached_property
from itertools import repeat
from typing import TYPE_CHECKING, Any, TypeVar

from induced_trees._census.catalogue import count_orbits
from induced_trees._errors import LimitError, TablesTooLargeError
from induced_trees._graph.core import Graph
from induced_trees._jit import ahead
from induced_trees._parallel.options import Options
from induced_trees._parallel.searching import SearchWork
from induced_trees._parallel.tasks import TALLIES
from induced_trees._parallel.work import Work
from induced_trees._probes.glance import glance
from induced_trees._probes.population import survey
from induced_trees._probes.walks import can_probe_at_once
from induced_trees._query import Query
from induced_trees._search.base import STEPS
from induced_trees._search.choice import fits_bit_sets
from induced_trees._search.problem import Problem
from induced_trees._system.progress import YEAR, busy, duration
from induced_trees._system.resources import available_cores, available_memory

if TYPE_CHECKING:
    from induced_trees._decompose.engine import Decomposition
    from induced_trees._decompose.runs import Means

T = TypeVar("T")

QUICK = 0.03
"""A search of fewer seconds is not worth another thread, or a look at the tables."""
EVIDENT = 0.3
"""Tables of fewer seconds are not worth weighing against the search."""
TABLE_SECONDS_A_VERTEX = 5e-6
"""The least that tables cost."""
MOST_EDGES_LOOKED_AT = 2_000_000
"""A forecast seeks no order for a larger graph."""
_lingering = repeat(True, 64)
"""The extra rounds of trial that this process may spend to put off compiling the probes: under half a second in all."""
INSTEAD = "try estimate, a maximum size, or a higher memory limit"


class Engines:
    """Both engines, readied for one question as far as is needed. `by` is the search's tally, or "listing"."""

    def __init__(self, graph: Graph, query: Query, options: Options, by: str = "size") -> None:
        self.graph, self.query, self.by, self.options = graph, query, by, options
        searching = by in ("shape", "orbit") or (options.shard is not None and options.method == "auto")
        self.method = "search" if searching else options.method

    def expect(self, *afterwards: str) -> None:
        """Name the kernels that a first run may need besides the search: with `afterwards`, those of the tables."""
        ahead.expect(*["_probes.walks"] * (self.method != "decompose"))
        if self.method != "search":
            ahead.expect(*(f"_decompose.{name}" for name in ("elimination", "schedule", "links", *afterwards, "join")))

    @cached_property
    def problem(self) -> Problem:
        with busy(self.options.progress, "preparing"):
            return Problem(self.graph, self.query)

    def trial(self, may_linger: bool = False) -> Any:
        """The tally, if a few milliseconds of search finish it; else None.

        If it `may_linger`, it goes on for a while where weighing the engines would mean compiling for longer.
        """
        task = TALLIES[self.by](self.problem)
        for result in task.run(0, (self.problem.whole,)):
            if result is not None:
                return result
            if task.search.steps >= STEPS and not (may_linger and not can_probe_at_once() and next(_lingering, False)):
                return None

    @cached_property
    def prospect(self) -> tuple[float, float]:
        """The trees that the search visits, and those of them that are wanted."""
        with busy(self.options.progress, "probing"):
            return survey(self.problem, 1 << 17, self.by == "size")

    @property
    def search_seconds(self) -> float:
        """On one thread. Long trees are found in windows, at about the speed of bit sets."""
        problem = self.problem
        nanoseconds = 2 if fits_bit_sets(problem) else 5 if problem.max_size > 12 else 20
        return 1e-9 * nanoseconds * (1 + 2 * problem.filtered + 2 * self.query.maximal) * self.prospect[0]

    @property
    def cells(self) -> int | None:
        """The length of a tally that is an array."""
        orbits = self.by == "orbit" and count_orbits(
            self.query.min_size, self.query.max_size or 0, self.query.max_degree
        )
        return len(self.graph) * (orbits if self.by == "orbit" else 1) if self.by in ("vertex", "orbit") else None

    def work(self) -> Work:
        return SearchWork(self.graph, self.query, self.options, self.by, vars(self).get("problem"))

    def default_workers(self) -> int:
        if self.options.workers or available_cores() == 1:
            return self.options.workers or 1
        if self.options.checkpoint:
            return available_cores()
        state = 200_000 + 8 * len(self.graph._adjacency.neighbours) + 80 * len(self.graph) + 32 * (self.cells or 0)
        return max(1, int(min(available_cores(), self.search_seconds / QUICK, available_memory() / 2 / state)))

    def means(self, longest: float = YEAR) -> "Means":
        from induced_trees._decompose.runs import Means

        options = self.options
        return Means(options.memory_limit, options.workers or available_cores(), min(longest, YEAR), options.progress)

    def tables(self, rival_seconds: float = math.inf, by_size: bool = False) -> "Decomposition":
        from induced_trees._decompose.engine import Decomposition
        from induced_trees._decompose.prepared import Prepared

        prepared = Prepared(self.graph, self.query, by_size, rival_seconds, progress=self.options.progress)
        return Decomposition(prepared, self.means(rival_seconds))

    @property
    def vertices(self) -> int:
        """Those that matter to the query."""
        return self.problem.n

    def is_quick(self, seconds: float) -> bool:
        return seconds < QUICK + TABLE_SECONDS_A_VERTEX * self.vertices

    def evident_tables(self, by_size: bool, keep: bool) -> "Decomposition | None":
        """The tables, if they are quick and a glance shows the trees to be many. That spares compiling the search."""
        graph, query = self.graph, self.query
        if self.method != "auto" or query.size_limit(len(graph)) < 50 or query.max_degree is not None:
            return None
        if len(graph._lower) > min(3 * len(graph), 3000) or not (allowed := query.relevant(graph)).any():
            return None
        roots = list(query.containing) or allowed.nonzero()[0].tolist()
        seconds = 1e-10 * glance(graph._adjacency, allowed.tolist(), roots)
        if seconds < QUICK:
            return None
        tables = self.tables(min(seconds, EVIDENT), by_size)
        return tables if tables.seconds(keep) < min(seconds, EVIDENT) else None

    def cheaper_tables(self, by_size: bool, keep: bool) -> "Decomposition | None":
        """The tables, if they promise to beat the search."""
        rival = self.search_seconds / self.default_workers()
        if self.is_quick(rival):
            return None
        tables = self.tables(rival, by_size)
        return tables if tables.seconds(keep) < rival or rival > YEAR else None

    def forecast(self) -> tuple[int | None, str | None]:
        """The width that a brief look finds, and the method that "auto" would take if any can finish."""
        self.expect()
        rival = 0.0 if self.trial(may_linger=True) is not None else self.search_seconds / self.default_workers()
        if len(self.problem.adjacency.neighbours) > 2 * MOST_EDGES_LOOKED_AT:
            return None, "search" if rival < YEAR else None
        from induced_trees._decompose.engine import Decomposition

        prepared = self.tables(min(rival, 10)).prepared
        width = prepared.width
        if Decomposition(prepared, self.means(rival)).seconds() < rival and not self.is_quick(rival):
            return width, "decompose"
        return width, "search" if rival < YEAR else None

    def answer(
        self, on_tables: Callable[["Decomposition"], T], by_search: Callable[[], T], at_once: Callable[[Any], T],
        by_size: bool = False, keep: bool = True,
    ) -> T:  # fmt: skip
        """`at_once` is given the tally, if a trial of the search finishes."""
        if tables := self.evident_tables(by_size, keep):
            with contextlib.suppress(TablesTooLargeError):
                return on_tables(tables)
        undecided = self.method == "auto" or (self.method == "search" and not self.options.workers)
        if undecided and not self.options.need_pieces and (tally := self.trial(may_linger=True)) is not None:
            return at_once(tally)
        if self.method == "search":
            return by_search()
        tables = self.tables(by_size=by_size) if self.method == "decompose" else self.cheaper_tables(by_size, keep)
        if tables is None:
            return by_search()
        try:
            return on_tables(tables)
        except TablesTooLargeError as error:
            reason = str(error)
        if self.method == "decompose":
            raise LimitError(f"{reason}: {INSTEAD}, or the method auto")
        seconds = self.search_seconds / self.default_workers()
        if seconds > YEAR:
            raise LimitError(f"{reason}, and the search would take {duration(seconds)}: {INSTEAD}")
        return by_search()
