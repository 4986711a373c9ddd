"""What the planner is asked, what it may know, and what it answers."""

import logging
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol, TypeAlias

from induced_trees import _optimise
from induced_trees._engines import census, embedding, search, treewidth
from induced_trees._errors import InputError
from induced_trees._options import Method, Options
from induced_trees._plan.tuning import FIRST_DELAY_SECONDS
from induced_trees._query import Query
from induced_trees._settings import EstimatorSettings
from induced_trees._system.log import log
from induced_trees._system.progress import YEAR

if TYPE_CHECKING:
    from induced_trees._engines.treewidth.solver import TreewidthDP
    from induced_trees._reduce.answers import Split

Engine: TypeAlias = Literal["search", "census", "decompose", "growth", "optimiser", "split", "none"]

ENGINES: dict[Engine, Callable[[Query, str], bool]] = {
    "search": search.supports,
    "census": census.supports,
    "decompose": treewidth.supports,
    "growth": embedding.growth_supports,
    "optimiser": _optimise.supports,
}
"""Each engine, and its word on whether it can do a task under a query.

For an estimate, the search speaks for sequential Monte Carlo, and dynamic programming for its sampled kind.
"""
_STORED_ENGINES: dict[str | None, Engine] = {
    "search": "search",
    "shape": "search",
    "census": "census",
    "slices": "decompose",
    "diagram": "decompose",
}
"""The engines by their names in a checkpoint."""


class Goal(NamedTuple):
    """What is asked, and which engines could do it."""

    task: str
    """The name of a tally, "sample", "listing", "estimate" or "optimum"."""
    query: Query
    engines: frozenset[Engine]
    """Those that support the task under the query."""
    method: Method = "auto"
    sharded: bool = False
    in_pieces: bool = False
    """Whether a shard, an executor or a checkpoint needs the work in pieces, so that no trial can stand in for it."""
    resumed: Engine | None = None
    """The engine that began the checkpoint."""
    dp_failure: str | None = None
    """Why dynamic programming has failed, if it was chosen before."""
    may_take_shortcut: bool = True
    """False once the tables have outgrown the second that the shortcut in `choose` allows them."""
    least_search_seconds: float = 0.0
    """What the search is taken to need at least, since it has overrun its prediction."""
    is_lazy: bool = False
    """Whether the sets of a listing are taken as they come, so that the first should come soon."""
    most_delay: float = math.inf
    """How long they may be put off for now, to build a diagram."""
    search_is_fruitful: bool = False
    """Whether the search has given many of them by now."""
    most_seconds: float = YEAR
    """A count or a sample that is predicted to take longer is refused."""
    samples: int = 1
    seconds: float = math.inf
    """For an estimate or an optimum, what is left of the time limit."""
    effort: int = 1
    """For an estimate without a time limit, how many times the usual work it gets."""
    estimator: EstimatorSettings = EstimatorSettings()


def lazily(goal: Goal) -> Goal:
    """Return the goal of a listing whose sets are taken as they come. Work in pieces has no first sets."""
    return goal if goal.in_pieces else goal._replace(is_lazy=True, most_delay=FIRST_DELAY_SECONDS)


def make_goal(task: str, query: Query, options: Options, stored_engine: str | None = None) -> Goal:
    """Describe a task to the planner, or refuse it if no engine supports it. A checkpoint names a `stored_engine`."""
    engines = {engine for engine, supports in ENGINES.items() if supports(query, task)}
    if not engines or (options.method == "decompose" and "decompose" not in engines):
        work = {"size": "a count", "estimate": "an estimate", "optimum": "an optimum"}.get(task, f"a {task}")
        work = f"a count by {task}" if task in ("vertex", "shape", "orbit") else work
        sets = "one shape" if query.shape else f"{'maximal ' * query.maximal}{query.family.name}s"
        if not engines:
            raise InputError(f"{work} of {sets} is not supported by any engine")
        raise InputError(f"{work} of {sets} needs the search: method must be 'auto' or 'search', not 'decompose'")
    if options.shard and not census.supports(query, "shape"):  # a shard must hold the same trees for every tally
        engines.discard("census")
    return Goal(
        task,
        query,
        frozenset(engines),
        options.method,
        sharded=options.shard is not None,
        in_pieces=options.need_pieces,
        resumed=_STORED_ENGINES.get(stored_engine),
        most_seconds=options.most_seconds,
        effort=options.workers or 1,
        estimator=options.estimator,
    )


class Tables(NamedTuple):
    """A dynamic program with its order, and its predicted time. That is infinite if its tables find no room."""

    dp: "TreewidthDP"
    seconds: float


class Costs(Protocol):
    """Facts and predictions about one goal. `costs.Predictor` explains each. Seconds are on one thread."""

    @property
    def vertices(self) -> int: ...
    @property
    def edges(self) -> int: ...
    @property
    def small_search_finishes(self) -> bool: ...
    @property
    def degree_at_an_edge(self) -> float: ...
    @property
    def stars(self) -> int: ...
    @property
    def rough_trees(self) -> float: ...
    @property
    def trial_finishes(self) -> bool: ...
    @property
    def trial_is_fruitful(self) -> bool: ...
    @property
    def probes_are_complete(self) -> bool: ...
    @property
    def visited_trees(self) -> float: ...
    @property
    def wanted_trees(self) -> float: ...
    @property
    def search_seconds(self) -> float: ...
    @property
    def census_seconds(self) -> float: ...
    @property
    def growth_setup_seconds(self) -> float: ...
    @property
    def growth_seconds(self) -> float: ...
    @property
    def largest_degree(self) -> int: ...
    @property
    def relevant_vertices(self) -> int: ...
    @property
    def brief_tables(self) -> Tables: ...
    def threads(self, seconds: float) -> int: ...
    def search_ends_within(self, seconds: float) -> bool: ...
    def split(self, most_seconds: float) -> "Split | None": ...
    def repeated_seconds(self, split: "Split") -> float: ...
    def tables(self, time_budget: float) -> Tables: ...
    def obstacle(self, tables: Tables) -> str: ...


class Step(NamedTuple):
    """One step of a schedule. It gets a `share` of the time that is left, and work of at most so many `seconds`."""

    name: str
    share: float = 1.0
    seconds: float = math.inf

    def __str__(self) -> str:
        limits = [f"{self.seconds:.2g} s"] if self.seconds < math.inf else []
        limits += [f"{self.share:.0%} of the time left"] if self.share < 1 else []
        return f"{self.name} ({', '.join(limits)})" if limits else self.name


class Decision(NamedTuple):
    """An engine, or "none" if none can finish, a sentence that says why, and the plan."""

    engine: Engine
    reason: str
    tables: Tables | None = None
    """The dynamic program, if the decision took pricing one."""
    steps: tuple[Step, ...] = ()
    """For an estimate, an optimum or a listing's first sets, the schedule. It ends once a step gives the answer."""
    split: "Split | None" = None
    is_shortcut: bool = False
    """Whether the tables were chosen without a look at the search."""
    is_provisional: bool = False
    """Whether a listing may yet change to a diagram, which would take longer than the goal's `most_delay`."""
    watched_seconds: float | None = None
    """The search's predicted time on one thread, if the matter is to be decided again should it take far longer."""

    def facts(self) -> dict[str, str]:
        """Return the decision as `info` and `--verbose` show it."""
        schedule = {"schedule": ", ".join(map(str, self.steps))} if self.steps else {}
        return {"engine": self.engine, "reason": self.reason, **schedule}


CENSUS = Decision("census", "an exact count is cheap")
SMALL_GRAPH = Decision("search", "the graph is small, and its trees are few")
TRIAL = Decision("search", "a trial of a few milliseconds finishes it")


def announce(decision: Decision) -> Decision:
    """Log a decision, and return it."""
    if log.isEnabledFor(logging.INFO):
        for name, fact in decision.facts().items():
            log.info("%s: %s", name, fact)
    return decision
